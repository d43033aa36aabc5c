//! The caveats of a check: what could not be checked, and what is odd although it breaks no promise.

use super::{Judge, TaskCheck};
use crate::input::recording::{Thread, Unusual};
use crate::model::{Timing, some_names};
use crate::text::{figure, listed, quoted};

impl Judge<'_> {
    /// What cannot be checked. `fits` is known if the design is a pinned one.
    pub(super) fn unchecked(&self, fits: Option<bool>) -> Vec<String> {
        let mut texts = Vec::new();
        match fits {
            None => texts.push("the design's policy is not a pinned one, so CPUs and priorities are not checked; give --policy pinned-fp or pinned-edf for that".to_owned()),
            Some(false) => texts.push("no placement of the design fits, so it guarantees no deadline even where the recording keeps to it".to_owned()),
            Some(true) => {}
        }
        if !self.recording.has_schedule {
            texts.push("a table of jobs does not say when or where they ran, so deadlines and CPUs are not checked".to_owned());
        }
        let jittery = self
            .design
            .scenario()
            .tasks
            .iter()
            .filter(|task| task.jitter > 0.0);
        texts.extend(some_names(jittery).map(|names| {
            format!(
                "a response is counted from the wake-up, so those of {names} leave out the jitter"
            )
        }));
        texts
    }

    /// What the design does not foresee, although no task breaks it by that.
    pub(super) fn surprises(&self, tasks: &[TaskCheck], threads: &[Vec<&Thread>]) -> Vec<String> {
        let names = |has: &dyn Fn(usize) -> bool| {
            let all = self.design.scenario().tasks.iter().enumerate();
            some_names(all.filter(|(task, _)| has(*task)).map(|(_, task)| task))
        };
        let is_above_bound = |task: usize| {
            let figures = tasks[task].worst_response.zip(tasks[task].response_bound);
            figures.is_some_and(|(worst, bound)| worst.value > bound)
        };
        let is_slow = |task: usize| {
            let designed = tasks[task].designed;
            !designed.is_sporadic
                && tasks[task]
                    .period
                    .is_some_and(|seen| seen > designed.period * 1.01)
        };
        let is_stranger = |thread: &&Thread| {
            !threads
                .iter()
                .flatten()
                .any(|own| std::ptr::eq(*own, *thread))
        };
        let strangers = self
            .recording
            .threads
            .iter()
            .filter(|thread| !thread.jobs.is_empty())
            .filter(is_stranger);
        let strangers = Vec::from_iter(strangers.map(|thread| quoted(&thread.name)));
        let strangers = (!strangers.is_empty()).then(|| listed(strangers.into_iter(), 6));
        let texts = [
            strangers.map(|names| format!("the design has no task for {names}, so its bounds leave that work out")),
            names(&|task| threads[task].len() > 1).map(|names| format!("several threads have the name of {names}; each is checked, but the design counts only one")),
            names(&is_above_bound).map(|names| format!("a response of {names} is above its bound, so something takes longer than the design allows for")),
            names(&is_slow).map(|names| format!("the period of {names} is longer than designed")),
        ];
        let of_tasks = threads.iter().enumerate().flat_map(|(task, threads)| {
            let designed = tasks[task].designed;
            let silence = self.silence(designed, threads).filter(|_| !is_slow(task));
            let name = quoted(self.design.scenario().tasks[task].name.as_str());
            let texts = [silence, self.long_transition(designed, threads)];
            texts
                .into_iter()
                .flatten()
                .map(move |text| format!("{name} {text}"))
        });
        texts.into_iter().flatten().chain(of_tasks).collect()
    }

    /// The longest time for which a periodic task had no job, if that skips a period.
    fn silence(&self, designed: Timing, threads: &[&Thread]) -> Option<String> {
        let mut jobs = Vec::from_iter(threads.iter().flat_map(|thread| &thread.jobs));
        jobs.sort_by_key(|job| job.arrival);
        let pairs = jobs.windows(2).filter(|pair| !pair[1].follows_loss);
        let gaps = pairs.map(|pair| {
            (
                pair[0].finish(),
                self.time(pair[1].arrival - pair[0].finish()),
            )
        });
        // The threads of a program stop one after another, so more is allowed at the end.
        let lasts = self
            .recording
            .threads
            .iter()
            .filter_map(|thread| thread.jobs.last());
        let (last, end) = (jobs.last()?.finish(), lasts.map(|job| job.arrival).max()?);
        let at_end =
            Some((last, self.time(end - last))).filter(|gap| gap.1 > 4.0 * designed.period);
        let (from, length) = gaps.chain(at_end).max_by(|a, b| a.1.total_cmp(&b.1))?;
        if designed.is_sporadic || length <= 1.5 * designed.period + designed.jitter {
            return None;
        }
        Some(format!(
            "has no job for {} periods, from {:.3} ms on",
            figure(length / designed.period, 2),
            self.recording.time(from)
        ))
    }

    /// A job of start-up or shut-down is no breach, but one that outgrows the worst case may delay others.
    fn long_transition(&self, designed: Timing, threads: &[&Thread]) -> Option<String> {
        let set_aside = threads.iter().flat_map(|thread| &thread.set_aside);
        let unjudged = set_aside.filter(|own| {
            matches!(own.why, Unusual::InTransition | Unusual::Exit) && own.job.class.is_real_time()
        });
        let work = unjudged
            .map(|own| self.clocks.work(&own.job) * self.per_ms)
            .reduce(f64::max)?;
        let unit = self.design.scenario().time_unit.symbol();
        if work > 2.0 * designed.wcet {
            Some(format!(
                "has a job of {} {unit} as it starts up or shuts down, which is not held against its worst case",
                figure(work, 4)
            ))
        } else {
            None
        }
    }
}
