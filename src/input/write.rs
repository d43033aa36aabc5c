//! A scenario → YAML that reads back as the same scenario, one task to a line.

use super::keys::VERSION;
use super::rate::Rate;
use super::{placement, presets};
use crate::model::{
    Affinity, Caveat, Chip, Clock, CoreKind, GammaSource, HeldCore, HeldLevel, Name, Named, OnMiss,
    Platform, Processor, Release, Scenario, Speeds, Switching, SwitchingTimes, Task, TimeUnit,
    Work,
};

/// The result stands alone: a processor that is not a preset is written out in full.
pub fn to_yaml(scenario: &Scenario) -> String {
    let settings = [
        ("version", Some(VERSION.to_string())),
        ("name", scenario.name.as_ref().map(name)),
        ("about", scenario.about.as_deref().map(text)),
        ("processor", Some(processor(&scenario.processor))),
        ("cores", cores(scenario)),
        ("clock", scenario.clock.map(|clock| clock.name().to_owned())),
        ("switching", switching_times(scenario.switching)),
        ("time_unit", Some(scenario.time_unit.symbol().to_owned())),
        ("gamma", scenario.gamma.as_ref().map(gamma)),
        (
            "expected_gamma",
            scenario.expected_gamma.map(|gamma| exact(gamma.get())),
        ),
        ("on_miss", scenario.on_miss.map(on_miss)),
        ("horizon", scenario.horizon.map(exact)),
        (
            "seed",
            (scenario.seed != 0).then(|| scenario.seed.to_string()),
        ),
        ("policy", scenario.policy.as_ref().map(name)),
        ("tie_break", scenario.tie_break.as_ref().map(name)),
        ("beside", scenario.beside.as_ref().map(name)),
        ("margin", scenario.margin.map(|margin| margin.to_string())),
        (
            "target",
            scenario.target.map(|target| target.name().to_owned()),
        ),
        ("max_load", scenario.max_load.map(exact)),
        ("held", held(&scenario.held)),
        ("caveats", caveats(&scenario.caveats)),
    ];
    let mut lines = entries(settings);
    lines.push("tasks:".to_owned());
    let platform = scenario.platform().ok();
    lines.extend(
        scenario
            .tasks
            .iter()
            .map(|each| format!("  - {}", task(each, scenario.time_unit, platform.as_ref()))),
    );
    (lines.join("\n") + "\n").replace(": \n", ":\n")
}

/// The shortest text that reads back as the same number. YAML 1.1 takes `5e-6` for text, so an
/// exponent has a point before it, and a sign.
fn exact(value: f64) -> String {
    let text = crate::text::exact(value);
    let Some((digits, exponent)) = text.split_once('e') else {
        return text;
    };
    let point = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{point}e{sign}{exponent}")
}

fn entries<const N: usize>(pairs: [(&str, Option<String>); N]) -> Vec<String> {
    pairs
        .into_iter()
        .filter_map(|(key, value)| Some(format!("{key}: {}", value?)))
        .collect()
}

fn mapping<const N: usize>(pairs: [(&str, Option<String>); N]) -> String {
    format!("{{{}}}", entries(pairs).join(", "))
}

fn list(numbers: impl Iterator<Item = f64>) -> String {
    format!("[{}]", numbers.map(exact).collect::<Vec<_>>().join(", "))
}

fn name(name: &Name) -> String {
    text(name.as_str())
}

/// The text as YAML: quoted, unless every YAML reader would take it as plain text.
fn text(text: &str) -> String {
    let plain = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || " _-.".contains(c))
        && !["true", "false", "null", "yes", "no", "on", "off", "y", "n"]
            .contains(&text.to_lowercase().as_str());
    if plain {
        text.to_owned()
    } else {
        serde_json::Value::from(text).to_string()
    }
}

fn on_miss(on_miss: OnMiss) -> String {
    on_miss.name().to_owned()
}

fn gamma(source: &GammaSource) -> String {
    match source {
        GammaSource::Fixed(gamma) => exact(gamma.get()),
        GammaSource::Cycle(gammas) => list(gammas.iter().map(|gamma| gamma.get())),
        GammaSource::Uniform { min, max } => mapping([
            ("min", Some(exact(min.get()))),
            ("max", Some(exact(max.get()))),
        ]),
        GammaSource::Normal { mean, stddev } => mapping([
            ("mean", Some(exact(*mean))),
            ("stddev", Some(exact(*stddev))),
        ]),
    }
}

/// A scenario's 0 is written too, since it replaces the processor's time.
fn switching_times(times: SwitchingTimes) -> Option<String> {
    if times == SwitchingTimes::default() {
        return None;
    }
    Some(mapping([
        ("speed_change_us", times.speed_change_us.map(exact)),
        ("speed_change_uj", times.speed_change_uj.map(exact)),
        ("context_switch_us", times.context_switch_us.map(exact)),
        ("migration_us", times.migration_us.map(exact)),
    ]))
}

fn switching_costs(costs: Switching) -> Option<String> {
    let unless_free = |cost: f64| (cost > 0.0).then(|| exact(cost));
    if costs.is_free() {
        return None;
    }
    Some(mapping([
        ("speed_change_us", unless_free(costs.speed_change_us)),
        ("speed_change_uj", unless_free(costs.speed_change_uj)),
        ("context_switch_us", unless_free(costs.context_switch_us)),
        ("migration_us", unless_free(costs.migration_us)),
    ]))
}

fn cores(scenario: &Scenario) -> Option<String> {
    match &scenario.cluster_cores {
        // On reading, a board's own numbers of cores would override a single number.
        Some(cores) if cores.counts().len() == 1 => Some(format!("[{cores}]")),
        Some(cores) => Some(cores.to_string()),
        None => (!scenario.processor.is_board()).then(|| scenario.cores.to_string()),
    }
}

/// A processor file.
pub fn processor_to_yaml(chip: &Chip) -> String {
    format!("version: {VERSION}\n{}\n", chip_keys(chip))
}

fn processor(chip: &Chip) -> String {
    presets::name_of(chip).map_or_else(
        || format!("\n{}", chip_keys(chip)).replace('\n', "\n  "),
        str::to_owned,
    )
}

fn held(cores: &[HeldCore]) -> Option<String> {
    let item = |(number, core): (usize, &HeldCore)| {
        let barred = Vec::from_iter(core.barred.iter().map(name));
        let core = mapping([
            ("core", Some(number.to_string())),
            match core.level {
                HeldLevel::Megahertz(frequency) => ("frequency_mhz", Some(exact(frequency))),
                HeldLevel::Speed(speed) => ("speed", Some(exact(speed))),
            },
            (
                "barred",
                (!barred.is_empty()).then(|| format!("[{}]", barred.join(", "))),
            ),
        ]);
        format!("\n  - {core}")
    };
    if cores.is_empty() {
        return None;
    }
    Some((1..).zip(cores).map(item).collect())
}

fn caveats(caveats: &[Caveat]) -> Option<String> {
    let item = |own: &Caveat| {
        format!(
            "\n  - {{kind: {}, text: {}}}",
            own.kind.name(),
            text(&own.text)
        )
    };
    if caveats.is_empty() {
        return None;
    }
    Some(caveats.iter().map(item).collect())
}

fn chip_keys(chip: &Chip) -> String {
    let caveats = caveats(&chip.caveats).map(|list| format!("\ncaveats:{list}"));
    cluster_keys(chip) + &caveats.unwrap_or_default()
}

fn cluster_keys(chip: &Chip) -> String {
    if !chip.is_board() {
        return kind_keys(chip.name(), None, &chip.fastest().cpus, chip.fastest());
    }
    // With more cores than the real board has, their numbers are not known.
    let knows_cpus =
        (chip.kinds().iter()).all(|kind| kind.cores.unwrap_or(0) <= kind.processor.cpus.len());
    let cluster = |CoreKind { processor, cores }: &CoreKind| {
        let cpus: &[usize] = if knows_cpus { &processor.cpus } else { &[] };
        format!(
            "\n  - {}",
            kind_keys(processor.name(), *cores, cpus, processor).replace('\n', "\n    ")
        )
    };
    format!(
        "name: {}\nclusters:{}",
        name(chip.name()),
        chip.kinds().iter().map(cluster).collect::<String>()
    )
}

fn kind_keys(
    own_name: &Name,
    cores: Option<usize>,
    cpus: &[usize],
    processor: &Processor,
) -> String {
    let speeds = match processor.speeds() {
        Speeds::Curve(curve) => {
            let curve = mapping([
                ("static_mw", Some(exact(curve.static_power))),
                ("coefficient_mw", Some(exact(curve.coefficient))),
                ("exponent", Some(exact(curve.exponent))),
                ("min_speed", Some(exact(curve.min_speed))),
                ("frequency_mhz", curve.frequency.map(exact)),
            ]);
            format!("curve: {curve}")
        }
        Speeds::Levels(levels) => levels.iter().fold("levels:".to_owned(), |text, level| {
            let level = mapping([
                ("speed", Some(exact(level.speed))),
                ("power_mw", Some(exact(level.power))),
                ("frequency_mhz", level.frequency.map(exact)),
                ("voltage_v", level.voltage.map(exact)),
            ]);
            text + "\n  - " + &level
        }),
    };
    let mut lines = entries([
        ("name", Some(name(own_name))),
        ("cores", cores.map(|cores| cores.to_string())),
        (
            "clock",
            (processor.clock != Clock::default()).then(|| processor.clock.name().to_owned()),
        ),
        ("cpus", (!cpus.is_empty()).then(|| format!("{cpus:?}"))),
        ("idle_power_mw", Some(exact(processor.idle_power()))),
        ("switching", switching_costs(processor.switching)),
    ]);
    lines.push(speeds);
    lines.extend(
        processor
            .sleep_states()
            .first()
            .map(|_| "sleep_states:".to_owned()),
    );
    lines.extend(processor.sleep_states().iter().map(|state| {
        let state = mapping([
            ("name", Some(name(&state.name))),
            ("power_mw", Some(exact(state.power))),
            ("latency_us", Some(exact(state.latency_us))),
            ("break_even_us", Some(exact(state.break_even_us))),
        ]);
        format!("  - {state}")
    }));
    lines.join("\n")
}

/// The key and the value of a task's affinity. One that names a cluster or a core which the
/// platform lacks is written in the long form, which is not checked on reading.
fn affinity(affinity: &Affinity, platform: Option<&Platform>) -> (&'static str, Option<String>) {
    let (kind, value, has_short_form) = match affinity {
        Affinity::Cpus(cpus) => return ("cpus", Some(format!("{cpus:?}"))),
        Affinity::Cluster(cluster) => (
            "cluster",
            name(cluster),
            placement::is_name(cluster.as_str()),
        ),
        Affinity::Cores(cores) => (
            "cores",
            list(cores.iter().map(|&core| core as f64 + 1.0)),
            true,
        ),
    };
    if has_short_form && platform.is_some_and(|platform| affinity.is_within(platform)) {
        ("affinity", Some(value))
    } else {
        ("affinity", Some(mapping([(kind, Some(value))])))
    }
}

fn task(task: &Task, unit: TimeUnit, platform: Option<&Platform>) -> String {
    let arrival = match &task.release {
        Release::Listed(arrivals) => ("arrivals", Some(list(arrivals.iter().copied()))),
        _ => (
            "arrival",
            (task.arrival(0) != 0.0).then(|| exact(task.arrival(0))),
        ),
    };
    let period = match task.period().and_then(|period| Rate::behind(period, unit)) {
        Some(rate) => ("rate_hz", Some(exact(rate.hertz))),
        None => ("period", task.period().map(exact)),
    };
    let work = match task.work {
        Work::Time(wcet) => ("wcet", Some(exact(wcet))),
        Work::Cycles(cycles) => ("cycles", Some(exact(cycles))),
    };
    let by_job: Vec<String> = task
        .job_gamma
        .iter()
        .map(|(number, gamma)| format!("{number}: {}", exact(gamma.get())))
        .collect();
    mapping([
        ("name", Some(name(&task.name))),
        arrival,
        period,
        work,
        (
            "deadline",
            (task.period() != Some(task.deadline)).then(|| exact(task.deadline)),
        ),
        ("jitter", (task.jitter != 0.0).then(|| exact(task.jitter))),
        (
            "blocking",
            (task.blocking != 0.0).then(|| exact(task.blocking)),
        ),
        ("sporadic", task.is_sporadic.then(|| "true".to_owned())),
        ("gamma", task.gamma.as_ref().map(gamma)),
        (
            "job_gamma",
            (!by_job.is_empty()).then(|| format!("{{{}}}", by_job.join(", "))),
        ),
        (
            "expected_gamma",
            task.expected_gamma.map(|gamma| exact(gamma.get())),
        ),
        ("announced", (!task.announced).then(|| "false".to_owned())),
        ("on_miss", task.on_miss.map(on_miss)),
        (
            "priority",
            task.priority.map(|priority| priority.to_string()),
        ),
        (task.affinity.as_ref()).map_or(("affinity", None), |own| affinity(own, platform)),
    ])
}
