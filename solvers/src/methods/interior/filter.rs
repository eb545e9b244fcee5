//! The filter of Wächter and Biegler, section 2.3: a trial must lower the violation θ or the
//! merit φ, against the present point and against the earlier ones that it remembers.

/// The margins γ_θ and γ_φ of equation 18.
const VIOLATION_MARGIN: f64 = 1e-5;
const MERIT_MARGIN: f64 = 1e-8;
/// η_φ of Armijo's condition, equation 20.
const ARMIJO: f64 = 1e-8;
/// s_θ and s_φ of the switching condition, equation 19.
const VIOLATION_POWER: f64 = 1.1;
const SLOPE_POWER: f64 = 2.3;
/// γ_α of equation 23.
const LEAST_STEP_SHARE: f64 = 0.05;
/// θ_min and θ_max, relative to max(1, the first violation).
const SMALL_VIOLATION: f64 = 1e-4;
const LARGEST_VIOLATION: f64 = 1e4;
/// One step raises the violation by at most this factor, whatever the objective gains.
const VIOLATION_GROWTH: f64 = 10.0;
/// Merits that differ by less, relatively, differ by rounding.
const ROUNDING: f64 = 10.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub violation: f64,
    pub merit: f64,
}

/// The point that a search leaves, and the merit's slope along its direction.
#[derive(Clone, Copy)]
pub struct Origin {
    pub measures: Measures,
    pub slope: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trial {
    /// The merit fell as predicted, and the filter need not grow.
    Descended,
    /// One measure improved, and the filter must remember the origin.
    Improved,
    /// Good against the origin, but not against an earlier point.
    Filtered,
    Rejected,
}

pub struct Filter {
    entries: Vec<Measures>,
    /// max(1, the first violation).
    unit: f64,
}

impl Filter {
    pub fn new(first_violation: f64) -> Self {
        Self {
            entries: Vec::new(),
            unit: first_violation.max(1.0),
        }
    }

    /// A filter that admits any violation.
    pub fn unbounded() -> Self {
        Self::new(f64::INFINITY)
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Forbids points that are no better than this one, by the margins.
    pub fn remember(&mut self, point: Measures) {
        self.forbid(with_margins(point));
    }

    /// Forbids points that are no better than this corner in either measure.
    pub fn forbid(&mut self, corner: Measures) {
        (self.entries).retain(|e| e.violation < corner.violation || e.merit < corner.merit);
        self.entries.push(corner);
    }

    pub fn admits(&self, trial: Measures) -> bool {
        let beats =
            |entry: &Measures| trial.violation < entry.violation || trial.merit <= entry.merit;
        trial.violation <= LARGEST_VIOLATION * self.unit && self.entries.iter().all(beats)
    }

    pub fn judge(&self, origin: Origin, step: f64, trial: Measures) -> Trial {
        let Measures { violation, merit } = origin.measures;
        let noise = ROUNDING * merit.abs();
        let descends = trial.merit - merit <= ARMIJO * step * origin.slope + noise;
        let switches = origin.slope < 0.0
            && step * (-origin.slope).powf(SLOPE_POWER) >= violation.powf(VIOLATION_POWER);
        let corner = with_margins(origin.measures);
        let improves = trial.violation < corner.violation || trial.merit <= corner.merit + noise;
        let must_descend = switches && violation <= SMALL_VIOLATION * self.unit;
        let ceiling =
            (VIOLATION_GROWTH * violation.max(self.unit)).min(LARGEST_VIOLATION * self.unit);
        if !(if must_descend { descends } else { improves }) || trial.violation > ceiling {
            Trial::Rejected
        } else if !self.admits(trial) {
            Trial::Filtered
        } else if switches && descends {
            Trial::Descended
        } else {
            Trial::Improved
        }
    }

    /// The step below which no trial can pass to first order (equation 23).
    pub fn least_step(&self, origin: Origin) -> f64 {
        let (violation, descent) = (origin.measures.violation, -origin.slope);
        let mut least = VIOLATION_MARGIN;
        if descent > 0.0 {
            least = least.min(MERIT_MARGIN * violation / descent);
            if violation <= SMALL_VIOLATION * self.unit {
                least = least.min(violation.powf(VIOLATION_POWER) / descent.powf(SLOPE_POWER));
            }
        }
        LEAST_STEP_SHARE * least
    }
}

fn with_margins(point: Measures) -> Measures {
    Measures {
        violation: (1.0 - VIOLATION_MARGIN) * point.violation,
        merit: point.merit - MERIT_MARGIN * point.violation,
    }
}
