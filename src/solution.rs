//! The result of a run, in the model's own names.

use std::ops::Deref;
use std::sync::Arc;

use crate::layout::Layout;
use crate::typed::{Reader, Typed, refill};
use crate::{Error, Outcome, Solvable, Status};

/// The result of a run on the model `M`. It does not borrow from the model.
pub type Solution<M> = TypedOutcome<<M as Solvable>::Variables, <M as Solvable>::Constraints>;

/// An [`Outcome`] with its values by name. [`Solution`] is the short way to write this type.
///
/// It dereferences to the outcome, which has `status`, `objective`, `violation`, `iterations`,
/// `history` and the rest. `Display` prints a table; a precision, as in `{:.3}`, sets its digits,
/// and `{:#}` shortens no family.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TypedOutcome<V, C> {
    /// The value of each variable.
    pub var: V,
    /// Each named constraint's shadow price: the change of the objective per unit added to its limit.
    pub dual: C,
    /// Each variable's reduced cost: the shadow price of its active bound, or 0.
    pub reduced_cost: V,
    /// Each named constraint's value: its side with variables, or left minus right if both have them.
    pub constraint: C,
    pub(crate) outcome: Outcome,
    pub(crate) layout: Arc<Layout>,
}

impl<V: Typed, C: Typed> TypedOutcome<V, C> {
    /// The solution, and whether the layout was that of the types.
    pub(crate) fn checked(outcome: Outcome, layout: Arc<Layout>) -> (Self, bool) {
        let (var, variables_fit) = Reader::read(&layout.variables, &outcome.x, false);
        let (reduced_cost, _) = Reader::read(&layout.variables, &outcome.bound_duals, false);
        let (dual, constraints_fit) = Reader::read(&layout.constraints, &outcome.duals, true);
        let (constraint, _) = Reader::read(&layout.constraints, &outcome.constraints, false);
        (
            Self {
                var,
                dual,
                reduced_cost,
                constraint,
                outcome,
                layout,
            },
            variables_fit && constraints_fit,
        )
    }

    pub(crate) fn new(outcome: Outcome, layout: Arc<Layout>) -> Self {
        Self::checked(outcome, layout).0
    }

    /// Brings the values by name up to date with the outcome, in place if the layout is the same.
    pub(crate) fn rename(&mut self, layout: &Arc<Layout>) {
        let (variables, constraints, outcome) =
            (&layout.variables, &layout.constraints, &self.outcome);
        let fits = Arc::ptr_eq(&self.layout, layout)
            && refill(&mut self.var, variables, &outcome.x, false)
            && refill(
                &mut self.reduced_cost,
                variables,
                &outcome.bound_duals,
                false,
            )
            && refill(&mut self.dual, constraints, &outcome.duals, true)
            && refill(
                &mut self.constraint,
                constraints,
                &outcome.constraints,
                false,
            );
        if !fits {
            let outcome =
                std::mem::replace(&mut self.outcome, Outcome::refused(0, 0, String::new()));
            *self = Self::new(outcome, Arc::clone(layout));
        }
    }
}

impl<V, C> TypedOutcome<V, C> {
    /// This solution if it is [`Status::Optimal`].
    ///
    /// # Errors
    /// [`Error::Stopped`] for any other status.
    pub fn optimal(self) -> Result<Self, Error> {
        match self.status {
            Status::Optimal => Ok(self),
            _ => Err(Error::Stopped(Box::new(self.outcome))),
        }
    }

    /// The values by position, without the names.
    pub fn into_outcome(self) -> Outcome {
        self.outcome
    }
}

impl<V, C> Deref for TypedOutcome<V, C> {
    type Target = Outcome;

    fn deref(&self) -> &Outcome {
        &self.outcome
    }
}
