//! The shared sums that get a variable of their own, so that the Jacobian stays linear in the size
//! of the model.
//!
//! The mean in Σ|xᵢ − mean| would else fill every helper's row, and the helpers of Σ|rᵢ| every
//! constraint that reads that sum.

use super::position::Positions;
use crate::model::ids::side;
use crate::model::terms::Elements;
use crate::model::wide::MAX_REPEATED_TERMS;
use crate::{Input, Row};

/// At most how many entries the gradient of an intermediate has.
#[derive(Clone, Copy)]
struct Length {
    all: usize,
    helpers: usize,
}

impl Length {
    const VARIABLE: Self = Self { all: 1, helpers: 0 };

    fn plus(self, other: Self) -> Self {
        Self {
            all: self.all.saturating_add(other.all),
            helpers: self.helpers.saturating_add(other.helpers),
        }
    }
}

/// Those that are `wide`, which is sorted, are chosen in any case.
pub(super) fn too_long_to_repeat(
    positions: &Positions<'_>,
    elements: &Elements,
    wide: &[Row],
) -> Vec<Row> {
    let terms = positions.ranges.terms;
    let (mut lengths, mut chosen) = (vec![Length::VARIABLE; terms.sums()], Vec::new());
    for row in terms.intermediates() {
        let at = terms.index(row) - terms.constraints;
        let inputs = terms.inputs_of(row, elements);
        let length = |input: Input| side(input.0).map_or(Length::VARIABLE, |at| lengths[at]);
        let sum = &positions.sums[at];
        let own = Length {
            all: 0,
            helpers: sum.helpers as usize,
        };
        let length = inputs.map(length).fold(own, Length::plus);
        if (length.all > MAX_REPEATED_TERMS && sum.readers_in_helper_rows > 1)
            || wide.binary_search(&row).is_ok()
            || (length.helpers > MAX_REPEATED_TERMS && sum.readers > 1)
        {
            chosen.push(row);
        } else {
            lengths[at] = length;
        }
    }
    chosen
}
