//! From the linear program to slots that pass the check.
//!
//! Each job asks the program for its work and an allowance for its starts. How many starts it gets is
//! known only once the answer is laid out, so allowances are raised until the check passes.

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
/// The most that a re-solve tries, before it keeps the standing plan.
const DRAFTS_TO_SAVE: usize = 5;
/// A job's first allowance covers this number of starts, each with a migration.
const FIRST_STARTS: f64 = 3.0;
/// The next draft may give a job more starts than the last did. Where there is room, its allowance
/// is its last overhead times this factor, plus one start.
const GROWTH: f64 = 1.3;

/// Asks for drafts with larger allowances until one passes the check. If the allowances do not fit,
/// it goes on with no more than the jobs were last charged. It also stops at a draft that
/// `is_pointless`, because it would save nothing even if it passed.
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
    // The draft that has left the least work missing.
    let mut nearest: Option<Infeasible> = None;
    loop {
        drafts_left -= 1;
        let (draft, stats) = match draft(present, request, claims, &allowances) {
            Ok(draft) => draft,
            Err(_) if has_room && drafts_left > 0 && allowances != least => {
                (allowances, has_room) = (least.clone(), false);
                continue;
            }
            // An admission goes on with a wider window, if a job in its way lasts beyond this one.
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

/// A plan that knows nothing of switching, for the work that the jobs need before the request's end
/// and their allowances.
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
        // The board planner needs to see the whole job, to tell how much of a hedged job's likely work
        // belongs in the window. The planner of identical cores would choose its later levels again.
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

/// Jobs of one task with windows of one length get the same allowance, so that a periodic problem
/// stays periodic.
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
