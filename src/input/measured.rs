//! Measured operating points → the nodes of a processor. A power table and Linux's energy model
//! both come this way.

use std::path::Path;

use super::{Node, Source};

#[derive(Debug, Clone, Copy, Default)]
pub struct OperatingPoint {
    pub frequency_mhz: f64,
    pub power_mw: f64,
    pub capacity: Option<f64>,
    pub voltage_v: Option<f64>,
}

#[derive(Debug, Default)]
pub struct MeasuredCluster {
    pub name: String,
    pub cores: Option<usize>,
    pub idle_power_mw: Option<f64>,
    pub points: Vec<OperatingPoint>,
}

fn numbers<const N: usize>(
    entries: [(&'static str, Option<f64>); N],
) -> impl Iterator<Item = (&'static str, Node)> {
    entries
        .into_iter()
        .filter_map(|(key, number)| Some((key, Node::Number(number?))))
}

/// The processor is named after its file.
pub fn document(
    source: &Source,
    clusters: &[MeasuredCluster],
    shares_clock: bool,
    remarks: &mut Vec<String>,
) -> Node {
    if clusters
        .iter()
        .any(|cluster| cluster.idle_power_mw.is_none())
    {
        remarks.push(
            "no idle power is given, so 0 is used; `slackline convert` prints YAML to add it to"
                .to_owned(),
        );
    }
    let level = |point: &OperatingPoint| {
        Node::map(numbers([
            ("frequency_mhz", Some(point.frequency_mhz)),
            ("power_mw", Some(point.power_mw)),
            ("capacity", point.capacity),
            ("voltage_v", point.voltage_v),
        ]))
    };
    let cluster = |cluster: &MeasuredCluster, name: &str| {
        let figures = numbers([
            ("cores", cluster.cores.map(|cores| cores as f64)),
            ("idle_power_mw", cluster.idle_power_mw.or(Some(0.0))),
        ]);
        let clock = shares_clock.then(|| ("clock", Node::Text("shared".to_owned())));
        let levels = Node::List(cluster.points.iter().map(level).collect());
        Node::map(
            figures
                .chain(clock)
                .chain([("name", Node::Text(name.to_owned())), ("levels", levels)]),
        )
    };
    let name = Path::new(&source.name)
        .file_stem()
        .map_or("custom".into(), |stem| stem.to_string_lossy());
    match clusters {
        [only] if only.cores.is_none() => cluster(only, &name),
        _ => Node::map([
            ("name", Node::Text(name.into_owned())),
            (
                "clusters",
                Node::List(clusters.iter().map(|own| cluster(own, &own.name)).collect()),
            ),
        ]),
    }
}
