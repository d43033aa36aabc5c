//! Nodes → a processor.

use std::path::Path;

use super::core_list::read_cpus;
use super::notes::{Notes, read_caveats};
use super::preset_files::Kind;
use super::switching::read_costs;
use super::{Fields, FileError, Node, Source, energy_model, measured, power_table, read_version};
use crate::model::{
    Chip, CoreKind, Cores, Curve, InputError, Level, Name, Processor, SleepState, Speeds, Switching,
};

const KEYS: &[&str] = &[
    "name",
    "idle_power_mw",
    "levels",
    "curve",
    "clock",
    "clusters",
    "sleep_states",
    "switching",
    "version",
    "cpus",
    "caveats",
];
const CLUSTER_KEYS: &[&str] = &[
    "name",
    "cores",
    "idle_power_mw",
    "levels",
    "curve",
    "clock",
    "sleep_states",
    "switching",
    "cpus",
];

/// Whether the text is of a processor, and not of tasks.
pub fn is_processor(source: &Source) -> bool {
    let has_key = |key: &str| {
        source.text.contains(&format!("{key}:")) || source.text.contains(&format!("\"{key}\""))
    };
    let is_yaml = has_key("idle_power_mw") && !has_key("tasks") && !has_key("scenarios");
    is_yaml || energy_model::is_dump(&source.text) || power_table::has_header(&source.text)
}

/// The processor in a preset or in a file of its own. What had to be assumed joins the `warnings`.
pub fn find_processor(source: Source, warnings: &mut Vec<String>) -> Result<Chip, FileError> {
    let mut notes = Notes::default();
    notes.extend(source.remark.clone());
    let name = source.name.clone();
    let measured = if energy_model::is_dump(&source.text) {
        Some(energy_model::read(&source, &mut notes)?)
    } else if power_table::has_header(&source.text) || source.is_named_as_table() {
        Some(power_table::read(&source, &mut notes)?)
    } else {
        None
    };
    let mut chip = if let Some(mut measured) = measured {
        let document = measured::document(&source, &mut measured, &mut notes);
        warnings.push(format!("{name}: {}", measured.summary()));
        read_mapping(&document).map_err(|error| FileError::new(&name, None, error.to_string()))?
    } else {
        let (document, origin) = source.into_yaml(KEYS)?;
        read_mapping(&document).map_err(|error| origin.locate(error))?
    };
    notes.extend(chip.caveats);
    let (sentences, caveats) = notes.finish();
    warnings.extend(sentences.iter().map(|text| format!("{name}: {text}")));
    chip.caveats = caveats;
    Ok(chip)
}

/// `4`, or one number for each cluster: `4+2`, or a list.
pub fn read_cores(node: &Node) -> Result<Cores, InputError> {
    Cores::new(match node {
        Node::Text(text) if node.count().is_err() && text.contains('+') => text
            .split('+')
            .map(|count| Node::Text(count.to_owned()).count())
            .collect::<Result<_, _>>()?,
        _ => node.one_or_more(Node::count)?,
    })
}

/// A preset's name, a path relative to `folder`, or a mapping. What reading a file had to assume
/// joins the `remarks`.
pub fn read_processor(
    node: &Node,
    folder: &Path,
    remarks: &mut Vec<String>,
) -> Result<Chip, InputError> {
    let Node::Text(name) = node else {
        let chip = read_mapping(node)?;
        remarks.extend(chip.caveats.iter().map(|caveat| caveat.text.clone()));
        return Ok(chip);
    };
    let found = Source::referenced(name.trim(), folder, Kind::Processor)
        .and_then(|source| find_processor(source, remarks));
    found.map_err(|error| InputError::new(error.to_string()))
}

fn read_mapping(node: &Node) -> Result<Chip, InputError> {
    read_version(node)?;
    let fields = node.fields(KEYS)?;
    let mut chip = read_chip(fields)?;
    chip.caveats = fields
        .optional("caveats", read_caveats)?
        .unwrap_or_default();
    Ok(chip)
}

fn read_chip(fields: Fields) -> Result<Chip, InputError> {
    let name = fields
        .optional("name", Node::name)?
        .map_or_else(|| Name::new("custom"), Ok)?;
    if !fields.has("clusters") {
        let scale = Scale::of(&[given_levels(fields)?]);
        return Chip::plain(read_kind(fields, name, scale, Switching::default())?);
    }
    for key in [
        "levels",
        "curve",
        "idle_power_mw",
        "clock",
        "sleep_states",
        "cpus",
    ] {
        if fields.has(key) {
            return Err(
                InputError::new("on a board, each of the clusters gives its own").within(key),
            );
        }
    }
    let switching = fields
        .optional("switching", read_costs)?
        .unwrap_or_default();
    fields.required("clusters", |clusters| {
        let scale =
            Scale::of(&clusters.list(|cluster| given_levels(cluster.fields(CLUSTER_KEYS)?))?);
        let mut number = 0;
        let kinds = clusters.list(|cluster| {
            number += 1;
            let fields = cluster.fields(CLUSTER_KEYS)?;
            let name = fields
                .optional("name", Node::name)?
                .unwrap_or_else(|| Name::numbered("cluster", number));
            Ok(CoreKind {
                processor: read_kind(fields, name, scale, switching)?,
                cores: fields.optional("cores", Node::count)?,
            })
        })?;
        Chip::board(name, kinds)
    })
}

/// `switching` is the board's, for a cluster that gives none.
fn read_kind(
    fields: Fields,
    name: Name,
    scale: Scale,
    switching: Switching,
) -> Result<Processor, InputError> {
    fields.exclude("levels", "curve")?;
    let speeds = match fields.optional("curve", read_curve)? {
        Some(curve) => Speeds::Curve(curve),
        None => Speeds::Levels(fields.required("levels", |node| {
            node.list(|level| scale.apply(read_level(level)?))
        })?),
    };
    let mut processor = Processor::new(
        name,
        fields.required("idle_power_mw", Node::number)?,
        speeds,
    )?;
    processor.clock = fields.optional("clock", Node::choice)?.unwrap_or_default();
    processor.cpus = fields.optional("cpus", read_cpus)?.unwrap_or_default();
    processor.switching = fields
        .optional("switching", read_costs)?
        .unwrap_or(switching);
    let states = fields.optional("sleep_states", read_sleep_states)?;
    processor.with_sleep_states(states.unwrap_or_default())
}

fn read_sleep_states(node: &Node) -> Result<Vec<SleepState>, InputError> {
    let mut number = 0;
    node.list(|state| {
        number += 1;
        let fields = state.fields(&["name", "power_mw", "latency_us", "break_even_us"])?;
        Ok(SleepState {
            name: fields
                .optional("name", Node::name)?
                .unwrap_or_else(|| Name::numbered("sleep", number)),
            power: fields.required("power_mw", Node::number)?,
            latency_us: fields.required("latency_us", Node::number)?,
            break_even_us: fields.required("break_even_us", Node::number)?,
        })
    })
}

/// A level as its file gives it.
struct GivenLevel {
    speed: Option<f64>,
    capacity: Option<f64>,
    /// The level, whose speed is still to be worked out.
    level: Level,
}

fn given_levels(fields: Fields) -> Result<Vec<GivenLevel>, InputError> {
    Ok(fields
        .optional("levels", |node| node.list(read_level))?
        .unwrap_or_default())
}

fn read_level(node: &Node) -> Result<GivenLevel, InputError> {
    let fields = node.fields(&[
        "speed",
        "power_mw",
        "frequency_mhz",
        "voltage_v",
        "capacity",
    ])?;
    fields.exclude("speed", "capacity")?;
    let level = Level {
        speed: 0.0,
        power: fields.required("power_mw", Node::number)?,
        frequency: fields.optional("frequency_mhz", Node::positive)?,
        voltage: fields.optional("voltage_v", Node::number)?,
    };
    Ok(GivenLevel {
        speed: fields.optional("speed", Node::number)?,
        capacity: fields.optional("capacity", Node::positive)?,
        level,
    })
}

/// How to work out the speed of a level that does not state one.
#[derive(Clone, Copy)]
enum Scale {
    /// Divide its capacity by this, the greatest capacity on the chip.
    Capacity(f64),
    /// Divide its frequency by this, the top frequency, if that is known.
    Frequency(Option<f64>),
    /// It cannot be worked out: two kinds of core do different work in a cycle, so frequencies do
    /// not give speeds.
    None,
}

impl Scale {
    fn of(clusters: &[Vec<GivenLevel>]) -> Self {
        let levels = || clusters.iter().flatten();
        // The top frequency is the highest one, unless the level at speed 1 does not state its own.
        let is_unstated =
            levels().any(|given| given.speed == Some(1.0) && given.level.frequency.is_none());
        match levels().filter_map(|given| given.capacity).reduce(f64::max) {
            Some(capacity) => Self::Capacity(capacity),
            None if clusters.len() > 1 => Self::None,
            None => Self::Frequency(
                levels()
                    .filter_map(|given| given.level.frequency)
                    .reduce(f64::max)
                    .filter(|_| !is_unstated),
            ),
        }
    }

    fn apply(
        self,
        GivenLevel {
            speed,
            capacity,
            level,
        }: GivenLevel,
    ) -> Result<Level, InputError> {
        let (speed, advice) = match self {
            Self::Capacity(top) => (
                capacity.map(|capacity| capacity / top),
                "other levels give a capacity, so give this one a capacity too",
            ),
            Self::Frequency(top) => (
                speed.or_else(|| Some(level.frequency? / top?)),
                "give this level a speed, or give it and the fastest level a frequency_mhz",
            ),
            Self::None => (
                speed,
                "give this level a speed or a capacity; frequencies do not say how fast one cluster is beside another",
            ),
        };
        speed
            .map(|speed| Level { speed, ..level })
            .ok_or_else(|| InputError::new(advice))
    }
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
