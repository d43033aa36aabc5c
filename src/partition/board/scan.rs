//! The scans by which the simplex method chooses a pivot.
//!
//! They take as long as the pivot itself, and the outcomes of their comparisons follow no pattern. So they have
//! no branch for the processor to mispredict, and are written so that the compiler can use vector instructions.
//! They are always inlined, so that the simplex method's version for AVX2 has its own copy of them.

/// How many figures a scan works on at once.
const LANES: usize = 4;

/// The least of `ceiling` and each `figure(place, a[place], b[place])`. `b` may be longer than `a`.
#[inline(always)]
fn least(a: &[f64], b: &[f64], ceiling: f64, figure: impl Fn(u64, f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut lanes = [ceiling; LANES];
    let mut places: [u64; LANES] = std::array::from_fn(|lane| lane as u64);
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| {
            smaller(figure(places[lane], a[lane], b[lane]), lanes[lane])
        });
        places = places.map(|place| place + LANES as u64);
    }
    let least = smaller(smaller(lanes[0], lanes[2]), smaller(lanes[1], lanes[3]));
    let rest = (places[0]..).zip(a_rest.iter().zip(b_rest));
    rest.fold(least, |least, (place, (&a, &b))| {
        smaller(figure(place, a, b), least)
    })
}

/// The place of the least `figure(a[place], b[place])`, if that is below 0. Figures that agree to eight digits
/// may count as equal, because each one carries its place in its last bits.
#[inline(always)]
pub fn most_negative(a: &[f64], b: &[f64], figure: impl Fn(f64, f64) -> f64) -> Option<usize> {
    /// The solver runs out of steps long before a tableau has this many rows or columns.
    const PLACE: u64 = (1 << 24) - 1;
    let with_place = |place, a, b| f64::from_bits(figure(a, b).to_bits() & !PLACE | place);
    let least = least(a, b, 0.0, with_place);
    // With its place added, -0 is just below 0.
    (least < -f64::MIN_POSITIVE).then_some((least.to_bits() & PLACE) as usize)
}

/// The place of the least `amount / rate` among those with a rate above `least_rate`. Of the ones that tie but
/// for `noise` in their amounts, it has the largest rate, which keeps rounding small (Harris, 1973).
#[inline(always)]
pub fn least_ratio(amounts: &[f64], rates: &[f64], noise: f64, least_rate: f64) -> Option<usize> {
    let usable = |rate: f64| if rate > least_rate { rate } else { 0.0 };
    // A rate that is not usable gives a ratio of infinity or NaN, and `least` passes over both.
    let ratio = |_, amount: f64, rate| (noise - smaller(-amount, 0.0)) / usable(rate);
    // The limit is widened so that the least ratio still passes the test below after its rounding. With no
    // usable rate the limit is infinite, its product with 0 is NaN, and nothing passes.
    let limit = least(amounts, rates, f64::MAX, ratio) * (1.0 + 4.0 * f64::EPSILON);
    // The compiler turns an `if` here into branches, so the test is a mask of bits.
    most_negative(amounts, rates, |amount, rate| {
        let passes = u64::from(amount <= limit * usable(rate)).wrapping_neg();
        f64::from_bits((-usable(rate)).to_bits() & passes)
    })
}

/// As [`f64::min`], which is slower because it allows for NaN in either place. This ignores it in the first.
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// A quicker [`f64::max`], which likewise ignores NaN only in the first place.
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_negative_figure_is_found_in_any_place() {
        for length in 1..=3 * LANES {
            let ones = vec![1.0; length + 2];
            assert_eq!(
                most_negative(&vec![-0.0; length], &ones, |a, b| a * b),
                None
            );
            for place in 0..length {
                let mut figures = vec![-1e-12; length];
                figures[place] = -1.001e-12;
                assert_eq!(most_negative(&figures, &ones, |a, b| a * b), Some(place));
            }
        }
    }

    #[test]
    fn of_the_least_ratios_the_one_with_the_largest_rate_is_taken() {
        // The ratios are 3, none, 2, 2.001, none and 2.5.
        let amounts = [3.0, 0.0, 1.0, 4.002, 1.0, 10.0];
        let rates = [1.0, 1e-12, 0.5, 2.0, -1.0, 4.0];
        assert_eq!(least_ratio(&amounts, &rates, 1e-9, 1e-9), Some(2));
        assert_eq!(least_ratio(&amounts, &rates, 0.01, 1e-9), Some(3));
        assert_eq!(least_ratio(&amounts, &rates, 0.01, 5.0), None);
    }
}
