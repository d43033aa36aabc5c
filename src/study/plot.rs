//! What a study's plot shows, and how it looks.

use super::Axis;
use crate::input::Node;
use crate::model::{InputError, Name, Named};
use crate::policy::PolicyKind;
use crate::simulator::Basis;

/// What a plot can have along its y axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Measure {
    #[default]
    Energy,
    Misses,
    /// The share of the sets on which a policy met every job's deadline.
    Feasible,
    /// Preemptions and migrations.
    Switches,
    /// The mean power in the long run.
    Power,
}

impl Named for Measure {
    const ALL: &'static [Self] = &[
        Self::Energy,
        Self::Misses,
        Self::Feasible,
        Self::Switches,
        Self::Power,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Energy => "energy",
            Self::Misses => "misses",
            Self::Feasible => "feasible",
            Self::Switches => "switches",
            Self::Power => "power",
        }
    }
}

impl Measure {
    pub fn label(self, basis: Basis) -> String {
        match self {
            Self::Energy => basis.name("energy"),
            Self::Misses => "missed deadlines in a run".to_owned(),
            Self::Feasible => "% of sets with every deadline met".to_owned(),
            Self::Switches => "switches in a run".to_owned(),
            Self::Power => "power in the long run (mW)".to_owned(),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct PlotSettings {
    pub x: Option<Axis>,
    pub x_label: Option<Name>,
    pub y: Measure,
    /// The policy that energies are given relative to.
    pub baseline: Option<PolicyKind>,
    /// An empty title is left out.
    pub title: Option<String>,
    /// Width and height in pixels.
    pub size: Option<(u16, u16)>,
}

impl PlotSettings {
    pub(super) fn read(node: &Node, policies: &[PolicyKind]) -> Result<Self, InputError> {
        let fields = node.fields(&["x", "x_label", "y", "baseline", "title", "size"])?;
        let baseline = fields.optional("baseline", |node| match node.choice()? {
            baseline if policies.contains(&baseline) => Ok(baseline),
            other => Err(InputError::new(format!(
                "{} must also be among the policies",
                other.name()
            ))),
        })?;
        Ok(Self {
            x: fields.optional("x", Node::choice)?,
            x_label: fields.optional("x_label", Node::name)?,
            y: fields.optional("y", Node::choice)?.unwrap_or_default(),
            baseline,
            title: fields.optional("title", read_title)?,
            size: fields.optional("size", read_size)?,
        })
    }
}

/// A title follows the rules of a name, but may be empty.
pub fn title_from(text: &str) -> Result<String, InputError> {
    if text.trim().is_empty() {
        return Ok(String::new());
    }
    Ok(Name::new(text)?.to_string())
}

fn read_title(node: &Node) -> Result<String, InputError> {
    node.text()
        .map_or_else(|_| Ok(node.name()?.to_string()), title_from)
}

pub fn read_size(node: &Node) -> Result<(u16, u16), InputError> {
    let side = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|side| (240..=10_000).contains(side))
    };
    let sides = node
        .text()
        .ok()
        .and_then(|text| text.split_once(['x', '×']));
    let size = sides.and_then(|(width, height)| Some((side(width)?, side(height)?)));
    size.ok_or_else(|| {
        node.mismatch("a width and a height from 240 to 10000 pixels, such as 600x400")
    })
}
