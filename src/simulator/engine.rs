//! The event loop: a policy's decisions, met by what the jobs really do.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::decision::Decision;
use super::error::{Defect, RunError, Violation};
use super::event::{Event, Kind, Switch};
use super::placement::{BoundParts, Placement};
use super::plan::Plan;
use super::policy::{Explanation, Policy};
use super::sleep::SleepEvent;
use super::state::{ActiveJob, Running, State, View};
use crate::model::{
    JobId, OnMiss, Sleep, Ticks, Timebase, Workload, has_reached, has_reached_by_deadline, limits,
    time_of_work, tolerance,
};
use crate::order::Segment;

/// A running time this close below a whole tick is that tick, but for floating-point error.
const NEARLY_WHOLE: f64 = 0.25;

#[derive(Debug, Clone)]
pub struct Simulator {
    state: State,
    policy: Box<dyn Policy>,
    decision: Decision,
    /// Whether the policy has made its decision for this instant.
    decided: bool,
    /// The cores whose jobs have just done their work. They are reported from the end of the list.
    finishing: Vec<usize>,
    /// The unfinished jobs that have arrived and are not late, in order of deadline.
    deadlines: BTreeSet<(Ticks, JobId)>,
    misses: usize,
    /// Jobs before this one have arrived.
    arrived: JobId,
    /// How many jobs have ended or were rejected.
    settled: usize,
    /// For each core, the end of its latest segment.
    busy_until: Vec<Ticks>,
    /// The energy above idle so far, in milliwatts times ticks.
    spent: f64,
    ended: bool,
    /// Whether a policy that plans is held to its first plan.
    pub(super) keeps_first_plan: bool,
}

impl Simulator {
    /// `build` makes the policy, and says what the run's first event is.
    pub fn start<E>(
        workload: Arc<Workload>,
        build: impl FnOnce(&View) -> Result<(Box<dyn Policy>, Kind), E>,
    ) -> Result<(Self, Event), E> {
        let mut state = State::new(workload);
        let (policy, kind) = build(&View(&state))?;
        state.sleepers.bar(|core| policy.barred(core));
        let simulator = Self {
            decision: Decision::idle(state.cores.len()),
            busy_until: vec![Ticks::MIN; state.cores.len()],
            state,
            policy,
            decided: false,
            finishing: Vec::new(),
            deadlines: BTreeSet::new(),
            misses: 0,
            arrived: 0,
            settled: 0,
            spent: 0.0,
            ended: false,
            keeps_first_plan: false,
        };
        Ok((simulator, Event { time: 0, kind }))
    }

    /// Shows `look` what a policy would see at the start of a run.
    pub fn before_start<T>(workload: Arc<Workload>, look: impl FnOnce(&View) -> T) -> T {
        look(&View(&State::new(workload)))
    }

    pub fn workload(&self) -> &Arc<Workload> {
        &self.state.workload
    }

    /// Changes the γ of jobs that are yet to finish. Nothing else may differ.
    pub(super) fn set_workload(&mut self, workload: Arc<Workload>) {
        self.state.workload = workload;
    }

    pub fn plan(&self) -> Option<&dyn Plan> {
        self.policy.plan()
    }

    /// What the policy's choice for a core rests on, if it can say, as if no clock were shared.
    pub fn explain_alone(&self, core: usize) -> Option<Explanation> {
        self.policy.explain(&View(&self.state), core)
    }

    /// As [`Self::explain_alone`], but with the speed that the core gets from a shared clock.
    pub fn explain(&self, core: usize) -> Option<Explanation> {
        let mut explanation = self.explain_alone(core)?;
        if let Some((setter, speed)) = self.shared_clock(core)
            && speed > explanation.taken
            && self.has_work(core, &explanation)
        {
            explanation.taken = speed;
            explanation.why += &format!(" Core {} needs more, and sets their clock.", setter + 1);
        }
        Some(explanation)
    }

    /// If the core shares its clock, the core with work that asks for the most, and its level.
    /// It follows the policy at once, also before the cores switch at the end of the instant.
    pub fn shared_clock(&self, core: usize) -> Option<(usize, f64)> {
        let cluster = self.workload().platform().cluster(core);
        if !cluster.shares_clock() {
            return None;
        }
        cluster
            .cores
            .clone()
            .rev()
            .filter_map(|core| Some((core, self.explain_alone(core)?)))
            .filter(|(core, explanation)| self.has_work(*core, explanation))
            .max_by(|(_, a), (_, b)| a.asked.total_cmp(&b.asked))
            .map(|(core, explanation)| (core, explanation.taken))
    }

    /// Whether the core has a job of its own that is ready or, with one queue, runs a job.
    pub fn has_work(&self, core: usize, explanation: &Explanation) -> bool {
        match explanation.tasks {
            Some(_) => explanation.ready_count > 0,
            None => self.state.cores[core].is_some(),
        }
    }

    pub fn warning(&self) -> Option<String> {
        self.policy.warning(&View(&self.state))
    }

    pub fn placement(&self) -> Option<Placement> {
        self.policy.placement(&View(&self.state))
    }

    pub fn bound_parts(&self, task: u32) -> Option<BoundParts> {
        self.policy.bound_parts(&View(&self.state), task)
    }

    /// The last deadline, or as far as late jobs have run if that is further.
    pub fn span(&self) -> Ticks {
        self.workload().span().max(self.state.now)
    }

    /// How many jobs have missed their deadlines so far.
    pub fn misses(&self) -> usize {
        self.misses
    }

    /// Whether the job is running on past its deadline.
    pub fn is_late(&self, job: JobId) -> bool {
        self.state.active.contains_key(&job)
            && !self
                .deadlines
                .contains(&(self.workload().jobs()[job].due, job))
    }

    pub fn now(&self) -> Ticks {
        if self.ended {
            self.span()
        } else {
            self.state.now
        }
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn has_arrived(&self, job: JobId) -> bool {
        job < self.arrived
    }

    /// The jobs that have arrived and have not ended, in order.
    pub fn active_jobs(&self) -> impl ExactSizeIterator<Item = JobId> {
        self.state.active.keys().copied()
    }

    /// The first job that is yet to arrive.
    pub fn next_arrival(&self) -> JobId {
        self.arrived
    }

    /// The work that an unfinished job has done.
    pub fn done(&self, job: JobId) -> f64 {
        View(&self.state).done(job).max(0.0)
    }

    /// Whether the job has run, but stopped before now.
    pub fn is_paused(&self, job: JobId) -> bool {
        let active = self.state.active.get(&job);
        active.is_some_and(|active| {
            active.core.is_none() && active.last_run.map_or(0, |last| last.end) < self.state.now
        })
    }

    /// The fraction of the jobs that have ended or were rejected.
    pub fn progress(&self) -> f64 {
        self.settled as f64 / self.workload().jobs().len().max(1) as f64
    }

    /// The segments that are still open, each up to now.
    pub fn running(&self) -> impl Iterator<Item = &Segment> {
        self.state
            .cores
            .iter()
            .flatten()
            .map(|running| &running.segment)
    }

    /// Energy above idle so far.
    pub fn spent(&self) -> f64 {
        self.workload().timebase().unscale(self.spent)
    }

    /// The energy of the changes of speed so far.
    pub fn switching_energy(&self) -> f64 {
        self.workload().timebase().unscale(self.state.clocks.energy)
    }

    /// The sleeps that have begun and not ended.
    pub fn sleeping(&self) -> impl Iterator<Item = &Sleep> {
        self.state.sleepers.all()
    }

    /// What sleep has saved so far.
    pub fn sleep_saving(&self) -> f64 {
        self.workload()
            .timebase()
            .unscale(self.state.sleepers.saved_by(self.state.now))
    }

    /// Energy above idle at the end, if every unfinished job needs all that is planned for it.
    pub fn projected(&self) -> Option<f64> {
        Some(
            self.workload()
                .timebase()
                .unscale(self.spent + self.plan()?.energy()),
        )
    }

    /// Whether the next event might be a solve.
    pub(super) fn may_solve(&mut self) -> bool {
        self.policy
            .replanner()
            .is_some_and(|planner| planner.may_solve())
    }

    /// Moves to the next event, and adds the segments that it closes to `closed`.
    pub fn step(&mut self, closed: &mut Vec<Segment>) -> Result<Option<Event>, RunError> {
        while !self.ended {
            if self.decided {
                self.advance(self.next_instant()?);
            }
            if let Some(kind) = self.event_now(closed)? {
                return Ok(Some(Event {
                    time: self.now(),
                    kind,
                }));
            }
        }
        Ok(None)
    }

    /// The next event at this instant, in the order of [`Kind`]'s variants.
    fn event_now(&mut self, closed: &mut Vec<Segment>) -> Result<Option<Kind>, RunError> {
        let event = self
            .complete(closed)
            .or_else(|| self.miss(closed))
            .or_else(|| self.end());
        let event = event.or_else(|| self.policy.replanner()?.timed_event());
        if let Some(event) = event.or_else(|| self.arrive()) {
            return Ok(Some(event));
        }
        match self.solve()? {
            Some(event) => Ok(Some(event)),
            None => self.switch(closed),
        }
    }

    fn complete(&mut self, closed: &mut Vec<Segment>) -> Option<Kind> {
        let core = self.finishing.pop()?;
        let job = self.state.cores[core]?.segment.job;
        let freed = self.plan().map_or(0, |plan| plan.freed_by(job));
        self.state.vacate(core, closed);
        self.settle(job);
        self.policy.on_end(
            &View(&self.state),
            job,
            self.state.workload.gamma(job).get(),
        );
        Some(Kind::Completion { job, core, freed })
    }

    fn miss(&mut self, closed: &mut Vec<Segment>) -> Option<Kind> {
        let &(_, job) = self
            .deadlines
            .first()
            .filter(|(due, _)| *due == self.state.now)?;
        self.deadlines.pop_first();
        self.misses += 1;
        let done = self.done(job);
        let aborted = self.workload().on_miss(job) == OnMiss::Abort;
        if aborted {
            if let Some(core) = self.state.active[&job].core {
                self.state.vacate(core, closed);
            }
            self.settle(job);
            let gamma = done / self.workload().jobs()[job].wcet;
            self.policy.on_end(&View(&self.state), job, gamma);
        }
        Some(Kind::Miss { job, done, aborted })
    }

    fn settle(&mut self, job: JobId) {
        self.deadlines
            .remove(&(self.workload().jobs()[job].due, job));
        self.state.active.remove(&job);
        self.settled += 1;
    }

    fn end(&mut self) -> Option<Kind> {
        // Cores that can sleep are followed to the last deadline, as the idle floor is.
        self.ended = self.settled == self.workload().jobs().len()
            && self.last_instant() <= Some(self.state.now);
        if !self.ended {
            return None;
        }
        Some(Kind::End)
    }

    /// The time until which the run goes on even if every job has ended, if cores can sleep.
    fn last_instant(&self) -> Option<Ticks> {
        if !self.workload().can_sleep() {
            return None;
        }
        Some(self.workload().span())
    }

    fn arrive(&mut self) -> Option<Kind> {
        let first = self.arrived;
        while let Some(job) = self.state.workload.jobs().get(self.arrived)
            && job.arrival == self.state.now
        {
            self.deadlines.insert((job.due, self.arrived));
            self.state.active.insert(self.arrived, ActiveJob::default());
            self.policy.on_arrival(&View(&self.state), self.arrived);
            self.arrived += 1;
        }
        if first < self.arrived {
            Some(Kind::Arrival(first..self.arrived))
        } else {
            None
        }
    }

    fn solve(&mut self) -> Result<Option<Kind>, RunError> {
        let Some(planner) = self.policy.replanner().filter(|_| !self.keeps_first_plan) else {
            return Ok(None);
        };
        let event = planner.solve(&View(&self.state))?;
        if let Some(Kind::Rejection { job, .. }) = event {
            self.settle(job);
        }
        Ok(event)
    }

    /// Asks the policy what runs from now on, and changes the cores that must change.
    fn switch(&mut self, closed: &mut Vec<Segment>) -> Result<Option<Kind>, RunError> {
        self.decision.clear();
        self.policy.schedule(&View(&self.state), &mut self.decision);
        if let Some(answer) = self.decision.bad_answer.take() {
            return Err(RunError::BadAnswer(answer));
        }
        let sleeps = self.sleep_and_wake()?;
        // A plan's speeds are left as they are, for the audit to judge.
        if self.policy.plan().is_none() {
            self.decision.share_clocks(self.state.workload.platform());
        }
        let clock_changes =
            self.state
                .clocks
                .follow(&mut self.decision, &self.state.workload, self.state.now);
        self.decided = true;
        let mut switches = Vec::new();
        for (core, assignment) in self.decision.cores.iter().enumerate() {
            let runs = assignment.map(|assignment| (assignment.job, assignment.speed));
            let running = self.state.cores[core].as_ref();
            if runs != running.map(|running| (running.segment.job, running.segment.speed)) {
                self.state.vacate(core, closed);
                switches.push(Switch {
                    core,
                    runs,
                    overhead: 0.0,
                });
            }
        }
        for switch in &mut switches {
            if let Some((job, speed)) = switch.runs {
                switch.overhead = self.dispatch(switch.core, job, speed)?;
            }
        }
        let is_event = !switches.is_empty() || !sleeps.is_empty() || !clock_changes.is_empty();
        Ok(is_event.then_some(Kind::Switch {
            switches,
            sleeps,
            clock_changes,
        }))
    }

    /// Lets idle cores sleep, and calls those that are needed. A job waits for its core to wake.
    fn sleep_and_wake(&mut self) -> Result<Vec<SleepEvent>, Defect> {
        let mut events = Vec::new();
        let Some(span) = self.last_instant() else {
            return Ok(events);
        };
        let now = self.state.now;
        // Unless a policy says otherwise, it may want any core when a job arrives or its timer
        // ends.
        let arrival = View(&self.state).coming_arrivals().first();
        let usual = self
            .decision
            .timer
            .min(arrival.map_or(Ticks::MAX, |&time| time));
        for (core, assignment) in self.decision.cores.iter_mut().enumerate() {
            let needed = match assignment {
                Some(_) => now,
                None => self.decision.next_uses[core]
                    .unwrap_or(usual)
                    .min(span)
                    .max(now),
            };
            self.state.sleepers.arrange(core, now, needed, &mut events);
            let is_asleep = self.state.sleepers.of(core).is_some();
            if let Some(waiting) = assignment.take_if(|_| is_asleep)
                && self.policy.plan().is_some()
            {
                let workload = &self.state.workload;
                return Err(Defect::Segment {
                    job: workload.label(waiting.job),
                    violation: Violation::Asleep,
                    time: workload.timebase().time(now),
                });
            }
            let could_sleep = self.state.sleepers.may_sleep(core);
            if could_sleep
                && !is_asleep
                && now < needed
                && needed < span
                && self.busy_until[core] == now
            {
                events.push(SleepEvent::StaysAwake {
                    core,
                    gap: needed - now,
                });
            }
        }
        Ok(events)
    }

    /// Puts a job on an idle core, and returns the work that it gains by that.
    fn dispatch(&mut self, core: usize, job: JobId, speed: f64) -> Result<f64, Defect> {
        let State {
            workload,
            now,
            active,
            cores,
            ..
        } = &mut self.state;
        let broken = |violation| Defect::Segment {
            job: workload.label(job),
            violation,
            time: workload.timebase().time(*now),
        };
        let waiting = active.get_mut(&job).filter(|active| active.core.is_none());
        let waiting = waiting.ok_or_else(|| broken(Violation::JobBusy))?;
        let processor = workload.platform().processor(core);
        if !processor.has_speed(speed) {
            return Err(broken(Violation::Speed));
        }
        waiting.core = Some(core);
        let overhead = workload
            .switching()
            .start_cost(waiting.last_run, core, *now);
        cores[core] = Some(Running {
            segment: Segment {
                job,
                core,
                start: *now,
                end: *now,
                speed,
            },
            done: waiting.done - overhead,
            power: processor.power_above_idle(speed),
        });
        Ok(overhead)
    }

    /// The next instant at which anything can happen.
    fn next_instant(&self) -> Result<Ticks, RunError> {
        let State {
            workload,
            now,
            cores,
            ..
        } = &self.state;
        let arrival = workload
            .jobs()
            .get(self.arrived)
            .map_or(Ticks::MAX, |job| job.arrival);
        let deadline = self.deadlines.first().map_or(Ticks::MAX, |&(due, _)| due);
        let last = self
            .last_instant()
            .filter(|_| self.settled == workload.jobs().len());
        let given = arrival.min(deadline).min(last.unwrap_or(Ticks::MAX));
        // An instant that is worked out may fall just before one that the scenario gives, by
        // rounding alone. It is moved there, which leaves no sliver of time between the two.
        let snapped = |time: Ticks, most: Ticks| if given - time <= most { given } else { time };
        let mut next = match self.plan() {
            Some(_) => self.decision.timer.min(given),
            None => snapped(self.decision.timer, Timebase::SAME_INSTANT),
        };
        next = self
            .sleeping()
            .fold(next, |next, sleep| next.min(sleep.end));
        next = next.min(self.state.clocks.next_settling(*now));
        for (running, assignment) in cores.iter().zip(&self.decision.cores) {
            let (Some(running), Some(assignment)) = (running, assignment) else {
                continue;
            };
            let work = workload.actual(assignment.job);
            next = next.min(match assignment.until {
                Some(until) => time_of_work(work, running.done, assignment.speed, *now..until),
                None => {
                    // Rounding down keeps the errors of a long busy period from making a job late.
                    let time = ((work - running.done) / assignment.speed + NEARLY_WHOLE) as Ticks;
                    let most = Timebase::SAME_INSTANT.min(tolerance(work) as Ticks);
                    snapped(now.saturating_add(time.max(1)), most)
                }
            });
        }
        if next <= *now || next == Ticks::MAX && cores.iter().all(Option::is_none) {
            return Err(Defect::NoProgress.into());
        }
        if next > workload.span() * limits::LATENESS as Ticks {
            return Err(RunError::TooLate);
        }
        Ok(next)
    }

    fn advance(&mut self, until: Ticks) {
        let time = (until - self.state.now) as f64;
        let mut energy = 0.0;
        for (running, assignment) in self.state.cores.iter_mut().zip(&self.decision.cores) {
            let (Some(running), Some(assignment)) = (running, assignment) else {
                continue;
            };
            running.segment.end = until;
            self.busy_until[running.segment.core] = until;
            running.done += time * assignment.speed;
            energy += time * running.power;
            let is_over = assignment.is_last && assignment.until == Some(until);
            let work = self.state.workload.actual(assignment.job);
            let is_due = self.state.workload.jobs()[assignment.job].due == until;
            if is_over
                || has_reached(running.done, work)
                || is_due && has_reached_by_deadline(running.done, work)
            {
                self.finishing.push(running.segment.core);
            }
        }
        self.finishing.reverse();
        self.spent += energy;
        self.state.now = until;
        self.decided = false;
        if let Some(planner) = self.policy.replanner() {
            planner.advance(&View(&self.state));
        }
    }
}
