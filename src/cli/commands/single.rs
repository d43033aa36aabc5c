//! `run` and `plan`: one scenario under one policy.

use std::ops::Range;
use std::sync::Arc;

use super::load::{load, options_of};
use crate::cli::arguments::Single;
use crate::cli::console::{deliver, deliver_and_warn, note, warn, with_progress};
use crate::cli::failure::Failure;
use crate::input::Loaded;
use crate::input::recording::Use;
use crate::model::{Named, Progress, Ticks, Workload, part_of};
use crate::policy::{self, Bounds, Options, PolicyKind};
use crate::report::{self, Deployment, Format, LpFile, RtApp, RunReport, Script};
use crate::simulator::{Outcome, Plan, RunError};
use crate::study;
use crate::text::plural;

/// `run`, or `plan`.
pub fn single(arguments: &Single, planning: bool) -> Result<(), Failure> {
    let wanted = if planning || arguments.format.is_of_design() {
        Use::Model
    } else {
        Use::Jobs
    };
    let (loaded, overrides) = load(&arguments.subject, wanted)?;
    let workload = loaded.workload(&overrides)?;
    warn(arguments.figure.unused_in(arguments.format));
    if planning {
        let unannounced = workload.jobs().iter().filter(|job| !job.announced).count();
        if unannounced > 0 {
            warn([format!(
                "a plan cannot know of {}; `slackline run` meets them",
                plural(unannounced, "unannounced job")
            )]);
        }
    }
    let options = options(arguments, &loaded, &workload, planning)?;
    arguments
        .subject
        .changes
        .accept(&policy::caveats(workload.scenario(), &[options.policy]))?;
    if options.policy.plans() {
        // A plan's span is known already, so a bad `--view` is reported before the run starts.
        gantt_view(arguments, &workload, workload.span())?;
    }
    let margin = workload.scenario().margin;
    let workload = Arc::new(if planning {
        workload.into_planned()
    } else {
        workload
    });
    let is_periodic = workload.scenario().has_periodic_task();
    let (plan, outcome) = plan_or_run(arguments, workload, options, planning)?;
    warn(
        arguments
            .extras
            .unused_battery(is_periodic && arguments.format.has_totals()),
    );
    if let Some(plan) = plan.as_deref().filter(|_| arguments.format == Format::Lp) {
        return export_program(arguments, plan, &outcome.workload);
    }
    if arguments.format.is_of_design() && outcome.is_unplaced() {
        warn(outcome.warning.clone());
        return Err(unplaced(&outcome));
    }
    if arguments.format.is_for_linux() {
        return export_to_linux(arguments, &loaded.name(), &outcome, options);
    }
    // A design's own caveats are known only now.
    arguments
        .subject
        .changes
        .accept(&policy::caveats_of_run(&outcome, options.policy))?;
    let is_lengthened =
        margin.filter(|margin| planning && options.policy.plans() && margin.get() > 0.0);
    warn(is_lengthened.filter(|_| arguments.format != Format::Table).map(|margin| {
        format!("each worst case in this plan is {margin} longer than stated; `slackline run` gives the power at the stated ones")
    }));
    let view = gantt_view(arguments, &outcome.workload, outcome.span)?;
    warn_of_outcome(arguments, &outcome);
    let report = RunReport {
        name: &loaded.name(),
        outcome: &outcome,
        options,
        is_plan: planning,
        margin,
        plan: plan.as_deref(),
        summary: arguments.summary,
        view,
    };
    deliver_and_warn(arguments.output.file.as_deref(), |out| {
        report.write_with(arguments.format, &arguments.figure.look(), out)
    })?;
    if planning && outcome.is_unplaced() {
        return Err(unplaced(&outcome));
    }
    Ok(())
}

/// The outcome with its totals, and the first plan if that is what the user asks for.
fn plan_or_run(
    arguments: &Single,
    workload: Arc<Workload>,
    options: Options,
    planning: bool,
) -> Result<(Option<Arc<dyn Plan>>, Outcome), RunError> {
    // A pinned plan's table and its exports show the placement, and no single job. With
    // periodic tasks, the table's power comes from the long run. So none of them needs a run.
    let is_periodic = workload.scenario().has_periodic_task();
    let needs_no_run = planning
        && options.policy.pins()
        && (arguments.format.is_of_design() || arguments.format == Format::Table && is_periodic);
    with_progress(|progress| {
        let [running, totalling] = [0.0..0.8, 0.8..1.0].map(|part| part_of(progress, part));
        let (bounds, wanted) = (
            Bounds::new(),
            arguments.extras.wanted(arguments.format.has_totals()),
        );
        let run = |progress: Progress| {
            let workload = Arc::clone(&workload);
            if planning {
                policy::plan(workload, options, progress)
            } else {
                Ok((None, policy::run(workload, options, progress)?))
            }
        };
        let (plan, mut outcome) = if needs_no_run {
            (None, policy::place(Arc::clone(&workload), options)?)
        } else {
            let long_run_of = (!planning).then_some(options);
            let ((plan, outcome), long_run) =
                study::alongside(&workload, (&bounds, wanted), long_run_of, &running, run)?;
            (
                plan,
                Outcome {
                    long_run,
                    ..outcome
                },
            )
        };
        study::add_totals(
            &mut outcome,
            options,
            planning,
            (&bounds, wanted),
            &totalling,
        )?;
        Ok((plan, outcome))
    })
}

fn unplaced(outcome: &Outcome) -> Failure {
    let margin = outcome.pinning().and_then(|design| design.margin);
    match outcome.workload.scenario().margin.zip(margin) {
        Some((wanted, margin)) if margin >= 0.0 && !wanted.is_met_by(margin) => {
            Failure::NoMargin(wanted)
        }
        _ => Failure::Unplaced,
    }
}

/// The scenario's options with those of the command line, if they suit the command and the format.
fn options(
    arguments: &Single,
    loaded: &Loaded,
    workload: &Workload,
    planning: bool,
) -> Result<Options, Failure> {
    let mut own = options_of(loaded, workload.scenario())?;
    let has_no_plan = |policy: PolicyKind| planning && !policy.plans() && !policy.pins();
    if has_no_plan(own.policy) {
        own.policy = PolicyKind::default();
    }
    let options = arguments.scheduling.choices().over(own);
    warn(options.unheeded(&[options.policy], &workload.scenario().tasks));
    if arguments.format.is_of_design() && !options.policy.pins() {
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
    if planning && options.policy == PolicyKind::IDEAL {
        warn(["a plan is for the worst case, so ideal has nothing more to know; `slackline run` shows what it saves".to_owned()]);
    }
    Ok(options)
}

/// Says on standard error what the report's format might hide.
fn warn_of_outcome(arguments: &Single, outcome: &Outcome) {
    warn(outcome.warning.clone());
    let shows_margin = arguments.format == Format::Table && arguments.output.file.is_none();
    let thin = report::thin_margin_note(outcome).filter(|_| !shows_margin);
    warn(thin.map(|note| format!("this {note}")));
    warn(report::overload_note(outcome.long_run, &outcome.workload));
    note(report::free_switching_note(
        outcome.long_run.is_some(),
        &outcome.workload,
    ));
    warn(report::fallback_note([outcome.counts]));
    warn(
        report::miss_note(outcome)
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
}

fn export_program(arguments: &Single, plan: &dyn Plan, workload: &Workload) -> Result<(), Failure> {
    let file = LpFile::new(plan, true, workload).map_err(Failure::Usage)?;
    warn(file.warning());
    if !workload.switching().is_empty() {
        warn(["the program has no terms for switching, so its optimum may differ from the planned energy".to_owned()]);
    }
    deliver(arguments.output.file.as_deref(), |out| {
        file.write(workload, out)
    })
}

fn export_to_linux(
    arguments: &Single,
    name: &str,
    outcome: &Outcome,
    options: Options,
) -> Result<(), Failure> {
    warn(report::thin_margin_note(outcome).map(|note| format!("this {note}")));
    let deployment = Deployment::new(outcome, options).map_err(Failure::Usage)?;
    arguments.subject.changes.accept(&deployment.caveats)?;
    // Those of the file were said when it was read.
    let of_file = policy::caveats(outcome.workload.scenario(), &[]);
    let of_design = deployment
        .caveats
        .iter()
        .filter(|caveat| !of_file.contains(caveat));
    warn(of_design.map(|caveat| caveat.text.clone()));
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
