//! The point from which the next run starts, in the model's own names.

use std::sync::Arc;

use crate::layout::{Block, Layout, name_in};
use crate::typed::{Reader, Typed, each_member, refill};
use crate::{Sense, Structure};

/// What [`Solver::edit_start`](crate::Solver::edit_start) lets you change.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Start<V, C> {
    /// The value of each variable. The run moves it inside its bounds.
    pub var: V,
    /// Each named constraint's shadow price.
    pub dual: C,
}

/// A start by position and by name, in memory that serves again and again.
pub(crate) struct Draft<V, C> {
    pub(crate) x: Vec<f64>,
    pub(crate) duals: Vec<f64>,
    named: Option<(Start<V, C>, Arc<Layout>)>,
}

impl<V: Typed, C: Typed> Draft<V, C> {
    pub(crate) fn new() -> Self {
        Self {
            x: Vec::new(),
            duals: Vec::new(),
            named: None,
        }
    }

    /// Shows `x` and `duals` by name, and takes back what the user has made of them.
    pub(crate) fn edit(
        &mut self,
        (layout, structure): (&Arc<Layout>, &Structure),
        change: impl FnOnce(&mut Start<V, C>),
    ) -> Result<(), String> {
        let (variables, constraints) = (&layout.variables, &layout.constraints);
        self.named.take_if(|(start, known)| {
            !(Arc::ptr_eq(known, layout)
                && refill(&mut start.var, variables, &self.x, false)
                && refill(&mut start.dual, constraints, &self.duals, true))
        });
        let (start, _) = self.named.get_or_insert_with(|| {
            let var = Reader::read(variables, &self.x, false).0;
            let dual = Reader::read(constraints, &self.duals, true).0;
            (Start { var, dual }, Arc::clone(layout))
        });
        change(start);
        let misfit =
            |block: &Block| format!("`{}` no longer has {} values", block.label, block.len);
        each_member(&mut start.var, variables, |rows, value| {
            self.x[rows.start] = *value
        })
        .map_err(misfit)?;
        each_member(&mut start.dual, constraints, |rows, dual| {
            if self.duals[rows.clone()].iter().sum::<f64>() != *dual {
                // Of the two rows of a range, the sign says which is active.
                let is_upper = (*dual < 0.0) == (structure.sense == Sense::Minimize);
                let fits = |&row: &usize| structure.constraint_upper[row].is_finite() == is_upper;
                self.duals[rows.clone()].fill(0.0);
                self.duals[rows.clone().find(fits).unwrap_or(rows.start)] = *dual;
            }
        })
        .map_err(misfit)?;
        for (what, blocks, values) in [
            ("", variables, &self.x),
            ("the dual of ", constraints, &self.duals),
        ] {
            if let Some(at) = values.iter().position(|value| !value.is_finite()) {
                let name = name_in(blocks, at);
                return Err(format!(
                    "{what}`{name}` is {}, and must be finite",
                    values[at]
                ));
            }
        }
        Ok(())
    }
}
