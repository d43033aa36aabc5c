#!/bin/sh
# Written by slackline: pinned tasks and fixed clocks for Linux.
set -eu

usage() {
    cat <<'END'
Give one of these:
  show                  print what apply and run would do, and change nothing (the default)
  apply                 save the present settings, then set the clocks and make any cpusets
  run TASK COMMAND...   after apply, run a command on that task's CPU and in its class
  undo                  put back what apply changed
SLACKLINE_SYS is the root of sysfs (/sys). SLACKLINE_STATE is the file of saved settings
(/run/slackline.state, or beside any other root).
END
}

notes() {
    cat <<'END'
@notes
END
}

# CPU, and its frequency: "exactly" or "at-least" so many kHz, or "top".
clocks() {
    cat <<'END'
@clocks
END
}

# CPU, chrt's options and the task's name, with tabs between them. A runtime is in nanoseconds on
# the fastest CPU at its top frequency, since the kernel scales the time that it charges.
tasks() {
    cat <<'END'
@tasks
END
}

sys=${SLACKLINE_SYS-/sys}
: "${sys:?SLACKLINE_SYS is empty; unset it to mean /sys}"
if [ -d "$sys" ]; then sys=$(CDPATH='' cd -P -- "$sys" && pwd); fi
if [ "$sys" = /sys ]; then state=/run/slackline.state; else state=$sys.slackline.state; fi
state=${SLACKLINE_STATE:-$state}
cpus=$sys/devices/system/cpu
cgroups=$sys/fs/cgroup
tab=$(printf '\t')
# The first line of the saved state, which tells one placement from another.
signature="placement $({ clocks; tasks; } | cksum)"
is_showing=false

say() { printf '%s\n' "$*"; }

fail() {
    say "error: $*" >&2
    exit 1
}

# value FILE: its contents, or nothing if it cannot be read.
value() { cat -- "$1" 2>/dev/null || true; }

# has WORD LIST
has() {
    case " $2 " in *" $1 "*) return 0 ;; esac
    return 1
}

# put VALUE FILE
put() {
    if $is_showing; then
        say "echo $1 > $2"
    elif ! say "$1" >"$2"; then
        say "error: cannot write $1 to $2" >&2
        return 1
    fi
}

is_saved() { grep -q -e "^$1" -- "$state" 2>/dev/null; }

# save KEY [VALUES]: records what undo needs, unless an earlier apply has.
save() { $is_showing || is_saved "$1 " || say "$1 ${2:-}" >>"$state"; }

is_online() { [ -d "$cpus/cpu$1" ] && [ "$(value "$cpus/cpu$1/online")" != 0 ]; }

# Clocks

# The frequencies that a CPU lists. Some drivers list none, and take any in their range.
offered() {
    for list in available boost; do
        value "$cpus/cpu$1/cpufreq/scaling_${list}_frequencies"
    done | tr -s ' ' '\n' | sed '/^$/d' | sort -n | paste -s -d ' ' -
}

# frequency CPU RULE KHZ: what to set.
frequency() {
    case $2 in
    top)
        top=$(value "$cpus/cpu$1/cpufreq/cpuinfo_max_freq")
        say "${top:-CPUINFO_MAX_FREQ}"
        return
        ;;
    at-least)
        choices=$(offered "$1")
        for choice in ${choices:-$(value "$cpus/cpu$1/cpufreq/cpuinfo_min_freq")}; do
            if [ "$choice" -ge "$3" ]; then
                say "$choice"
                return
            fi
        done
        ;;
    esac
    say "$3"
}

# CPU and kHz, once for each clock and frequency. CPUs that share a clock link to one folder.
settings() {
    clocks | while read -r cpu rule khz; do
        say "$cpu $(frequency "$cpu" "$rule" "$khz") $(clock_of "$cpu")"
    done | awk '!seen[$2, $3]++'
}

clock_of() {
    folder=$(cd -P -- "$cpus/cpu$1/cpufreq" 2>/dev/null && pwd) || folder=cpufreq
    case ${folder##*/} in policy*) say "${folder##*/}" ;; *) say "cpu$1" ;; esac
}

clock_problems() {
    clocks | while read -r cpu _; do
        is_online "$cpu" || say "CPU $cpu is missing or offline in $cpus"
    done
    settings | while read -r cpu khz _; do
        is_online "$cpu" || continue
        policy=$cpus/cpu$cpu/cpufreq
        for file in cpuinfo_min_freq cpuinfo_max_freq scaling_min_freq scaling_max_freq scaling_governor; do
            if [ -z "$(value "$policy/$file")" ]; then
                say "the clock of CPU $cpu cannot be set, since $policy/$file cannot be read"
                continue 2
            fi
        done
        [ -w "$policy/scaling_max_freq" ] || say "only root may set the clock of CPU $cpu"
        choices=$(offered "$cpu")
        lowest=$(value "$policy/cpuinfo_min_freq")
        highest=$(value "$policy/cpuinfo_max_freq")
        if [ -n "$choices" ] && ! has "$khz" "$choices"; then
            say "CPU $cpu does not offer $khz kHz, only $choices"
        elif ! { [ "$khz" -ge "$lowest" ] && [ "$khz" -le "$highest" ]; }; then
            say "CPU $cpu does not offer $khz kHz, only $lowest to $highest"
        fi
    done
    settings | awk '$3 in first {
        print "CPUs " first[$3] " and " $1 " share a clock, but need different frequencies;",
            "check the cpus and the clock of each cluster"
    } { first[$3] = $1 }'
}

# set_limits CPU MIN MAX. Older kernels refuse a minimum above the maximum, so the minimum is
# first put out of the way.
set_limits() {
    policy=$cpus/cpu$1/cpufreq
    lowest=$(value "$policy/cpuinfo_min_freq")
    put "${lowest:-CPUINFO_MIN_FREQ}" "$policy/scaling_min_freq" &&
        put "$3" "$policy/scaling_max_freq" &&
        put "$2" "$policy/scaling_min_freq"
}

limits() {
    say "$(value "$cpus/cpu$1/cpufreq/scaling_min_freq") $(value "$cpus/cpu$1/cpufreq/scaling_max_freq")"
}

set_clocks() {
    settings | while read -r cpu khz _; do
        policy=$cpus/cpu$cpu/cpufreq
        save "clock $cpu" "$(limits "$cpu") $(value "$policy/scaling_governor") $(value "$policy/scaling_setspeed")"
        set_limits "$cpu" "$khz" "$khz" || exit 1
        # Equal limits hold any governor. This one also does no work of its own.
        if has performance "$(value "$policy/scaling_available_governors")"; then
            put performance "$policy/scaling_governor"
        fi
        if $is_showing; then continue; fi
        # The kernel takes up new limits a moment after they are written.
        [ "$(limits "$cpu")" = "$khz $khz" ] || sleep 1
        [ "$(limits "$cpu")" = "$khz $khz" ] ||
            fail "the limits of CPU $cpu are $(limits "$cpu"), not $khz kHz; heat or firmware may cap it"
    done
}

# restore_clock CPU MIN MAX GOVERNOR SETSPEED
restore_clock() {
    set_limits "$1" "$2" "$3" && put "$4" "$cpus/cpu$1/cpufreq/scaling_governor" || return 1
    [ "$4" != userspace ] || put "$5" "$cpus/cpu$1/cpufreq/scaling_setspeed"
}

# Cpusets. A SCHED_DEADLINE task must be free to run on every CPU of its root domain, so each of
# their CPUs becomes a cgroup v2 partition, which is a root domain of its own.

deadline_cpus=$(tasks | awk '$2 == "--deadline" { print $1 }' | sort -n -u | paste -s -d ' ' -)

# The root cgroup must keep a CPU. If the tasks use them all, it keeps the first, which is then
# alone in its root domain too.
kept_cpu=
for folder in "$cpus"/cpu[0-9]*; do
    is_online "${folder##*/cpu}" || continue
    if ! has "${folder##*/cpu}" "$deadline_cpus"; then
        kept_cpu=
        break
    fi
    kept_cpu=${deadline_cpus%% *}
done

group_of() {
    if [ "$1" = "$kept_cpu" ]; then say "$cgroups"; else say "$cgroups/slackline-cpu$1"; fi
}

cpuset_problems() {
    [ -n "$deadline_cpus" ] || return 0
    if ! has cpuset "$(value "$cgroups/cgroup.controllers")"; then
        say "SCHED_DEADLINE needs the cpuset controller of cgroup v2, which $cgroups does not have"
    elif [ ! -w "$cgroups" ]; then
        say "only root may make cpusets in $cgroups"
    fi
    for cpu in $deadline_cpus; do
        if [ -e "$cgroups/slackline-cpu$cpu" ] && ! is_saved "partition $cpu "; then
            say "$cgroups/slackline-cpu$cpu exists already, and $state has no record of it"
        fi
    done
}

make_partitions() {
    [ -n "$deadline_cpus" ] || return 0
    if ! has cpuset "$(value "$cgroups/cgroup.subtree_control")"; then
        save controller
        put +cpuset "$cgroups/cgroup.subtree_control"
    fi
    for cpu in $deadline_cpus; do
        if [ "$cpu" = "$kept_cpu" ]; then
            say "# CPU $cpu stays in the root cgroup, and also runs everything else on the machine."
            continue
        fi
        group=$(group_of "$cpu")
        save "partition $cpu"
        if $is_showing; then say "mkdir $group"; else mkdir -p -- "$group"; fi
        put "$cpu" "$group/cpuset.cpus"
        put root "$group/cpuset.cpus.partition"
        # The kernel accepts the write even if it cannot make the partition, and says so here.
        kind=$(value "$group/cpuset.cpus.partition")
        $is_showing || [ "$kind" = root ] || fail "CPU $cpu did not become a partition: $kind"
    done
}

remove_partition() {
    group=$cgroups/slackline-cpu$1
    [ -d "$group" ] || return 0
    put member "$group/cpuset.cpus.partition" || return 1
    # A real cgroup's files go with it. In an ordinary folder they must go first.
    if [ ! -e "$group/cgroup.events" ]; then
        rm -f -- "$group/cpuset.cpus" "$group/cpuset.cpus.partition" "$group/cgroup.procs"
    fi
    rmdir -- "$group"
}

# Commands

problems() {
    if [ -e "$state" ] && ! is_saved "$signature\$"; then
        say "$state holds the settings from before another placement; undo that first"
    fi
    clock_problems
    cpuset_problems
}

show() {
    is_showing=true
    notes
    say "# apply would do this:"
    set_clocks
    make_partitions
    say "# run TASK COMMAND would do one of these:"
    tasks | while IFS=$tab read -r cpu options name; do
        join=
        if has "$cpu" "$deadline_cpus"; then join="echo \$\$ > $(group_of "$cpu")/cgroup.procs; "; fi
        say "${join}taskset -c $cpu chrt $options COMMAND  # $name"
    done
    say "# Nothing was changed."
    problems | sed 's/^/warning: apply would refuse: /' >&2
}

apply() {
    found=$(problems)
    if [ -n "$found" ]; then
        say "$found" | sed 's/^/error: /' >&2
        fail "nothing was changed"
    fi
    notes
    [ -e "$state" ] || say "$signature" >"$state" || fail "cannot save the settings in $state"
    trap 'say "error: apply stopped part of the way; undo puts back what it changed" >&2' EXIT
    set_clocks
    make_partitions
    save applied
    trap - EXIT
    say "Applied. The earlier settings are in $state, for undo."
}

run() {
    wanted=$1
    shift
    row=$(tasks | while IFS=$tab read -r cpu options name; do
        if [ "$name" = "$wanted" ]; then say "$cpu $options"; fi
    done)
    [ -n "$row" ] || fail "there is no task named $wanted; show lists them"
    { is_saved "$signature\$" && is_saved applied; } || fail "this placement is not applied; apply it first"
    cpu=${row%% *}
    if has "$cpu" "$deadline_cpus"; then put $$ "$(group_of "$cpu")/cgroup.procs"; fi
    # shellcheck disable=SC2086 # The options are several words.
    exec taskset -c "$cpu" chrt ${row#* } "$@"
}

undo() {
    if [ ! -e "$state" ]; then
        say "There is nothing to undo."
        return
    fi
    is_saved "placement " || fail "$state is not a file of saved settings"
    while read -r kind cpu _; do
        group=$cgroups/slackline-cpu$cpu
        if [ "$kind" = partition ] && grep -q -s '^populated 1' "$group/cgroup.events"; then
            fail "tasks still run on CPU $cpu; stop those in $group/cgroup.procs first"
        fi
    done <"$state"
    # From here on the placement no longer holds, even if a step fails.
    saved=$(grep -v '^applied' -- "$state")
    say "$saved" >"$state.new"
    mv -- "$state.new" "$state"
    is_whole=true
    while read -r kind cpu min max governor setspeed; do
        case $kind in
        clock) restore_clock "$cpu" "$min" "$max" "$governor" "$setspeed" || is_whole=false ;;
        partition) remove_partition "$cpu" || is_whole=false ;;
        esac
    done <"$state"
    $is_whole || fail "some settings could not be put back; $state keeps them for another undo"
    if is_saved controller && ! put -cpuset "$cgroups/cgroup.subtree_control" 2>/dev/null; then
        say "warning: the cpuset controller stays on, since another cgroup may now use it" >&2
    fi
    rm -- "$state"
    say "Undone."
}

case ${1:-show}:$# in
show:[01]) show ;;
apply:1) apply ;;
undo:1) undo ;;
help:1 | -h:1 | --help:1) usage ;;
run:[12]) usage >&2 && exit 2 ;;
run:*) shift && run "$@" ;;
*) usage >&2 && exit 2 ;;
esac
