//! The state simulator: a plan, met by what the jobs really do.

use std::ops::Range;
use std::sync::Arc;

use super::plan::JobState;
use super::policy::first_plan;
use super::{Cause, Event, Kind, Options, Plan, RunError, Segment};
use crate::model::{JobId, Ticks, Workload, tolerance};
use crate::partition::SolverStats;

#[derive(Debug, Clone)]
pub struct Simulator {
    workload: Arc<Workload>,
    plan: Plan,
    /// What each core has been running, up to now.
    running: Vec<Option<Segment>>,
    /// The cores whose jobs have reached their end or their estimate just now, and are yet to be told of.
    reached: Vec<usize>,
    /// Jobs before this one have arrived.
    arrived: JobId,
    /// Jobs that arrived now and may need admitting.
    undecided: Range<JobId>,
    /// Jobs that have finished or were rejected.
    settled: usize,
    /// Why the plan may no longer be optimal.
    stale: Option<Cause>,
    /// Freed time may lie as late as this, and re-solves have looked as far as this.
    freed_until: Ticks,
    solved_until: Ticks,
    spent: f64,
    ended: bool,
}

impl Simulator {
    /// Makes the first plan, which is also the first event.
    pub fn start(workload: Arc<Workload>, options: Options) -> Result<(Self, Event), RunError> {
        let (plan, stats) = first_plan(&workload, options)?;
        let simulator = Self {
            running: vec![None; workload.cores()],
            workload,
            plan,
            reached: Vec::new(),
            arrived: 0,
            undecided: 0..0,
            settled: 0,
            stale: None,
            freed_until: 0,
            solved_until: Ticks::MAX,
            spent: 0.0,
            ended: false,
        };
        Ok((
            simulator,
            Event {
                time: 0,
                kind: Kind::Solve {
                    cause: Cause::Start,
                    stats,
                },
            },
        ))
    }

    pub fn workload(&self) -> &Arc<Workload> {
        &self.workload
    }

    /// Changes the γ of jobs that are yet to finish. Nothing else may differ.
    pub(super) fn set_workload(&mut self, workload: Arc<Workload>) {
        self.workload = workload;
    }

    pub fn options(&self) -> Options {
        self.plan.setup.options
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn now(&self) -> Ticks {
        if self.ended {
            self.workload.span()
        } else {
            self.plan.now()
        }
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn has_arrived(&self, job: JobId) -> bool {
        job < self.arrived
    }

    /// The fraction of the jobs that have finished or were rejected.
    pub fn progress(&self) -> f64 {
        self.settled as f64 / self.workload.jobs().len().max(1) as f64
    }

    /// The segments that are still open, each up to now.
    pub fn running(&self) -> impl Iterator<Item = &Segment> {
        self.running.iter().flatten()
    }

    /// Energy above idle so far.
    pub fn spent(&self) -> f64 {
        self.workload.timebase().unscale(self.spent)
    }

    /// Energy above idle at the end, if every unfinished job needs all that is planned for it.
    pub fn projected(&self) -> f64 {
        self.workload
            .timebase()
            .unscale(self.spent + self.plan.energy())
    }

    /// Whether the next event might be a solve.
    pub(super) fn may_solve(&self) -> bool {
        self.stale.is_some()
            || self
                .undecided
                .clone()
                .any(|job| !self.plan.setup.jobs[job].announced)
    }

    /// Moves to the next event, and adds the segments that it closes to `closed`.
    pub fn step(&mut self, closed: &mut Vec<Segment>) -> Result<Option<Event>, RunError> {
        while !self.ended {
            if let Some(kind) = self.event_now(closed)? {
                return Ok(Some(Event {
                    time: self.now(),
                    kind,
                }));
            }
            let until = self.next_instant();
            if until == Ticks::MAX {
                return Err(RunError::Defect(
                    "a job is unfinished, but the plan has no time for it".to_owned(),
                ));
            }
            self.advance(until);
        }
        Ok(None)
    }

    fn advance(&mut self, until: Ticks) {
        self.running
            .iter_mut()
            .flatten()
            .for_each(|segment| segment.end = until);
        let workload = &self.workload;
        let reached = &mut self.reached;
        reached.clear();
        self.spent += self.plan.advance(until, |core, live| {
            let is_past_estimate = live
                .estimate
                .is_some_and(|estimate| has_reached(live, estimate));
            reached.extend((is_past_estimate || finishes(live, workload)).then_some(core));
        });
    }

    fn event_now(&mut self, closed: &mut Vec<Segment>) -> Result<Option<Kind>, RunError> {
        let event = self
            .complete(closed)
            .or_else(|| self.overrun())
            .or_else(|| self.end());
        let event = event
            .or_else(|| self.cross_boundary())
            .or_else(|| self.arrive());
        match event {
            Some(event) => Ok(Some(event)),
            None => Ok(self
                .resolve()?
                .or_else(|| self.admit())
                .or_else(|| self.switch(closed))),
        }
    }

    fn reached_jobs(&self) -> impl Iterator<Item = (&Segment, &JobState)> {
        let segments = self
            .reached
            .iter()
            .filter_map(|&core| self.running[core].as_ref());
        segments.filter_map(|segment| Some((segment, self.plan.job(segment.job)?)))
    }

    fn complete(&mut self, closed: &mut Vec<Segment>) -> Option<Kind> {
        let (&segment, &live) = self
            .reached_jobs()
            .find(|(_, live)| finishes(live, &self.workload))?;
        let Segment { job, core, .. } = segment;
        close(self.running[core].take(), closed);
        self.plan.job_mut(job)?.finished = true;
        self.settled += 1;

        let early = live.left() > 2.0 * tolerance(live.wcet) && live.time > 0;
        if early {
            self.freed_until = self.freed_until.max(self.workload.jobs()[job].due);
        }
        let beliefs = self
            .plan
            .beliefs
            .as_mut()
            .filter(|_| self.workload.task(job).repeats());
        let learned = beliefs.is_some_and(|beliefs| {
            beliefs.learn(
                self.workload.jobs()[job].task,
                self.workload.gamma(job).get(),
            )
        });
        // Otherwise the problem is the tail of the one that was solved, and so is its optimum.
        if self.options().policy.reclaims()
            && (early || learned || self.solved_until < self.freed_until)
        {
            self.stale = Some(Cause::Completion(job));
        }
        Some(Kind::Completion {
            job,
            core,
            freed: if early { live.time } else { 0 },
        })
    }

    fn overrun(&mut self) -> Option<Kind> {
        let outlasts = |live: &JobState| {
            live.estimate
                .filter(|&estimate| has_reached(live, estimate))
        };
        let (job, estimate) = self
            .reached_jobs()
            .find_map(|(_, live)| Some((live.job, outlasts(live)? / live.wcet)))?;
        let live = self.plan.job_mut(job)?;
        (live.estimate, live.has_overrun) = (None, true);
        self.stale = Some(Cause::Overrun(job));
        Some(Kind::Overrun { job, estimate })
    }

    fn end(&mut self) -> Option<Kind> {
        self.ended = self.settled == self.workload.jobs().len();
        self.ended.then_some(Kind::End)
    }

    fn cross_boundary(&mut self) -> Option<Kind> {
        (self.now() == self.plan.layout().end).then(|| {
            self.plan.open_interval();
            Kind::Boundary {
                until: self.plan.layout().end,
            }
        })
    }

    fn arrive(&mut self) -> Option<Kind> {
        let later = &self.workload.jobs()[self.arrived..];
        let count = later
            .iter()
            .take_while(|job| job.arrival == self.now())
            .count();
        (count > 0).then(|| {
            self.undecided = self.arrived..self.arrived + count;
            self.arrived += count;
            Kind::Arrival(self.undecided.clone())
        })
    }

    fn admit(&mut self) -> Option<Kind> {
        let job = self
            .undecided
            .find(|&job| !self.plan.setup.jobs[job].announced)?;
        Some(match self.plan.admit(job) {
            Ok(solved) => self.solved(Cause::Admission(job), solved),
            Err(why) => {
                self.settled += 1;
                Kind::Rejection {
                    job,
                    why: Box::new(why),
                }
            }
        })
    }

    fn resolve(&mut self) -> Result<Option<Kind>, RunError> {
        let Some(cause) = self.stale.take().filter(|_| self.plan.has_work()) else {
            return Ok(None);
        };
        match self.plan.resolve() {
            Ok(solved) => Ok(Some(self.solved(cause, solved))),
            Err(why) => Err(RunError::Defect(format!(
                "a re-solve was infeasible: {}",
                why.explain(&self.workload)
            ))),
        }
    }

    fn solved(&mut self, cause: Cause, (stats, until): (SolverStats, Ticks)) -> Kind {
        (self.stale, self.solved_until) = (None, until);
        Kind::Solve { cause, stats }
    }

    fn switch(&mut self, closed: &mut Vec<Segment>) -> Option<Kind> {
        let now = self.now();
        let mut switches = Vec::new();
        self.reached.clear();
        for (core, running) in self.running.iter_mut().enumerate() {
            let slot = self.plan.next_slot(core).filter(|slot| slot.start <= now);
            let wanted = slot
                .filter(|slot| !self.plan.live()[slot.owner].finished)
                .map(|slot| (slot.job, slot.speed));
            if wanted != running.map(|segment| (segment.job, segment.speed)) {
                let opened = wanted.map(|(job, speed)| Segment {
                    job,
                    core,
                    start: now,
                    end: now,
                    speed,
                });
                close(std::mem::replace(running, opened), closed);
                switches.push((core, wanted));
            }
        }
        (!switches.is_empty()).then_some(Kind::Switch(switches))
    }

    /// The next instant at which anything can happen.
    fn next_instant(&self) -> Ticks {
        let now = self.now();
        let arrival = self
            .workload
            .jobs()
            .get(self.arrived)
            .map_or(Ticks::MAX, |job| job.arrival);
        let mut next = self.plan.layout().end.min(arrival);
        for core in 0..self.running.len() {
            let Some(slot) = self.plan.next_slot(core) else {
                continue;
            };
            next = next.min(if slot.start > now {
                slot.start
            } else {
                slot.end
            });
            let Some(live) = self.running[core].map(|_| &self.plan.live()[slot.owner]) else {
                continue;
            };
            for work in live
                .estimate
                .into_iter()
                .chain([self.workload.actual(live.job)])
            {
                // Work that runs out within rounding of the slot's end is done at its end.
                if live.done + (slot.end - now) as f64 * slot.speed > work + tolerance(work) {
                    next =
                        next.min(now + (((work - live.done) / slot.speed).round() as Ticks).max(1));
                }
            }
        }
        next
    }
}

fn finishes(live: &JobState, workload: &Workload) -> bool {
    live.time == 0 || has_reached(live, workload.actual(live.job))
}

fn has_reached(live: &JobState, work: f64) -> bool {
    live.done >= work - tolerance(work)
}

fn close(segment: Option<Segment>, closed: &mut Vec<Segment>) {
    closed.extend(segment.filter(|segment| segment.start < segment.end));
}
