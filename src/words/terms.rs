//! How a sentence names cores and speeds.

use crate::display::WorkloadText;
use crate::model::Workload;
use crate::text::{count, figure, listed, plural};

/// More jobs or cores than this are counted, not named.
pub const MOST_NAMED: usize = 4;

/// `700 MHz`, where the partition gives frequencies: on a board that knows them.
pub fn frequency_text(workload: &Workload, core: usize, speed: f64) -> Option<String> {
    let platform = workload.platform();
    if platform.identical().is_none() && platform.processor(core).frequency(speed).is_some() {
        Some(workload.speed_label(core, speed))
    } else {
        None
    }
}

/// A core's speed as the partition gives it: `700 MHz` or `speed 0.4`.
pub fn speed_text(workload: &Workload, core: usize, speed: f64) -> String {
    frequency_text(workload, core, speed).unwrap_or_else(|| format!("speed {}", figure(speed, 3)))
}

/// `core 2`, `cores 5 and 6 (big)`, `cores 1–4` or `12 cores`. There is at least one, and they
/// are in order.
pub fn cores_text(workload: &Workload, cores: &[usize]) -> String {
    let platform = workload.platform();
    let numbers = listed(cores.iter().map(|core| count(core + 1)), MOST_NAMED);
    let text = match cores.len() {
        1 => format!("core {numbers}"),
        many @ 3.. if cores[many - 1] - cores[0] + 1 == many => {
            format!("cores {}–{}", cores[0] + 1, cores[0] + many)
        }
        ..=MOST_NAMED => format!("cores {numbers}"),
        many => plural(many, "core"),
    };
    let cluster = platform.cluster(cores[0]);
    if platform.has_several_clusters() && cores.iter().all(|core| cluster.cores.contains(core)) {
        format!("{text} ({})", cluster.processor.name())
    } else {
        text
    }
}
