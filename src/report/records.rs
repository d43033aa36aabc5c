//! Results as flat records, whose fields are the columns of a CSV file and the keys of a JSON list.

use std::borrow::Cow;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Figure, statistics};
use crate::display::{WorkloadText, cores_label, cost_label};
use crate::model::{CoreSetting, Named, Sleep, Switching, Workload};
use crate::policy::PolicyKind;
use crate::simulator::{ClockChange, Counts, LongRun, Outcome, PlacedTask, Placement, Rejection};
use crate::study::{Assessment, Axis, Candidate, Comparison, Point, Row, Sizing, Summary, Totals};
use crate::text::rounded;

#[derive(Debug, Clone, serde::Serialize)]
#[serde(untagged)]
pub enum Value<'a> {
    Missing,
    Flag(bool),
    Whole(u64),
    Signed(i64),
    Number(f64),
    Text(Cow<'a, str>),
    Object(Record<'a>),
    List(Vec<Value<'a>>),
}

/// A column's name, and how to get its value from an item.
type Column<'a, T> = (&'static str, Box<dyn Fn(&T) -> Value<'a> + 'a>);

/// Items, with the columns that show them.
pub struct Records<'a, T> {
    items: Box<dyn Iterator<Item = T> + 'a>,
    columns: Vec<Column<'a, T>>,
    /// The columns that only JSON can hold.
    objects: Vec<Column<'a, T>>,
}

/// One item's values, each with its column's name.
#[derive(Debug, Clone)]
pub struct Record<'a>(pub Vec<(&'static str, Value<'a>)>);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        self.0
            .iter()
            .try_for_each(|(key, value)| map.serialize_entry(key, value))?;
        map.end()
    }
}

impl<'a, T> Iterator for Records<'a, T> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let item = self.items.next()?;
        Some(Record(
            self.columns
                .iter()
                .map(|(name, value)| (*name, value(&item)))
                .collect(),
        ))
    }
}

impl<'a, T: 'a> Records<'a, T> {
    fn of(items: impl Iterator<Item = T> + 'a) -> Self {
        Self {
            items: Box::new(items),
            columns: Vec::new(),
            objects: Vec::new(),
        }
    }

    pub fn headings(&self) -> Vec<&'static str> {
        self.columns.iter().map(|(name, _)| *name).collect()
    }

    fn with<V: Into<Value<'a>>>(
        mut self,
        name: &'static str,
        value: impl Fn(&T) -> V + 'a,
    ) -> Self {
        self.columns
            .push((name, Box::new(move |item| value(item).into())));
        self
    }

    /// Adds these of the [`ASSESSED`] columns. Each command had its own order when it was released.
    fn with_assessed(self, of: fn(&T) -> &'a Assessment, names: &str) -> Self {
        let named = |name: &str| ASSESSED.iter().find(|column| column.0 == name);
        let columns = names.split_whitespace().filter_map(named);
        columns.fold(self, |records, &(name, value)| {
            records.with(name, move |item| value(of(item)))
        })
    }

    /// Adds those of the [`ASSESSED`] columns that it does not have yet.
    fn with_other_assessed(mut self, of: fn(&T) -> &'a Assessment) -> Self {
        let object = move |item: &T| {
            of(item)
                .long_run
                .map(|own| Value::Object(long_run(own)))
                .into()
        };
        self.objects.push(("long_run", Box::new(object)));
        let present = self.headings();
        let others = ASSESSED
            .iter()
            .filter(|column| !present.contains(&column.0));
        others.fold(self, |records, &(name, value)| {
            records.with(name, move |item| value(of(item)))
        })
    }

    /// Adds the fields that only JSON can hold.
    pub fn for_json(mut self) -> Self {
        self.columns.append(&mut self.objects);
        self
    }

    /// These come last, so that the columns of earlier releases keep their places.
    fn with_later_axes(self, point: fn(&T) -> &'a Point) -> Self {
        self.with("clock", move |item| point(item).label(Axis::Clock))
    }

    fn with_recipe_axes(self, point: fn(&T) -> &'a Point) -> Self {
        self.with("load", move |item| {
            point(item).label(Axis::Load).parse::<f64>().ok()
        })
        .with("tasks", move |item| {
            point(item).label(Axis::Tasks).parse::<usize>().ok()
        })
    }

    fn with_cost_axes(self, point: fn(&T) -> &'a Point) -> Self {
        let number = move |axis: Axis| move |item: &T| numeric(point(item).label(axis));
        self.with("speed_change_us", number(Axis::SpeedChange))
            .with("context_switch_us", number(Axis::ContextSwitch))
            .with("migration_us", number(Axis::Migration))
    }

    fn with_point(self, point: fn(&T) -> &'a Point) -> Self {
        let label = move |axis: Axis| move |item: &T| point(item).label(axis);
        let number = move |axis: Axis| move |item: &T| numeric(point(item).label(axis));
        self.with("scenario", label(Axis::Scenario))
            .with("processor", label(Axis::Processor))
            .with("levels", number(Axis::Levels))
            .with("cores", number(Axis::Cores))
            .with("gamma", number(Axis::Gamma))
            .with("tie_break", label(Axis::TieBreak))
            .with("energy_unit", move |item| point(item).unit.energy_symbol())
    }
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value<'_> {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<usize> for Value<'_> {
    fn from(whole: usize) -> Self {
        Self::Whole(whole as u64)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<'a, V: Into<Value<'a>>> From<Option<V>> for Value<'a> {
    fn from(value: Option<V>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// A label as a number, if it is one.
fn numeric(label: &str) -> Value<'static> {
    label
        .parse()
        .map(Value::Whole)
        .or_else(|_| label.parse().map(Value::Number))
        .unwrap_or_else(|_| label.to_owned().into())
}

/// An energy or a ratio without the digits that are only the rounding of time to ticks.
pub fn tidy(value: f64) -> f64 {
    rounded(value, 12)
}

/// A column that any assessed run has: its name, and how to get its value.
type Assessed = (&'static str, for<'a> fn(&'a Assessment) -> Value<'a>);

/// The columns that `compare`, `size` and `sweep` all have. A new one goes at the end.
const ASSESSED: &[Assessed] = &[
    ("status", |run| match run.counts() {
        Some(counts) if counts.deadline_misses > 0 => "missed".into(),
        Some(_) => "ok".into(),
        None => "infeasible".into(),
    }),
    ("planned", |run| figure_of(run, |own| own.planned)),
    ("above_idle", |run| {
        figure_of(run, |own| own.energy.above_idle)
    }),
    ("idle_floor", |run| {
        figure_of(run, |own| own.energy.idle_floor)
    }),
    ("total", |run| figure_of(run, |own| own.energy.total())),
    ("mean_power_mw", |run| figure_of(run, |own| own.mean_power)),
    ("jobs", |run| count_of(run, |own| own.jobs)),
    ("solves", |run| count_of(run, |own| own.solves)),
    ("preemptions", |run| count_of(run, |own| own.preemptions)),
    ("migrations", |run| count_of(run, |own| own.migrations)),
    ("speed_changes", |run| {
        count_of(run, |own| own.speed_changes)
    }),
    ("rejected", |run| count_of(run, |own| own.rejected)),
    ("reason", |run| {
        run.run.as_ref().err().map(String::as_str).into()
    }),
    ("deadline_misses", |run| {
        count_of(run, |own| own.deadline_misses)
    }),
    ("sleep_saving", |run| {
        figure_of(run, |own| own.energy.sleep_saving)
    }),
    ("lower_bound", |run| {
        figure_of(run, |own| own.energy.lower_bound)
    }),
    ("fallbacks", |run| count_of(run, |own| own.fallbacks)),
    ("long_run_feasible", |run| {
        run.long_run.and_then(|own| own.feasible).into()
    }),
    ("long_run_power_mw", |run| {
        run.long_run.and_then(|own| own.power).map(tidy).into()
    }),
    ("placement_fits", |run| {
        run.totals().and_then(|own| own.placement_fits).into()
    }),
    ("switching", |run| {
        figure_of(run, |own| own.energy.switching)
    }),
    ("long_run_error_mw", |run| {
        run.long_run.and_then(|own| own.error).map(tidy).into()
    }),
    ("long_run_lost_jobs", |run| {
        run.long_run.map(|own| own.lost_jobs).into()
    }),
    ("skipped_solves", |run| {
        count_of(run, |own| own.skipped_solves)
    }),
    ("declined_solves", |run| {
        count_of(run, |own| own.declined_solves)
    }),
    ("long_run_is_estimate", |run| {
        run.long_run.map(|own| own.is_estimate).into()
    }),
    ("design_margin", |run| {
        run.totals().and_then(|own| own.margin).into()
    }),
    ("battery_hours", |run| {
        run.long_run
            .and_then(LongRun::battery_hours)
            .map(tidy)
            .into()
    }),
];

/// The columns of counts, which every released order has together.
const COUNTS: &str =
    "jobs solves preemptions migrations speed_changes rejected reason deadline_misses";

fn figure_of<F: Into<Option<f64>>>(run: &Assessment, of: fn(Totals) -> F) -> Value<'static> {
    run.totals().and_then(|own| of(own).into()).map(tidy).into()
}

fn count_of(run: &Assessment, of: fn(Counts) -> usize) -> Value<'static> {
    run.counts().map(of).into()
}

pub fn long_run(long_run: LongRun) -> Record<'static> {
    Record(vec![
        ("feasible", long_run.feasible.into()),
        ("power_mw", long_run.power.map(tidy).into()),
        ("utilisation", tidy(long_run.utilisation).into()),
        ("hyperperiod", long_run.hyperperiod.into()),
        ("measured_over", long_run.measured_over.map(tidy).into()),
        ("lost_jobs", long_run.lost_jobs.into()),
        ("error_mw", long_run.error.map(tidy).into()),
        ("is_estimate", long_run.is_estimate.into()),
        ("battery_hours", long_run.battery_hours().map(tidy).into()),
    ])
}

pub fn jobs(outcome: &Outcome) -> Records<'_, usize> {
    let workload = &outcome.workload;
    let base = outcome.workload.timebase();

    Records::of(0..outcome.job_outcomes.len())
        .with("id", |&job| workload.label(job))
        .with("task", |&job| workload.task(job).name.as_str())
        .with("arrival", move |&job| base.time(workload.true_arrival(job)))
        .with("due", move |&job| base.time(workload.jobs()[job].due))
        .with("wcet", move |&job| {
            rounded(base.unscale(workload.jobs()[job].wcet), 15)
        })
        .with("actual", move |&job| {
            rounded(base.unscale(workload.actual(job)), 15)
        })
        .with("finish", move |&job| {
            outcome.job_outcomes[job]
                .finish()
                .map(|time| base.time(time))
        })
        .with("status", |&job| outcome.job_outcomes[job].name())
        .with("overhead", move |&job| {
            tidy(base.unscale(outcome.overheads[job]))
        })
        .with("release", move |&job| {
            base.time(workload.jobs()[job].arrival)
        })
}

pub fn placement<'a>(
    outcome: &'a Outcome,
    placement: &'a Placement,
) -> Records<'a, &'a PlacedTask> {
    let workload = &outcome.workload;
    let processor = |placed: &PlacedTask| workload.platform().processor(placed.core);
    let speed = |placed: &PlacedTask| Some(placement.setting(placed.core)?.speed);
    Records::of(placement.tasks.iter())
        .with("task", |placed| {
            workload.scenario().tasks[placed.task].name.as_str()
        })
        .with("core", |placed| placed.core + 1)
        .with("priority", |placed| placed.priority.map(Value::Signed))
        .with("response_bound", |placed| {
            placed.response_bound.map(|time| rounded(time, 15))
        })
        .with("cluster", move |placed| processor(placed).name().as_str())
        .with("speed", move |placed| speed(placed))
        .with("frequency_mhz", move |placed| {
            processor(placed).frequency(speed(placed)?).map(tidy)
        })
        .with("margin", |placed| placed.margin)
}

pub fn core_settings<'a>(
    workload: &'a Workload,
    placement: &'a Placement,
) -> Records<'a, (usize, &'a CoreSetting)> {
    let processor = |core: usize| workload.platform().processor(core);
    Records::of(placement.cores.iter().flatten().enumerate())
        .with("core", |(core, _)| core + 1)
        .with("speed", |(_, setting)| setting.speed)
        .with("frequency_mhz", move |&(core, setting)| {
            processor(core).frequency(setting.speed).map(tidy)
        })
        .with("barred", move |&(core, setting)| {
            let states = setting.barred.among(processor(core).sleep_states());
            Value::List(states.map(|state| state.name.as_str().into()).collect())
        })
}

pub fn rejections(outcome: &Outcome) -> Records<'_, &Rejection> {
    Records::of(outcome.rejections.iter())
        .with("job", |rejection| outcome.workload.label(rejection.job))
        .with("reason", |rejection| {
            rejection.why.explain(&outcome.workload)
        })
}

pub fn core_statistics(outcome: &Outcome) -> Records<'_, statistics::CoreUse> {
    Records::of(statistics::cores(outcome))
        .with("core", |used| used.core + 1)
        .with("utilisation", |used| tidy(used.utilisation))
        .with("busy", |used| tidy(used.busy))
        .with("idle", |used| tidy(used.idle))
        .with("asleep", |used| tidy(used.asleep))
}

pub fn speed_statistics(outcome: &Outcome) -> Records<'_, statistics::SpeedUse> {
    let platform = outcome.workload.platform();
    Records::of(statistics::speeds(outcome))
        .with("cluster", |used| {
            platform.processor(used.core).name().as_str()
        })
        .with("speed", |used| used.speed)
        .with("frequency_mhz", |used| {
            platform
                .processor(used.core)
                .frequency(used.speed)
                .map(tidy)
        })
        .with("time", |used| tidy(used.time))
}

pub fn task_statistics(outcome: &Outcome) -> Records<'_, statistics::Responses> {
    Records::of(statistics::tasks(outcome))
        .with("task", |own| {
            outcome.workload.scenario().tasks[own.task].name.as_str()
        })
        .with("finished", |own| own.finished)
        .with("worst_response", |own| own.worst.map(tidy))
        .with("mean_response", |own| own.mean.map(tidy))
}

pub fn sizes<'a>(sizing: &'a Sizing) -> Records<'a, (usize, &'a Candidate)> {
    let of = |&(_, candidate): &(usize, &'a Candidate)| &candidate.assessment;
    let frequency = |candidate: &Candidate| {
        let only = candidate.workload.platform().processor(0);
        only.frequency(only.speed_up_to(candidate.speed))
            .filter(|_| !candidate.workload.platform().has_several_clusters())
    };
    let best = sizing.tied_for_best();
    let first = sizing.best();
    Records::of(sizing.candidates.iter().enumerate())
        .with("cores", |(_, candidate)| candidate.workload.cores())
        .with("cluster_cores", |(_, candidate)| {
            cores_label(candidate.workload.platform())
        })
        .with("speed", |(_, candidate)| tidy(candidate.speed))
        .with("frequency_mhz", move |(_, candidate)| {
            frequency(candidate).map(tidy)
        })
        .with("levels", |(_, candidate)| {
            candidate.workload.levels_label(candidate.speed)
        })
        .with_assessed(of, "status total mean_power_mw deadline_misses rejected")
        .with("best", move |&(place, _)| first == Some(place))
        .with_assessed(of, "fallbacks long_run_feasible long_run_power_mw")
        .with("long_run_speed", |(_, candidate)| {
            let least = candidate.long_run_speed.filter(|least| least.is_enough)?;
            Some(tidy(least.speed))
        })
        .with("pinned_clocks", |(_, candidate)| candidate.clocks_label())
        .with("tied", move |(place, _)| {
            best.len() > 1 && best.contains(place)
        })
        .with_other_assessed(of)
}

pub fn sleeps(outcome: &Outcome) -> Records<'_, &Sleep> {
    let base = outcome.workload.timebase();
    Records::of(outcome.sleeps.iter())
        .with("core", |sleep| sleep.core + 1)
        .with("state", |sleep| {
            outcome.workload.platform().sleep_state(sleep).name.as_str()
        })
        .with("start", move |sleep| base.time(sleep.start))
        .with("end", move |sleep| base.time(sleep.end))
}

pub fn clock_changes(outcome: &Outcome) -> Records<'_, &ClockChange> {
    let base = outcome.workload.timebase();
    Records::of(outcome.clock_changes.iter())
        .with("core", |change| change.core + 1)
        .with("start", move |change| base.time(change.start))
        .with("from", |change| change.from)
        .with("to", |change| change.to)
}

pub fn segments(outcome: &Outcome) -> Records<'_, &crate::order::Segment> {
    let workload = &outcome.workload;
    let base = outcome.workload.timebase();
    Records::of(outcome.segments.iter())
        .with("core", |segment| segment.core + 1)
        .with("job", |segment| workload.label(segment.job))
        .with("start", move |segment| base.time(segment.start))
        .with("end", move |segment| base.time(segment.end))
        .with("speed", |segment| segment.speed)
        .with("power_mw", |segment| {
            workload
                .platform()
                .processor(segment.core)
                .power(segment.speed)
        })
}

/// The segments with what became of their jobs, since a CSV file has no list of jobs to say so.
pub fn segments_with_jobs(outcome: &Outcome) -> Records<'_, &crate::order::Segment> {
    let workload = &outcome.workload;
    segments(outcome)
        .with("due", |segment| {
            workload.timebase().time(workload.jobs()[segment.job].due)
        })
        .with("job_status", |segment| {
            outcome.job_outcomes[segment.job].name()
        })
        .with("cluster", |segment| {
            workload.platform().processor(segment.core).name().as_str()
        })
}

pub fn comparison<'a>(comparison: &'a Comparison) -> Records<'a, (PolicyKind, &'a Assessment)> {
    type Run<'a> = (PolicyKind, &'a Assessment);
    let of = |run: &Run<'a>| run.1;
    let saving = |baseline: PolicyKind| {
        move |run: &Run| {
            comparison
                .ratio(run.1, baseline)
                .map(|ratio| tidy(1.0 - tidy(ratio)))
        }
    };
    let cost = |cost: fn(Switching) -> f64| {
        move |_: &Run| numeric(&cost_label(comparison.workload.platform(), cost))
    };
    let best = comparison.best();
    let tied = if best.len() > 1 {
        best.clone()
    } else {
        Vec::new()
    };
    Records::of(comparison.assessed())
        .with("policy", |run| run.0.name())
        .with_assessed(of, "status above_idle total")
        .with("saving_on_open_loop", saving(PolicyKind::OPEN_LOOP))
        .with("saving_on_full_speed", saving(PolicyKind::FULL_SPEED))
        .with("ratio_to_ideal", |run| {
            comparison.ratio(run.1, PolicyKind::IDEAL).map(tidy)
        })
        .with_assessed(of, COUNTS)
        .with_assessed(of, "sleep_saving lower_bound fallbacks")
        .with_assessed(of, "long_run_feasible long_run_power_mw placement_fits")
        .with("speed_change_us", cost(|costs| costs.speed_change_us))
        .with("context_switch_us", cost(|costs| costs.context_switch_us))
        .with("migration_us", cost(|costs| costs.migration_us))
        .with_assessed(of, "switching")
        .with("best", move |run| best.contains(&run.0))
        .with("tied", move |run| tied.contains(&run.0))
        .with_other_assessed(of)
}

pub fn runs<'a>(rows: &'a [Row]) -> Records<'a, &'a Row> {
    let of = |&row: &&'a Row| &row.assessment;
    Records::of(rows.iter())
        .with("row", |row| row.number)
        .with_point(|&row| &row.point)
        .with("policy", |row| row.policy.name())
        .with("seed", |row| Value::Whole(row.seed))
        .with_assessed(of, "status planned above_idle idle_floor total")
        .with("relative", |row| row.relative.map(tidy))
        .with_assessed(of, COUNTS)
        .with_later_axes(|&row| &row.point)
        .with_assessed(of, "sleep_saving lower_bound")
        .with_recipe_axes(|&row| &row.point)
        .with("relative_total", |row| row.relative_total.map(tidy))
        .with_assessed(
            of,
            "fallbacks long_run_feasible long_run_power_mw placement_fits",
        )
        .with_cost_axes(|&row| &row.point)
        .with_assessed(of, "switching")
        .with_other_assessed(of)
        .with("margin", |row| row.point.margin)
}

pub fn means<'a>(means: &'a [Summary<'a>]) -> Records<'a, &'a Summary<'a>> {
    Records::of(means.iter())
        .with_point(|mean| mean.point)
        .with("policy", |mean| mean.policy.name())
        .with("runs", |mean| mean.runs)
        .with("infeasible", |mean| mean.infeasible)
        .with("rejected", |mean| mean.rejected)
        .with("above_idle", |mean| Some(tidy(mean.above_idle?.mean)))
        .with("above_idle_ci95", |mean| mean.above_idle?.ci95.map(tidy))
        .with("total", |mean| Some(tidy(mean.total?.mean)))
        .with("total_ci95", |mean| mean.total?.ci95.map(tidy))
        .with("relative", |mean| Some(tidy(mean.relative?.mean)))
        .with("relative_ci95", |mean| mean.relative?.ci95.map(tidy))
        .with("deadline_misses", |mean| mean.deadline_misses)
        .with_later_axes(|mean| mean.point)
        .with("over_bound", |mean| Some(tidy(mean.over_bound?.mean)))
        .with_recipe_axes(|mean| mean.point)
        .with("feasible_share", |mean| tidy(mean.feasible_share))
        .with("switches", |mean| Some(tidy(mean.switches?.mean)))
        .with("relative_total", |mean| {
            Some(tidy(mean.relative_total?.mean))
        })
        .with("long_run_power_mw", |mean| {
            Some(tidy(mean.long_run_power?.mean))
        })
        .with("overloaded_later", |mean| mean.overloaded_later)
        .with_cost_axes(|mean| mean.point)
        .with("switching", |mean| Some(tidy(mean.switching?.mean)))
        .with("long_run_error_mw", |mean| mean.long_run_error.map(tidy))
        .with("battery_hours", |mean| mean.battery_hours().map(tidy))
        .with("margin", |mean| mean.point.margin)
}

pub fn figure(figure: &Figure) -> Records<'_, (&super::Chart, &str, &super::Mark)> {
    let series = figure
        .charts
        .iter()
        .flat_map(|chart| chart.series.iter().map(move |series| (chart, series)));
    Records::of(series.flat_map(|(chart, series)| {
        series
            .marks
            .iter()
            .map(move |mark| (chart, series.name.as_str(), mark))
    }))
    .with("series", |&(_, name, _)| name)
    .with("x_axis", |&(chart, ..)| chart.x_label.as_str())
    .with("x", |(.., mark)| tidy(mark.x))
    .with("y_axis", |&(chart, ..)| chart.y_label.as_str())
    .with("y", |(.., mark)| tidy(mark.y))
}
