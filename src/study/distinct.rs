//! Reading a study's lists, in which no value may come twice.

use crate::input::Node;
use crate::model::InputError;

/// One or more values, no two of which have the same `label`, which is all that a row shows of
/// them.
pub fn labelled<T>(
    node: &Node,
    mut read: impl FnMut(&Node) -> Result<T, InputError>,
    label: impl Fn(&T) -> String,
) -> Result<Vec<T>, InputError> {
    let mut seen = std::collections::HashSet::new();
    node.one_or_more(|node| {
        let value = read(node)?;
        if seen.insert(label(&value)) {
            Ok(value)
        } else {
            Err(InputError::new(
                "this repeats an earlier entry, or its name",
            ))
        }
    })
}

/// One or more values, no two of which are equal.
pub fn distinct<T: std::fmt::Debug>(
    node: &Node,
    read: impl FnMut(&Node) -> Result<T, InputError>,
) -> Result<Vec<T>, InputError> {
    labelled(node, read, |value| format!("{value:?}"))
}
