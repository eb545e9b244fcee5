//! The filter of Wächter and Biegler, section 2.3: a trial must lower the violation θ or the
//! merit φ, against the present point and against the earlier ones that it remembers.

use crate::linalg::vector::ROUNDING;

crate::api::parameters! {
    /// The margins γ_θ and γ_φ of equation 18.
    violation_margin: f64 = 1e-5,
    merit_margin: f64 = 1e-8,
    /// η_φ of Armijo's condition, equation 20.
    armijo: f64 = 1e-8,
    /// s_θ and s_φ of the switching condition, equation 19.
    violation_power: f64 = 1.1,
    slope_power: f64 = 2.3,
    /// γ_α of equation 23.
    least_step_share: f64 = 0.05,
    /// θ_min and θ_max, relative to max(1, the first violation).
    small_violation: f64 = 1e-4,
    largest_violation: f64 = 1e4,
    /// One step raises the violation by at most this factor, whatever the objective gains.
    violation_growth: f64 = 10.0,
}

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

impl Trial {
    pub fn is_accepted(self) -> bool {
        matches!(self, Self::Descended | Self::Improved)
    }
}

pub struct Filter {
    params: Parameters,
    entries: Vec<Measures>,
    /// max(1, the first violation).
    unit: f64,
}

impl Default for Filter {
    fn default() -> Self {
        Self::unbounded()
    }
}

impl Filter {
    pub fn new(first_violation: f64) -> Self {
        Self {
            params: Parameters::default(),
            entries: Vec::new(),
            unit: first_violation.max(1.0),
        }
    }

    /// A filter that admits any violation.
    pub fn unbounded() -> Self {
        Self::new(f64::INFINITY)
    }

    /// Makes it as new, with room for the entries of any ordinary run.
    pub fn restart(&mut self, first_violation: f64) {
        self.entries.clear();
        self.entries.reserve(64);
        self.unit = first_violation.max(1.0);
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Forbids points that are no better than this one, by the margins.
    pub fn remember(&mut self, point: Measures) {
        self.forbid(self.with_margins(point));
    }

    /// Forbids points that are no better than this corner in either measure.
    pub fn forbid(&mut self, corner: Measures) {
        (self.entries).retain(|e| e.violation < corner.violation || e.merit < corner.merit);
        self.entries.push(corner);
    }

    pub fn admits(&self, trial: Measures) -> bool {
        let beats = |old: &Measures| trial.violation < old.violation || trial.merit <= old.merit;
        trial.violation <= self.params.largest_violation * self.unit
            && self.entries.iter().all(beats)
    }

    pub fn judge(&self, origin: Origin, step: f64, trial: Measures) -> Trial {
        let p = &self.params;
        let Measures { violation, merit } = origin.measures;
        let noise = ROUNDING * merit.abs();
        let descends = trial.merit - merit <= p.armijo * step * origin.slope + noise;
        let switches = origin.slope < 0.0
            && step * (-origin.slope).powf(p.slope_power) >= violation.powf(p.violation_power);
        let corner = self.with_margins(origin.measures);
        let improves = trial.violation < corner.violation || trial.merit <= corner.merit + noise;
        let must_descend = switches && violation <= p.small_violation * self.unit;
        let ceiling =
            (p.violation_growth * violation.max(self.unit)).min(p.largest_violation * self.unit);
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
        let p = &self.params;
        let (violation, descent) = (origin.measures.violation, -origin.slope);
        let mut least = p.violation_margin;
        if descent > 0.0 {
            least = least.min(p.merit_margin * violation / descent);
            if violation <= p.small_violation * self.unit {
                least = least.min(violation.powf(p.violation_power) / descent.powf(p.slope_power));
            }
        }
        p.least_step_share * least
    }

    fn with_margins(&self, point: Measures) -> Measures {
        let p = &self.params;
        Measures {
            violation: (1.0 - p.violation_margin) * point.violation,
            merit: point.merit - p.merit_margin * point.violation,
        }
    }
}
