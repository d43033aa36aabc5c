//! Makes a timetable that meets every deadline when switching has a cost.
//!
//! The linear program knows nothing of switching. So each job asks the program for its work plus an
//! *allowance*: extra work that pays for the job's starts. A start is each time that the job begins or
//! resumes on a core. The program's answer, laid out on cores, is a *draft*. Only the draft shows how many
//! starts a job has, so allowances are raised until a draft passes the check.

use std::collections::HashMap;
use std::sync::Arc;

use super::check::{Checked, Claim};
use crate::model::{Job, SwitchingTable};
use crate::partition::{Allotment, Demand, Effort, Infeasible, SolverStats};
use crate::policy::lp::plan::StandingPlan;
use crate::policy::lp::present::Present;
use crate::policy::lp::replan::{Purpose, Request};
use crate::policy::lp::setup::Setup;
use crate::policy::lp::shares::Shares;
use crate::simulator::Plan;

/// The most drafts that are tried before jobs are refused.
const DRAFTS_TO_FIT: usize = 10;
/// The most drafts that a re-solve tries in order to save energy. After that the standing plan is kept.
const DRAFTS_TO_SAVE: usize = 5;
/// A job's first allowance covers this number of starts, each with a migration.
const FIRST_STARTS: f64 = 3.0;
/// The next draft may give a job more starts than the last did. So a job's next allowance is
/// `GROWTH × most + one start`. Here `most` is the greatest overhead so far of any job of the same task that
/// has as long to go.
const GROWTH: f64 = 1.3;

/// Makes drafts with larger and larger allowances until one passes the check. At first the allowances have
/// some to spare, by [`GROWTH`]. If the program cannot fit those, the search goes on with only the most
/// that each job has needed so far. It stops early, and returns the draft at hand, if that draft
/// `is_pointless`: it would save nothing even if it passed.
pub fn until_one_holds(
    present: &Present,
    request: &Request,
    claims: &[Claim],
    is_pointless: impl Fn(&Checked) -> bool,
) -> Result<(Checked, StandingPlan, SolverStats), Infeasible> {
    let setup = &present.setup;
    let mut allowances = vec![FIRST_STARTS * setup.switching.dearest_start(); claims.len()];
    let mut least = vec![0.0; claims.len()];
    let mut has_room = true;
    let mut drafts_left = if request.purpose == Purpose::Save {
        DRAFTS_TO_SAVE
    } else {
        DRAFTS_TO_FIT
    };
    // What the jobs lacked in the draft that came nearest to passing.
    let mut nearest: Option<Infeasible> = None;
    loop {
        drafts_left -= 1;
        let (draft, stats) = match draft(present, request, claims, &allowances) {
            Ok(draft) => draft,
            Err(_) if has_room && drafts_left > 0 && allowances != least => {
                (allowances, has_room) = (least.clone(), false);
                continue;
            }
            // If one of the jobs that do not fit is due after the window's end, return this error and not
            // the nearest draft's. An admission then sees that a wider window may help.
            Err(why)
                if why
                    .jobs
                    .iter()
                    .any(|&job| setup.jobs[job].due > request.end) =>
            {
                return Err(why);
            }
            Err(why) => return Err(nearest.unwrap_or(why)),
        };
        let layouts = draft.forecast().map(Arc::unwrap_or_clone).collect();
        let checked = Checked::new(
            layouts,
            claims,
            &request.availability.clocks,
            present.now,
            setup,
        );
        if checked.holds() || is_pointless(&checked) {
            return Ok((checked, draft, stats));
        }
        for (place, verdict) in checked.verdicts.iter().enumerate() {
            let own = if verdict.shortfall > 0.0 {
                allowances[place] + verdict.shortfall
            } else {
                verdict.overhead
            };
            least[place] = own.max(least[place]);
        }
        let own = checked.shortfall(claims, present.now, setup);
        let missing = |why: &Infeasible| why.needed - why.available;
        let best = nearest
            .filter(|before| missing(before) <= missing(&own))
            .unwrap_or(own);
        if drafts_left == 0 {
            return Err(best);
        }
        nearest = Some(best);
        allowances = if has_room {
            with_margin(present, claims, &least)
        } else {
            least.clone()
        };
    }
}

/// Solves the linear program, which knows nothing of switching. Each job asks for its allowance, plus the
/// work that it needs inside the window.
fn draft(
    present: &Present,
    request: &Request,
    claims: &[Claim],
    allowances: &[f64],
) -> Result<(StandingPlan, SolverStats), Infeasible> {
    let setup = &present.setup;
    if request.purpose == Purpose::FirstPlan {
        let mut jobs: Vec<Job> = setup.jobs.to_vec();
        for (claim, allowance) in claims.iter().zip(allowances) {
            jobs[claim.job].wcet += allowance;
        }
        return StandingPlan::first(
            Setup {
                jobs: jobs.into(),
                switching: SwitchingTable::default(),
                effort: Effort::Draft,
                ..Setup::clone(setup)
            },
            request.progress,
        );
    }
    let (mut parts, mut demands) = (request.clone(), Vec::new());
    parts.live.clear();
    for ((live, claim), allowance) in request.live.iter().zip(claims).zip(allowances) {
        let needed = claim.within() + claim.cost_of_going_on(claim.last_run, setup);
        if claim.beyond.is_some() && needed <= claim.rounding(setup) {
            continue;
        }
        let work = (claim.within() + allowance).max(claim.rounding(setup));
        let part = live.with_only(work);
        // The planner of identical cores is shown only the work in the window. If it saw the later work, it
        // would choose new levels for that too, although those slots must stay as they are. The board
        // planner never changes later work, and is shown all of it. Under `hedged` it needs that, to tell
        // how much of the work that the job is expected to need belongs in the window.
        let later = claim.left - claim.within();
        demands.push(match setup.planner.open_levels() {
            Some(_) => present.demand(&part, request.end),
            None => Demand {
                beyond: Allotment {
                    work: later,
                    ..Allotment::default()
                },
                ..present.demand(&live.with_only(work + later), request.end)
            },
        });
        parts.live.push(part);
    }
    let solution = setup.planner.solve(&request.problem(setup, &demands))?;
    let mut draft = StandingPlan::empty(Arc::clone(setup));
    draft.present = Present {
        allotted: Arc::clone(&present.allotted),
        next_job: setup.jobs.len(),
        now: present.now,
        core_order: present.core_order.clone(),
        ..draft.present
    };
    let proposal = Shares::default().after(solution);
    draft.present.warm_start = Arc::clone(&proposal.warm_start);
    let stats = draft.adopt(parts, proposal);
    Ok((draft, stats))
}

/// The next allowances: the `least` that each job has needed, with a margin. Jobs get the same allowance if
/// they are of one task and have equally long left to their deadlines, counted from arrival or from now if
/// that is later. A periodic problem then stays periodic.
fn with_margin(present: &Present, claims: &[Claim], least: &[f64]) -> Vec<f64> {
    let kind = |claim: &Claim| {
        let job = &present.setup.jobs[claim.job];
        (
            job.task,
            ((job.due - job.arrival.max(present.now)) as f32).to_bits(),
        )
    };
    let mut most: HashMap<_, f64> = HashMap::new();
    for (claim, &own) in claims.iter().zip(least) {
        most.entry(kind(claim))
            .and_modify(|most| *most = most.max(own))
            .or_insert(own);
    }
    let start = present.setup.switching.dearest_start();
    claims
        .iter()
        .map(|claim| GROWTH * most[&kind(claim)] + start)
        .collect()
}
