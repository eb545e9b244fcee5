//! What a caller may change about a file's problem as it is read.

use super::Libraries;

/// The default leaves the problem as the file has it, and refuses imported functions.
#[derive(Clone, Copy)]
pub struct Treatment<'a> {
    /// Take none of the objectives, and so seek a feasible point.
    pub without_objective: bool,
    /// Pass over the suffix `scaling_factor`.
    pub ignore_scaling: bool,
    /// Multiplies the objective's scaling factor. A negative one also reverses its sense.
    pub objective_factor: f64,
    /// A lower limit up to the first, and an upper one from the second on, stand for none.
    pub infinities: (f64, f64),
    /// Bounds and limits that differ move apart by this share of max(1, |limit|).
    pub relaxation: f64,
    /// But by no more than this.
    pub most_relaxation: f64,
    /// Where imported functions come from.
    pub libraries: Option<&'a dyn Libraries>,
}

impl Default for Treatment<'_> {
    fn default() -> Self {
        Self {
            without_objective: false,
            ignore_scaling: false,
            objective_factor: 1.0,
            infinities: (f64::NEG_INFINITY, f64::INFINITY),
            relaxation: 0.0,
            most_relaxation: f64::INFINITY,
            libraries: None,
        }
    }
}

impl Treatment<'_> {
    pub(super) fn with_infinities(&self, (lower, upper): (f64, f64)) -> (f64, f64) {
        if lower == upper {
            return (lower, upper);
        }
        let (least, most) = self.infinities;
        (
            if lower <= least {
                f64::NEG_INFINITY
            } else {
                lower
            },
            if upper >= most { f64::INFINITY } else { upper },
        )
    }

    pub(super) fn relaxed(&self, (lower, upper): (f64, f64)) -> (f64, f64) {
        if lower >= upper || self.relaxation == 0.0 {
            return (lower, upper);
        }
        let gap = |limit: f64| (self.relaxation * limit.abs().max(1.0)).min(self.most_relaxation);
        (lower - gap(lower), upper + gap(upper))
    }
}
