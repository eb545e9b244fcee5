//! The derivative of a list of numbers in a param, by central differences.
//!
//! Params are plain `f64` in the user's own Rust, so no dual number can pass through them. Nor does a
//! param's value tell its scale: 0 says nothing, and a date is large and may matter to the second.
//! So each entry takes the step that suits it, by Lepski's rule: the longest whose result agrees
//! with those of the shorter ones, within their errors.

/// The first step, as a share of the param.
const STEP: f64 = 1e-4;
/// The second of two steps over the first. Rounding cannot cancel at this ratio, as it can at ½.
const RATIO: f64 = 0.618;
/// A derivative is exact enough if its error is this share of it, and of no use beyond the second.
const EXACT: f64 = 1e-6;
const ROUGH: f64 = 1e-3;
/// The first step does for all if the param is at least this large and that step was exact enough.
const ORDINARY: f64 = 1e-2;
/// Otherwise the steps lie this factor apart, from this share of the param, or of `TINY` if it is 0.
const RUNG: f64 = 100.0;
const SHORTEST: f64 = 1e-12;
const TINY: f64 = 1e-12;

#[derive(Clone, Copy)]
struct Estimate {
    slope: f64,
    /// Infinite if the entry has not changed, which a longer step may yet show it to do.
    error: f64,
    /// The part of the error that rounding explains.
    rounding: f64,
}

impl Estimate {
    const UNCHANGED: Self = Self {
        slope: 0.0,
        error: f64::INFINITY,
        rounding: f64::INFINITY,
    };

    /// From an entry's values at 0, ±h and ±RATIO·h, by Richardson's extrapolation.
    fn new(centre: f64, [up, down, near_up, near_down]: [f64; 4], h: f64) -> Self {
        let values = [up, down, near_up, near_down];
        if values
            .iter()
            .all(|value| *value == centre || (value.is_nan() && centre.is_nan()))
        {
            return Self::UNCHANGED;
        }
        let (far, near) = (
            (up - down) / (2.0 * h),
            (near_up - near_down) / (2.0 * RATIO * h),
        );
        // At a corner the two slopes agree, and the two curvatures do not.
        let bend = |up: f64, down: f64| (up - centre) + (down - centre);
        let corner = (bend(up, down) - bend(near_up, near_down) / RATIO.powi(2)).abs() / h;
        let rounding = 4.0 * f64::EPSILON * centre.abs() / h;
        let error = (far - near).abs() + corner + rounding;
        Self {
            slope: near + (near - far) * RATIO.powi(2) / (1.0 - RATIO.powi(2)),
            error: if error.is_finite() { error } else { f64::MAX },
            rounding,
        }
    }

    fn is_within(self, share: f64) -> bool {
        self.error == f64::INFINITY || self.error <= share * self.slope.abs() + 1e3 * self.rounding
    }
}

/// `sample` gives the list at a value of the param, or says why it cannot.
pub(crate) fn differentiate(
    param: f64,
    mut sample: impl FnMut(f64) -> Result<Vec<f64>, String>,
) -> Result<Vec<f64>, String> {
    let centre = sample(param)?;
    let mut estimate = |step: f64| {
        // With a step that the sum holds exactly, the two sides lie alike.
        let h = (param.abs() + step) - param.abs();
        let (up, down) = (sample(param + h)?, sample(param - h)?);
        let (near_up, near_down) = (sample(param + RATIO * h)?, sample(param - RATIO * h)?);
        let entry = |at: usize| {
            Estimate::new(
                centre[at],
                [up[at], down[at], near_up[at], near_down[at]],
                h,
            )
        };
        Ok::<Vec<_>, String>((0..centre.len()).map(entry).collect())
    };
    if param.abs() >= ORDINARY
        && let Ok(first) = estimate(STEP * param.abs())
        && first.iter().all(|entry| entry.is_within(EXACT))
    {
        return Ok(first.iter().map(|entry| entry.slope).collect());
    }
    let (mut best, longest) = (
        vec![Estimate::UNCHANGED; centre.len()],
        STEP * param.abs().max(1.0),
    );
    let shortest = SHORTEST
        * if param == 0.0 {
            TINY
        } else {
            param.abs().max(TINY.powi(3))
        };
    let rungs = ((longest / shortest).ln() / RUNG.ln()).round() as i32;
    for rung in (0..=rungs).rev() {
        let longer = match estimate(longest / RUNG.powi(rung)) {
            Ok(longer) => longer,
            Err(cause) if rung == rungs => return Err(cause),
            Err(_) => break,
        };
        for (best, longer) in best.iter_mut().zip(longer) {
            let agrees = best.error == f64::INFINITY
                || (longer.slope - best.slope).abs() <= 10.0 * best.error;
            if longer.error < best.error && agrees {
                *best = longer;
            }
        }
    }
    let steepest = best
        .iter()
        .fold(0.0, |most, entry| entry.slope.abs().max(most));
    match best
        .iter()
        .all(|entry| entry.is_within(ROUGH) || entry.error <= EXACT * steepest)
    {
        true => Ok(best.iter().map(|entry| entry.slope).collect()),
        false => Err(format!("the model is not smooth in the param at {param}")),
    }
}

#[cfg(test)]
mod tests {
    use super::differentiate;

    fn assert_slopes<const N: usize>(
        param: f64,
        list: impl Fn(f64) -> [f64; N],
        expected: [f64; N],
    ) {
        let slopes = differentiate(param, |p| Ok(list(p).to_vec())).unwrap();
        for (slope, expected) in slopes.iter().zip(expected) {
            assert!(
                (slope - expected).abs() <= 1e-7 * expected.abs(),
                "{slope} for {expected} at {param}"
            );
        }
    }

    #[test]
    fn a_param_of_any_size_and_any_scale() {
        assert_slopes(2.0, |p| [p.powi(3), f64::INFINITY, 7.0], [12.0, 0.0, 0.0]);
        for tiny in [0.0, 1e-17, -3e-9] {
            assert_slopes(
                tiny,
                |p| [p, (1.0 + p).powi(2), 5.0 - (5.0 + p)],
                [1.0, 2.0, -1.0],
            );
        }
        let bump = |p: f64| (-(p / 1e-15).powi(2)).exp();
        assert_slopes(
            1e-15,
            |p| [p.recip(), bump(p), 1.0 + p],
            [-1e30, -2e15 * bump(1e-15), 1.0],
        );
        assert_slopes(0.0, |p| [(1e9 * p).sin()], [1e9]);
        let slopes =
            differentiate(1.7e9, |date| Ok(vec![((date - 1.7e9) / 3600.0).sin()])).unwrap();
        assert!((slopes[0] * 3600.0 - 1.0).abs() < 1e-5, "{slopes:?}");
    }

    #[test]
    fn a_corner_a_jump_and_the_edge_of_a_domain_have_no_derivative() {
        let lists: [fn(f64) -> f64; 4] = [f64::abs, |p| p.max(0.0), f64::signum, f64::sqrt];
        for list in lists {
            assert!(differentiate(0.0, |p| Ok(vec![list(p)])).is_err());
            assert!(differentiate(3.0, |p| Ok(vec![list(p - 3.0), p])).is_err());
        }
    }
}
