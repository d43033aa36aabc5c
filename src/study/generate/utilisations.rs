//! Utilisations, uniform over all those that have a given sum and are each at most 1.

use crate::model::{Named, Random};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Method {
    /// UUniFast-discard if it succeeds soon, and otherwise fixed-sum. Their distributions are equal.
    #[default]
    Auto,
    UUniFast,
    FixedSum,
}

impl Named for Method {
    const ALL: &'static [Self] = &[Self::Auto, Self::UUniFast, Self::FixedSum];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::UUniFast => "uunifast",
            Self::FixedSum => "fixed-sum",
        }
    }
}

impl Method {
    /// Needs `0 < total ≤ count`. Gives `None` if UUniFast had to discard too many sets.
    pub fn draw(self, count: usize, total: f64, random: &mut Random) -> Option<Vec<f64>> {
        let mut discarding = |tries: usize| (0..tries).find_map(|_| uunifast(count, total, random));
        match self {
            Self::Auto => discarding(20).or_else(|| Some(fixed_sum(count, total, random))),
            Self::UUniFast => discarding((5_000_000 / count).max(1)),
            Self::FixedSum => Some(fixed_sum(count, total, random)),
        }
    }
}

/// One try of Bini and Buttazzo's UUniFast, discarded if a task would need more than a core.
fn uunifast(count: usize, total: f64, random: &mut Random) -> Option<Vec<f64>> {
    let mut left = total;
    let shares = (0..count).rev().map(|after| {
        let kept = if after == 0 {
            0.0
        } else {
            left * random.unit().powf(1.0 / after as f64)
        };
        let share = std::mem::replace(&mut left, kept) - kept;
        (share <= 1.0).then_some(share)
    });
    shares.collect()
}

/// The distribution of Stafford's RandFixedSum, at any load, by rejection.
///
/// Independent values with density ∝ `e^(−λx)` on [0, 1] are uniform once their sum is given, for
/// any λ. With the λ whose mean is `total / count`, the last value fits once in about `√count`
/// tries.
fn fixed_sum(count: usize, total: f64, random: &mut Random) -> Vec<f64> {
    let mean = total / count as f64;
    if mean > 0.5 {
        return fixed_sum(count, count as f64 - total, random)
            .into_iter()
            .map(|share| 1.0 - share)
            .collect();
    }
    if mean <= 0.0 {
        return vec![0.0; count];
    }
    /// The search for λ starts above 0, where the formula for the mean divides by zero.
    const LEAST_LAMBDA: f64 = 1e-6;
    let mut low = LEAST_LAMBDA;
    let mut rate = 1.0 / mean;
    for _ in 0..100 {
        let middle = f64::sqrt(low * rate);
        *(if 1.0 / middle - 1.0 / middle.exp_m1() > mean {
            &mut low
        } else {
            &mut rate
        }) = middle;
    }
    let mass = (-rate).exp_m1();
    loop {
        let mut shares: Vec<f64> = (1..count)
            .map(|_| -(random.unit() * mass).ln_1p() / rate)
            .collect();
        let last = total - shares.iter().sum::<f64>();
        if (0.0..=1.0).contains(&last) && random.unit() <= (-rate * last).exp() {
            shares.push(last);
            return shares;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: usize = 4000;

    /// The Kolmogorov-Smirnov distance of one task's utilisation from `expected`, over its 0.1%
    /// critical value.
    fn misfit(
        method: Method,
        count: usize,
        total: f64,
        task: usize,
        expected: impl Fn(f64) -> f64,
    ) -> f64 {
        let mut random = Random::new(7, "test", task as u64);
        let mut samples: Vec<f64> = (0..SAMPLES)
            .map(|_| method.draw(count, total, &mut random).unwrap()[task])
            .collect();
        samples.sort_by(f64::total_cmp);
        let gaps = samples
            .iter()
            .enumerate()
            .map(|(rank, &sample)| (expected(sample) - rank as f64 / SAMPLES as f64).abs());
        gaps.fold(0.0, f64::max) * (SAMPLES as f64).sqrt() / 1.95
    }

    #[test]
    fn below_one_core_each_utilisation_is_beta_distributed() {
        for &method in Method::ALL {
            for task in [0, 4] {
                assert!(
                    misfit(method, 5, 0.8, task, |u| 1.0 - (1.0 - u / 0.8).powi(4)) < 1.0,
                    "{method:?}"
                );
            }
        }
    }

    #[test]
    fn where_the_cap_binds_the_slice_of_the_cube_is_covered_evenly() {
        // For three tasks that sum to 1.5, the density of one is (1 − |u − ½|) / ¾.
        let half = |u: f64| (0.5 * u + 0.5 * u * u) / 0.75;
        for &method in Method::ALL {
            for task in [0, 2] {
                assert!(
                    misfit(method, 3, 1.5, task, |u| if u < 0.5 {
                        half(u)
                    } else {
                        1.0 - half(1.0 - u)
                    }) < 1.0,
                    "{method:?}"
                );
            }
        }
    }

    #[test]
    fn a_high_load_is_the_mirror_image_of_a_low_one() {
        assert!(
            misfit(Method::Auto, 12, 11.5, 11, |u| (1.0 - (1.0 - u) / 0.5)
                .powi(11))
                < 1.0
        );
    }

    #[test]
    fn the_sum_is_met_from_nearly_nothing_to_every_task_full() {
        for (count, total) in [(1, 0.3), (1, 1.0), (8, 8.0), (50, 1e-4), (200, 150.0)] {
            let shares = Method::FixedSum
                .draw(count, total, &mut Random::new(1, "test", 0))
                .unwrap();
            assert!((shares.iter().sum::<f64>() - total).abs() < 1e-9 * total);
            assert!(
                shares.len() == count && shares.iter().all(|share| (0.0..=1.0).contains(share))
            );
        }
    }
}
