//! Random scenarios, from a recipe and a seed. Times are in milliseconds.

mod axes;
mod utilisations;

use crate::input::{Fields, Node, presets};
use crate::model::{
    Clock, Cores, InputError, Name, Named, Overrides, Random, Release, Scenario, Task, TimeUnit,
    limits,
};
use crate::text::{count, figure, rounded};
pub use axes::RecipeAxes;
use utilisations::Method;

/// A smaller value would make a job too short to time in a long run.
const LEAST_UTILISATION: f64 = 1e-4;
const KEYS: &[&str] = &[
    "kind",
    "tasks",
    "load",
    "cores",
    "utilisation",
    "periods",
    "method",
    "horizon",
    "wcet",
    "deadline",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Periodic,
    Aperiodic,
}

impl Named for Kind {
    const ALL: &'static [Self] = &[Self::Periodic, Self::Aperiodic];

    fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Aperiodic => "aperiodic",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
enum Periods {
    Listed(Vec<f64>),
    LogUniform(f64, f64),
}

#[derive(Debug, Clone, PartialEq)]
enum Pattern {
    Periodic {
        periods: Periods,
        method: Method,
        horizon: Option<f64>,
    },
    /// Poisson arrivals, with worst cases and deadlines uniform in these ranges.
    Aperiodic {
        wcet: (f64, f64),
        deadline: (f64, f64),
    },
}

/// How much of the cores the worst case takes.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Demand {
    PerCore(f64),
    Total(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Recipe {
    tasks: usize,
    cores: usize,
    demand: Demand,
    pattern: Pattern,
}

impl Recipe {
    pub fn read(node: &Node) -> Result<Self, InputError> {
        Self::read_but_for(node.fields(KEYS)?, None, None)
    }

    /// Reads a recipe. A `load` or `tasks` argument, which comes from a study's axis, takes the
    /// place of the field of that name.
    fn read_but_for(
        fields: Fields,
        load: Option<f64>,
        tasks: Option<usize>,
    ) -> Result<Self, InputError> {
        fields.exclude("load", "utilisation")?;
        let kind = fields
            .optional("kind", Node::choice)?
            .unwrap_or(Kind::Periodic);
        let load = if load.is_some() {
            load
        } else {
            fields.optional("load", Node::positive)?
        };
        let tasks = if tasks.is_some() {
            tasks
        } else {
            fields.optional("tasks", read_tasks)?
        };
        Ok(Self {
            tasks: tasks.unwrap_or(if kind == Kind::Periodic { 8 } else { 50 }),
            cores: fields
                .optional("cores", |node| Ok(Cores::new(vec![node.count()?])?.total()))?
                .unwrap_or(2),
            demand: match fields.optional("utilisation", Node::positive)? {
                Some(total) => Demand::Total(total),
                None => Demand::PerCore(load.unwrap_or(0.6)),
            },
            pattern: read_pattern(fields, kind)?,
        })
    }

    pub fn warning(&self) -> Option<String> {
        let is_lengthened =
            matches!(self.pattern, Pattern::Aperiodic { wcet, deadline } if deadline.0 < wcet.1);
        if !is_lengthened {
            return None;
        }
        Some(
            "a deadline that is drawn shorter than its job's wcet is raised to that wcet"
                .to_owned(),
        )
    }

    /// The tasks depend on the seed and on what the cores can do together, and on nothing else.
    pub fn scenario(&self, overrides: &Overrides) -> Result<Scenario, InputError> {
        let mut scenario = Scenario::new(presets::default_processor()?, self.cores, Vec::new());
        let capacity = scenario
            .clone()
            .with(&Overrides {
                clock: Some(Clock::PerCore),
                ..overrides.clone()
            })
            .platform()?
            .capacity(1.0);
        let total = match self.demand {
            Demand::PerCore(load) => load * capacity,
            Demand::Total(total) => total,
        };
        let mut random = Random::new(overrides.seed.unwrap_or(0), "generate", 0);

        match &self.pattern {
            Pattern::Periodic {
                periods,
                method,
                horizon,
            } => {
                scenario.tasks = periodic(self.tasks, total, periods, *method, &mut random)?;
                let long_enough = 10.0
                    * scenario
                        .tasks
                        .iter()
                        .map(|task| task.deadline)
                        .fold(0.0, f64::max);
                let hyperperiod = scenario
                    .effective_horizon()
                    .ok()
                    .flatten()
                    .unwrap_or(f64::INFINITY);
                scenario.horizon = horizon.or(Some(hyperperiod.min(long_enough)));
            }
            Pattern::Aperiodic { wcet, deadline } => {
                scenario.tasks = aperiodic(self.tasks, total, *wcet, *deadline, &mut random)
            }
        }
        Ok(scenario.with(overrides))
    }
}

fn read_tasks(node: &Node) -> Result<usize, InputError> {
    match node.count()? {
        tasks @ 1..=limits::TASKS => Ok(tasks),
        _ => Err(node.mismatch(&format!("a number from 1 to {}", count(limits::TASKS)))),
    }
}

fn read_pattern(fields: Fields, kind: Kind) -> Result<Pattern, InputError> {
    let foreign: &[&str] = if kind == Kind::Periodic {
        &["wcet", "deadline"]
    } else {
        &["periods", "method", "horizon"]
    };
    if let Some(&key) = foreign.iter().find(|key| fields.has(key)) {
        return Err(InputError::new(format!(
            "this does not apply to a set of kind {}",
            kind.name()
        ))
        .within(key));
    }
    let read_periods = |node: &Node| match node {
        Node::Map(_) => read_range(node).map(|(least, most)| Periods::LogUniform(least, most)),
        _ => node.one_or_more(read_time).map(Periods::Listed),
    };
    Ok(match kind {
        Kind::Periodic => Pattern::Periodic {
            periods: fields
                .optional("periods", read_periods)?
                .unwrap_or(Periods::Listed(vec![10.0, 20.0, 25.0, 40.0, 100.0, 200.0])),
            method: fields.optional("method", Node::choice)?.unwrap_or_default(),
            horizon: fields.optional("horizon", read_time)?,
        },
        Kind::Aperiodic => Pattern::Aperiodic {
            wcet: fields.optional("wcet", read_range)?.unwrap_or((0.5, 4.0)),
            deadline: fields
                .optional("deadline", read_range)?
                .unwrap_or((5.0, 40.0)),
        },
    })
}

fn read_time(node: &Node) -> Result<f64, InputError> {
    Node::Number(node.time(TimeUnit::Milliseconds)?).positive()
}

/// `{min, max}`, or one time for both.
fn read_range(node: &Node) -> Result<(f64, f64), InputError> {
    if !matches!(node, Node::Map(_)) {
        return read_time(node).map(|time| (time, time));
    }
    let fields = node.fields(&["min", "max"])?;
    let least = fields.required("min", read_time)?;
    let most = fields.required("max", read_time)?;
    if least > most {
        Err(InputError::new(format!(
            "min, {least}, is above max, {most}"
        )))
    } else {
        Ok((least, most))
    }
}

/// Rounds `value`, using `round`, at the decimal place of the last of `digits` significant digits
/// of `scale`. With a `scale` of 250 and 2 digits, the result is a multiple of 10.
fn on_grid(value: f64, scale: f64, digits: i32, round: fn(f64) -> f64) -> f64 {
    let step = 10f64.powi(scale.log10().floor() as i32 + 1 - digits);
    rounded(round(value / step) * step, 14)
}

fn periodic(
    count: usize,
    total: f64,
    periods: &Periods,
    method: Method,
    random: &mut Random,
) -> Result<Vec<Task>, InputError> {
    if total > count as f64 {
        let total = figure(total, 6);
        return Err(InputError::new(format!(
            "{count} cannot have a utilisation of {total} in all, since each has at most 1; give \
             more"
        ))
        .within("tasks"));
    }
    let discarded = || {
        InputError::new("at this load nearly every UUniFast set is discarded; use fixed-sum")
            .within("method")
    };
    let mut shares = method.draw(count, total, random).ok_or_else(discarded)?;
    // The shares that are too small borrow from the others.
    let least = LEAST_UTILISATION.min(0.01 * total / count as f64);
    let owed: f64 = shares.iter().map(|share| (least - share).max(0.0)).sum();
    let spare: f64 = shares.iter().map(|share| (share - least).max(0.0)).sum();
    shares
        .iter_mut()
        .for_each(|share| *share = least + (*share - least).max(0.0) * (1.0 - owed / spare));

    let tasks = shares.into_iter().enumerate().map(|(index, share)| {
        let period = match *periods {
            Periods::Listed(ref listed) => *random.pick(listed),
            Periods::LogUniform(least, most) => {
                on_grid(random.log_uniform(least, most), least, 2, f64::round).clamp(least, most)
            }
        };
        // Rounding down keeps a load of exactly 1 feasible.
        let wcet = on_grid(share * period, share * period, 7, f64::floor);
        Task::new(
            Name::numbered("T", index + 1),
            Release::Periodic {
                offset: 0.0,
                period,
            },
            wcet,
            period,
        )
    });
    Ok(tasks.collect())
}

fn aperiodic(
    count: usize,
    total: f64,
    wcet: (f64, f64),
    deadline: (f64, f64),
    random: &mut Random,
) -> Vec<Task> {
    let mean_gap = f64::midpoint(wcet.0, wcet.1) / total;
    let mut arrival = 0.0;
    let tasks = (1..=count).map(|number| {
        arrival -= mean_gap * random.unit().ln();
        let work = rounded(random.uniform(wcet.0, wcet.1), 4);
        let deadline = rounded(random.uniform(deadline.0, deadline.1), 5).max(work);
        Task::new(
            Name::numbered("J", number),
            Release::Once(on_grid(arrival, mean_gap, 4, f64::round)),
            work,
            deadline,
        )
    });
    tasks.collect()
}
