//! From the linear program to a timetable that holds.
//!
//! Each job asks the program for its work and an allowance for its starts. How many starts it gets is
//! known only once the answer is laid out, so allowances are raised until the check passes.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::check::{Checked, Claim};
use crate::model::{Job, JobId, LastRun, SwitchingTable, Ticks};
use crate::order::Layout;
use crate::partition::{Allotment, Demand, Infeasible, SolverStats, Status, fits};
use crate::policy::lp::core_order::Availability;
use crate::policy::lp::job_state::JobState;
use crate::policy::lp::plan::StandingPlan;
use crate::policy::lp::present::{Allotted, Present};
use crate::policy::lp::setup::Setup;
use crate::policy::lp::timetable::layers::Timetable;
use crate::simulator::{ClockState, Plan};

/// The most drafts that are tried before jobs are refused.
const DRAFTS_TO_FIT: usize = 10;
/// The most that a re-solve tries, before it keeps the standing plan.
const DRAFTS_TO_SAVE: usize = 2;
/// A job's first allowance covers this number of starts, each with a migration.
const FIRST_STARTS: f64 = 3.0;
/// The next draft may give a job more starts than the last did. Where there is room, its allowance
/// is its last overhead times this factor, plus one start.
const GROWTH: f64 = 1.3;

/// A plan that is not yet checked, and how its solve went.
type Draft = (StandingPlan, SolverStats);

impl StandingPlan {
    /// Plans every announced job over the whole horizon, with the costs.
    pub fn first_timetable(setup: Setup) -> Result<(Self, SolverStats), Infeasible> {
        let mut plan = Self::empty(Arc::new(setup));
        let claims = plan.first_claims();
        let setup = &plan.present.setup;
        let draft = |allowances: &[f64]| {
            let mut jobs: Vec<Job> = setup.jobs.to_vec();
            claims
                .iter()
                .zip(allowances)
                .for_each(|(claim, allowance)| jobs[claim.job].wcet += allowance);
            Self::first(Setup {
                jobs: jobs.into(),
                switching: SwitchingTable::default(),
                ..Setup::clone(setup)
            })
        };
        let (checked, (draft, stats)) =
            plan.settle(&claims, &[], DRAFTS_TO_FIT, draft)
                .map_err(|why| {
                    // If the jobs would not fit even without the costs, that is the better reason.
                    fits(
                        &setup.jobs,
                        &setup.platform,
                        setup.speeds.held_at.unwrap_or(1.0),
                    )
                    .err()
                    .unwrap_or(why)
                })?;
        plan.fallbacks = draft.fallbacks;
        plan.start_on(checked, &claims, Some(draft));
        Ok((plan, SolverStats { gap: None, ..stats }))
    }

    pub fn first_claims(&self) -> Vec<Claim> {
        let announced = self
            .present
            .setup
            .jobs
            .iter()
            .enumerate()
            .filter(|(_, job)| job.announced);
        announced
            .map(|(id, job)| Claim {
                job: id,
                left: job.wcet,
                last_run: None,
                beyond: None,
            })
            .collect()
    }

    /// Makes a checked schedule of the whole horizon the timetable of a plan that has none yet.
    pub fn start_on(&mut self, checked: Checked, claims: &[Claim], draft: Option<Self>) {
        let mut layer = checked.into_layer(claims, Ticks::MAX, &self.present.setup);
        layer.draft = draft.map(Box::new);
        let timetable = Timetable::default().overlaid_with(layer);
        let totals = claims
            .iter()
            .filter_map(|claim| Some((claim.job, timetable.remainder(claim.job, 0)?.total)));
        self.present.allotted = Arc::new(Allotted::new(
            self.present.setup.jobs.len(),
            totals.map(|(job, total)| (job, total, total.energy)),
            None,
        ));
        self.timetable = Some(timetable);
        self.open_interval();
    }

    /// Replaces the timetable until `end` with one for the `live` jobs, which reaches over `span` at
    /// least. Without a `newcomer` among them, it does so only if that saves energy.
    pub fn redraft(
        &mut self,
        mut live: Vec<JobState>,
        span: Range<Ticks>,
        end: Ticks,
        newcomer: Option<JobId>,
        availability: &Availability,
    ) -> Result<SolverStats, Infeasible> {
        let standing = self.timetable.clone().unwrap_or_default();
        let claim = |live: &JobState| Claim {
            job: live.job,
            left: live.left(),
            last_run: live.core.map(|core| LastRun {
                core,
                end: live.ran_until,
            }),
            beyond: standing.remainder(live.job, end),
        };
        let claims: Vec<Claim> = live.iter().map(claim).collect();
        let draft = |allowances: &[f64]| {
            self.draft_window(&live, &claims, allowances, span.clone(), end, availability)
        };
        let drafts = if newcomer.is_some() {
            DRAFTS_TO_FIT
        } else {
            DRAFTS_TO_SAVE
        };
        let (checked, (draft, stats)) =
            match self.settle(&claims, &availability.clocks, drafts, draft) {
                Err(_) if newcomer.is_none() => {
                    return Ok(SolverStats {
                        status: Status::NotWorthSwitching,
                        ..self.kept()
                    });
                }
                settled => settled?,
            };
        let mut layer = checked.into_layer(&claims, end, &self.present.setup);
        let core_order = draft.present.core_order.clone();
        layer.draft = Some(Box::new(draft));
        let timetable = standing.overlaid_with(layer);
        let cost = |timetable: &Timetable| {
            self.appraise(
                timetable,
                end,
                &claims,
                |place| live[place].work(),
                &availability.clocks,
            )
            .total
        };
        if newcomer.is_none() && cost(&timetable) >= cost(&standing) {
            return Ok(SolverStats {
                status: stats.status.max(Status::NotWorthSwitching),
                ..stats
            });
        }
        for live in &mut live {
            live.fixed = timetable
                .remainder(live.job, self.present.now)
                .map_or(Allotment::default(), |own| own.total);
            live.time = live.fixed.time;
        }
        (self.present.live, self.present.core_order, self.timetable) =
            (live, core_order, Some(timetable));
        self.open_interval();
        Ok(stats)
    }

    /// A plan of only the work that the jobs need before `end`, with their allowances.
    fn draft_window(
        &self,
        live: &[JobState],
        claims: &[Claim],
        allowances: &[f64],
        span: Range<Ticks>,
        end: Ticks,
        availability: &Availability,
    ) -> Result<Draft, Infeasible> {
        let (mut parts, mut demands) = (Vec::new(), Vec::new());
        for ((live, claim), allowance) in live.iter().zip(claims).zip(allowances) {
            let needed =
                claim.within() + claim.cost_of_going_on(claim.last_run, &self.present.setup);
            if claim.beyond.is_some() && needed <= claim.rounding(&self.present.setup) {
                continue;
            }
            let work = (claim.within() + allowance).max(claim.rounding(&self.present.setup));
            let part = live.with_only(work);
            // The board planner needs to see the whole job, to tell how much of a hedged job's likely
            // work belongs in the window. The other would choose the levels beyond it again.
            let kept = claim.left - claim.within();
            let whole = live.with_only(work + kept);
            demands.push(match self.present.setup.planner.open_levels() {
                Some(_) => self.present.demand(&part, end),
                None => Demand {
                    beyond: Allotment {
                        work: kept,
                        ..Allotment::default()
                    },
                    ..self.present.demand(&whole, end)
                },
            });
            parts.push(part);
        }
        let solution = self.solve(span, &demands, availability)?;
        for (part, &allotment) in parts.iter_mut().zip(&solution.allotments) {
            (part.fixed, part.time) = (allotment, allotment.time);
        }
        let mut draft = Self::empty(Arc::clone(&self.present.setup));
        draft.present = Present {
            allotted: Arc::clone(&self.present.allotted),
            live: parts,
            next_job: self.present.setup.jobs.len(),
            now: self.present.now,
            core_order: self.present.core_order.clone(),
            ..draft.present
        };
        draft
            .present
            .core_order
            .adopt(&self.present.setup, availability, self.present.now, end);
        let stats = draft.adopt(solution);
        Ok((draft, stats))
    }

    /// Asks for drafts with larger allowances until one holds. If the allowances do not fit, it goes on
    /// with no more than the jobs were last charged.
    fn settle(
        &self,
        claims: &[Claim],
        clocks: &[Option<ClockState>],
        drafts: usize,
        draft: impl Fn(&[f64]) -> Result<Draft, Infeasible>,
    ) -> Result<(Checked, Draft), Infeasible> {
        let start = self.present.setup.switching.dearest_start();
        let mut allowances = vec![FIRST_STARTS * start; claims.len()];
        let mut least = vec![0.0; claims.len()];
        let mut has_room = true;
        let mut drafts_left = drafts;
        loop {
            drafts_left -= 1;
            let draft = match draft(&allowances) {
                Ok(draft) => draft,
                Err(_) if has_room && drafts_left > 0 && allowances != least => {
                    (allowances, has_room) = (least.clone(), false);
                    continue;
                }
                Err(why) => {
                    let allowance =
                        |&job: &JobId| allowances[claims.partition_point(|claim| claim.job < job)];
                    return Err(Infeasible {
                        switching: why.jobs.iter().map(allowance).sum(),
                        ..why
                    });
                }
            };
            let layouts: Vec<Layout> = draft.0.forecast().map(Arc::unwrap_or_clone).collect();
            let checked = Checked::new(
                layouts,
                claims,
                clocks,
                self.present.now,
                &self.present.setup,
            );
            if checked.holds() {
                return Ok((checked, draft));
            }
            for (place, verdict) in checked.verdicts.iter().enumerate() {
                let own = if verdict.shortfall > 0.0 {
                    allowances[place] + verdict.shortfall
                } else {
                    verdict.overhead
                };
                least[place] = own.max(least[place]);
            }
            if drafts_left == 0 {
                return Err(self.explain_shortfall(claims, &checked, &least));
            }
            allowances = if has_room {
                self.with_margin(claims, &least)
            } else {
                least.clone()
            };
        }
    }

    /// Jobs of one task with windows of one length get the same allowance, so that a periodic problem
    /// stays periodic.
    fn with_margin(&self, claims: &[Claim], least: &[f64]) -> Vec<f64> {
        let kind = |claim: &Claim| {
            let job = &self.present.setup.jobs[claim.job];
            (
                job.task,
                ((job.due - job.arrival.max(self.present.now)) as f32).to_bits(),
            )
        };
        let mut most: HashMap<_, f64> = HashMap::new();
        for (claim, &own) in claims.iter().zip(least) {
            most.entry(kind(claim))
                .and_modify(|most| *most = most.max(own))
                .or_insert(own);
        }
        let start = self.present.setup.switching.dearest_start();
        claims
            .iter()
            .map(|claim| GROWTH * most[&kind(claim)] + start)
            .collect()
    }

    /// The jobs that the last draft left short.
    fn explain_shortfall(
        &self,
        claims: &[Claim],
        checked: &Checked,
        allowances: &[f64],
    ) -> Infeasible {
        let short = || (0..claims.len()).filter(|&place| checked.verdicts[place].shortfall > 0.0);
        let jobs = || short().map(|place| &self.present.setup.jobs[claims[place].job]);
        let switching: f64 = short().map(|place| allowances[place]).sum();
        let needed = switching + short().map(|place| claims[place].left).sum::<f64>();
        Infeasible {
            jobs: short().map(|place| claims[place].job).collect(),
            start: jobs()
                .map(|job| job.arrival)
                .min()
                .unwrap_or(0)
                .max(self.present.now),
            end: jobs().map(|job| job.due).max().unwrap_or(0),
            needed,
            available: needed
                - short()
                    .map(|place| checked.verdicts[place].shortfall)
                    .sum::<f64>(),
            speed: self.present.setup.speeds.held_at.unwrap_or(1.0),
            asleep: 0,
            switching,
        }
    }
}
