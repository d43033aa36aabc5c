//! Judges a finished run from its segments alone, with none of the simulator's own bookkeeping.

use super::clock::ClockChange;
use super::error::{Defect, Violation};
use super::event::JobOutcome;
use super::outcome::{Energy, Outcome};
use crate::model::{JobId, LastRun, OnMiss, Ticks};
use crate::order::Segment;

/// The relative tolerance on work and energy. Times are whole ticks, and are held to no tolerance at all.
const RELATIVE: f64 = 1e-6;

/// Below the least normal number, floating point has too few digits for a relative error.
fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= RELATIVE * a.abs().max(b.abs()) + f64::MIN_POSITIVE
}

/// The audit's account of each job. It takes the segments one at a time, so a run need not keep them all.
pub(super) struct Ledger {
    jobs: Vec<Entry>,
    /// The first segment that its job could not have run.
    defect: Option<Defect>,
    pub preemptions: usize,
    pub migrations: usize,
}

/// What a job's segments add up to.
#[derive(Clone, Copy, Default)]
struct Entry {
    last_run: Option<LastRun>,
    work: f64,
    /// What its starts and migrations cost.
    overhead: f64,
}

impl Ledger {
    /// The account of the segments that the outcome has so far.
    pub fn of(outcome: &Outcome) -> Self {
        let mut ledger = Self {
            jobs: vec![Entry::default(); outcome.workload.jobs().len()],
            defect: None,
            preemptions: 0,
            migrations: 0,
        };
        for segment in &outcome.segments {
            ledger.add(outcome, segment);
        }
        ledger
    }

    /// Each job's segments must come in order of time.
    pub fn add(&mut self, outcome: &Outcome, segment: &Segment) {
        let workload = &outcome.workload;
        let (job, entry) = (&workload.jobs()[segment.job], &mut self.jobs[segment.job]);
        let last = entry.last_run.replace(segment.as_last_run());
        // A plan guarantees every deadline, and a job that is to be aborted stops at its own.
        let may_be_late =
            outcome.planned.is_none() && workload.on_miss(segment.job) == OnMiss::Continue;
        let free_from = last.map_or(job.arrival, |last| last.end);
        let checks = [
            (segment.start >= segment.end, Violation::Empty),
            (segment.start < free_from, Violation::JobBusy),
            (
                !may_be_late && segment.end > job.due,
                Violation::PastDeadline,
            ),
        ];
        if let Some(&(_, violation)) = checks.iter().find(|(found, _)| *found) {
            (self.defect).get_or_insert_with(|| broken(outcome, segment, violation));
        }
        entry.work += workload.timebase().time(segment.end - segment.start) * segment.speed;
        entry.overhead += (workload.switching()).start_cost(last, segment.core, segment.start);
        if let Some(last) = last {
            self.migrations += usize::from(last.core != segment.core);
            self.preemptions += usize::from(last.core == segment.core && last.end < segment.start);
        }
    }

    /// Returns the first way in which the run is not a valid schedule with a true account.
    pub fn audit(&self, outcome: &Outcome) -> Result<(), Defect> {
        let energy = audit_cores(outcome)?;
        if let Some(defect) = &self.defect {
            return Err(defect.clone());
        }
        for (job, entry) in self.jobs.iter().enumerate() {
            let last_ran = entry.last_run.map(|last| last.end);
            let arrival = outcome.workload.jobs()[job].arrival;
            audit_job(outcome, job, entry.work, last_ran.unwrap_or(arrival))?;
        }
        if !close(energy, outcome.energy.above_idle) {
            return Err(Defect::Energy {
                segments: energy,
                account: outcome.energy.above_idle,
            });
        }
        let mut overheads = self.jobs.iter().zip(&outcome.overheads);
        if let Some(job) = overheads.position(|(own, &charged)| !close(own.overhead, charged)) {
            return Err(Defect::Overhead {
                job: outcome.workload.label(job),
            });
        }
        audit_clocks(outcome)?;
        audit_sleeps(outcome)
    }
}

/// Audits an outcome that has all its segments.
#[cfg(test)]
pub fn audit(outcome: &Outcome) -> Result<(), Defect> {
    Ledger::of(outcome).audit(outcome)
}

fn broken(outcome: &Outcome, segment: &Segment, violation: Violation) -> Defect {
    Defect::Segment {
        job: outcome.workload.label(segment.job),
        violation,
        time: outcome.workload.timebase().time(segment.start),
    }
}

/// Each core runs one segment at a time, at a speed that it has and that its clock's other cores share.
/// Returns the segments' energy above idle.
fn audit_cores(outcome: &Outcome) -> Result<f64, Defect> {
    let workload = &outcome.workload;
    let platform = workload.platform();
    let mut core_free: Vec<Ticks> = vec![0; workload.cores()];
    let mut energy = 0.0;
    // For each cluster, the segment that ends last of those so far.
    let mut clocks: Vec<Option<&Segment>> = vec![None; platform.all_clusters().len()];
    for segment in &outcome.segments {
        if (core_free.get(segment.core)).is_none_or(|&free| segment.start < free) {
            return Err(broken(outcome, segment, Violation::CoreBusy));
        }
        let processor = platform.processor(segment.core);
        if !processor.has_speed(segment.speed) {
            return Err(broken(outcome, segment, Violation::Speed));
        }
        let clock = &mut clocks[platform.cluster_index(segment.core)];
        if platform.cluster(segment.core).shares_clock()
            && clock.is_some_and(|other| other.end > segment.start && other.speed != segment.speed)
        {
            return Err(broken(outcome, segment, Violation::Clock));
        }
        *clock = clock
            .filter(|other| other.end > segment.end)
            .or(Some(segment));
        core_free[segment.core] = segment.end;
        let time = workload.timebase().time(segment.end - segment.start);
        energy += time * processor.power_above_idle(segment.speed);
    }
    Ok(energy)
}

/// Where changes have a cost, each waits for the last, every segment runs at its clock's speed, and
/// the account has their energy.
fn audit_clocks(outcome: &Outcome) -> Result<(), Defect> {
    let workload = &outcome.workload;
    let (base, table) = (workload.timebase(), workload.switching());
    let broken = |core: usize, time: Ticks| Defect::Clock {
        core,
        time: base.time(time),
    };
    // For each clock's first core, each speed and the time from which the clock has it.
    let mut speeds: Vec<Vec<(Ticks, f64)>> = vec![Vec::new(); workload.cores()];
    let mut settled_at = vec![0; workload.cores()];
    let mut energy = 0.0;
    for &ClockChange {
        core,
        start,
        from,
        to,
    } in &outcome.clock_changes
    {
        let (own, costs) = (&mut speeds[core], table.of(core));
        if own.is_empty() {
            own.push((0, from));
        }
        if start < settled_at[core] || own.pop_if(|last| last.1 != from).is_some() {
            return Err(broken(core, start));
        }
        settled_at[core] = start + costs.change_time;
        own.push((if to > from { settled_at[core] } else { start }, to));
        energy += base.unscale(costs.change_energy);
    }
    for segment in outcome
        .segments
        .iter()
        .filter(|segment| !table.of(segment.core).is_clock_free())
    {
        let own = &mut speeds[workload.platform().clock_of(segment.core).start];
        if own.is_empty() {
            own.push((0, segment.speed));
        }
        let during = &own[own.partition_point(|step| step.0 <= segment.start) - 1
            ..own.partition_point(|step| step.0 < segment.end)];
        // A rise that ends just as a fall begins lasts for no time.
        let mut lasting = during.chunk_by(|a, b| a.0 == b.0).flat_map(<[_]>::last);
        if lasting.any(|step| step.1 != segment.speed) {
            return Err(broken(segment.core, segment.start));
        }
    }
    let account = outcome.energy.switching;
    if close(energy, account) {
        Ok(())
    } else {
        Err(Defect::Switching {
            changes: energy,
            account,
        })
    }
}

/// Each sleep lies in a gap of its core's, lasts for its latency, and saves what the account says.
fn audit_sleeps(outcome: &Outcome) -> Result<(), Defect> {
    let workload = &outcome.workload;
    let base = workload.timebase();
    let table = workload.sleep_table();
    let mut segments = outcome.segments.iter().peekable();
    let mut free: Vec<Ticks> = vec![0; workload.cores()];
    let mut asleep_until = free.clone();
    let mut saving = 0.0;
    let broken = |core: usize, time: Ticks| Defect::Sleep {
        core,
        time: base.time(time),
    };
    // The extra turn at the end, which has no sleep, checks the segments after the last sleep.
    for sleep in outcome.sleeps.iter().map(Some).chain([None]) {
        while let Some(segment) =
            segments.next_if(|segment| sleep.is_none_or(|sleep| segment.start <= sleep.start))
        {
            if segment.start < asleep_until[segment.core] {
                return Err(broken(segment.core, segment.start));
            }
            free[segment.core] = segment.end;
        }
        let Some(sleep) = sleep else { break };
        let is_long_enough = sleep.end - sleep.start >= table.times(sleep).latency.max(1);
        if !is_long_enough || sleep.start < free[sleep.core] || sleep.end > outcome.span {
            return Err(broken(sleep.core, sleep.start));
        }
        (free[sleep.core], asleep_until[sleep.core]) = (sleep.end, sleep.end);
        saving += base.unscale(table.saving(sleep));
    }
    let Energy {
        idle_floor,
        sleep_saving: account,
        ..
    } = outcome.energy;
    // Savings of both signs may cancel, so they are judged as a part of the floor.
    if close(
        idle_floor + saving.abs(),
        idle_floor + saving.abs() + (account - saving),
    ) {
        Ok(())
    } else {
        Err(Defect::Saving {
            sleeps: saving,
            account,
        })
    }
}

/// Checks what the run says became of a job against the work that its segments did.
fn audit_job(outcome: &Outcome, job: JobId, done: f64, last_ran: Ticks) -> Result<(), Defect> {
    let workload = &outcome.workload;
    let rejected = outcome
        .rejections
        .binary_search_by_key(&job, |rejection| rejection.job)
        .is_ok();
    let needed = if rejected {
        0.0
    } else {
        workload
            .timebase()
            .unscale(workload.actual(job) + outcome.overheads[job])
    };
    if outcome.job_outcomes[job] == JobOutcome::Aborted && workload.on_miss(job) == OnMiss::Abort {
        let job = || workload.label(job);
        return match outcome.planned {
            Some(_) => Err(Defect::Miss { job: job() }),
            None if done >= needed => Err(Defect::Aborted { job: job() }),
            None => Ok(()),
        };
    }
    if !close(done, needed) {
        return Err(Defect::Work {
            job: workload.label(job),
            done,
            needed,
        });
    }
    let expected = if rejected {
        JobOutcome::Rejected
    } else {
        JobOutcome::finished(&workload.jobs()[job], last_ran)
    };
    if outcome.job_outcomes[job] != expected {
        return Err(Defect::Finish {
            job: workload.label(job),
        });
    }
    Ok(())
}
