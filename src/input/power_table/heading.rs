//! What the headings of a table of powers mean.

use crate::input::heading::{Heading, is_among};
use crate::input::table::{self, Field, Row};
use Quantity::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Frequency,
    IdlePower,
    Power,
    Capacity,
    Current,
    Voltage,
    Cores,
    Cluster,
    /// The part of a level's power that a column of dynamic power leaves out.
    StaticPower,
    /// The power of something other than the core, such as its cluster's cache.
    SharedPower,
}

/// A unit's name, and its size in MHz, mW, mA or V.
pub type Unit = (&'static str, f64);

const POWERS: &[Unit] = &[("mW", 1.0), ("W", 1e3), ("µW", 1e-3)];

/// For each quantity: its name, the words that head it, and its units. The earliest with a word of a
/// heading is meant. A number without a unit is in the first.
#[rustfmt::skip]
const HEADINGS: [(Quantity, &str, &str, &[Unit]); 10] = [
    (Frequency, "frequency", "frequency freq f clock",
        &[("MHz", 1.0), ("Hz", 1e-6), ("kHz", 1e-3), ("GHz", 1e3)]),
    (IdlePower, "idle power", "idle", POWERS),
    (Power, "power", "power p", POWERS),
    (Capacity, "speed", "capacity coremarks coremark marks performance dmips speed", &[]),
    (Current, "current", "current idd icc ma ua µa μa", &[("mA", 1.0), ("A", 1e3), ("µA", 1e-3)]),
    (Voltage, "voltage", "voltage volt vdd", &[("V", 1.0), ("mV", 1e-3), ("µV", 1e-6)]),
    (Cores, "cores", "cores", &[]),
    (Cluster, "cluster", "cluster cpu policy domain", &[]),
    (StaticPower, "static power", "", POWERS),
    (SharedPower, "shared power", "", POWERS),
];

/// Words that say whose power a column gives, and in which state.
pub const RUNNING: &str =
    "active run running busy load loaded total core cpu typ typical max consumption";
pub const DYNAMIC: &str = "dynamic dyn switching pdyn";
const STATIC: &str = "static leakage leak pstatic pstat pleak";
const SHARED: &str = "cluster shared uncore l2 l3 cache gpu dram ddr memory soc board system package peripheral peripherals radio display";
pub const ASLEEP: &str = "sleep sleeping deepsleep standby stop retention suspend shutdown hibernate wfi wfe wait halt quiescent gated down lpm0 lpm1 lpm2 lpm3 lpm4";
const NO_POWER: &str =
    "saving savings saved reduction efficiency ratio percent limit budget energy dbm time ms";
/// What follows one of these only qualifies the heading, as in `Power incl. leakage`.
const QUALIFIERS: &str = "with without incl including includes excl excluding above over";

impl Quantity {
    pub fn name(self) -> &'static str {
        HEADINGS[self as usize].1
    }

    pub fn units(self) -> &'static [Unit] {
        HEADINGS[self as usize].3
    }

    pub fn unit(self, word: &str) -> Option<Unit> {
        let word = word.replace(['u', 'μ'], "µ");
        let mut units = self.units().iter().copied();
        units.find(|(name, _)| name.eq_ignore_ascii_case(&word))
    }

    /// The unit among the words of a heading or a cell. A power may be given as a current.
    pub fn unit_among(self, words: &[String]) -> Option<Unit> {
        // A prefix may stand apart, as in `k Hz`.
        let pairs = words.windows(2).map(<[String]>::concat);
        let all = Vec::from_iter(pairs.chain(words.to_vec()));
        // An `a` counts only as the last word, since it may be an article or a label.
        let currents = all.iter().filter(|&word| word != "a").chain(words.last());
        let mut currents = currents.filter(|_| self.units() == POWERS);
        let own = all.iter().find_map(|word| self.unit(word));
        own.or_else(|| currents.find_map(|word| Current.unit(word)))
    }

    pub fn of(text: &str) -> Option<Self> {
        let mut heading = Heading::new(text);
        let words = &heading.words.clone();
        let subject = words
            .iter()
            .skip(1)
            .take_while(|word| !is_among(word, QUALIFIERS));
        heading.words.truncate(1 + subject.count());
        let has_unit = |quantity: Self| words.iter().any(|word| quantity.unit(word).is_some());
        let is_per = |quantity| text.contains('/') && has_unit(quantity);
        let says_whose = [RUNNING, DYNAMIC, STATIC, SHARED]
            .iter()
            .any(|list| heading.has_any(list));
        let named = HEADINGS.iter().find(|row| heading.has_any(row.2));
        let quantity = match named.map(|row| row.0) {
            // As in `CoreMarks/MHz`, `µA/MHz` and `Power supply (V)`.
            Some(Capacity) if is_per(Frequency) || is_per(Power) => return None,
            Some(Power | Current) if is_per(Frequency) => return None,
            Some(Power) if has_unit(Voltage) && !has_unit(Power) && !has_unit(Current) => {
                return None;
            }
            None if *words == ["i", "a"] => Current,
            Some(Frequency) if has_unit(Power) && !has_unit(Frequency) => Power,
            Some(Capacity | Cluster) if has_unit(Frequency) => Frequency,
            None | Some(Cluster) if says_whose && has_unit(Power) && !is_per(Frequency) => Power,
            Some(quantity) => quantity,
            None => *[Frequency, Power, Voltage]
                .iter()
                .find(|&&own| words.len() == 1 && has_unit(own))?,
        };
        // As in `Power mode` and `Power (%)`.
        let is_label = (heading.has_any("mode state domain") || text.contains('%'))
            && !has_unit(Power)
            && !has_unit(Current);
        // In `peripherals off`, the core itself runs.
        let is_off = heading.has_any("off") && !heading.has_any(SHARED);
        match quantity {
            Power | Current | IdlePower if is_label || heading.has_any(NO_POWER) => None,
            Power | Current if is_off || heading.has_any(ASLEEP) => None,
            Power | Current if heading.has_any(STATIC) && !heading.has_any(DYNAMIC) => {
                Some(StaticPower)
            }
            Power if heading.has_any(SHARED) && !heading.has_any("total off") => Some(SharedPower),
            quantity => Some(quantity),
        }
    }
}

/// The supply voltage in a heading such as `Current at 3.3 V (mA)` or `Idd 3V3`.
pub fn volts_in(heading: &str) -> Option<f64> {
    let text = heading.to_lowercase().replace(" v", "v").replace(',', ".");
    let mut parts = text.split(|c: char| !c.is_alphanumeric() && c != '.');
    parts.find_map(|part| {
        let (whole, tenths) = part.trim_end_matches('.').split_once('v')?;
        let point = if tenths.is_empty() { "" } else { "." };
        whole
            .parse::<f64>()
            .and(format!("{whole}{point}{tenths}").parse())
            .ok()
    })
}

/// A table of tasks may have a frequency too, and a power or a priority headed `P`. A table of
/// powers may have a benchmark's execution time, but then it names no tasks.
fn is_of_tasks(header: &Row) -> bool {
    let headings = Vec::from_iter(header.filled().map(Heading::new));
    let has_word = |list: &str| headings.iter().any(|heading| heading.has_any(list));
    // Linux's energy model gives each level a capacity and a cost.
    let others = headings.iter().filter(|own| !own.has_any("capacity cost"));
    let keys = Vec::from_iter(
        others
            .filter_map(|own| Field::of(&own.text))
            .map(Field::key),
    );
    let has_key = |list: &str| keys.iter().any(|key| is_among(key, list));
    has_word("wcet period deadline")
        || has_key("wcet cycles")
            && !has_word("mhz ghz")
            && (has_key("name") || !has_word("power mw w uw µw μw"))
}

/// How many of the cells are known headings, or 0 if this is no header of a power table.
pub fn score(row: &Row) -> usize {
    let headings = row.filled().filter(|cell| !cell.contains([':', '#']));
    let quantities = Vec::from_iter(headings.filter_map(Quantity::of));
    let has = |quantity| quantities.contains(&quantity);
    let is_whole = has(Frequency) && [Power, Current, SharedPower].into_iter().any(has);
    if is_whole && !is_of_tasks(row) {
        quantities.len()
    } else {
        0
    }
}

pub fn has_header(text: &str) -> bool {
    // Splitting at blanks takes headings such as `Max time` apart, which hides a table of tasks.
    let is_own = |(delimiter, _)| delimiter != b' ' || !table::has_header(text);
    let is_yaml = ["levels:", "curve:", "tasks:"]
        .iter()
        .any(|key| text.contains(key));
    !is_yaml && table::find_header(text, score).is_some_and(is_own)
}
