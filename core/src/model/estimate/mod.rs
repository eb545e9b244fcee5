//! Models whose Hessian is an estimate, made from the structure of another's terms.
//!
//! Such a model has the other's groups, mostly with their second derivatives hidden, and after them
//! groups that have nothing but second derivatives. So the chain rule and the links serve an
//! estimate as they serve the exact Hessian.

mod kernels;
mod partition;
mod squares;

pub use partition::{Partition, Sample};

use super::group::Group;
use super::terms::Terms;
use super::{Model, TooLarge};
use crate::Pattern;
use squares::GaussNewton;

/// The Hessian of a Lagrangian, or an estimate of it. See the like methods of
/// [`Problem`](crate::Problem).
pub trait Curvature {
    /// The lower triangle, and the links if there are any.
    fn patterns(&self) -> (&Pattern, Option<&Pattern>);

    /// Writes the triangle's values, and returns those of the links.
    fn evaluate(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) -> &[f64];

    /// How many squares it takes the objective to be the sum of, if it takes it so.
    fn residuals(&self) -> usize {
        0
    }
}

/// The estimates that have been asked of a model since its data last changed.
#[derive(Default)]
pub(super) struct Estimates {
    partition: Option<Box<Partition>>,
    gauss_newton: Option<Box<GaussNewton>>,
}

impl Model {
    pub(super) fn partition_of_terms(&mut self) -> Result<&mut Partition, String> {
        let partition = match self.estimates.partition.take() {
            Some(known) => known,
            None => Box::new(Partition::new(self).map_err(|cause| cause.to_string())?),
        };
        Ok(self.estimates.partition.insert(partition))
    }

    pub(super) fn squares(&mut self) -> Result<&mut dyn Curvature, String> {
        let squares = match self.estimates.gauss_newton.take() {
            Some(known) => known,
            None => Box::new(GaussNewton::new(self)?),
        };
        Ok(self.estimates.gauss_newton.insert(squares).as_mut())
    }

    /// The same rows with these groups, of which the first stand for the model's own. The others
    /// are in no level, so they add to no value.
    fn with_groups(&self, groups: Vec<Group>) -> Result<Self, TooLarge> {
        let own = &*self.terms;
        let terms = Terms {
            constants: own.constants.clone(),
            linear: own.linear.clone(),
            levels: own.levels.clone(),
            runs: own.runs.clone(),
            groups,
            ..*own
        };
        let mut model = Self::plan(terms, self.structure.clone(), self.names.clone(), vec![])?;
        model.workers.limit = self.workers.limit;
        model.plan_second_order()?;
        Ok(model)
    }

    fn planned_patterns(&self) -> (&Pattern, Option<&Pattern>) {
        let Some(Ok(second)) = &self.second else {
            unreachable!("`with_groups` has planned it")
        };
        (&second.pattern, self.link_pattern.as_ref())
    }
}
