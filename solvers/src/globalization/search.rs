//! The one backtracking search (Nocedal and Wright, Algorithm 3.1). Its caller says where a trial
//! lies, on a line or an arc, and what it must achieve.

use crate::kkt::KktError;
use crate::problem::Nlp;

#[derive(Clone, Copy)]
pub struct Backtracking {
    /// What a rejected step is multiplied by.
    pub factor: f64,
    pub shortest: f64,
}

impl Backtracking {
    pub const fn halving(shortest: f64) -> Self {
        let factor = 0.5;
        Self { factor, shortest }
    }

    /// The first of `step`, factor·`step`, … that is accepted.
    pub fn search(
        self,
        nlp: &mut Nlp,
        mut step: f64,
        mut accepts: impl FnMut(&mut Nlp, f64) -> Result<bool, KktError>,
    ) -> Result<Option<f64>, KktError> {
        while step >= self.shortest {
            nlp.statistics.check_time()?;
            if accepts(nlp, step)? {
                return Ok(Some(step));
            }
            step *= self.factor;
        }
        Ok(None)
    }
}

/// Armijo's condition for the safeguarded methods: a merit function has changed by c₁ of the
/// `predicted` change, or errs from that by its `noise`. c₁ is that of Nocedal and Wright.
pub fn is_sufficient(change: f64, predicted: f64, noise: f64) -> bool {
    change <= 1e-4 * predicted + noise
}
