//! What a timeline is drawn from, and its bars.

use std::ops::Range;

use crate::model::{JobId, Sleep, Ticks};
use crate::order::Segment;
use crate::simulator::History;
use crate::study::Side;
use crate::tui::outlook::Outlook;
use crate::tui::panes::strip::Strip;

/// Stretches of time, in order.
pub type Stretches<'a> = Box<dyn Iterator<Item = Range<Ticks>> + 'a>;

/// A run as far as a cursor, and perhaps a plan from there on.
pub trait Track {
    fn now(&self) -> Ticks;

    /// The core's segments that overlap `time`, in order. Those that end by now have run.
    fn segments(&self, core: usize, time: Range<Ticks>) -> Box<dyn Iterator<Item = Segment> + '_>;

    /// The first of the core's sleeps that ends after `from`, if it has begun by now.
    fn sleep(&self, core: usize, from: Ticks) -> Option<Sleep>;

    /// The changes of the core's clock that have begun by now, from the first that ends after `from`.
    fn clock_changes(&self, core: usize, from: Ticks) -> Stretches<'_>;

    /// The stretches that the core has lost to starting jobs, from the first that ends after
    /// `from`.
    fn starts(&self, core: usize, from: Ticks) -> Stretches<'_>;

    /// The slots in `time` that early completions have freed.
    fn freed(&self, _time: &Range<Ticks>) -> Vec<Segment> {
        Vec::new()
    }

    fn has_missed(&self, job: JobId) -> bool;
}

/// The run that is being stepped through, and its plan.
pub struct Live<'a> {
    pub history: &'a History,
    pub outlook: &'a Outlook,
}

impl Track for Live<'_> {
    fn now(&self) -> Ticks {
        self.history.simulator().now()
    }

    fn segments(&self, core: usize, time: Range<Ticks>) -> Box<dyn Iterator<Item = Segment> + '_> {
        let Range { start, end } = time;
        let now = self.now();
        let ran = self
            .history
            .segments(core, start)
            .take_while(move |segment| segment.start < end);
        let planned = self
            .outlook
            .between(start.max(now), end)
            .iter()
            .flat_map(move |layout| layout.segments_on(core, now));
        let planned = planned.filter(move |slot| {
            slot.end > start && slot.start < end && self.history.job_outcome(slot.job).is_none()
        });
        Box::new(ran.copied().chain(planned))
    }

    fn sleep(&self, core: usize, from: Ticks) -> Option<Sleep> {
        self.history.sleeps(core, from).next().copied()
    }

    fn clock_changes(&self, core: usize, from: Ticks) -> Stretches<'_> {
        let changes = self.history.clock_changes(core, from);
        Box::new(changes.map(|change| change.during(self.history.workload())))
    }

    fn starts(&self, core: usize, from: Ticks) -> Stretches<'_> {
        Box::new(
            self.history
                .starts(core, from)
                .map(|lost| lost.start..lost.end),
        )
    }

    fn freed(&self, time: &Range<Ticks>) -> Vec<Segment> {
        /// How many events are searched for freed slots. More could not be told apart on the
        /// screen.
        const RECORDS: usize = 2000;
        let records = self.history.records();
        let before_end = &records[..records.partition_point(|record| record.event.time < time.end)];
        let slots = before_end
            .iter()
            .rev()
            .take(RECORDS)
            .flat_map(|record| &record.freed);
        slots
            .filter(|slot| slot.end > time.start && slot.start < time.end)
            .copied()
            .collect()
    }

    fn has_missed(&self, job: JobId) -> bool {
        self.history.has_missed(job)
    }
}

/// A whole run. What comes after `now` is drawn as if it were planned, up to `until`.
#[derive(Clone, Copy)]
pub struct Finished<'a> {
    pub side: Side<'a>,
    pub now: Ticks,
    pub until: Ticks,
}

impl Finished<'_> {
    fn shown<'a>(self, stretches: impl Iterator<Item = Range<Ticks>> + 'a) -> Stretches<'a> {
        let until = self.until;
        let begun = stretches.take_while(move |time| time.start < until);
        Box::new(begun.map(move |time| time.start..time.end.min(until)))
    }
}

impl Track for Finished<'_> {
    fn now(&self) -> Ticks {
        self.now
    }

    fn segments(&self, core: usize, time: Range<Ticks>) -> Box<dyn Iterator<Item = Segment> + '_> {
        let Range { start, end } = time;
        let segments = self.side.segments(core, start).iter();
        let parts = segments
            .take_while(move |own| own.start < end)
            .flat_map(|&own| {
                let past = Segment {
                    end: own.end.min(self.now),
                    ..own
                };
                let future = Segment {
                    start: own.start.max(self.now),
                    end: own.end.min(self.until),
                    ..own
                };
                [past, future]
            });
        Box::new(parts.filter(move |part| part.start < part.end.min(end) && part.end > start))
    }

    fn sleep(&self, core: usize, from: Ticks) -> Option<Sleep> {
        self.side.sleep(core, from).filter(|_| from < self.until)
    }

    fn clock_changes(&self, core: usize, from: Ticks) -> Stretches<'_> {
        let changes = self.side.clock_changes(core, from).iter();
        self.shown(changes.map(|change| change.during(&self.side.outcome.workload)))
    }

    fn starts(&self, core: usize, from: Ticks) -> Stretches<'_> {
        self.shown(
            self.side
                .starts()
                .on(core, from)
                .map(|lost| lost.start..lost.end),
        )
    }

    fn has_missed(&self, job: JobId) -> bool {
        let outcome = self.side.outcome;
        outcome.job_outcomes[job].is_miss() && outcome.workload.jobs()[job].due <= self.until
    }
}

#[derive(Clone)]
pub struct Bar {
    pub segment: Segment,
    pub columns: Range<usize>,
}

/// The core's bars in view, in order. If there are more than columns, each column shows the next
/// one that is still to end in its middle.
pub fn bars(track: &dyn Track, core: usize, strip: &Strip) -> Vec<Bar> {
    let few: Vec<Segment> = track
        .segments(core, strip.time.clone())
        .take(strip.columns + 1)
        .collect();
    if few.len() <= strip.columns * 2 / 3 {
        let columns = strip.place(few.iter().map(|segment| segment.start..segment.end));
        // Each short bar pushes its neighbours along, which is fine unless that adds up.
        let is_in_place = |(segment, columns): (&Segment, &Range<usize>)| {
            columns.start.abs_diff(strip.edge(segment.start)) <= 1
        };
        if few.iter().zip(&columns).all(is_in_place) {
            return few
                .into_iter()
                .zip(columns)
                .map(|(segment, columns)| Bar { segment, columns })
                .collect();
        }
    }
    let half = (strip.middle(0) - strip.time.start).max(1);
    let sample = |column: usize| {
        let middle = strip.middle(column);
        let mut near = [middle..middle + half, middle - half..middle].into_iter();
        let segment = near.find_map(|time| track.segments(core, time).next())?;
        Some(Bar {
            segment,
            columns: column..column + 1,
        })
    };
    (0..strip.columns).filter_map(sample).collect()
}

/// For each column, whether one of the stretches covers its middle. While they are few enough to
/// leave the bars in sight, each also gets a column however short it is.
pub fn covered<'a>(strip: &Strip, stretches_from: impl Fn(Ticks) -> Stretches<'a>) -> Vec<bool> {
    let most = strip.columns / 6;
    let covers = |time: Ticks| {
        stretches_from(time)
            .next()
            .is_some_and(|next| next.contains(&time))
    };
    let mut columns: Vec<bool> = (0..strip.columns)
        .map(|column| covers(strip.middle(column)))
        .collect();
    let in_view = stretches_from(strip.time.start).take_while(|time| time.start < strip.time.end);
    let few: Vec<Range<Ticks>> = in_view.take(most + 1).collect();
    if few.len() <= most {
        few.iter()
            .for_each(|time| columns[strip.column(time.start)] = true);
    }
    columns
}
