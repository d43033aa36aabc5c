//! Speed assignment: which of a job's levels it runs at in each interval.

use super::Piece;
use crate::model::{ROUNDING, Ticks};
use crate::partition::Stage;

/// Which of a job's remaining stages an interval gets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SpeedOrder {
    Slowest,
    Fastest,
    /// The mix with this mean speed or, without one, the job's overall mix.
    Mixed(Option<f64>),
}

/// Takes `time` from `stages`. Both they and the result are slowest first.
pub fn take_stages(stages: Vec<Stage>, time: Ticks, speed_order: SpeedOrder) -> Vec<Stage> {
    let mut taken = stages;
    let mut left = time;
    let take = |stage: &mut Stage| {
        stage.time = stage.time.min(left);
        left -= stage.time;
    };
    match (speed_order, taken.as_mut_slice()) {
        (SpeedOrder::Fastest, stages) => stages.iter_mut().rev().for_each(take),
        (SpeedOrder::Mixed(speed), [slow, fast]) if time < slow.time + fast.time => {
            let overall = fast.time as f64 / (slow.time + fast.time) as f64;
            let fraction = speed.map_or(overall, |speed| {
                (speed - slow.speed) / (fast.speed - slow.speed)
            });
            let quick = ((fraction * time as f64) as Ticks)
                .clamp((time - slow.time).max(0), time.min(fast.time));
            (slow.time, fast.time) = (time - quick, quick);
        }
        (_, stages) => stages.iter_mut().for_each(take),
    }
    taken.retain(|stage| stage.time > 0);
    // A stage that is only rounding would count as a change of speed.
    let rounding = ROUNDING
        * taken
            .iter()
            .map(|stage| stage.speed * stage.time as f64)
            .sum::<f64>();
    taken.dedup_by(|next, kept| {
        let merge = next.time.min(kept.time) as f64 <= rounding;
        if merge {
            let speed = if next.time > kept.time {
                next.speed
            } else {
                kept.speed
            };
            *kept = Stage {
                speed,
                time: kept.time + next.time,
            };
        }
        merge
    });
    taken
}

/// Spreads `stages` over `pieces`, both in the order given, and calls `part` with each stretch.
pub fn assign_speeds(pieces: &[Piece], stages: &[Stage], mut part: impl FnMut(Piece, f64)) {
    let mut stages = stages.iter().copied();
    let mut current = stages.next();
    for piece in pieces {
        let mut start = piece.start;
        while let Some(stage) = current.as_mut().filter(|_| start < piece.end) {
            let end = piece.end.min(start + stage.time);
            part(
                Piece {
                    start,
                    end,
                    ..*piece
                },
                stage.speed,
            );
            stage.time -= end - start;
            start = end;
            if stage.time == 0 {
                current = stages.next();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STAGES: [Stage; 2] = [
        Stage {
            speed: 0.4,
            time: 60,
        },
        Stage {
            speed: 0.8,
            time: 40,
        },
    ];

    fn taken(speed_order: SpeedOrder) -> Vec<(f64, Ticks)> {
        take_stages(STAGES.into(), 50, speed_order)
            .iter()
            .map(|stage| (stage.speed, stage.time))
            .collect()
    }

    #[test]
    fn each_order_takes_its_own_half() {
        assert_eq!(taken(SpeedOrder::Slowest), [(0.4, 50)]);
        assert_eq!(taken(SpeedOrder::Fastest), [(0.4, 10), (0.8, 40)]);
        assert_eq!(taken(SpeedOrder::Mixed(None)), [(0.4, 30), (0.8, 20)]);
    }

    #[test]
    fn a_solved_mix_cannot_take_more_of_a_level_than_the_job_has() {
        assert_eq!(taken(SpeedOrder::Mixed(Some(0.8))), [(0.4, 10), (0.8, 40)]);
    }
}
