//! Nodes → the costs of switching.

use super::Node;
use crate::model::{InputError, Switching, SwitchingTimes, TimeUnit};

const ENERGY_KEY: &str = "speed_change_uj";
const TIME_KEYS: [&str; 3] = ["speed_change_us", "context_switch_us", "migration_us"];

/// Reads a time such as `1450us`, in microseconds. Only 0 may lack a unit, since a wrong guess
/// would be out by a factor of a thousand.
pub fn read_switching_time(node: &Node) -> Result<f64, InputError> {
    match node.number() {
        Ok(bare) if bare > 0.0 => Err(InputError::new(
            "give the time with its unit, such as 1450us or 1.45ms",
        )),
        _ => microseconds(node),
    }
}

fn microseconds(node: &Node) -> Result<f64, InputError> {
    Switching::check_time(node.time(TimeUnit::Microseconds)?)
}

/// A processor's or a cluster's `switching`.
pub fn read_costs(node: &Node) -> Result<Switching, InputError> {
    let keys = [&TIME_KEYS[..], &[ENERGY_KEY]].concat();
    let fields = node.fields(&keys)?;
    let energy = fields.optional(ENERGY_KEY, |node| Switching::check_energy(node.number()?))?;
    Ok(Switching {
        speed_change_uj: energy.unwrap_or(0.0),
        ..Switching::default()
    }
    .with(times(fields)?))
}

/// A scenario's `switching`, which replaces its processor's times.
pub fn read_times(node: &Node) -> Result<SwitchingTimes, InputError> {
    if node.has(ENERGY_KEY) {
        return Err(InputError::new(
            "a scenario gives only times; give this in the processor's own switching",
        )
        .within(ENERGY_KEY));
    }
    times(node.fields(&TIME_KEYS)?)
}

fn times(fields: super::Fields) -> Result<SwitchingTimes, InputError> {
    let [speed_change, context_switch, migration] =
        TIME_KEYS.map(|key| fields.optional(key, microseconds));
    Ok(SwitchingTimes {
        speed_change_us: speed_change?,
        context_switch_us: context_switch?,
        migration_us: migration?,
    })
}
