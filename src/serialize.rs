//! Solutions as serde data: the outcome's fields, and a `layout` that names its positions.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::layout::{Block, Layout, count};
use crate::typed::Typed;
use crate::{Outcome, TypedOutcome};

/// The form in text formats. Binary ones cannot flatten, and get a pair.
#[derive(Serialize, Deserialize)]
struct Flat<'a> {
    #[serde(flatten)]
    outcome: Cow<'a, Outcome>,
    layout: Cow<'a, Layout>,
}

impl<V, C> Serialize for TypedOutcome<V, C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (outcome, layout) = (Cow::Borrowed(&self.outcome), Cow::Borrowed(&*self.layout));
        if serializer.is_human_readable() {
            Flat { outcome, layout }.serialize(serializer)
        } else {
            (outcome, layout).serialize(serializer)
        }
    }
}

impl<'de, V: Typed, C: Typed> Deserialize<'de> for TypedOutcome<V, C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (outcome, layout): (Outcome, Layout) = if deserializer.is_human_readable() {
            let flat = Flat::deserialize(deserializer)?;
            (flat.outcome.into_owned(), flat.layout.into_owned())
        } else {
            Deserialize::deserialize(deserializer)?
        };
        let variables =
            [&outcome.x, &outcome.bound_duals].map(|values| covers(&layout.variables, values));
        let constraints = [&outcome.duals, &outcome.constraints]
            .map(|values| covers(&layout.constraints, values));
        if [variables, constraints] != [[true; 2]; 2] {
            return Err(de::Error::custom(
                "the solution's layout does not fit its values",
            ));
        }
        match Self::checked(outcome, Arc::new(layout)) {
            (solution, true) => Ok(solution),
            (solution, false) => Err(de::Error::custom(format_args!(
                "this solution of `{}` has other variables or constraints than the model that reads it",
                solution.layout.name
            ))),
        }
    }
}

/// Whether the blocks are sound, and follow each other to the end of the values.
fn covers(blocks: &[Block], values: &[f64]) -> bool {
    let end = blocks.iter().try_fold(0_usize, |first, block| {
        let sound = block.first == first
            && matches!(block.sides, 1 | 2)
            && block
                .axes
                .as_deref()
                .is_none_or(|axes| count(axes) == block.len);
        first.checked_add(block.rows()).filter(|_| sound)
    });
    end == Some(values.len())
}
