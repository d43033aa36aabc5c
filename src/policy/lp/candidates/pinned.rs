//! A pinned placement as a first timetable.
//!
//! The linear program preempts and migrates freely. Where that costs too much, or leaves no room, the
//! worst-case schedule of `pinned-edf` may do better: it never migrates or changes a clock.

use std::collections::BTreeMap;

use crate::model::{JobId, LastRun, Ticks};
use crate::order::{Layout, Segment, Slot};
use crate::partition::{Infeasible, SolverStats, Status};
use crate::policy::lp::plan::StandingPlan;
use crate::policy::lp::setup::Setup;
use crate::policy::lp::timetable::Timetable;
use crate::policy::placement::{Partitioner, Scheduler, Test};
use crate::simulator::{SleepChoice, View};

/// A first plan that spends less than this part of its energy on switching is kept without a look
/// at the pinned placement, which seldom comes nearer to the optimum.
const LITTLE_SWITCHING: f64 = 0.05;

type First = Result<(StandingPlan, SolverStats), Infeasible>;

impl StandingPlan {
    /// The program's `first` plan, or the pinned placement if that is cheaper or alone fits.
    pub fn or_pinned(first: First, setup: &Setup, view: &View) -> First {
        let own = first
            .as_ref()
            .ok()
            .map(|(plan, _)| plan.future.appraise_whole(&plan.present));
        let is_too_much_anyway = first.as_ref().is_err_and(|why| why.switching == 0.0);
        if is_too_much_anyway
            || own.is_some_and(|own| own.switching <= LITTLE_SWITCHING * own.total)
        {
            return first;
        }
        let races = first
            .as_ref()
            .is_ok_and(|(plan, _)| plan.present.setup.speeds.races);
        match Self::pinned(setup, races, view).filter(|pinned| {
            own.is_none_or(|own| pinned.future.appraise_whole(&pinned.present).total < own.total)
        }) {
            Some(pinned) => {
                let stats = setup.without_a_solve(Status::Pinned);
                Ok((pinned, stats))
            }
            None => first,
        }
    }

    fn pinned(setup: &Setup, races: bool, view: &View) -> Option<Self> {
        let test = Test::new(Scheduler::EarliestDeadline, 1.0);
        let mut partitioner = Partitioner::least_power(view, test);
        let mut jobs_on = vec![Vec::new(); setup.cores];
        for (id, job) in setup
            .jobs
            .iter()
            .enumerate()
            .filter(|(_, job)| job.announced)
        {
            // Only `ideal` knows here of a task that was not announced.
            let core = partitioner
                .core_of(job.task)
                .unwrap_or_else(|| partitioner.admit(view, job.task));
            jobs_on[core].push(id);
        }
        // A plan that lets cores sleep uses the first of each cluster.
        let (mut slots, mut counts) = (Vec::new(), Vec::new());
        for cluster in setup.platform.all_clusters() {
            let used: Vec<usize> = cluster
                .cores
                .clone()
                .filter(|&core| !jobs_on[core].is_empty())
                .collect();
            for (core, &placed) in cluster.cores.clone().zip(&used) {
                let held = setup
                    .speeds
                    .held_at
                    .map(|speed| cluster.processor.speed_up_to(speed));
                slots.extend(earliest_deadline_first(
                    &jobs_on[placed],
                    core,
                    held.or(partitioner.speed(placed))?,
                    setup,
                )?);
            }
            counts.push(used.len());
        }
        let setup = if setup.can_sleep() {
            setup.using(&SleepChoice {
                cores: counts,
                races,
            })
        } else {
            setup.clone()
        };
        let (layouts, stats) = (
            in_intervals(&slots, &setup),
            setup.without_a_solve(Status::Pinned),
        );
        Timetable::first_plan(setup, layouts, stats)
    }
}

/// One core's schedule of these jobs, which are in order of arrival. `None` if one would be late.
fn earliest_deadline_first(
    jobs: &[JobId],
    core: usize,
    speed: f64,
    setup: &Setup,
) -> Option<Vec<Segment>> {
    let mut coming = jobs.iter().map(|&id| (id, &setup.jobs[id])).peekable();
    // Each ready job's work left and last run, in order of deadline.
    let mut ready: BTreeMap<(Ticks, JobId), (f64, Option<LastRun>)> = BTreeMap::new();
    let (mut slots, mut now) = (Vec::new(), 0);
    loop {
        while let Some((id, job)) = coming.next_if(|(_, job)| job.arrival <= now) {
            ready.insert((job.due, id), (job.wcet, None));
        }
        let arrival = coming.peek().map(|(_, job)| job.arrival);
        let Some(((due, job), (left, last_run))) = ready.pop_first() else {
            let Some(arrival) = arrival else {
                return Some(slots);
            };
            now = arrival;
            continue;
        };
        let left = left + setup.switching.start_cost(last_run, core, now);
        let finish = now.saturating_add(((left / speed) as Ticks).max(1));
        let slot = Segment {
            job,
            core,
            start: now,
            end: finish.min(arrival.unwrap_or(finish)),
            speed,
        };
        if finish > due {
            return None;
        } else if slot.end < finish {
            ready.insert((due, job), (left - slot.work(), Some(slot.as_last_run())));
        }
        slots.push(slot);
        now = slot.end;
    }
}

/// Cuts slots, which come core by core, at every arrival and deadline.
fn in_intervals(slots: &[Segment], setup: &Setup) -> Vec<Layout> {
    let announced = setup.jobs.iter().filter(|job| job.announced);
    let mut instants: Vec<Ticks> = announced
        .flat_map(|job| [job.arrival, job.due])
        .chain([0])
        .collect();
    instants.sort_unstable();
    instants.dedup();
    let empty = |pair: &[Ticks]| Layout {
        end: pair[1],
        ..Layout::endless(pair[0], setup.cores)
    };
    let mut layouts: Vec<Layout> = instants.windows(2).map(empty).collect();
    for &Segment {
        job,
        core,
        start,
        end,
        speed,
    } in slots
    {
        let first = layouts.partition_point(|layout| layout.end <= start);
        for layout in layouts[first..]
            .iter_mut()
            .take_while(|layout| layout.start < end)
        {
            let (start, end) = (start.max(layout.start), end.min(layout.end));
            layout.slots.push(Slot {
                job,
                owner: 0,
                chunk: core,
                start,
                end,
                speed,
            });
        }
    }
    layouts
}
