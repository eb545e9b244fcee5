//! Notices iterates that lead nowhere, so that another attempt gets the remaining iterations.

use super::KktResiduals;
use crate::globalization::{Filter, Measures};
use crate::linalg::vector::ROUNDING;

crate::api::parameters! {
    /// So many iterates in a row without a record of any kind are a stall.
    patience: usize = 60,
    /// The same among acceptable iterates, where rounding is all that is left.
    acceptable_patience: usize = 12,
    /// A record in the violation or the error is this share of the old one, and among acceptable
    /// iterates the second share.
    records: (f64, f64) = (0.9, 0.5),
    /// A record in the objective beats the old one by this share of its size. Among acceptable
    /// iterates it takes the second, as on a long and gentle slope.
    objective_records: (f64, f64) = (1e-10, 1e-6),
    /// So many steps in a row that each change a violation by less than this share are a stall
    /// too, for a method that has no restoration of its own.
    stagnation: usize = 15,
    stagnant_share: f64 = 0.01,
}

#[derive(Default)]
pub struct StallDetector {
    params: Parameters,
    tolerance: f64,
    /// The objectives and violations reached so far.
    reached: Filter,
    /// By the cheap measure, and by the whole check.
    least_errors: [f64; 2],
    idle: usize,
    last_violation: f64,
    stagnant: usize,
}

impl StallDetector {
    /// Begins to watch a method.
    pub fn restart(&mut self, tolerance: f64) {
        self.reached.restart(f64::INFINITY);
        (self.tolerance, self.least_errors) = (tolerance, [f64::INFINITY; 2]);
        (self.idle, self.last_violation, self.stagnant) = (0, 0.0, 0);
    }

    /// Takes in an iterate, which may be `acceptable` already, or a step `forward` by a method's
    /// own measure. Says whether the run has stalled.
    pub fn note(
        &mut self,
        objective: f64,
        r: &KktResiduals,
        acceptable: bool,
        forward: bool,
    ) -> bool {
        let p = self.params;
        let (share, margin, patience) = match acceptable {
            true => (p.records.1, p.objective_records.1, p.acceptable_patience),
            false => (p.records.0, p.objective_records.0, p.patience),
        };
        let feasible = r.strict_violation <= self.tolerance;
        let violation = if feasible {
            f64::MIN_POSITIVE
        } else {
            r.infeasibility
        };
        self.idle = if forward && !acceptable {
            0
        } else {
            self.idle + 1
        };
        if self.reached.admits(Measures {
            violation,
            merit: objective,
        }) {
            let violation = share * violation;
            let merit = objective - margin * r.objective_size - ROUNDING * objective.abs();
            self.reached.forbid(Measures { violation, merit });
            self.idle = 0;
        }
        for (least, error) in self
            .least_errors
            .iter_mut()
            .zip([r.error(), r.backward_error])
        {
            if error < share * *least {
                (*least, self.idle) = (error, 0);
            }
        }
        let change = violation / std::mem::replace(&mut self.last_violation, violation) - 1.0;
        let stagnant = !feasible && change.abs() < p.stagnant_share;
        self.stagnant = if stagnant { self.stagnant + 1 } else { 0 };
        self.idle >= patience
    }

    pub fn violation_stagnates(&self) -> bool {
        self.stagnant >= self.params.stagnation
    }
}
