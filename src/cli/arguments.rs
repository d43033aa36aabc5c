//! The commands and their options.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use super::console::processor;
use super::failure::Failure;
use crate::input::presets::{DEFAULT_SCENARIO, Kind};
use crate::input::recording::Threads;
use crate::input::{
    Columns, FileError, Node, Source, read_cores, read_gamma, read_gamma_source, read_margin,
    read_switching_time,
};
use crate::model::{
    Battery, Caveat, Clock, Cores, Gamma, GammaSource, InputError, Margin, Named, OnMiss,
    Overrides, SwitchingTimes, Target, TimeUnit, Workload,
};
use crate::policy::{Choices, LookAhead, MaxLoad, PolicyKind, SolverChoice, TieBreak};
use crate::report::{Format, Look, SIZING_FORMATS, SUMMARY_FORMATS};
use crate::study::{self, Shard, Wanted};

/// See and measure energy-optimal multiprocessor real-time scheduling.
///
/// With no command, opens the stepper. Exit status: 0 done, 2 bad usage or input, 3 infeasible or
/// a failed check, 1 anything else.
#[derive(Debug, Parser)]
#[command(
    name = "slackline",
    version,
    args_conflicts_with_subcommands = true,
    max_term_width = 100
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub stepper: Stepper,
    /// Leave the mouse to the terminal, for selecting text; M switches it in the stepper
    #[arg(long, help_heading = "Options")]
    pub no_mouse: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Solve once for the worst case, and print the partition, or a pinned policy's placement
    Plan(Single),
    /// Run a scenario to its end under one policy
    Run(Single),
    /// Run every policy on the same jobs, side by side
    Compare(Compare),
    /// Find how many cores a scenario needs, and how many use the least energy
    Size(Size),
    /// Run a study: a grid of scenarios, processors, gammas, policies and seeds
    Sweep(Sweep),
    /// Hold a recording of a running system against its design
    Check(CheckArguments),
    /// Write a random scenario
    Generate(Generate),
    /// Print any file of tasks or of a processor, or the tasks in a trace, as YAML
    Convert(Convert),
    /// List the presets, or print one as YAML
    Presets {
        /// The preset to print
        name: Option<String>,
        /// JSON, in place of a table of the presets or of one's YAML
        #[arg(long, value_parser = one_of(&[Format::Table, Format::Json]), ignore_case = true, default_value = "table")]
        format: Format,
        #[command(flatten)]
        output: Output,
    },
    /// Draw the stepper as SVG, after pressing some keys
    Screenshot(Screenshot),
    /// Print a script that completes commands and options in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Stepper {
    /// A file of tasks (YAML, JSON, SimSo XML or a table), a scheduler trace, - for standard input, a preset, or
    /// blank. A processor's preset opens the default scenario on that processor
    #[arg(default_value = DEFAULT_SCENARIO, value_hint = ValueHint::FilePath)]
    pub scenario: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub scheduling: Scheduling,
    /// The keys to press first, such as "rg0.3<Enter><End>"
    #[arg(
        long,
        default_value = "",
        hide_default_value = true,
        allow_hyphen_values = true,
        help_heading = "Options"
    )]
    pub keys: String,
}

#[derive(Debug, Args)]
pub struct Subject {
    /// A file of tasks (YAML, JSON, SimSo XML or a table), a scheduler trace, - for standard input, or a preset
    #[arg(value_hint = ValueHint::FilePath)]
    pub scenario: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Debug, Args)]
pub struct Reading {
    #[command(flatten)]
    pub table: TableReading,
    /// A trace's threads to read, by name or id, such as motor,cam*,412 [default: the real-time ones]
    #[arg(long, value_name = "A,B,C", allow_hyphen_values = true, value_parser = Threads::parse)]
    pub threads: Option<Threads>,
}

impl Reading {
    pub fn of(&self, source: Source) -> Source {
        self.table.of(source).with_threads(self.threads.clone())
    }
}

#[derive(Debug, Args)]
pub struct TableReading {
    /// A table's headings, such as name,wcet,period; - skips a column, rate is in Hz, and due is an
    /// absolute deadline
    #[arg(long, value_name = "A,B,C", allow_hyphen_values = true, value_parser = Columns::parse)]
    pub columns: Option<Columns>,
    /// Read only set N of a file that holds several, counted from 1
    #[arg(long, value_name = "N")]
    pub set: Option<NonZeroUsize>,
}

impl TableReading {
    pub fn of(&self, source: Source) -> Source {
        source.with_columns(self.columns.clone()).with_set(self.set)
    }
}

#[derive(Debug, Args)]
pub struct Single {
    #[command(flatten)]
    pub subject: Subject,
    #[command(flatten)]
    pub scheduling: Scheduling,
    /// csv lists the segments, svg is a Gantt chart, perfetto is a trace, lp is a plan's linear program, yaml saves a pinned design, sh sets it up on Linux, and rt-app is a workload that tries it
    #[arg(long, value_parser = one_of(Format::ALL), ignore_case = true, default_value = "table", help_heading = "Output")]
    pub format: Format,
    /// Leave the lists of jobs and segments out of a table or JSON
    #[arg(long, help_heading = "Output")]
    pub summary: bool,
    /// The stretch of time that an SVG shows [default: all]
    #[arg(long, value_name = "FROM..TO", value_parser = parsed(read_view), help_heading = "Output")]
    pub view: Option<(f64, f64)>,
    #[command(flatten)]
    pub extras: Extras,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub figure: FigureOptions,
}

#[derive(Debug, Args)]
pub struct Compare {
    #[command(flatten)]
    pub subject: Subject,
    /// The policies to run, such as feedback,edf,cc-edf [default: all]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', value_parser = one_of(PolicyKind::all()), ignore_case = true, help_heading = "Scheduling")]
    policy: Vec<PolicyKind>,
    #[command(flatten)]
    pub solving: Solving,
    /// svg plots power and energy over time
    #[arg(long, value_parser = one_of(SUMMARY_FORMATS), ignore_case = true, default_value = "table", help_heading = "Output")]
    pub format: Format,
    #[command(flatten)]
    pub extras: Extras,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub figure: FigureOptions,
}

impl Compare {
    /// In the order given, each once.
    pub fn policies(&self, workload: &Workload) -> Vec<PolicyKind> {
        match self.policy.as_slice() {
            [] => PolicyKind::offered(workload),
            given => without_repeats(given),
        }
    }
}

fn without_repeats(policies: &[PolicyKind]) -> Vec<PolicyKind> {
    let firsts = policies
        .iter()
        .enumerate()
        .filter(|&(index, policy)| !policies[..index].contains(policy));
    firsts.map(|(_, &policy)| policy).collect()
}

#[derive(Debug, Args)]
pub struct Size {
    #[command(flatten)]
    pub subject: Subject,
    /// List every count up to this many cores [default: until two more have saved nothing]
    #[arg(long, value_name = "N", help_heading = "Options")]
    pub max_cores: Option<NonZeroUsize>,
    /// Run every row in full, even where short trials could tell that it is not the best
    #[arg(long, help_heading = "Options")]
    pub every_row: bool,
    #[command(flatten)]
    pub scheduling: Scheduling,
    /// A row for each number of cores
    #[arg(long, value_parser = one_of(SIZING_FORMATS), ignore_case = true, default_value = "table", help_heading = "Output")]
    pub format: Format,
    #[command(flatten)]
    pub extras: Extras,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub struct FigureOptions {
    /// The picture's title; '' leaves it out
    #[arg(long, value_parser = |text: &str| study::title_from(text).map_err(|error| error.message))]
    pub title: Option<String>,
    /// The size of an SVG in pixels, such as 340x260 for a paper's column
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = parsed(study::read_size))]
    pub size: Option<(u16, u16)>,
}

impl FigureOptions {
    pub fn look(&self) -> Look {
        Look {
            title: self.title.clone(),
            size: self.size,
        }
    }

    /// The warning for options that this format has no use for.
    pub fn unused_in(&self, format: Format) -> Option<String> {
        if format != Format::Svg && (self.title.is_some() || self.size.is_some()) {
            Some("--title and --size have no effect without --format svg".to_owned())
        } else {
            None
        }
    }
}

#[derive(Debug, Args)]
pub struct Sweep {
    /// A YAML file, - for standard input, or a preset. An option below replaces the study's own
    /// values
    #[arg(value_hint = ValueHint::FilePath)]
    pub study: PathBuf,
    /// A file of tasks or a preset, in place of the study's scenarios
    #[arg(long, value_hint = ValueHint::FilePath)]
    pub scenario: Option<PathBuf>,
    #[command(flatten)]
    pub reading: TableReading,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N", value_parser = Shard::parse)]
    pub shard: Option<Shard>,
    /// How many runs to do at once [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub changes: Changes,
    /// The policies to run, such as feedback,hedged [default: the study's]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', value_parser = one_of(PolicyKind::all()), ignore_case = true, help_heading = "Scheduling")]
    policy: Vec<PolicyKind>,
    #[command(flatten)]
    pub solving: Solving,
    /// A table with a plot, a row for each run, or a plot
    #[arg(long, value_parser = one_of(SUMMARY_FORMATS), ignore_case = true, default_value = "table", help_heading = "Output")]
    pub format: Format,
    /// In CSV and JSON, give only the means over seeds, with their confidence intervals
    #[arg(long, help_heading = "Output")]
    pub summary: bool,
    #[command(flatten)]
    pub extras: Extras,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub figure: FigureOptions,
}

impl Sweep {
    /// In the order given, each once. `None` keeps the study's policies.
    pub fn policies(&self) -> Option<Vec<PolicyKind>> {
        if self.policy.is_empty() {
            return None;
        }
        Some(without_repeats(&self.policy))
    }
}

#[derive(Debug, Args)]
pub struct Generate {
    /// Periodic tasks, or one-off jobs with Poisson arrivals [default: periodic]
    #[arg(long, value_parser = ["periodic", "aperiodic"], ignore_case = true)]
    kind: Option<String>,
    /// How many tasks [default: 8 periodic, or 50 aperiodic]
    #[arg(long, value_name = "N", visible_alias = "jobs")]
    tasks: Option<String>,
    /// The worst case's share of each core [default: 0.6, on 2 cores]
    #[arg(long)]
    load: Option<String>,
    /// The worst case's share of one core, summed over the tasks, in place of --load
    #[arg(long, value_name = "U", alias = "utilization")]
    utilisation: Option<String>,
    /// A list to pick from, or a log-uniform range such as 10..1000, in ms [default:
    /// 10,20,25,40,100,200]
    #[arg(long)]
    periods: Option<String>,
    /// How utilisations are drawn; all give the same distribution [default: auto]
    #[arg(long, value_parser = ["auto", "uunifast", "fixed-sum"], ignore_case = true)]
    method: Option<String>,
    /// The range of aperiodic worst cases, in ms [default: 0.5..4]
    #[arg(long, value_name = "MIN..MAX")]
    wcet: Option<String>,
    /// The range of aperiodic deadlines, in ms [default: 5..40]
    #[arg(long, value_name = "MIN..MAX")]
    deadline: Option<String>,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub output: Output,
}

impl Generate {
    /// The options as a study would give them, so that one set of rules judges both.
    pub fn recipe(&self) -> Node {
        let given = [
            ("kind", &self.kind),
            ("tasks", &self.tasks),
            ("load", &self.load),
            ("utilisation", &self.utilisation),
            ("periods", &self.periods),
            ("method", &self.method),
            ("wcet", &self.wcet),
            ("deadline", &self.deadline),
        ];
        Node::map(
            given
                .into_iter()
                .filter_map(|(key, text)| Some((key, Node::from_argument(text.as_ref()?)))),
        )
    }
}

#[derive(Debug, Args)]
pub struct CheckArguments {
    /// A saved design, or any file of tasks with the options that it was planned with
    #[arg(value_hint = ValueHint::FilePath)]
    pub design: PathBuf,
    /// A scheduler trace as text, a table with a row for each job, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub recording: PathBuf,
    #[command(flatten)]
    pub reading: TableReading,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub scheduling: Scheduling,
    /// The status is 3 in either if the recording does not keep to the design
    #[arg(long, value_parser = one_of(&[Format::Table, Format::Json]), ignore_case = true, default_value = "table", help_heading = "Output")]
    pub format: Format,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Convert {
    #[command(flatten)]
    pub subject: Subject,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Screenshot {
    #[command(flatten)]
    pub stepper: Stepper,
    /// The terminal's size
    #[arg(long, value_name = "COLUMNSxROWS", default_value = "120x40", value_parser = read_size, help_heading = "Output")]
    pub size: (u16, u16),
    /// Animate the frames on the way, showing each for this long
    #[arg(long, value_name = "SECONDS", value_parser = parsed(Node::positive), help_heading = "Output")]
    pub animate: Option<f64>,
    /// Draw on white
    #[arg(long, help_heading = "Output")]
    pub light: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Extras {
    /// Do not work out the long run of the periodic tasks, which can take longer than a short run
    #[arg(long, help_heading = "Output", hide_short_help = true)]
    no_long_run: bool,
    /// Say how long a battery would feed the processor alone, such as 2200mAh@3.7V or 8.1Wh
    #[arg(long, allow_hyphen_values = true, conflicts_with = "no_long_run", value_parser = |text: &str| Battery::parse(text).map_err(|error| error.message), help_heading = "Output")]
    battery: Option<Battery>,
}

impl Extras {
    pub fn wanted(&self, shows_totals: bool) -> Wanted {
        Wanted {
            long_run: !self.no_long_run,
            totals: shows_totals,
            lower_bound: shows_totals,
            only_totals: shows_totals,
            battery: self.battery,
        }
    }

    /// The warning that a battery was given, but the report has no power in the long run.
    pub fn unused_battery(&self, has_long_run: bool) -> Option<String> {
        let unused = self.battery.filter(|_| !has_long_run);
        unused.map(|_| "--battery has no effect without a periodic task, or in a format that has no long-run power".to_owned())
    }
}

#[derive(Debug, Args)]
pub struct Output {
    /// Write to this file, whole or not at all
    #[arg(long = "output", short = 'o', value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub file: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "In place of the scenario's own")]
pub struct Changes {
    /// A preset such as xscale or juno, or a file: YAML, a table of powers, or Linux's energy model
    #[arg(long, value_hint = ValueHint::FilePath)]
    pub processor: Option<PathBuf>,
    /// The number of cores, or one for each cluster, such as 4+2
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = parsed(read_cores))]
    cores: Option<Cores>,
    /// Whether the cores of a cluster share a clock
    #[arg(long, value_parser = one_of(Clock::ALL), ignore_case = true, hide_short_help = true)]
    clock: Option<Clock>,
    /// Periodic jobs arrive before this time, such as 200 or 2s [default: the hyperperiod, or less
    /// if that is past the limits]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, value_parser = parsed(Node::length))]
    horizon: Option<(f64, Option<TimeUnit>)>,
    /// For everything that is drawn at random
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = parsed(Node::whole), hide_short_help = true)]
    seed: Option<u64>,
    /// The fraction of its worst case that every job needs, such as 0.5, or 0.3..0.7 for uniform
    /// draws
    #[arg(long, allow_negative_numbers = true, value_parser = parsed(read_gamma_source))]
    gamma: Option<GammaSource>,
    /// What the hedged policy believes of every task at first
    #[arg(long, value_name = "GAMMA", allow_negative_numbers = true, value_parser = parsed(read_gamma), hide_short_help = true)]
    expected_gamma: Option<Gamma>,
    /// Whether a job that misses its deadline runs on, or is dropped [default: continue]
    #[arg(long, value_parser = one_of(OnMiss::ALL), ignore_case = true, hide_short_help = true)]
    on_miss: Option<OnMiss>,
    /// How long a clock takes to change its speed, such as 1450us [default: the processor's, or 0]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = parsed(read_switching_time))]
    speed_change: Option<f64>,
    /// The work that a job gains each time that it starts or resumes, such as 2us
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = parsed(read_switching_time))]
    context_switch: Option<f64>,
    /// The work that it gains besides if it last ran on another core, such as 10us
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = parsed(read_switching_time), hide_short_help = true)]
    migration: Option<f64>,
    /// How much longer every worst case may get with no deadline missed, such as 20% [default: 0]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true, value_parser = parsed(read_margin))]
    margin: Option<Margin>,
    /// Make a pinned design that works as exported to this system, with a margin of 5% unless one is
    /// given. The policy is then pinned-fp by default
    #[arg(long, value_parser = one_of(Target::ALL), ignore_case = true)]
    target: Option<Target>,
    /// Stop with status 2 at any caveat, such as an ignored lock or an estimated time
    #[arg(long, help_heading = "Caveats")]
    strict: bool,
}

impl Changes {
    /// Under `--strict`, refuses to go on with any caveat.
    pub fn accept(&self, caveats: &[Caveat]) -> Result<(), Failure> {
        if !self.strict || caveats.is_empty() {
            return Ok(());
        }
        let lines = Vec::from_iter(caveats.iter().map(crate::report::caveat_line));
        Err(Failure::Usage(format!(
            "--strict allows nothing that may make a result optimistic; {}",
            lines.join("; ")
        )))
    }

    pub fn overrides(&self) -> Result<Overrides, FileError> {
        let processor = self
            .processor
            .as_ref()
            .map(|name| processor(Source::open(name, Kind::Processor)?));
        let Self {
            clock,
            horizon,
            seed,
            expected_gamma,
            on_miss,
            ..
        } = *self;
        Ok(Overrides {
            processor: processor.transpose()?,
            cores: self.cores.clone(),
            clock,
            horizon,
            seed,
            gamma: self.gamma.clone(),
            expected_gamma,
            on_miss,
            margin: self.margin,
            target: self.target,
            switching: SwitchingTimes {
                speed_change_us: self.speed_change,
                context_switch_us: self.context_switch,
                migration_us: self.migration,
                speed_change_uj: None,
            },
        })
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Scheduling")]
pub struct Scheduling {
    /// One that plans with the linear program, a classic scheduler, or a pinned one [default: the
    /// scenario's, or feedback]
    #[arg(long, value_parser = one_of(PolicyKind::all()), ignore_case = true)]
    pub policy: Option<PolicyKind>,
    #[command(flatten)]
    pub solving: Solving,
}

impl Scheduling {
    pub fn choices(&self) -> Choices {
        Choices {
            policy: self.policy,
            ..self.solving.choices()
        }
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Scheduling")]
pub struct Solving {
    /// Which of the equally cheap plans to run [default: the scenario's, or slow-first]
    #[arg(long, value_parser = one_of(TieBreak::ALL), ignore_case = true, hide_short_help = true)]
    pub tie_break: Option<TieBreak>,
    /// auto takes Clarabel for a small scenario, and maximum flow otherwise [default: auto]
    #[arg(long, value_parser = one_of(SolverChoice::ALL), ignore_case = true, hide_short_help = true)]
    solver: Option<SolverChoice>,
    /// How many intervals a re-solve looks ahead, or all for the whole horizon [default: 64; less
    /// for hedged and on boards]
    #[arg(long, value_name = "N|all", value_parser = LookAhead::parse, hide_short_help = true)]
    window: Option<LookAhead>,
    /// The most of its time that a pinned policy lets a core be busy for, such as 0.95 [default: 1]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, value_parser = parsed(|node| MaxLoad::new(node.number()?)))]
    max_load: Option<MaxLoad>,
}

impl Solving {
    pub fn choices(&self) -> Choices {
        Choices {
            policy: None,
            tie_break: self.tie_break,
            solver: self.solver,
            window: self.window,
            max_load: self.max_load,
        }
    }
}

fn one_of<T: Named + Send + Sync>(choices: &'static [T]) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(choices.iter().map(|choice| choice.name()));
    names.try_map(|name| T::from_name(&name).ok_or("this is not one of the choices"))
}

/// Reads an argument by the rules that the same value has in a file.
fn parsed<T>(
    read: fn(&Node) -> Result<T, InputError>,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| read(&Node::from_argument(text)).map_err(|error| error.message)
}

fn read_view(node: &Node) -> Result<(f64, f64), InputError> {
    let fields = node
        .fields(&["min", "max"])
        .map_err(|_| node.mismatch("two times, such as 100..150"))?;
    Ok((
        fields.required("min", Node::number)?,
        fields.required("max", Node::number)?,
    ))
}

fn read_size(text: &str) -> Result<(u16, u16), String> {
    let side = |text: &str| text.parse().ok().filter(|side| (1..=500).contains(side));
    let size = text
        .split_once('x')
        .and_then(|(columns, rows)| Some((side(columns)?, side(rows)?)));
    size.ok_or_else(|| "give columns and rows from 1 to 500, such as 120x40".to_owned())
}
