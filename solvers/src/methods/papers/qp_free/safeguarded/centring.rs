//! What keeps a few of many sides from cutting every step short.

use super::Safeguarded;
use crate::linalg::vector::dot;
use crate::methods::papers::shared::Result;

impl Safeguarded {
    /// Takes every side into the working set if one outside it would cut the step. The step would
    /// otherwise end right at that side, and so would the next ones. Says whether one would.
    pub(super) fn readmit_sides(&mut self) -> bool {
        let room = |inside: bool| self.room(&self.bent, 1.0, |i| self.system.working[i] == inside);
        let blocks = room(false) < self.params.readmissions.1 * room(true);
        if blocks {
            self.system.working.fill(true);
        }
        blocks
    }

    /// Gondzio's correctors (1996): bends the direction further from the sides that a longer step would
    /// come too near. `right` is the bend so far, and `slope` that of d⁰.
    pub(super) fn centre(&mut self, mut right: Vec<f64>, mu: f64, slope: f64) -> Result<()> {
        let ((most, long), share) = (self.params.centrings, self.params.centring_share);
        for _ in 0..most {
            let t = self.room(&self.bent, 1.0, |_| true);
            if t > long {
                break;
            }
            let ahead = (2.0 * t + share).min(1.0);
            for (side, right) in right.iter_mut().enumerate() {
                let (slack, weight) = (-self.state.constraints.values[side], self.weights[side]);
                let left = slack - ahead * self.bent.change[side];
                let multiplier = weight + ahead * (self.bent.multipliers[side] - weight);
                if left < slack / 2.0 {
                    *right -= (share * mu - left * multiplier.max(0.0)).max(0.0) / weight;
                }
            }
            let next = self.solve(&right)?;
            let is_longer = self.room(&next, 1.0, |_| true) >= (1.0 + share) * t;
            if !(is_longer && dot(&self.gradient, &next.step) <= share * slope) {
                break;
            }
            self.bent = next;
        }
        Ok(())
    }
}
