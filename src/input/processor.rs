//! Nodes → a processor.

use std::path::Path;

use super::presets::Kind;
use super::{FileError, Node, Source, read_version};
use crate::model::{Curve, InputError, Level, Name, Processor, Speeds};

const KEYS: &[&str] = &["name", "idle_power_mw", "levels", "curve", "version"];

/// The processor in a preset or in a file of its own.
pub fn find_processor(source: Source) -> Result<Processor, FileError> {
    let (document, origin) = source.into_yaml(KEYS)?;
    read_mapping(&document).map_err(|error| origin.locate(error))
}

/// A preset's name, a path relative to `folder`, or a mapping. What reading a file had to assume
/// joins the `remarks`.
pub fn read_processor(
    node: &Node,
    folder: &Path,
    remarks: &mut Vec<String>,
) -> Result<Processor, InputError> {
    let Node::Text(name) = node else {
        return read_mapping(node);
    };
    let found = Source::referenced(name.trim(), folder, Kind::Processor)
        .inspect(|source| remarks.extend(source.warning()))
        .and_then(find_processor);
    found.map_err(|error| InputError::new(error.to_string()))
}

fn read_mapping(node: &Node) -> Result<Processor, InputError> {
    read_version(node)?;
    let fields = node.fields(KEYS)?;
    fields.exclude("levels", "curve")?;
    let speeds = match fields.optional("curve", read_curve)? {
        Some(curve) => Speeds::Curve(curve),
        None => Speeds::Levels(fields.required("levels", read_levels)?),
    };
    let name = fields
        .optional("name", Node::name)?
        .map_or_else(|| Name::new("custom"), Ok)?;
    Processor::new(
        name,
        fields.required("idle_power_mw", Node::number)?,
        speeds,
    )
}

fn read_levels(node: &Node) -> Result<Vec<Level>, InputError> {
    let levels = node.list(|node| {
        let fields = node.fields(&["speed", "power_mw", "frequency_mhz", "voltage_v"])?;
        let level = Level {
            speed: 0.0,
            power: fields.required("power_mw", Node::number)?,
            frequency: fields.optional("frequency_mhz", Node::positive)?,
            voltage: fields.optional("voltage_v", Node::number)?,
        };
        Ok((fields.optional("speed", Node::number)?, level))
    })?;
    // The top frequency is the highest one, unless the level at speed 1 does not state its own.
    let unstated = levels
        .iter()
        .any(|(speed, level)| *speed == Some(1.0) && level.frequency.is_none());
    let top = levels
        .iter()
        .filter_map(|(_, level)| level.frequency)
        .reduce(f64::max)
        .filter(|_| !unstated);
    let with_speed = |(index, (speed, level)): (usize, (Option<f64>, Level))| {
        let speed = speed.or_else(|| Some(level.frequency? / top?));
        let missing = || {
            InputError::new(
                "give this level a speed, or give it and the fastest level a frequency_mhz",
            )
            .within(index)
        };
        Ok(Level {
            speed: speed.ok_or_else(missing)?,
            ..level
        })
    };
    levels.into_iter().enumerate().map(with_speed).collect()
}

fn read_curve(node: &Node) -> Result<Curve, InputError> {
    let fields = node.fields(&[
        "static_mw",
        "coefficient_mw",
        "exponent",
        "min_speed",
        "frequency_mhz",
    ])?;
    Ok(Curve {
        static_power: fields.required("static_mw", Node::number)?,
        coefficient: fields.required("coefficient_mw", Node::number)?,
        exponent: fields.required("exponent", Node::number)?,
        min_speed: fields.optional("min_speed", Node::number)?.unwrap_or(0.0),
        frequency: fields.optional("frequency_mhz", Node::number)?,
    })
}
