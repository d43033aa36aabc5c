//! The program in CPLEX LP format, which HiGHS, GLPK, Gurobi and CPLEX read.

use std::collections::HashSet;
use std::io::{self, Write};

use super::Statement;
use crate::display::WorkloadText;
use crate::model::{Workload, limits};
use crate::partition::{Label, Meaning};
use crate::policy::{self, PolicyKind};
use crate::report::records::tidy;
use crate::simulator::{Extent, Plan, Posed, Source};
use crate::text::{count, exact, rounded};

/// Lines are broken past this many characters, since some readers take only 255.
const LINE: usize = 100;
/// How much of a task's or a cluster's name goes into a name here.
const NAME_CHARS: usize = 32;

/// A program that can be written.
pub struct LpFile {
    posed: Posed,
    /// Whether another candidate took the place of this program's plan.
    is_beaten: bool,
}

impl LpFile {
    /// The program that the plan has just been solved from, or why it cannot be written.
    pub fn new(plan: &dyn Plan, is_first: bool, workload: &Workload) -> Result<Self, String> {
        if workload
            .platform()
            .clusters()
            .any(|cluster| cluster.processor.levels().is_empty())
        {
            return Err("a power curve makes a conic program, which the LP format cannot hold; choose a processor with levels".to_owned());
        }
        let is_borrowed = plan
            .candidates()
            .iter()
            .any(|own| own.ran && own.source != Source::Program);
        match plan.program(Extent {
            is_first,
            most_pairs: None,
        }) {
            Some(posed) if posed.program.costs.is_empty() => {
                Err("no job is left to plan for, so there is no program".to_owned())
            }
            Some(posed) => Ok(Self { posed, is_beaten: is_first && is_borrowed }),
            None if is_borrowed => Err(
                "with these costs of switching, the linear program gave no plan that fits, so the plan is a pinned placement or another candidate, and has no program; leave out the costs to get one".to_owned(),
            ),
            None => Err(format!(
                "the program is over the limit of {} variables; stop sooner with --horizon",
                count(limits::CLARABEL_VARIABLES)
            )),
        }
    }

    /// What the user should know of its optimum.
    pub fn warning(&self) -> Option<String> {
        let warnings = [
            (
                self.posed.hedges,
                "hedged weighs work by the chance that it is needed, so this program's optimum is not its planned energy",
            ),
            (
                self.is_beaten,
                "with these costs of switching, a pinned placement did better than this program's plan, and runs in its place",
            ),
        ];
        let holding = Vec::from_iter(warnings.iter().filter(|own| own.0).map(|own| own.1));
        if holding.is_empty() {
            return None;
        }
        Some(holding.join("; "))
    }

    pub fn write(&self, workload: &Workload, out: &mut dyn Write) -> io::Result<()> {
        let statement = Statement {
            posed: &self.posed,
            workload,
        };
        let program = &self.posed.program;
        let mut taken = HashSet::new();
        let mut name = |label: &Label| unique(name_of(statement, label), &mut taken);
        let variables: Vec<String> = program.labels.iter().map(&mut name).collect();
        self.write_heading(statement, out)?;
        writeln!(out, "Minimize")?;
        write_terms("energy", statement.costs(), &variables, out)?;
        // GLPK reads no constant in an objective, so a constant is the cost of a variable that is 1.
        match statement.energy(self.posed.offset) {
            0.0 => writeln!(out, "\nSubject To")?,
            offset => writeln!(
                out,
                " - {} constant\nSubject To\n fixed: + constant = 1",
                number(-offset)
            )?,
        }
        let rows = program
            .equal
            .iter()
            .map(|row| (row, "="))
            .chain(program.at_most.iter().map(|row| (row, "<=")));
        for (row, relation) in rows.filter(|(row, _)| !row.0.is_empty()) {
            write_terms(&name(&row.2), statement.terms(row), &variables, out)?;
            writeln!(out, " {relation} {}", number(statement.bound(row)))?;
        }
        writeln!(out, "End")
    }

    fn write_heading(&self, statement: Statement, out: &mut dyn Write) -> io::Result<()> {
        let base = statement.workload.timebase();
        let (time, energy) = (base.unit().symbol(), base.unit().energy_symbol());
        let planned = exact(tidy(statement.energy(self.posed.planned)));
        let mut lines = vec![
            format!(
                "slackline's program on {}.",
                statement.workload.platform_label()
            ),
            format!(
                "Its plan uses {planned} {energy} above idle. Work is in {time} at full speed."
            ),
            "w_JOB_LEVEL_iN is the share of interval N in which a job runs at a level.".to_owned(),
        ];
        if self
            .posed
            .program
            .labels
            .iter()
            .any(|label| label.mode.is_some())
        {
            lines.push("theta_kK_iN is the share of interval N in mode K, which sets each shared clock's level.".to_owned());
            lines.push("A large program has only the modes that its optimum needs.".to_owned());
        }
        if self.posed.offset != 0.0 {
            lines.push("The plan races to sleep, so costs are above the power of sleep. The variable `constant`".to_owned());
            lines.push("is fixed at 1, and takes off the difference at the optimum.".to_owned());
        }
        lines.extend(self.warning());
        let caveats = policy::caveats(statement.workload.scenario(), &[PolicyKind::OPEN_LOOP]);
        lines.extend(caveats.iter().map(crate::report::caveat_line));
        for (number, span) in (1..).zip(&self.posed.program.intervals) {
            lines.push(format!(
                "i{number}: {} to {} {time}",
                exact(base.time(span.start)),
                exact(base.time(span.end))
            ));
        }
        lines
            .iter()
            .try_for_each(|line| writeln!(out, "\\ {}", crate::text::printable(line)))
    }
}

/// Drops the last digits, which are only the rounding from undoing the solver's scaling.
fn number(value: f64) -> String {
    exact(rounded(value, 14))
}

fn write_terms(
    name: &str,
    terms: impl Iterator<Item = (usize, f64)>,
    variables: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, " {name}:")?;
    let mut used = name.len();
    for (variable, factor) in terms {
        let size = Some(number(factor.abs()))
            .filter(|size| size != "1")
            .map(|size| size + " ");
        let sign = if factor < 0.0 { '-' } else { '+' };
        let term = format!(
            " {sign} {}{}",
            size.unwrap_or_default(),
            variables[variable]
        );
        used += term.len();
        if used > LINE {
            write!(out, "\n   ")?;
            used = term.len();
        }
        write!(out, "{term}")?;
    }
    Ok(())
}

/// A name such as `w_camera_3_0.4_i2`. It starts with a fixed prefix, never with a user's text,
/// and has only letters, digits, `_` and `.`.
fn name_of(statement: Statement, label: &Label) -> String {
    let plain = |text: String| -> String {
        let kept = |c: char| {
            if c.is_ascii_alphanumeric() || c == '.' {
                c
            } else {
                '_'
            }
        };
        text.chars().map(kept).collect()
    };
    let job = |job: usize| statement.workload.short_label(job, NAME_CHARS);
    let word = match label.meaning {
        Meaning::Share => "w",
        Meaning::Mode => "theta",
        Meaning::Time => "time",
        Meaning::Energy | Meaning::Curve => "curve",
        Meaning::Work => "work",
        Meaning::OneCore => "one_core",
        Meaning::Cores => "cores",
        Meaning::Modes => "modes",
        Meaning::TotalTime => "total_time",
        Meaning::Speed => "speed",
    };
    let is_beyond = matches!(label.meaning, Meaning::Share | Meaning::OneCore);
    let parts = [
        Some(word.to_owned()),
        label.job.map(job),
        statement
            .cluster(label)
            .map(|name| name.chars().take(NAME_CHARS).collect()),
        statement.level(label, 4),
        label.band.map(|band| format!("band{}", band + 1)),
        label.mode.map(|mode| format!("k{}", mode.wrapping_add(1))),
        label
            .interval
            .map(|interval| format!("i{}", interval + 1))
            .or(is_beyond.then(|| "beyond".to_owned())),
    ];
    parts
        .into_iter()
        .flatten()
        .map(plain)
        .collect::<Vec<_>>()
        .join("_")
}

/// Names that differ only in what had to be left out get a number.
fn unique(name: String, taken: &mut HashSet<String>) -> String {
    let mut own = name.clone();
    while !taken.insert(own.clone()) {
        own = format!("{name}_n{}", taken.len() + own.len());
    }
    own
}
