//! Sleeping and waking in plain sentences.

use crate::display::TimeText;
use crate::model::{Sleep, Workload};
use crate::simulator::{SleepChoice, SleepEvent};
use crate::text::{fit, grouped};

/// A verb for one core, and for several.
pub type Verb = [&'static str; 2];

pub const IDLES: Verb = ["idles", "idle"];

/// How a plan makes room for sleep, in a sentence.
pub fn choice(workload: &Workload, choice: &SleepChoice) -> String {
    let used: usize = choice.cores.iter().sum();
    let cores = if used < workload.cores() {
        format!("keeps to {used} of the {} cores, and ", workload.cores())
    } else {
        String::new()
    };
    let pace = if choice.races {
        "races to sleep wherever crawling would cost more"
    } else {
        "crawls, since racing to sleep would save nothing"
    };
    format!("It {cores}{pace}.")
}

pub fn core(event: &SleepEvent) -> usize {
    match *event {
        SleepEvent::Sleeps(sleep) | SleepEvent::Called(sleep) | SleepEvent::Wakes(sleep) => {
            sleep.core
        }
        SleepEvent::StaysAwake { core, .. } => core,
    }
}

/// What the core does, to follow its name.
pub fn verb(event: &SleepEvent) -> Verb {
    match event {
        SleepEvent::Sleeps(_) => ["sleeps", "sleep"],
        SleepEvent::StaysAwake { .. } => IDLES,
        SleepEvent::Called(_) => ["is called", "are called"],
        SleepEvent::Wakes(_) => ["wakes", "wake"],
    }
}

/// The reason for the sleep or the wake-up, if there is anything to add to the verb.
pub fn why(workload: &Workload, event: &SleepEvent) -> Option<String> {
    let base = workload.timebase();
    let table = workload.sleep_table();
    let number = core(event) + 1;
    let state = |sleep: &Sleep| fit(workload.platform().sleep_state(sleep).name.as_str(), 20);
    Some(match event {
        SleepEvent::Sleeps(sleep) => format!(
            "Core {number} is not needed for {}, past the break-even of {}, so {} saves {} {}.",
            base.duration((sleep.end - sleep.start) as f64),
            base.duration(table.times(sleep).break_even),
            state(sleep),
            grouped(base.unscale(table.saving(sleep)), 4),
            base.unit().energy_symbol()
        ),
        &SleepEvent::StaysAwake { core, gap } => {
            let shortest = table
                .states(core)
                .iter()
                .map(|times| times.break_even.max(times.latency as f64));
            format!(
                "Core {number} stays awake: its gap of {} is too short, since a sleep pays only after {}.",
                base.duration(gap as f64),
                base.duration(shortest.fold(f64::MAX, f64::min))
            )
        }
        SleepEvent::Called(sleep) => format!(
            "Core {number} is needed sooner than was planned, and is back from {} at {} {}.",
            state(sleep),
            base.instant(sleep.end),
            base.unit().symbol()
        ),
        SleepEvent::Wakes(_) => return None,
    })
}
