//! The check, against what the simulator does with the same slots.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::model::{Overrides, SwitchingTable, SwitchingTimes, Workload};
use crate::policy::Options;
use crate::policy::lp::Variant;
use crate::policy::tests::for_seeds;
use crate::simulator::{Kind, Plan, Policy, Simulator};

/// Runs exactly these slots.
#[derive(Debug, Clone)]
struct Replay(Vec<Segment>);

impl Policy for Replay {
    fn schedule(&mut self, view: &View, decision: &mut Decision) {
        for slot in self.0.iter().filter(|slot| slot.end > view.now()) {
            decision.wake_at(if slot.start > view.now() {
                slot.start
            } else {
                slot.end
            });
            if slot.start <= view.now() && view.is_active(slot.job) {
                decision.run(slot.core, slot.job, slot.speed);
            }
        }
    }
}

#[test]
fn the_shortfall_of_a_draft_is_what_its_jobs_lack_when_it_is_run() {
    let compared = AtomicUsize::new(0);
    for_seeds("shortfall", 0..100, |scenario, random| {
        let free = Workload::new(scenario.clone()).unwrap();
        let span_us = 1e3 * free.timebase().time(free.span());
        let mut cost = || Some((span_us * random.log_uniform(1e-4, 1e-2)).min(1e6));
        let switching = SwitchingTimes {
            context_switch_us: cost(),
            migration_us: cost(),
            ..SwitchingTimes::default()
        };
        let costly = Workload::new(scenario.with(&Overrides {
            switching,
            ..Overrides::default()
        }))
        .unwrap();
        let workload = Arc::new(
            costly
                .for_planning(Arc::clone(costly.jobs()), costly.platform().counts())
                .unwrap(),
        );
        let setup = Simulator::before_start(Arc::clone(&workload), |view| {
            Setup::new(
                view,
                Arc::clone(view.jobs()),
                Variant::OpenLoop,
                Options::default().lp_settings(0.0),
            )
            .unwrap()
        });
        // This draft makes no allowance for its starts.
        let (draft, _) = StandingPlan::first(
            Setup {
                switching: SwitchingTable::default(),
                ..setup.clone()
            },
            crate::model::UNWATCHED,
        )
        .unwrap();
        let layouts: Vec<Layout> = draft.forecast().map(Arc::unwrap_or_clone).collect();
        let slots = Replay(
            layouts
                .iter()
                .flat_map(|layout| layout.segments(0))
                .collect(),
        );
        let claims = Timetable::default().claims(&setup, &Request::first(&draft.present));
        let why = Checked::new(layouts, &claims, &[], 0, &setup).shortfall(&claims, 0, &setup);

        let started = Simulator::start(Arc::clone(&workload), |_| {
            Ok::<_, ()>((Box::new(slots), Kind::Start))
        });
        let outcome = started.unwrap().0.run(&|_| true).unwrap();
        assert_eq!(why.jobs, Vec::from_iter(outcome.missed_jobs()));
        let own = outcome
            .segments
            .iter()
            .filter(|segment| why.jobs.contains(&segment.job));
        let given: f64 = own.map(Segment::work).sum();
        let needed: f64 = why
            .jobs
            .iter()
            .map(|&job| workload.jobs()[job].wcet + outcome.overheads[job])
            .sum();
        assert!(
            (why.needed - why.available - (needed - given)).abs() <= 1e-6 * needed,
            "{why:?}"
        );
        compared.fetch_add(usize::from(!why.jobs.is_empty()), Ordering::Relaxed);
    });
    assert!(compared.into_inner() > 50);
}
