//! Which column of a table of powers gives which quantity.

use std::collections::HashSet;

use super::heading::{DYNAMIC, Quantity, Quantity::*, RUNNING, volts_in};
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

/// How well a column stands for a core's running power. An earlier field outweighs a later one.
#[derive(PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
struct Merit {
    is_of_core: bool,
    /// Its heading has no word that might name something else, as `Fan power` has.
    is_understood: bool,
    /// It needs no voltage.
    is_power: bool,
    is_whole: bool,
    is_total: bool,
    is_greatest: bool,
    says_power: bool,
}

impl Merit {
    /// `None` for a column that cannot give the running power.
    fn of(heading: &Heading, quantity: Option<Quantity>) -> Option<Self> {
        let quantity = quantity.filter(|own| matches!(own, Power | Current | SharedPower))?;
        let is_known = |word: &String| {
            [
                RUNNING,
                DYNAMIC,
                "power p current idd icc i supply mode at in v per mean avg average",
            ]
            .iter()
            .any(|list| is_among(word, list))
                || word.starts_with(|c: char| c.is_ascii_digit())
                || Power.unit(word).or(Current.unit(word)).is_some()
        };
        Some(Self {
            is_of_core: quantity != SharedPower,
            is_understood: heading.words.iter().all(is_known),
            is_power: quantity != Current,
            is_whole: !heading.has_any(DYNAMIC) || heading.has_any("total"),
            is_total: heading.has_any("total"),
            is_greatest: heading.has_any("max maximum"),
            says_power: heading.has_any("power p"),
        })
    }
}

/// What each column gives. The columns that give nothing are named in the notes.
pub fn choose(headings: &[Heading], rows: &[Row], notes: &mut Notes) -> Vec<Option<Quantity>> {
    let mut all = Vec::from_iter(headings.iter().map(|own| Quantity::of(&own.text)));
    let merits = Vec::from_iter(
        headings
            .iter()
            .zip(&all)
            .map(|(heading, &own)| Merit::of(heading, own)),
    );
    let Some(&best) = merits.iter().flatten().max() else {
        return all;
    };
    let has_parts = merits.iter().flatten().any(|merit| !merit.is_whole);
    if !best.is_whole && !all.contains(&Some(StaticPower)) {
        notes.say(CaveatKind::LeftOut.that(
            "the table gives only dynamic power, so static power is left out; add a column of it",
        ));
    }
    let is_supply = |own: &Heading| {
        own.has_any("supply vcc battery vbat")
            && !own.has_any("current ma ua µa mw")
            && Quantity::of(&own.text).is_none_or(|own| own == Voltage)
    };
    // A current is drawn from the supply, whatever the core's own voltage is.
    let supply = headings
        .iter()
        .position(is_supply)
        .filter(|_| !best.is_power);
    let mut left_out = Vec::new();
    for (column, quantity) in all.iter_mut().enumerate() {
        let mut leave_out = |part| left_out.push((part, quoted(&headings[column].text)));
        *quantity = match *quantity {
            _ if merits[column] == Some(best) => Some(if best.is_power { Power } else { Current }),
            _ if supply == Some(column) => Some(Voltage),
            Some(Voltage) if supply.is_some() => None,
            Some(StaticPower) if !best.is_whole => Some(StaticPower),
            Some(StaticPower) if has_parts => None,
            Some(part @ (StaticPower | SharedPower)) if !best.is_total => {
                leave_out(part);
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
        !best.is_power && Voltage.unit_among(&own.words).is_some() && volts_in(&own.text).is_none()
    });
    find(Cluster, &|column, own| groups_rows(rows, column, own));

    name_unused(headings, rows, &all, &left_out, notes);
    all
}

/// Names the columns that give nothing. Those in `left_out` hold a part of the power, so they get a caveat.
fn name_unused(
    headings: &[Heading],
    rows: &[Row],
    all: &[Option<Quantity>],
    left_out: &[(Quantity, String)],
    notes: &mut Notes,
) {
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
