//! Slips on the command line that clap does not see, or would not explain.

use std::path::Path;

use clap::{CommandFactory, Parser};

use super::arguments::{Cli, Command};
use super::console::warn;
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

/// Refuses to write over the input, and warns of a table in a file that is named for another
/// format.
pub fn check_output(command: &Command) -> Result<(), Failure> {
    let (input, output, format) = match command {
        Command::Plan(run) | Command::Run(run) => {
            (&run.subject.scenario, &run.output, Some(run.format))
        }
        Command::Compare(compare) => (
            &compare.subject.scenario,
            &compare.output,
            Some(compare.format),
        ),
        Command::Sweep(sweep) => (&sweep.study, &sweep.output, Some(sweep.format)),
        Command::Convert(convert) => (&convert.subject.scenario, &convert.output, None),
        Command::Screenshot(screenshot) => (&screenshot.stepper.scenario, &screenshot.output, None),
        Command::Generate(_) | Command::Presets { .. } | Command::Completions { .. } => {
            return Ok(());
        }
    };
    let Some(output) = &output.file else {
        return Ok(());
    };
    let real = |path: &Path| path.canonicalize().ok().filter(|path| path.is_file());
    let name = shown(output);
    if real(output).is_some() && real(output) == real(input) {
        return Err(Failure::Usage(format!(
            "{name} is the input, and would be lost; give --output another file"
        )));
    }
    let named = output
        .extension()
        .and_then(|ending| Format::from_name(&ending.to_string_lossy()));
    let named = named.filter(|&named| named != Format::Table && format == Some(Format::Table));
    warn(named.map(|named| {
        format!(
            "{name} gets a table; add --format {} if you meant that",
            named.name()
        )
    }));
    Ok(())
}
