//! What `grep -r . /sys/kernel/debug/energy_model` prints → the nodes of a processor.
//!
//! Each performance domain is a cluster with one clock. Its states are folders named `ps:` (or
//! `cs:` in the first kernels) and a frequency in kHz.

use std::collections::BTreeMap;

use super::measured::{self, MeasuredCluster, OperatingPoint};
use super::{FileError, Node, Source};
use crate::model::{InputError, limits};
use crate::text::quoted;

/// No core draws this many milliwatts, so a power above it is in microwatts.
const MOST_MILLIWATTS: f64 = 20_000.0;

#[derive(Default)]
struct Domain<'a> {
    first_cpu: Option<usize>,
    cores: usize,
    /// By the name of the state's folder.
    states: BTreeMap<&'a str, State>,
}

#[derive(Default)]
struct State {
    /// Of its first line.
    offset: usize,
    frequency: Option<f64>,
    power: Option<f64>,
    performance: Option<f64>,
}

fn is_state(folder: &str) -> bool {
    folder.starts_with("ps:") || folder.starts_with("cs:")
}

pub fn is_dump(text: &str) -> bool {
    text.lines()
        .take(200)
        .any(|line| line.split('/').rev().nth(1).is_some_and(is_state))
}

/// The first of a list such as `0-3,6`, and how many it has.
fn read_cpus(list: &str) -> Option<(usize, usize)> {
    let range = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let first: u16 = first.trim().parse().ok()?;
        Some((
            usize::from(first),
            usize::from(last.trim().parse::<u16>().ok()?.checked_sub(first)?) + 1,
        ))
    };
    let ranges: Vec<(usize, usize)> = list.split(',').map(range).collect::<Option<_>>()?;
    Some((ranges[0].0, ranges.iter().map(|(_, count)| count).sum()))
}

pub fn read(source: &Source, remarks: &mut Vec<String>) -> Result<Node, FileError> {
    let mut domains: BTreeMap<&str, Domain> = BTreeMap::new();
    // From `/sys/devices/system/cpu/cpu*/cpu_capacity`, for kernels that give no performance.
    let mut capacities: BTreeMap<usize, f64> = BTreeMap::new();
    let mut end = 0;
    for line in source.text.split_inclusive('\n') {
        let offset = end;
        end += line.len();
        let mut path = line.trim().rsplit('/');
        let Some(((file, value), folder)) = path
            .next()
            .and_then(|last| last.split_once(':'))
            .zip(path.next())
        else {
            continue;
        };
        let error = |error: InputError| source.error_at(offset, error.message).in_field(file);
        let number = || Node::Text(value.to_owned()).positive().map_err(error);
        match file {
            "cpus" => {
                let (first, count) = read_cpus(value).ok_or_else(|| {
                    error(Node::Text(value.to_owned()).mismatch("a list of CPUs, such as 0-3"))
                })?;
                let domain = domains.entry(folder).or_default();
                (domain.first_cpu, domain.cores) = (Some(first), count);
            }
            "cpu_capacity" => capacities.extend(
                folder
                    .trim_start_matches("cpu")
                    .parse()
                    .ok()
                    .zip(Some(number()?)),
            ),
            "frequency" | "power" | "performance" if is_state(folder) => {
                let states = &mut domains
                    .entry(path.next().unwrap_or("cpu0"))
                    .or_default()
                    .states;
                let state = states.entry(folder).or_insert(State {
                    offset,
                    ..State::default()
                });
                match file {
                    "frequency" => state.frequency = Some(number()?),
                    "power" => state.power = Some(number()?),
                    _ => state.performance = Some(number()?),
                }
            }
            _ => {}
        }
    }
    let (mut domains, devices): (Vec<_>, Vec<_>) = domains
        .into_iter()
        .partition(|(_, domain)| domain.first_cpu.is_some());
    remarks.extend(
        devices
            .iter()
            .take(limits::CLUSTERS)
            .map(|(name, _)| format!("{} has no line of cpus, so it is left out", quoted(name))),
    );
    domains.sort_by_key(|(_, domain)| domain.first_cpu);
    clusters(source, &domains, &capacities, remarks)
        .map(|clusters| measured::document(source, &clusters, true, remarks))
}

fn clusters(
    source: &Source,
    domains: &[(&str, Domain)],
    capacities: &BTreeMap<usize, f64>,
    remarks: &mut Vec<String>,
) -> Result<Vec<MeasuredCluster>, FileError> {
    let is_microwatts = domains
        .iter()
        .flat_map(|(_, domain)| domain.states.values())
        .any(|state| state.performance.is_some() || state.power > Some(MOST_MILLIWATTS));
    let (per_milliwatt, unit) = if is_microwatts {
        (1e3, "µW, as newer")
    } else {
        (1.0, "mW, as older")
    };
    remarks.push(format!(
        "the powers are taken to be in {unit} kernels give them"
    ));
    let cluster = |(name, domain): &(&str, Domain)| {
        let top = domain
            .states
            .values()
            .filter_map(|state| state.frequency)
            .fold(0.0, f64::max);
        let top_capacity = domain.first_cpu.and_then(|cpu| capacities.get(&cpu));
        let point = |(folder, state): (&&str, &State)| {
            let lacks = |what: &str| {
                source.error_at(
                    state.offset,
                    format!("the state {} has no {what}", quoted(folder)),
                )
            };
            let frequency = state.frequency.ok_or_else(|| lacks("frequency"))?;
            let capacity = state
                .performance
                .or(top_capacity.map(|capacity| capacity * frequency / top));
            if capacity.is_none() && domains.len() > 1 {
                return Err(lacks(
                    "performance, and frequencies do not say how fast one cluster is beside another; \
                     add what `grep . /sys/devices/system/cpu/cpu*/cpu_capacity` prints",
                ));
            }
            let power_mw = state.power.ok_or_else(|| lacks("power"))? / per_milliwatt;
            Ok(OperatingPoint {
                frequency_mhz: frequency / 1e3,
                power_mw,
                capacity,
                voltage_v: None,
            })
        };
        let points = domain.states.iter().map(point).collect::<Result<_, _>>()?;
        Ok(MeasuredCluster {
            name: (*name).to_owned(),
            cores: Some(domain.cores),
            idle_power_mw: None,
            points,
        })
    };
    if domains.is_empty() {
        return Err(source.error_at(0, "no domain has a line of cpus; give all that `grep -r . /sys/kernel/debug/energy_model` prints"));
    }
    domains.iter().map(cluster).collect()
}
