//! Lowers the violation alone: before a method that needs a feasible start, and after one that
//! has come to rest where the constraints do not hold.

mod active_set;
mod interior;

pub use active_set::ActiveSetRestoration;
pub use interior::{InteriorPhaseOne, InteriorRestoration};

use crate::problem::{Nlp, Point};

/// The rows that are to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Feasibility {
    LinearRows,
    /// The linear rows and all inequalities.
    Inequalities,
    /// All inequalities, strictly.
    Interior,
    AllRows,
}

impl Feasibility {
    fn covers(self, nlp: &Nlp, row: usize) -> bool {
        match self {
            Self::LinearRows => nlp.linear[row],
            Self::Inequalities => nlp.linear[row] || !nlp.is_equality(row),
            Self::Interior => !nlp.is_equality(row),
            Self::AllRows => true,
        }
    }

    /// Whether no covered row is violated by more than this `share` of what the tolerance allows.
    fn is_near(self, nlp: &Nlp, point: &Point, share: f64) -> bool {
        let near = |row| {
            nlp.excess(row, point.constraints[row]).abs()
                <= share * nlp.allowance(row) + nlp.rounding(point, row)
        };
        (0..nlp.constraints()).all(|row| !self.covers(nlp, row) || near(row))
    }

    /// Curved inequalities must hold exactly, and linear rows to rounding. Curved equalities need
    /// only be well within the tolerance.
    pub fn holds(self, nlp: &Nlp, point: &Point) -> bool {
        let holds = |(row, &value): (usize, &f64)| match nlp.excess(row, value).abs() {
            _ if !self.covers(nlp, row) => true,
            _ if self == Self::Interior => {
                nlp.constraint_lower[row] < value && value < nlp.constraint_upper[row]
            }
            excess if nlp.linear[row] => excess <= nlp.rounding(point, row),
            excess if nlp.is_equality(row) => {
                excess <= CLOSE * nlp.allowance(row) + nlp.rounding(point, row)
            }
            excess => excess == 0.0,
        };
        point.constraints.iter().enumerate().all(holds)
    }
}

/// A row that cannot be met exactly is met within this share of what the tolerance allows.
const CLOSE: f64 = 0.1;
/// So many steps are given to meeting the rows exactly, once they are that close.
const CLOSE_STEPS: usize = 3;
