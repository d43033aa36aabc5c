//! Which column of a table of powers gives which quantity.

use std::collections::HashSet;

use super::heading::{DYNAMIC, Quantity, Quantity::*, volts_in};
use crate::input::heading::{Heading, is_among};
use crate::input::notes::Notes;
use crate::input::table::Row;
use crate::model::CaveatKind;
use crate::text::quoted;

/// Headings of a column that names kinds of core, if its cells differ.
const KINDS: &str = "model type kind core chip processor";
/// Headings of a column that labels levels, and so never names a kind of core even if its cells
/// repeat.
const LABELS: &str =
    "note notes comment comments remark remarks description status source mode range governor";

/// What each column gives. The columns that give nothing are named in the notes.
pub fn choose(headings: &[Heading], rows: &[Row], notes: &mut Notes) -> Vec<Option<Quantity>> {
    let mut all = Vec::from_iter(headings.iter().map(|own| Quantity::of(&own.text)));
    let running = [Power, Current, SharedPower]
        .into_iter()
        .find(|&own| all.contains(&Some(own)));
    // Of several running powers, the whole goes before a part, and the greatest before the typical.
    let merit = |own: &Heading| {
        (
            own.has_any("total"),
            own.has_any("max maximum"),
            own.has_any("power p"),
        )
    };
    let candidates = || {
        headings
            .iter()
            .zip(&all)
            .filter(|(_, own)| **own == running)
    };
    let best = candidates().map(|(heading, _)| merit(heading)).max();
    let is_dynamic =
        candidates().all(|(heading, _)| heading.has_any(DYNAMIC) && !heading.has_any("total"));
    let mut left_out = Vec::new();
    for (heading, quantity) in headings.iter().zip(&mut all) {
        *quantity = match *quantity {
            Some(Current) if running == Some(Current) && Some(merit(heading)) == best => {
                Some(Current)
            }
            Some(_) if *quantity == running && Some(merit(heading)) == best => Some(Power),
            Some(StaticPower) if is_dynamic => Some(StaticPower),
            Some(part @ (StaticPower | SharedPower))
                if best.is_some_and(|(is_total, ..)| !is_total) =>
            {
                left_out.push((part, quoted(&heading.text)));
                None
            }
            Some(Power | Current | StaticPower | SharedPower) => None,
            other => other,
        };
    }
    let mut find = |quantity, fits: &dyn Fn(usize, &Heading) -> bool| {
        let is_it = |&column: &usize| all[column].is_none() && fits(column, &headings[column]);
        if !all.contains(&Some(quantity))
            && let Some(column) = (0..all.len()).find(is_it)
        {
            all[column] = Some(quantity);
        }
    };
    find(Voltage, &|_, own| {
        let is_supply = own.has_any("supply vcc") || Voltage.unit_among(&own.words).is_some();
        running == Some(Current) && is_supply && volts_in(&own.text).is_none()
    });
    find(Cluster, &|column, own| groups_rows(rows, column, own));

    let of = |part| {
        left_out
            .iter()
            .filter(move |own| own.0 == part)
            .map(|own| own.1.clone())
    };
    notes.name(CaveatKind::SharedPower.that("the model has no power but each core's own, so these columns are left out of the energy"), of(SharedPower));
    notes.name(CaveatKind::LeftOut.that("the running power is taken to include these columns; if it does not, head it dynamic power"), of(StaticPower));
    let unused = headings
        .iter()
        .enumerate()
        .filter(|&(column, _)| all[column].is_none());
    let labels = unused.filter_map(|(column, heading)| match heading.text.as_str() {
        "" => rows
            .iter()
            .any(|row| !row.cell(column).is_empty())
            .then(|| format!("column {}", column + 1)),
        text => Some(quoted(text)).filter(|label| left_out.iter().all(|own| own.1 != *label)),
    });
    notes.name(
        "the model has no use for these columns, so they are ignored",
        labels,
    );
    all
}

/// Whether a column names several kinds of core.
fn groups_rows(rows: &[Row], column: usize, heading: &Heading) -> bool {
    let is_of_kind = |word: &String| is_among(word, KINDS) || is_among(word, "name id");
    let is_kind = heading.has_any(KINDS) && heading.words.iter().all(is_of_kind);
    let cells = rows.iter().map(|row| row.cell(column));
    let names: HashSet<&str> = cells.filter(|cell| !cell.is_empty()).collect();
    let are_repeated = 2 * names.len() <= rows.len()
        && names
            .iter()
            .all(|name| name.starts_with(char::is_alphabetic));
    names.len() > 1
        && !rows[0].cell(column).is_empty()
        && (is_kind || are_repeated && !heading.has_any(LABELS))
}
