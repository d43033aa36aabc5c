//! Random scenarios that are known to be feasible, because each is cut from a schedule.

use crate::input::presets::PROCESSORS;
use crate::model::{
    Chip, Clock, CoreKind, Cores, Curve, Gamma, GammaSource, Level, Name, Processor, Random,
    Release, Scenario, Speeds, Task, Workload,
};
use crate::text::rounded;

pub fn gamma(random: &mut Random) -> Gamma {
    Gamma::new(if random.below(4) == 0 {
        1.0
    } else {
        rounded(random.uniform(0.02, 1.0), 1 + random.below(15))
    })
    .unwrap()
}

pub fn curve(random: &mut Random, idle: f64) -> Curve {
    Curve {
        static_power: idle + random.pick(&[0.0, 1.0, 1.0]) * random.log_uniform(0.1, 500.0),
        coefficient: random.log_uniform(10.0, 5000.0),
        exponent: random.uniform(1.2, 4.0),
        min_speed: random.pick(&[0.0, 1.0, 1.0]) * random.uniform(0.02, 0.7),
        frequency: None,
    }
}

/// A preset, a curve, or levels that need be neither convex nor rising.
pub fn processor(random: &mut Random) -> Chip {
    let idle = random.pick(&[0.0, 1.0, 1.0]) * random.log_uniform(0.1, 100.0);
    let speeds = match random.below(6) {
        0 | 1 => return random.pick(&PROCESSORS[..4]).1.clone(),
        2 => Speeds::Curve(curve(random, idle)),
        _ => {
            let top = random.log_uniform(1e-2, 1e6);
            let noise = *random.pick(&[0.0, 0.3, 1.0]);
            let exponent = *random.pick(&[1.0, 2.0, 3.0]);
            let speeds: Vec<f64> = (0..random.below(6))
                .map(|_| random.log_uniform(0.02, 0.99))
                .chain([1.0])
                .collect();
            let level = |speed: f64| {
                Level::new(
                    speed,
                    idle + top * speed.powf(exponent) * (1.0 + noise * random.uniform(-1.0, 1.0)),
                )
            };
            Speeds::Levels(speeds.into_iter().map(level).collect())
        }
    };
    Chip::plain(Processor::new(Name::numbered("P", 1), idle, speeds).unwrap()).unwrap()
}

/// Juno, HiKey, or up to three clusters of up to three cores, most with a shared clock.
pub fn board(random: &mut Random) -> Chip {
    if random.below(4) == 0 {
        let chip = &random.pick(&PROCESSORS[4..]).1;
        let counts = chip.kinds().iter().map(|_| 1 + random.below(3)).collect();
        let awake = |kind: &CoreKind| CoreKind {
            processor: {
                let mut processor = kind
                    .processor
                    .clone()
                    .with_sleep_states(Vec::new())
                    .unwrap();
                // It may get more cores than the real board has CPUs.
                processor.cpus.clear();
                processor
            },
            ..*kind
        };
        let chip = Chip::board(
            chip.name().clone(),
            chip.kinds().iter().map(awake).collect(),
        )
        .unwrap();
        return chip.with(Some(&Cores::new(counts).unwrap()), None).unwrap();
    }
    let clusters = 1 + random.below(3);
    let fastest = random.below(clusters);
    let scale = random.log_uniform(1e-2, 1e6);
    let kinds = (0..clusters).map(|index| {
        let top = if index == fastest || random.below(5) == 0 {
            1.0
        } else {
            random.uniform(0.2, 1.0)
        };
        let idle = random.pick(&[0.0, 0.01, 0.1]) * scale;
        let power = scale * random.uniform(0.3, 1.0);
        let noise = *random.pick(&[0.0, 0.3, 1.0]);
        let exponent = *random.pick(&[1.0, 2.0, 3.0]);
        let speeds: Vec<f64> = (0..random.below(5))
            .map(|_| top * random.uniform(0.05, 0.99))
            .chain([top])
            .collect();
        let level = |speed: f64| {
            Level::new(
                speed,
                idle + power * speed.powf(exponent) * (1.0 + noise * random.uniform(-1.0, 1.0)),
            )
        };
        let mut processor = Processor::new(
            Name::numbered("C", index + 1),
            idle,
            Speeds::Levels(speeds.into_iter().map(level).collect()),
        )
        .unwrap();
        processor.clock = *random.pick(&[Clock::Shared, Clock::Shared, Clock::PerCore]);
        CoreKind {
            processor,
            cores: Some(1 + random.below(3)),
        }
    });
    Chip::board(Name::numbered("B", 1), kinds.collect()).unwrap()
}

/// One-off jobs: each core's time is cut into pieces, and each piece's window is widened, or not.
fn one_offs(random: &mut Random, loads: &[f64], scale: f64) -> Vec<Task> {
    let grid = *random.pick(&[12, 60, 1000, 999_983, 100_000_007]);
    let slack = *random.pick(&[0, grid / 4, grid]);
    let time = |steps: usize| steps as f64 * scale * 10.0 / grid as f64;
    let mut tasks = Vec::new();
    for load in loads {
        let mut cuts: Vec<usize> = (0..random.below(6))
            .map(|_| random.below(grid))
            .chain([0, grid])
            .collect();
        // On the finest grid, a piece of a few steps is near the limit on the range of times.
        cuts.push(grid.min(cuts[0] + 1 + random.below(20)));
        cuts.sort_unstable();
        cuts.dedup();
        for piece in cuts.windows(2) {
            let arrival = piece[0].saturating_sub(random.below(slack + 1));
            let due = grid.min(piece[1] + random.below(slack + 1));
            let name = Name::numbered("J", tasks.len() + 1);
            tasks.push(Task::new(
                name,
                Release::Once(time(arrival)),
                load * time(piece[1] - piece[0]),
                time(due - arrival),
            ));
        }
    }
    tasks
}

/// Periodic tasks whose utilisations, in thousandths, fill each core.
fn periodic(random: &mut Random, loads: &[f64], scale: f64) -> Vec<Task> {
    let mut tasks = Vec::new();
    for load in loads {
        let mut left = 1000;
        while left > 0 {
            let share = if random.below(2) == 0 {
                left
            } else {
                1 + random.below(left)
            };
            let period = random.pick(&[1.0, 1.5, 2.0, 3.0, 6.0]) * scale;
            let wcet = load * period * share as f64 / 1000.0;
            tasks.push(Task::new(
                Name::numbered("T", tasks.len() + 1),
                Release::Periodic {
                    offset: 0.0,
                    period,
                },
                wcet,
                period,
            ));
            left -= share;
        }
    }
    tasks
}

/// A third are loaded to exactly 100%, and a sixth to within a hair of it. All jobs are announced.
pub fn feasible(random: &mut Random) -> Scenario {
    feasible_on(None, random)
}

/// On this board, or else on identical cores.
pub fn feasible_on(board: Option<&Chip>, random: &mut Random) -> Scenario {
    let cores = 1 + random.below(4);
    let scale = if random.below(2) == 0 {
        10f64.powi(random.below(9) as i32 - 4)
    } else {
        random.log_uniform(1e-4, 1e4)
    };
    let load = match random.below(6) {
        0 | 1 => 1.0,
        2 => 1.0 - random.log_uniform(1e-12, 1e-3),
        _ => random.uniform(0.05, 1.0),
    };
    let each_core = |kind: &CoreKind| vec![load * kind.processor.top_speed(); kind.cores.unwrap()];
    let loads = board.map_or(vec![load; cores], |board| {
        board.kinds().iter().flat_map(each_core).collect()
    });
    let is_periodic = random.below(3) == 0;
    let mut tasks = if is_periodic {
        periodic(random, &loads, scale)
    } else {
        one_offs(random, &loads, scale)
    };
    for task in &mut tasks {
        let a = gamma(random);
        let b = gamma(random);
        task.gamma = Some(if random.below(2) == 0 {
            GammaSource::Fixed(a)
        } else {
            GammaSource::Cycle(vec![a, b, gamma(random)])
        });
        task.expected_gamma =
            (random.below(3) > 0).then_some(if random.below(3) == 0 { a } else { b });
    }
    let scenario = Scenario {
        horizon: is_periodic.then_some(6.0 * scale),
        ..Scenario::new(
            board.cloned().unwrap_or_else(|| processor(random)),
            cores,
            tasks,
        )
    };
    // A sliver with a small γ can be too short beside the run, which is refused as input.
    if Workload::new(scenario.clone()).is_ok() {
        scenario
    } else {
        feasible_on(board, random)
    }
}

/// The same with up to three unannounced jobs, which may or may not fit.
pub fn with_surprises(plain: Scenario, random: &mut Random) -> Scenario {
    let mut scenario = plain.clone();
    let span = scenario.horizon.unwrap_or_else(|| {
        scenario
            .tasks
            .iter()
            .map(|task| task.arrival(0) + task.deadline)
            .fold(0.0, f64::max)
    });
    for number in 1..=random.below(4) {
        let arrival = if random.below(3) == 0 {
            random.pick(&scenario.tasks).arrival(0)
        } else {
            random.uniform(0.0, 1.2 * span)
        };
        let deadline = random.uniform(0.02, 0.8) * span;
        let task = Task::new(
            Name::numbered("U", number),
            Release::Once(arrival),
            random.uniform(0.05, 1.05) * deadline,
            deadline,
        );
        scenario.tasks.push(Task {
            announced: false,
            gamma: Some(GammaSource::Fixed(gamma(random))),
            ..task
        });
    }
    if Workload::new(scenario.clone()).is_ok() {
        scenario
    } else {
        plain
    }
}
