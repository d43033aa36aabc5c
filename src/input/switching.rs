//! Nodes → the costs of switching.

use super::Node;
use crate::model::{InputError, Switching, SwitchingTimes, TimeUnit};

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
    Ok(Switching::default().with(read_times(node)?))
}

/// A scenario's `switching`, each of whose keys replaces its processor's.
pub fn read_times(node: &Node) -> Result<SwitchingTimes, InputError> {
    let fields = node.fields(&[
        "speed_change_us",
        "context_switch_us",
        "migration_us",
        "speed_change_uj",
    ])?;
    let energy = |node: &Node| Switching::check_energy(node.number()?);
    Ok(SwitchingTimes {
        speed_change_us: fields.optional("speed_change_us", microseconds)?,
        speed_change_uj: fields.optional("speed_change_uj", energy)?,
        context_switch_us: fields.optional("context_switch_us", microseconds)?,
        migration_us: fields.optional("migration_us", microseconds)?,
    })
}
