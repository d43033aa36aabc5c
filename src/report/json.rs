//! JSON reports, with one field or one item of a list to a line.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::records::{self, Record, tidy};
use super::{RunReport, VERSION, caveats};
use crate::model::{
    Cluster, Level, Margin, Named, Platform, Processor, SleepState, Speeds, Ticks, Workload,
};
use crate::order::{Layout, LevelShare};
use crate::partition::Solver;
use crate::simulator::{Candidate, Optimum, Outcome, Placement, Source};
use crate::study::{Comparison, Row, Sizing, Study, Summary};

/// A JSON object that is written as it is made, so that a long list is never held twice.
pub struct Object<'a> {
    out: &'a mut dyn Write,
    separator: &'static str,
}

impl<'a> Object<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self {
            out,
            separator: "{",
        }
    }

    fn key(&mut self, key: &str) -> io::Result<()> {
        write!(
            self.out,
            "{}\n  \"{key}\": ",
            std::mem::replace(&mut self.separator, ",")
        )
    }

    pub fn field(&mut self, key: &str, value: impl Serialize) -> io::Result<()> {
        self.key(key)?;
        Ok(serde_json::to_writer(&mut *self.out, &value)?)
    }

    pub fn list(
        &mut self,
        key: &str,
        items: impl Iterator<Item = impl Serialize>,
    ) -> io::Result<()> {
        self.key(key)?;
        let mut separator = "[";
        let mut close = "[]";
        for item in items {
            write!(self.out, "{separator}\n    ")?;
            serde_json::to_writer(&mut *self.out, &item)?;
            (separator, close) = (",", "\n  ]");
        }
        self.out.write_all(close.as_bytes())
    }

    pub fn close(self) -> io::Result<()> {
        self.out.write_all(b"\n}\n")
    }

    fn scenario(&mut self, name: &str, workload: &Workload, span: Ticks) -> io::Result<()> {
        let base = workload.timebase();
        self.field("scenario", name)?;
        self.field("cores", workload.cores())?;
        self.field("span", base.time(span))?;
        self.field("time_unit", base.unit().symbol())?;
        self.field("energy_unit", base.unit().energy_symbol())?;
        self.field("processor", platform(workload.platform()))
    }
}

fn candidate(candidate: &Candidate) -> Value {
    let kind = match candidate.source {
        Source::Program => "program",
        Source::Pinned => "pinned",
        Source::Edf => "edf",
        Source::FewerCores => "fewer-cores",
    };
    json!({
        "kind": kind,
        "cores": candidate.choice.cores,
        "races": candidate.choice.races,
        "fits": candidate.ran || candidate.total.is_some(),
        "total": candidate.total.map(tidy),
        "ran": candidate.ran,
    })
}

pub fn run(report: &RunReport, out: &mut dyn Write) -> io::Result<()> {
    let outcome = report.outcome;
    let workload = &report.outcome.workload;
    let mut object = Object::new(out);
    object.field("format", VERSION)?;
    object.field("policy", report.options.policy.name())?;
    object.field("solver", outcome.solver.map(Solver::name))?;
    object.field(
        "tie_break",
        outcome
            .solver
            .map(|_| report.options.tie_break_used().name()),
    )?;
    object.scenario(report.name, workload, outcome.span)?;
    object.field("energy", energy(outcome))?;
    object.field("counts", outcome.counts)?;
    object.field("mean_power_mw", tidy(outcome.mean_power()))?;
    object.field("held_speed", outcome.held_at)?;
    object.field("long_run", outcome.long_run.map(records::long_run))?;
    object.field(
        "placement_fits",
        outcome.placement.as_ref().map(|placement| placement.fits),
    )?;
    object.field(
        "margin",
        outcome.pinning().and_then(|placement| placement.margin),
    )?;
    object.field("required_margin", report.margin.map(Margin::get))?;
    let bottleneck = outcome.pinning().and_then(Placement::bottleneck);
    object.field(
        "bottleneck",
        bottleneck.map(|(task, _)| workload.scenario().tasks[task].name.as_str()),
    )?;
    object.field(
        "power_without_margin_mw",
        outcome.power_without_margin.map(tidy),
    )?;
    match outcome.pinning() {
        Some(placement) => {
            object.list("core_settings", records::core_settings(workload, placement))?
        }
        None => object.field("core_settings", Value::Null)?,
    }
    let optimum = |optimum: Optimum| json!({"power_mw": tidy(optimum.power), "lower_bound_mw": optimum.lower_bound.map(tidy)});
    object.field("optimum", outcome.optimum.map(optimum))?;
    object.list("candidates", outcome.candidates.iter().map(candidate))?;
    match &outcome.placement {
        Some(placement) => object.list("placement", records::placement(outcome, placement))?,
        None => object.field("placement", Value::Null)?,
    }
    if !report.summary {
        object.list("jobs", records::jobs(outcome))?;
        object.list("rejections", records::rejections(outcome))?;
        object.list("segments", records::segments(outcome))?;
        object.list("sleeps", records::sleeps(outcome))?;
        object.list("clock_changes", records::clock_changes(outcome))?;
        object.list("core_statistics", records::core_statistics(outcome))?;
        object.list("speed_statistics", records::speed_statistics(outcome))?;
        object.list("task_statistics", records::task_statistics(outcome))?;
        if let Some(plan) = report.plan {
            object.list(
                "partition",
                plan.forecast().map(|layout| interval(&layout, workload)),
            )?;
        }
    }
    object.list("caveats", caveats::json(&report.caveats()))?;
    object.close()
}

fn energy(outcome: &Outcome) -> Record<'static> {
    let energy = [
        ("planned", outcome.planned),
        ("above_idle", Some(outcome.energy.above_idle)),
        ("idle_floor", Some(outcome.energy.idle_floor)),
        ("total", Some(outcome.energy.total())),
        ("planned_gap", outcome.gap),
        ("sleep_saving", Some(outcome.energy.sleep_saving)),
        ("lower_bound", outcome.energy.lower_bound),
        ("switching", Some(outcome.energy.switching)),
    ];
    Record(
        energy
            .map(|(key, energy)| (key, energy.map(tidy).into()))
            .into(),
    )
}

pub fn comparison(name: &str, comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let mut object = Object::new(out);
    object.field("format", VERSION)?;
    let span = comparison.workload.span();
    object.scenario(name, &comparison.workload, span)?;
    object.field("tie_break", comparison.options.tie_break.name())?;
    object.field("idle_floor", tidy(comparison.workload.idle_floor(span)))?;
    object.field("same_jobs", comparison.ran_same_jobs())?;
    object.list("policies", records::comparison(comparison).for_json())?;
    object.list("caveats", caveats::json(&comparison.caveats()))?;
    object.close()
}

pub fn sizing(name: &str, sizing: &Sizing, out: &mut dyn Write) -> io::Result<()> {
    let least = &sizing.least().workload;
    let unit = least.timebase().unit();
    let mut object = Object::new(out);
    object.field("format", VERSION)?;
    object.field("scenario", name)?;
    object.field("policy", sizing.options.policy.name())?;
    object.field("time_unit", unit.symbol())?;
    object.field("energy_unit", unit.energy_symbol())?;
    object.field("least_cores", least.cores())?;
    object.field(
        "best_cores",
        sizing
            .best()
            .map(|best| sizing.candidates[best].workload.cores()),
    )?;
    object.list("sizes", records::sizes(sizing).for_json())?;
    object.list("caveats", caveats::json(&sizing.caveats()))?;
    object.close()
}

pub fn sweep(
    study: &Study,
    rows: Option<&[Row]>,
    means: &[Summary],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut object = Object::new(out);
    object.field("format", VERSION)?;
    object.field("study", &study.name)?;
    object.field("baseline", study.plot.baseline.map(Named::name))?;
    object.list("means", records::means(means))?;
    if let Some(rows) = rows {
        object.list("rows", records::runs(rows).for_json())?;
    }
    object.list("caveats", caveats::json(&study.caveats()))?;
    object.close()
}

/// Uses the same keys as the input file.
fn platform(platform: &Platform) -> Value {
    let cluster = |cluster: &Cluster| {
        let mut value = processor(&cluster.processor);
        value["cores"] = cluster.cores.len().into();
        value
    };
    if platform.is_board() {
        json!({"name": platform.name().as_str(), "clusters": platform.all_clusters().iter().map(cluster).collect::<Value>()})
    } else {
        processor(platform.processor(0))
    }
}

fn processor(processor: &Processor) -> Value {
    let level = |level: &Level| {
        let known = [
            ("speed", Some(level.speed)),
            ("power_mw", Some(level.power)),
            ("frequency_mhz", level.frequency),
            ("voltage_v", level.voltage),
        ];
        known
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .collect::<Value>()
    };
    let mut value = json!({
        "name": processor.name().as_str(),
        "idle_power_mw": processor.idle_power(),
        "clock": processor.clock.name(),
        "levels": processor.levels().iter().map(level).collect::<Value>(),
        "wasteful_speeds": processor.wasteful_levels().iter().map(|level| level.speed).collect::<Value>(),
    });
    let state = |state: &SleepState| json!({"name": state.name.as_str(), "power_mw": state.power, "latency_us": state.latency_us, "break_even_us": state.break_even_us});
    value["sleep_states"] = processor.sleep_states().iter().map(state).collect();
    if !processor.cpus.is_empty() {
        value["cpus"] = processor.cpus.as_slice().into();
    }
    let costs = processor.switching;
    if !costs.is_free() {
        value["switching"] = json!({"speed_change_us": costs.speed_change_us, "speed_change_uj": costs.speed_change_uj, "context_switch_us": costs.context_switch_us, "migration_us": costs.migration_us});
    }
    if let Speeds::Curve(curve) = processor.speeds() {
        value["curve"] = json!({
            "static_mw": curve.static_power,
            "coefficient_mw": curve.coefficient,
            "exponent": curve.exponent,
            "min_speed": curve.min_speed,
        });
    }
    value
}

#[derive(Serialize)]
struct Interval {
    start: f64,
    end: f64,
    price_mw: f64,
    shares: Vec<Record<'static>>,
}

fn interval(layout: &Layout, workload: &Workload) -> Interval {
    let platform = workload.platform();
    let share = |LevelShare {
                     job,
                     cluster,
                     speed,
                     w,
                 }| {
        let mut fields = vec![
            ("job", workload.label(job).into()),
            ("speed", speed.into()),
            ("w", tidy(w).into()),
        ];
        if platform.is_board() {
            fields.push((
                "cluster",
                platform.all_clusters()[cluster]
                    .processor
                    .name()
                    .to_string()
                    .into(),
            ));
        }
        Record(fields)
    };
    let base = workload.timebase();
    let shares = layout.shares(platform).into_iter().map(share).collect();
    Interval {
        start: base.time(layout.start),
        end: base.time(layout.end),
        price_mw: tidy(layout.price),
        shares,
    }
}
