//! Counts the entries of a sorted list that lie below a figure, by a table instead of a binary search.
//!
//! The search for a configuration asks this of a cluster's marginal costs dozens of times, and a run makes
//! millions of those searches.

/// The range of the thresholds is cut into this many buckets. Few of them then hold more than one threshold.
const BUCKETS: usize = 256;

#[derive(Debug)]
pub struct Thresholds {
    /// In ascending order, and ending with infinity.
    figures: Vec<f64>,
    /// Buckets are ranges of [`bits`]. The first starts at `lowest`, and each is 2 to the power of `shift` wide.
    lowest: i64,
    shift: u32,
    /// For each bucket, how many thresholds lie in the buckets before it.
    before: [u16; BUCKETS],
}

impl Thresholds {
    /// The `figures` must be in ascending order, but for rounding. A count may be off among figures that differ
    /// only by rounding.
    pub fn new(figures: &[f64]) -> Self {
        let [lowest, highest] =
            [figures.first(), figures.last()].map(|end| end.map_or(0, |&end| bits(end)));
        let width = highest.abs_diff(lowest) / BUCKETS as u64 + 1;
        let mut own = Self {
            figures: [figures, &[f64::INFINITY]].concat(),
            lowest,
            shift: width.next_power_of_two().ilog2(),
            before: [0; BUCKETS],
        };
        own.before = std::array::from_fn(|bucket| {
            figures.partition_point(|&figure| own.bucket(figure) < bucket) as u16
        });
        own
    }

    fn bucket(&self, figure: f64) -> usize {
        ((bits(figure) - self.lowest) >> self.shift).clamp(0, BUCKETS as i64 - 1) as usize
    }

    pub fn count_below(&self, figure: f64) -> usize {
        let mut count = usize::from(self.before[self.bucket(figure)]);
        // The first step is as likely as not, so it is taken without a branch. A second is rare.
        count += usize::from(self.figures[count] < figure);
        while self.figures[count] < figure {
            count += 1;
        }
        count
    }
}

/// The figure's bit pattern, read as a whole number. That rises with a positive figure, roughly as its logarithm
/// does. It is 0 for every other figure.
fn bits(figure: f64) -> i64 {
    (figure.to_bits() as i64).max(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_is_that_of_a_plain_search() {
        let even = Vec::from_iter((1..600).map(f64::from));
        let crowded = [-3.0, 0.0, 1e-300, 7.0, 7.0, 7.000_001, 7.000_002, 1e300];
        for figures in [&[][..], &[2.5], &even, &crowded] {
            let thresholds = Thresholds::new(figures);
            let near = (figures.iter()).flat_map(|&own| [own.next_down(), own, own.next_up()]);
            for figure in near.chain([-5.0, 0.0, 3.3, f64::MAX, f64::INFINITY]) {
                let expected = figures.iter().filter(|&&own| own < figure).count();
                assert_eq!(thresholds.count_below(figure), expected, "{figure}");
            }
        }
    }
}
