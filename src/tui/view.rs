//! What the user is looking at, apart from the run itself.

use std::ops::Range;
use std::time::Duration;

use super::selection::{self, FEW_JOBS};
use crate::model::{JobId, Named, Ticks, Workload};
use crate::policy::PolicyKind;
use crate::simulator::History;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Screen {
    #[default]
    Schedule,
    Power,
    FluidPath,
    Gamma,
    Processor,
    SideBySide,
    Program,
}

impl Named for Screen {
    const ALL: &'static [Self] = &[
        Self::Schedule,
        Self::Power,
        Self::FluidPath,
        Self::Gamma,
        Self::Processor,
        Self::SideBySide,
        Self::Program,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Schedule => "schedule",
            Self::Power => "power",
            Self::FluidPath => "fluid-path",
            Self::Gamma => "gamma",
            Self::Processor => "processor",
            Self::SideBySide => "side-by-side",
            Self::Program => "program",
        }
    }
}

/// A pane of the schedule that can be chosen, to enlarge it or to bring it onto a small screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Page {
    Partition,
    WrapAround,
    Jobs,
    Energy,
    Log,
    Solver,
    Timelines,
}

impl Named for Page {
    const ALL: &'static [Self] = &[
        Self::Partition,
        Self::WrapAround,
        Self::Jobs,
        Self::Energy,
        Self::Log,
        Self::Solver,
        Self::Timelines,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Partition => "Partition",
            Self::WrapAround => "Wrap-around",
            Self::Jobs => "Jobs",
            Self::Energy => "Energy",
            Self::Log => "Log",
            Self::Solver => "Solver",
            Self::Timelines => "Timelines",
        }
    }
}

impl Page {
    /// Without a plan, the first two panes show what the policy reasons with.
    pub fn title(self, has_plan: bool) -> &'static str {
        match self {
            Self::Partition if !has_plan => "Ready queue",
            Self::WrapAround if !has_plan => "Cores",
            page => page.name(),
        }
    }
}

/// The choice that is `by` places further in the list, wrapping round at its ends.
pub fn cycled<T: Named>(choice: T, by: isize) -> T {
    T::all()[(choice.position() as isize + by).rem_euclid(T::all().len() as isize) as usize]
}

#[derive(Debug, Clone, Default)]
pub struct View {
    pub screen: Screen,
    /// The chosen pane.
    pub page: Option<Page>,
    /// Whether the chosen pane takes the place of the others.
    pub enlarged: bool,
    /// Whether the timelines have a row for each task, and not for each core.
    pub has_task_rows: bool,
    /// Whether the policies' final energies are hidden, so that students can guess them.
    pub hides_answers: bool,
    pub has_mouse: bool,
    /// Whether the program is shown as Clarabel gets it.
    pub has_conic_form: bool,
    /// By how many lines the program is scrolled from this job's row.
    program_scroll: (JobId, isize),
    pub second_policy: Option<PolicyKind>,
    /// The speed of playing, as a power of two of the usual speed.
    play_speed: i32,
    /// The selected job. [`Self::select`] sets it.
    pub job: JobId,
    /// The job that the user last selected. Where that has ended, another stands in for it.
    chosen: JobId,
    /// The picked interval, counted from the current one.
    pub interval: isize,
    pub first_core: usize,
    pub first_task: usize,
    /// How many events the log is scrolled back by.
    pub log_offset: usize,
    /// The time that the timelines show.
    pub time: Range<Ticks>,
    /// Whether the user has chosen the length of `time`.
    zoomed: bool,
}

impl View {
    /// The view for another scenario: its schedule, or that `beside` a second policy's. The selection
    /// and the zoom are reset.
    pub fn afresh(&self, beside: Option<PolicyKind>) -> Self {
        Self {
            screen: beside.map_or(Screen::Schedule, |_| Screen::SideBySide),
            second_policy: beside,
            job: 0,
            chosen: 0,
            first_core: 0,
            first_task: 0,
            zoomed: false,
            ..self.clone()
        }
    }

    /// Chooses the pane that is `by` further on. The first is the partition.
    pub fn turn_page(&mut self, by: isize) {
        let before_first = if by > 0 {
            Page::Timelines
        } else {
            Page::Partition
        };
        self.page = Some(cycled(self.page.unwrap_or(before_first), by));
    }

    pub fn toggle_enlarged(&mut self) {
        self.enlarged = !self.enlarged || self.screen != Screen::Schedule;
        self.page = self.page.or(Some(Page::Partition));
        self.screen = Screen::Schedule;
    }

    pub fn has_timelines_alone(&self) -> bool {
        self.screen == Screen::Schedule && self.enlarged && self.page == Some(Page::Timelines)
    }

    pub fn toggle_timelines(&mut self) {
        self.enlarged = !self.has_timelines_alone();
        self.page = Some(Page::Timelines).filter(|_| self.enlarged);
        self.screen = Screen::Schedule;
    }

    /// How far the program is scrolled. It returns to 0 when another job is selected, which brings
    /// that job's row into view.
    pub fn program_scroll(&self) -> isize {
        let (job, lines) = self.program_scroll;
        if job == self.job { lines } else { 0 }
    }

    pub fn scroll_program(&mut self, lines: isize) {
        self.program_scroll = (self.job, self.program_scroll() + lines);
    }

    pub fn play_faster(&mut self, steps: i32) {
        self.play_speed = (self.play_speed + steps).clamp(-3, 6);
    }

    pub fn play_every(&self) -> Duration {
        Duration::from_millis(700).mul_f64(0.5f64.powi(self.play_speed))
    }

    pub fn scroll_rows(&mut self, by: isize, workload: &Workload) {
        let (first, count) = if self.has_task_rows {
            (&mut self.first_task, workload.scenario().tasks.len())
        } else {
            (&mut self.first_core, workload.cores())
        };
        *first = first.saturating_add_signed(by).min(count - 1);
    }

    pub fn select(&mut self, job: JobId) {
        (self.job, self.chosen) = (job, job);
    }

    /// In a list by task, the tasks' lanes scroll with the selection.
    pub fn move_selection(&mut self, by: isize, history: &History) {
        let workload = history.workload();
        self.select(selection::moved(history, self.job, by));
        if selection::is_by_task(workload) {
            self.first_task = workload.jobs()[self.job].task as usize;
        }
    }

    /// Selects the job, and brings its lifespan and its task's row into view.
    pub fn reveal(&mut self, job: JobId, history: &History) {
        let times = history.workload().jobs()[job];
        self.select(job);
        self.first_task = times.task as usize;
        if times.arrival >= self.time.end || times.due <= self.time.start {
            let length = self.time.end - self.time.start;
            self.place(
                times.arrival - length / 4,
                length,
                history.simulator().span(),
            );
        }
    }

    /// Shows about as many jobs as can be told apart.
    pub fn fit(&mut self, history: &History) {
        let workload = history.workload();
        let jobs = workload.jobs();
        let shown = (FEW_JOBS.max(4 * workload.cores()) as f64 / jobs.len() as f64).min(1.0);
        let shortest = jobs
            .iter()
            .map(|job| job.due - job.arrival)
            .min()
            .unwrap_or(0);
        // After a short horizon only the slow tasks' last jobs run, and those must not widen the view.
        let last_arrival = jobs.last().map_or(0, |job| job.arrival);
        let busy = if shown < 1.0 && last_arrival > 0 {
            workload.span().min(2 * last_arrival + shortest)
        } else {
            workload.span()
        };
        let length = ((busy as f64 * shown) as Ticks).max(3 * shortest);
        (self.zoomed, self.time) = (false, 0..length.min(workload.span()));
        self.follow(history);
    }

    /// Keeps the same times in view after the workload has changed from `before`.
    pub fn carry_over(&mut self, before: &Workload, history: &History) {
        let workload = history.workload();
        self.chosen = self.chosen.min(workload.jobs().len() - 1);
        self.first_core = self.first_core.min(workload.cores() - 1);
        if self.zoomed || workload.span() == before.span() {
            let [start, end] = [self.time.start, self.time.end]
                .map(|time| workload.timebase().ticks(before.timebase().time(time)));
            self.place(start, end - start, history.simulator().span());
        } else {
            self.fit(history);
        }
    }

    /// Brings the current time into view and updates the selection, after the cursor has moved.
    pub fn follow(&mut self, history: &History) {
        let workload = history.workload();
        let simulator = history.simulator();
        let now = simulator.now();
        let mut length = self.time.end - self.time.start;
        self.interval = 0;
        self.log_offset = 0;
        if length >= workload.span() && !self.zoomed {
            // The whole run stays in view, also as late jobs make it longer.
            length = simulator.span();
            self.time = 0..length;
        }
        if now < self.time.start || now > self.time.end - length / 8 {
            self.place(now - length / 4, length, simulator.span());
        }
        self.job = selection::standing_in(history, self.chosen);
    }

    /// Zooms in by a factor of two for each of `steps`, centred on `now` if that is in view.
    pub fn zoom(&mut self, steps: i32, now: Ticks, span: Ticks) {
        let Range { start, end } = self.time;
        let pivot = if (start..=end).contains(&now) {
            now
        } else {
            start.midpoint(end)
        };
        let length = ((end - start) as f64 * 0.5f64.powi(steps)) as Ticks;
        let length = length.clamp(span >> 30, span);
        self.zoomed = true;
        self.place(
            pivot - ((pivot - start) as f64 * length as f64 / (end - start) as f64) as Ticks,
            length,
            span,
        );
    }

    pub fn pan(&mut self, quarters: i64, span: Ticks) {
        let length = self.time.end - self.time.start;
        self.place(self.time.start + quarters * length / 4, length, span);
    }

    fn place(&mut self, start: Ticks, length: Ticks, span: Ticks) {
        let length = length.clamp(span >> 30, span);
        let start = start.clamp(0, span - length);
        self.time = start..start + length;
    }
}
