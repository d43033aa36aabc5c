//! A recipe whose `load` or `tasks` is a list stands for one recipe for each value.

use super::Recipe;
use crate::input::Node;
use crate::model::InputError;
use crate::study::distinct::distinct;

/// The values of a study's two axes of recipes. An axis that is not used has none.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct RecipeAxes {
    pub loads: Vec<f64>,
    pub tasks: Vec<usize>,
}

fn listed<T: std::fmt::Debug>(
    node: &Node,
    read: fn(&Node) -> Result<T, InputError>,
) -> Result<Vec<T>, InputError> {
    if !matches!(node, Node::List(_)) {
        return Ok(Vec::new());
    }
    distinct(node, read)
}

impl Recipe {
    /// The recipe with the first value of each axis, and the axes.
    pub fn read_with_axes(node: &Node) -> Result<(Self, RecipeAxes), InputError> {
        let fields = node.fields(super::KEYS)?;
        let axes = RecipeAxes {
            loads: fields
                .optional("load", |node| listed(node, Node::positive))?
                .unwrap_or_default(),
            tasks: fields
                .optional("tasks", |node| listed(node, super::read_tasks))?
                .unwrap_or_default(),
        };
        let tasks = axes.tasks.first().copied();
        Ok((
            Self::read_but_for(fields, axes.loads.first().copied(), tasks)?,
            axes,
        ))
    }

    #[must_use]
    pub fn at(&self, load: Option<f64>, tasks: Option<usize>) -> Self {
        Self {
            demand: load.map_or(self.demand, super::Demand::PerCore),
            tasks: tasks.unwrap_or(self.tasks),
            ..self.clone()
        }
    }
}
