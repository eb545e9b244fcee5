//! The shared sums that get a variable of their own, so that the Jacobian stays linear in the size
//! of the model.
//!
//! The mean in Σ|xᵢ − mean| would else fill every helper's row, and the helpers of Σ|rᵢ| every
//! constraint that reads that sum.

use super::position::Positions;
use crate::model::ids::side;
use crate::model::terms::Elements;
use crate::{Input, Row};

/// A sum of up to this many terms is cheaper to repeat than to hold in one more equality.
const MAX_REPEATED_TERMS: usize = 32;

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

pub(super) fn too_long_to_repeat(positions: &Positions<'_>, elements: &Elements) -> Vec<Row> {
    let terms = positions.ranges.terms;
    let (mut lengths, mut chosen) = (vec![Length::VARIABLE; terms.sums()], Vec::new());
    for row in terms.intermediates() {
        let (index, at) = (terms.index(row), terms.index(row) - terms.constraints);
        let linear = terms.linear.get(index).iter().map(|term| term.input);
        let inputs =
            |&(group, number): &(u32, u32)| terms.groups[group as usize].inputs_of(number as usize);
        let inputs = linear.chain(elements.get(index).iter().flat_map(inputs));
        let length = |input: Input| side(input.0).map_or(Length::VARIABLE, |at| lengths[at]);
        let sum = &positions.sums[at];
        let own = Length {
            all: 0,
            helpers: sum.helpers as usize,
        };
        let length = inputs.map(length).fold(own, Length::plus);
        if (length.all > MAX_REPEATED_TERMS && sum.readers_in_helper_rows > 1)
            || (length.helpers > MAX_REPEATED_TERMS && sum.readers > 1)
        {
            chosen.push(row);
        } else {
            lengths[at] = length;
        }
    }
    chosen
}
