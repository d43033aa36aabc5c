//! Each solver is checked against something other than itself: Clarabel's point before repair, and
//! the flow planner's prices by weak duality.

use super::*;
use crate::model::{Ticks, Workload, tolerance};
use crate::policy::tests::{close, for_seeds};

fn least(demand: &Demand) -> Ticks {
    (demand.wcet - tolerance(demand.wcet)).ceil() as Ticks
}

fn demands(workload: &Workload, likely: f64) -> Vec<Demand> {
    let jobs = workload.jobs().iter().enumerate();
    let demand = |(id, job): (usize, &crate::model::Job)| {
        let mut work = [0.0; BANDS];
        (work[0], work[2], work[BANDS - 1]) = (
            likely * job.wcet,
            0.4 * (1.0 - likely) * job.wcet,
            0.6 * (1.0 - likely) * job.wcet,
        );
        Demand {
            work,
            ..Demand::new(id, job)
        }
    };
    jobs.map(demand).collect()
}

#[test]
fn the_prices_prove_the_flow_planners_answer_optimal() {
    for_seeds("duality", 0..300, |scenario, _| {
        let workload = Workload::new(scenario).unwrap();
        let energy_model = EnergyModel::new(workload.platform().processor(0), false);
        let demands = demands(&workload, 1.0);
        let problem = Problem {
            span: 0..0,
            supply: &Supply::new(vec![workload.cores()]),
            solver: Solver::Flow,
            tie_break: TieBreak::SlowFirst,
            effort: crate::partition::Effort::Full,
            is_first: true,
            progress: crate::model::UNWATCHED,
            warm_start: &Default::default(),
            demands: &demands,
        };
        let solution = energy_model.solve(&problem).unwrap();
        let primal: f64 = demands
            .iter()
            .zip(&solution.allotments)
            .map(|(demand, &given)| energy_model.energy(&demand.work, given))
            .sum();

        // With the capacity rows priced, each job alone buys the cheapest time in its lifespan.
        let intervals: Vec<Interval> = (0..solution.partition.intervals())
            .map(|index| solution.partition.interval(index))
            .collect();
        let alone = |demand: &Demand| {
            let mut window: Vec<&Interval> = intervals
                .iter()
                .filter(|at| at.start >= demand.from && at.end <= demand.until)
                .collect();
            window.sort_by(|a, b| a.price.total_cmp(&b.price));
            let cost = |time: Ticks| {
                let bought = window.iter().scan(time, |left, at| {
                    Some((at.end - at.start).min(*left))
                        .inspect(|taken| *left -= taken)
                        .map(|taken| at.price * taken as f64)
                });
                energy_model.energy_in(&demand.work, time) + bought.sum::<f64>()
            };
            let mut low = least(demand)
                .max(demand.work[0] as Ticks)
                .min(demand.until - demand.from);
            let mut high = demand.until - demand.from;
            while high - low > 2 {
                let third = (high - low) / 3;
                if cost(low + third) <= cost(high - third) {
                    high -= third
                } else {
                    low += third
                }
            }
            cost(low)
        };
        let capacity: f64 = intervals
            .iter()
            .map(|at| at.price * (at.end - at.start) as f64 * workload.cores() as f64)
            .sum();
        let dual = demands.iter().map(alone).sum::<f64>() - capacity;
        assert!(
            close(primal, dual, 1e-6),
            "{primal} and {dual}\n{}",
            crate::input::to_yaml(workload.scenario())
        );
    });
}

#[test]
fn clarabels_own_point_has_the_optimal_cost_in_every_form() {
    let solved = std::sync::atomic::AtomicUsize::new(0);
    for_seeds("conic", 0..200, |mut scenario, random| {
        scenario.processor = random
            .pick(&crate::input::presets::PROCESSORS[..4])
            .1
            .clone();
        let workload = Workload::new(scenario).unwrap();
        let hedged = random.below(2) == 0;
        let energy_model = EnergyModel::new(workload.platform().processor(0), hedged);
        let demands = demands(&workload, if hedged { 0.5 } else { 1.0 });
        let problem = Problem {
            span: 0..0,
            supply: &Supply::new(vec![workload.cores()]),
            solver: Solver::Flow,
            tie_break: TieBreak::SlowFirst,
            effort: crate::partition::Effort::Full,
            is_first: true,
            progress: crate::model::UNWATCHED,
            warm_start: &Default::default(),
            demands: &demands,
        };
        // Stages are slowest first, and so are bands, so each band's work takes the next stages.
        let cost = |demand: &Demand, time: Ticks| {
            let mut work = demand.work;
            let mut band = 0;
            let mut cost = 0.0;
            for stage in energy_model.stages(&demand.work, time.max(least(demand)), 0.0) {
                let mut left = stage.time as f64 * stage.speed;
                while band < BANDS && left > 0.0 {
                    let part = work[band].min(left);
                    cost += WEIGHTS[band] * part / stage.speed
                        * energy_model.processor().power_above_idle(stage.speed);
                    (work[band], left) = (work[band] - part, left - part);
                    band += usize::from(work[band] <= 0.0);
                }
            }
            cost
        };
        let exact = energy_model.solve(&problem).unwrap().allotments;
        let exact: f64 = demands
            .iter()
            .zip(exact)
            .map(|(demand, given)| cost(demand, given.time))
            .sum();
        let answer = conic::solve(&energy_model, &problem, &problem.grid());
        if let Some(point) = answer.point.filter(|_| answer.status == Status::Solved) {
            let own: f64 = demands
                .iter()
                .zip(point.totals)
                .map(|(demand, time)| cost(demand, time as Ticks))
                .sum();
            assert!(
                close(own, exact, 1e-5),
                "{own} and {exact}\n{}",
                crate::input::to_yaml(workload.scenario())
            );
            solved.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        }
    });
    let solved = solved.into_inner();
    assert!(solved >= 180, "{solved}");
}
