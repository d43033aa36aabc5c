//! What each command does.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use clap::CommandFactory;

use super::arguments::{
    Changes, Cli, Command, Compare, Convert, Generate, Reading, Screenshot, Single, Size, Stepper,
    Subject, Sweep,
};
use super::colour::allows_colour;
use super::console::{
    deliver, deliver_and_warn, note, processor, protect_inputs, tell_of, warn, with_progress,
};
use super::failure::Failure;
use super::guard::misnamed_output;
use crate::input::presets::{self, Kind};
use crate::input::{FileError, Loaded, Source, is_processor, likely, processor_to_yaml, to_yaml};
use crate::model::{Cores, InputError, Named, Overrides, Ticks, Workload};
use crate::policy::{self, Options, PolicyKind};
use crate::report::{self, Deployment, Format, LpFile, RtApp, RunReport, Script, Sheet};
use crate::simulator::{Outcome, RunError};
use crate::study::{self, Comparison, Recipe, Shard, SizeError, Sizing, Study};
use crate::text::{plural, quoted};
use crate::tui::{self, Opening, Shot};

pub fn dispatch(cli: Cli) -> Result<(), Failure> {
    warn(cli.command.as_ref().and_then(misnamed_output));
    match cli.command {
        None => Ok(tui::run(
            opening(&cli.stepper)?,
            allows_colour(),
            !cli.no_mouse,
        )?),
        Some(Command::Plan(arguments)) => single(&arguments, true),
        Some(Command::Run(arguments)) => single(&arguments, false),
        Some(Command::Compare(arguments)) => compare(&arguments),
        Some(Command::Size(arguments)) => size(&arguments),
        Some(Command::Sweep(arguments)) => sweep(&arguments),
        Some(Command::Generate(arguments)) => generate(&arguments),
        Some(Command::Convert(arguments)) => convert(&arguments),
        Some(Command::Presets {
            name: Some(name),
            format,
            output,
        }) => print_preset(&name, format, output.file.as_deref()),
        Some(Command::Presets {
            name: None,
            format,
            output,
        }) => list_presets(format, output.file.as_deref()),
        Some(Command::Screenshot(arguments)) => screenshot(&arguments),
        Some(Command::Completions { shell }) => {
            // The generator panics if it cannot write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "slackline", &mut script);
            deliver(None, |out| out.write_all(&script))
        }
    }
}

fn load(subject: &Subject) -> Result<(Loaded, Overrides), Failure> {
    read(
        Source::open(&subject.scenario, Kind::Scenario)?,
        &subject.reading,
        &subject.changes,
    )
}

fn read(
    source: Source,
    reading: &Reading,
    changes: &Changes,
) -> Result<(Loaded, Overrides), Failure> {
    let overrides = changes.overrides()?;
    let loaded = Loaded::new(reading.of(source))?;
    own_options(&loaded)?;
    tell_of(&loaded, &overrides);
    Ok((loaded, overrides))
}

fn own_options(loaded: &Loaded) -> Result<Options, FileError> {
    Options::of(&loaded.scenario).map_err(|error| loaded.origin.locate(error))
}

fn opening(arguments: &Stepper) -> Result<Opening, Failure> {
    let (loaded, overrides) = read(
        Source::open(&arguments.scenario, Kind::Scenario)?,
        &arguments.reading,
        &arguments.changes,
    )?;
    Ok(Opening::new(
        &loaded,
        overrides,
        arguments.scheduling.choices(),
    )?)
}

/// `run`, or `plan`.
fn single(arguments: &Single, planning: bool) -> Result<(), Failure> {
    let (loaded, overrides) = load(&arguments.subject)?;
    let workload = loaded.workload(&overrides)?;
    warn(arguments.figure.unused_in(arguments.format));
    if planning {
        let unannounced = workload.jobs().iter().filter(|job| !job.announced).count();
        warn((unannounced > 0).then(|| {
            format!(
                "a plan cannot know of {}; `slackline run` meets them",
                plural(unannounced, "unannounced job")
            )
        }));
    }
    let mut own = own_options(&loaded)?;
    let has_no_plan = |policy: PolicyKind| planning && !policy.plans() && !policy.pins();
    if has_no_plan(own.policy) {
        own.policy = PolicyKind::default();
    }
    let options = arguments.scheduling.choices().over(own);
    warn(options.unheeded(&[options.policy], &workload.scenario().tasks));
    if arguments.format.is_for_linux() && !options.policy.pins() {
        return Err(Failure::Usage(format!(
            "--format {} needs pinned tasks and fixed clocks; give --policy pinned-fp or --policy pinned-edf",
            arguments.format.name()
        )));
    }
    if has_no_plan(options.policy) {
        return Err(Failure::Usage(format!(
            "{} makes no plan; use `slackline run`",
            options.policy.name()
        )));
    }
    if options.policy.pins() && arguments.format == Format::Lp {
        return Err(Failure::Usage(format!(
            "{} solves no linear program; `slackline plan --policy open-loop --format lp` writes one",
            options.policy.name()
        )));
    }
    if !planning && arguments.format == Format::Lp {
        return Err(Failure::Usage(
            "a run solves many programs; `slackline plan --format lp` writes the first".to_owned(),
        ));
    }
    warn((planning && options.policy == PolicyKind::IDEAL).then(|| "a plan is for the worst case, so ideal has nothing more to know; `slackline run` shows what it saves".to_owned()));
    if options.policy.plans() {
        // Its span is known already, so a slip need not wait for the run.
        gantt_view(arguments, &workload, workload.span())?;
    }
    let workload = Arc::new(if planning {
        workload.into_planned()
    } else {
        workload
    });
    let (plan, outcome) = with_progress(|progress| {
        let (plan, mut outcome) = if planning {
            policy::plan(workload, options)?
        } else {
            (None, policy::run(workload, options, progress)?)
        };
        study::add_totals(
            &mut outcome,
            options,
            planning,
            arguments.format.has_totals(),
            progress,
        )?;
        Ok::<_, RunError>((plan, outcome))
    })?;
    if let Some(plan) = plan.as_deref().filter(|_| arguments.format == Format::Lp) {
        let file = LpFile::new(plan, true, &outcome.workload).map_err(Failure::Usage)?;
        warn(file.warning());
        warn((!outcome.workload.switching().is_empty()).then(|| {
            "the program has no terms for switching, so its optimum may differ from the planned energy".to_owned()
        }));
        return deliver(arguments.output.file.as_deref(), |out| {
            file.write(&outcome.workload, out)
        });
    }
    if arguments.format.is_for_linux() {
        return export_to_linux(arguments, &loaded.name(), &outcome);
    }
    let view = gantt_view(arguments, &outcome.workload, outcome.span)?;
    warn(outcome.warning.clone());
    warn(report::overload_note(outcome.long_run, &outcome.workload));
    note(report::free_switching_note(
        outcome.long_run.is_some(),
        &outcome.workload,
    ));
    warn(report::fallback_note([outcome.counts]));
    warn(
        report::miss_note(&outcome)
            .filter(|_| arguments.format != Format::Table || arguments.output.file.is_some()),
    );
    let rejected = outcome.counts.rejected;
    warn(
        (rejected > 0 && arguments.format != Format::Table).then(|| {
            format!(
                "{} did not fit, and never ran",
                plural(rejected, "unannounced job")
            )
        }),
    );
    let report = RunReport {
        name: &loaded.name(),
        outcome: &outcome,
        options,
        is_plan: planning,
        plan: plan.as_deref(),
        summary: arguments.summary,
        view,
    };
    deliver_and_warn(arguments.output.file.as_deref(), |out| {
        report.write_with(arguments.format, &arguments.figure.look(), out)
    })?;
    if planning && outcome.is_unplaced() {
        return Err(Failure::Unplaced);
    }
    Ok(())
}

fn export_to_linux(arguments: &Single, name: &str, outcome: &Outcome) -> Result<(), Failure> {
    warn(outcome.warning.clone());
    if outcome.is_unplaced() {
        return Err(Failure::Unplaced);
    }
    let deployment = Deployment::new(outcome).map_err(Failure::Usage)?;
    warn(report::miss_note(outcome));
    warn(deployment.warnings.clone());
    if arguments.format == Format::RtApp {
        let workload = RtApp::new(&deployment).map_err(Failure::Usage)?;
        warn(workload.warnings());
        note([workload.note()]);
        return deliver(arguments.output.file.as_deref(), |out| workload.write(out));
    }
    let script = Script(&deployment);
    warn(script.warning());
    deliver(arguments.output.file.as_deref(), |out| {
        script.write(name, out)
    })
}

/// The part of a run that `--view` asks for.
fn gantt_view(
    arguments: &Single,
    workload: &Workload,
    span: Ticks,
) -> Result<Range<Ticks>, Failure> {
    let base = workload.timebase();
    let view = arguments.view.map_or(0..span, |(from, to)| {
        base.ticks(from).max(0)..base.ticks(to).min(span)
    });
    if view.is_empty() {
        return Err(Failure::Usage(format!(
            "--view holds no part of the run, which is from 0 to {}",
            base.time(span)
        )));
    }
    Ok(view)
}

fn compare(arguments: &Compare) -> Result<(), Failure> {
    let (loaded, overrides) = load(&arguments.subject)?;
    let workload = Arc::new(loaded.workload(&overrides)?);
    let options = arguments.solving.choices().over(own_options(&loaded)?);
    warn(options.unheeded(&arguments.policies(), &workload.scenario().tasks));
    let mut comparison = with_progress(|progress| {
        Comparison::new(workload, options, &arguments.policies(), progress)
    })?;
    with_progress(|progress| comparison.add_totals(arguments.format != Format::Svg, progress))?;
    warn(
        report::overload_note(comparison.long_run, &comparison.workload)
            .filter(|_| comparison.overload().is_none()),
    );
    note(report::free_switching_note(
        comparison.long_run.is_some(),
        &comparison.workload,
    ));
    warn(comparison.warnings());
    warn(report::fallback_note(
        comparison.outcomes().map(|(_, outcome)| outcome.counts),
    ));
    let unlike = !comparison.ran_same_jobs() && arguments.format == Format::Csv;
    warn(unlike.then(|| {
        "the policies rejected different jobs, so their energies are not for the same work"
            .to_owned()
    }));
    let look = arguments.figure.look();
    warn(arguments.figure.unused_in(arguments.format));
    deliver_and_warn(arguments.output.file.as_deref(), |out| {
        report::write_comparison(&loaded.name(), &comparison, arguments.format, &look, out)
    })?;
    comparison
        .overload()
        .map_or(Ok(()), |error| Err(error.clone().into()))
}

fn size(arguments: &Size) -> Result<(), Failure> {
    let Subject {
        scenario,
        reading,
        changes,
    } = &arguments.subject;
    let overrides = changes.overrides()?;
    let loaded = Loaded::new(reading.of(Source::open(scenario, Kind::Scenario)?))?;
    // The number of cores is the question, so none is missing.
    tell_of(
        &loaded,
        &Overrides {
            cores: Cores::new(vec![1]).ok(),
            ..overrides.clone()
        },
    );
    let workload = Arc::new(loaded.workload(&overrides)?);
    let options = arguments.scheduling.choices().over(own_options(&loaded)?);
    warn(options.unheeded(&[options.policy], &workload.scenario().tasks));
    let most = arguments.max_cores.map(NonZeroUsize::get);
    let sizing = with_progress(|progress| {
        Sizing::new(&workload, options, most, progress).map_err(|error| match error {
            SizeError::Input(error) => Failure::Usage(error.to_string()),
            SizeError::Run(error) => error.into(),
        })
    })?;
    note((!workload.switching().is_empty()).then(|| {
        "the least number of cores, the lowest level and long_run.feasible ignore the costs of switching; the runs pay them".to_owned()
    }));
    warn(report::fallback_note(
        sizing
            .candidates
            .iter()
            .filter_map(|candidate| Some(candidate.run?.counts)),
    ));
    deliver(arguments.output.file.as_deref(), |out| {
        report::write_sizing(&loaded.name(), &sizing, arguments.format, out)
    })
}

fn sweep(arguments: &Sweep) -> Result<(), Failure> {
    /// More threads than this only exhaust the machine.
    const MOST_THREADS: usize = 1024;
    let source = Source::open(&arguments.study, Kind::Study)?;
    warn(source.warning());
    let mut study = Study::read(source)?;
    let baseline = study.plot.baseline;
    study
        .narrow(
            arguments.changes.overrides()?,
            arguments.policies(),
            arguments.solving.tie_break,
        )
        .map_err(|error| Failure::Usage(error.to_string()))?;
    note(baseline.filter(|_| study.plot.baseline.is_none()).map(|baseline| {
        format!("--policy leaves out the study's baseline, {}, so energies are not relative to it", baseline.name())
    }));
    study.options = arguments.solving.choices().over(study.options);
    study.plot.title = arguments.figure.title.clone().or(study.plot.title);
    study.plot.size = arguments.figure.size.or(study.plot.size);
    warn(
        arguments
            .figure
            .size
            .filter(|_| arguments.format != Format::Svg)
            .map(|_| "--size has no effect without --format svg".to_owned()),
    );
    note(study.readings());
    warn(study.warnings());
    // Every file has been read by now, so a slip need not wait for the runs.
    protect_inputs(arguments.output.file.as_deref())?;
    let shard = arguments.shard.unwrap_or(Shard::WHOLE);
    let [.., seeds] = study.lengths();
    let partial = shard != Shard::WHOLE
        && seeds > 1
        && (arguments.summary || arguments.format != Format::Csv);
    warn(partial.then(|| {
        "the means are over this shard's seeds only; join the shards' rows for the whole".to_owned()
    }));

    let threads = arguments
        .threads
        .map_or(0, NonZeroUsize::get)
        .min(MOST_THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| {
        Failure::Usage(format!(
            "cannot start the threads: {error}; lower --threads"
        ))
    })?;
    let rows = with_progress(|progress| pool.install(|| study::sweep(&study, shard, progress)))?;
    warn(report::fallback_note(
        rows.iter()
            .filter_map(|row| Some(row.verdict.as_ref().ok()?.counts)),
    ));
    let unplaced = rows.iter().filter(|row| row.is_unplaced()).count();
    warn((unplaced > 0).then(|| format!("in {}, a pinned policy had no placement that fits, and ran at the top level; see placement_fits", plural(unplaced, "run"))));
    let overloaded = rows.iter().filter(|row| row.is_overloaded_later()).count();
    warn((overloaded > 0).then(|| {
        format!("in {}, the worst case of the periodic tasks does not fit for ever, although the jobs before the horizon ran; see long_run_feasible", plural(overloaded, "run"))
    }));
    deliver_and_warn(arguments.output.file.as_deref(), |out| {
        report::write_sweep(&study, &rows, arguments.format, arguments.summary, out)
    })
}

fn generate(arguments: &Generate) -> Result<(), Failure> {
    let overrides = arguments.changes.overrides()?;
    let of_option = |error: InputError| Failure::Usage(format!("--{error}"));
    let recipe = Recipe::read(&arguments.recipe()).map_err(of_option)?;
    warn(recipe.warning());
    let scenario = recipe.scenario(&overrides).map_err(of_option)?;
    let workload = Workload::new(scenario)
        .map_err(|error| Failure::Usage(format!("the scenario would not load: {error}")))?;
    let fit = policy::fits(workload.jobs(), workload.platform(), 1.0);
    warn(
        fit.err()
            .map(|cut| format!("this set is infeasible: {}", cut.explain(&workload))),
    );
    deliver(arguments.output.file.as_deref(), |out| {
        out.write_all(to_yaml(workload.scenario()).as_bytes())
    })
}

fn convert(arguments: &Convert) -> Result<(), Failure> {
    let Subject {
        scenario: file,
        reading,
        changes,
    } = &arguments.subject;
    let kind = presets::find(&file.to_string_lossy())
        .map(|preset| preset.kind)
        .filter(|&kind| kind == Kind::Processor);
    let source = Source::open(file, kind.unwrap_or(Kind::Scenario))?;
    if is_processor(&source) {
        let Overrides {
            cores,
            clock,
            switching,
            ..
        } = changes.overrides()?;
        let chip = processor(source)?
            .with_switching(switching)
            .with(cores.as_ref(), clock)
            .map_err(|error| Failure::Usage(format!("--{error}")))?;
        return deliver(arguments.output.file.as_deref(), |out| {
            out.write_all(processor_to_yaml(&chip).as_bytes())
        });
    }
    let (loaded, overrides) = read(source, reading, changes)?;
    let workload = loaded.workload(&overrides)?;
    deliver(arguments.output.file.as_deref(), |out| {
        out.write_all(to_yaml(workload.scenario()).as_bytes())
    })
}

fn print_preset(name: &str, format: Format, file: Option<&Path>) -> Result<(), Failure> {
    let preset = presets::find(name).ok_or_else(|| {
        let names: Vec<&str> = presets::ALL.iter().map(|preset| preset.name).collect();
        let hint = likely(name, &names)
            .map_or("`slackline presets` lists them".to_owned(), |name| {
                format!("did you mean {name}?")
            });
        Failure::Usage(format!("there is no preset named {}; {hint}", quoted(name)))
    })?;
    if format == Format::Json {
        let (document, _) = Source::preset(preset.name, preset.kind)?.into_yaml(&[])?;
        return deliver(file, |out| writeln!(out, "{:#}", document.to_json()));
    }
    deliver(file, |out| out.write_all(preset.text.as_bytes()))
}

fn list_presets(format: Format, file: Option<&Path>) -> Result<(), Failure> {
    let entries = presets::ALL
        .iter()
        .map(|preset| [preset.name, preset.kind.name(), preset.summary()]);
    deliver(file, |out| {
        if format == Format::Json {
            let entries = entries
                .map(|[name, kind, summary]| serde_json::json!({"name": name, "kind": kind, "summary": summary}));
            return writeln!(out, "{:#}", entries.collect::<serde_json::Value>());
        }
        let mut sheet = Sheet::new(["<name", "<kind", "<what it is"]);
        entries.for_each(|entry| sheet.push(entry.map(str::to_owned)));
        write!(out, "{sheet}")
    })
}

fn screenshot(arguments: &Screenshot) -> Result<(), Failure> {
    let keys = tui::parse_keys(&arguments.keys)
        .map_err(|message| Failure::Usage(format!("--keys: {message}")))?;
    let shot = Shot {
        size: arguments.size,
        colour: allows_colour(),
        light: arguments.light,
        seconds: arguments.animate,
    };
    let picture = tui::screenshot(opening(&arguments.stepper)?, &keys, &shot)?;
    deliver(arguments.output.file.as_deref(), |out| {
        out.write_all(picture.svg.as_bytes())
    })?;
    picture.overload.map_or(Ok(()), |error| Err(error.into()))
}
