//! Mistakes on the command line that clap does not see, or would not explain.

use clap::{CommandFactory, Parser};

use super::arguments::{Cli, Command};
use super::failure::Failure;
use crate::input::likely;
use crate::model::Named;
use crate::report::Format;
use crate::text::{quoted, shown};

/// The first word may be a command or a scenario, so clap takes a misspelt command for a scenario.
pub fn parse() -> Result<Cli, Failure> {
    Cli::try_parse().map_err(|error| {
        let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
        let cli = Cli::command();
        let commands: Vec<&str> = cli.get_subcommands().map(clap::Command::get_name).collect();
        let first = words.first().filter(|first| error.use_stderr() && !commands.contains(&first.as_str()));
        let misspelt = first.and_then(|first| Some((first, likely(first, &commands)?)));
        let late = first.and_then(|_| words.iter().find(|word| commands.contains(&word.as_str())));
        Failure::Usage(match (misspelt, late) {
            (_, Some(command)) => {
                format!("the command comes first, and then its scenario and options: slackline {command} …")
            }
            (Some((word, command)), _) => format!("there is no command {}; did you mean {command}?", quoted(word)),
            (None, None) => error.exit(),
        })
    })
}

/// A warning, if the output's name promises another format than it gets.
pub fn misnamed_output(command: &Command) -> Option<String> {
    /// Endings that name a format, whether it can be written or not.
    const ENDINGS: [&str; 19] = [
        "json", "csv", "svg", "yaml", "yml", "tsv", "xml", "html", "pdf", "png", "jpg", "jpeg",
        "gif", "eps", "tex", "xlsx", "ods", "lp", "sh",
    ];
    let (output, format) = match command {
        Command::Plan(run) | Command::Run(run) => (&run.output, Some(run.format)),
        Command::Compare(compare) => (&compare.output, Some(compare.format)),
        Command::Check(check) => (&check.output, Some(check.format)),
        Command::Size(size) => (&size.output, Some(size.format)),
        Command::Sweep(sweep) => (&sweep.output, Some(sweep.format)),
        Command::Screenshot(screenshot) => (&screenshot.output, Some(Format::Svg)),
        Command::Convert(convert) => (&convert.output, None),
        Command::Generate(generate) => (&generate.output, None),
        Command::Presets {
            name: Some(_),
            format: Format::Table,
            output,
        } => (output, None),
        Command::Presets { format, output, .. } => (output, Some(*format)),
        Command::Completions { .. } => return None,
    };
    let path = output.file.as_ref()?;
    let ending = path.extension()?.to_string_lossy().to_lowercase();
    let (gets, fits) = match format {
        None | Some(Format::Yaml) => ("YAML", ["yaml", "yml"].contains(&ending.as_str())),
        Some(Format::Table) => ("a text table", false),
        Some(Format::Perfetto) => ("a trace in JSON", ending == "json"),
        Some(Format::RtApp) => ("rt-app's JSON", ending == "json"),
        Some(format) => (format.name(), ending == format.name()),
    };
    let advice = match Format::from_name(&ending) {
        Some(named) if format.is_some() => {
            format!("add --format {} if you meant that", named.name())
        }
        _ => format!("slackline does not write {ending} here"),
    };
    if !fits && ENDINGS.contains(&ending.as_str()) {
        Some(format!("{} gets {gets}; {advice}", shown(path)))
    } else {
        None
    }
}
