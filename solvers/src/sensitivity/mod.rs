//! Derivatives of an answer, from the KKT system of its active set (Fiacco, 1976).

mod change;
mod covariance;
mod regularity;

use karush_core::Problem;

pub use change::{Change, Sensitivities};
pub use covariance::Covariance;

use crate::active_set::ActiveSystem;
use crate::algorithm::Failure;
use crate::api::{Hessian, Options};
use crate::kkt::{Kkt, KktError, Layouts};
use crate::linalg::vector::scale;
use crate::methods::{InteriorPoint, LocalSqp};
use crate::problem::{Nlp, Point, PrimalDual, Reduction, Scaling, Start, Wrapper, validate};
use crate::termination::ConvergenceCheck;

crate::api::parameters! {
    /// An answer is only as exact as the tolerance. Up to so many Newton steps take it to where
    /// the next would be shorter than this, so that a weakly active limit shows.
    most_steps: usize = 4,
    negligible_step: f64 = 1e-10,
    /// The factorisations in which the active set must be found.
    budget: usize = 30,
}

/// An answer, and the factors of its KKT system.
struct Linearization {
    reduction: Reduction,
    scaling: Scaling,
    /// Its set stands at the answer.
    sqp: LocalSqp,
    /// In the user's terms, with shadow prices. Those of removed rows are 0.
    answer: PrimalDual,
}

impl Linearization {
    /// With the exact Hessian of the Lagrangian, or Gauss and Newton's of the objective alone.
    /// An error says why the answer has no derivative.
    fn new(
        problem: &mut dyn Problem,
        (answer, layouts): (&Start, &mut Layouts),
        hessian: Hessian,
    ) -> Result<Self, String> {
        let (p, options) = (Parameters::default(), Options::new().hessian(hessian));
        validate(problem, &options).map_err(|cause| cause.to_string())?;
        let (reduction, mut start) = (Reduction::new(problem, &options), Start::default());
        reduction.reduce_start(
            (&answer.at.x, &answer.at.multipliers, &answer.sizes),
            &mut start,
        );
        let mut nlp = Nlp::new(problem, &reduction, &options, layouts, None);
        let (mut point, mut y) = (Point::default(), Vec::new());
        nlp.scale_variables(&start.at.x, &start.magnitudes());
        nlp.problem.scaling().scale_point(&start.at.x, &mut point.x);
        if !nlp.complete(&mut point) {
            return Err("a first derivative is not finite at the answer".to_owned());
        }
        nlp.scale_functions(
            &mut point,
            InteriorPoint::STEEPEST_ROW,
            &mut Point::default(),
        );
        nlp.problem
            .scaling()
            .scale_multipliers(&start.at.multipliers, &mut y);
        let (sizes, mut sqp) = (
            ConvergenceCheck::default().measure(&nlp, &point, &y),
            LocalSqp::default(),
        );
        let mut settle = || {
            sqp.begin(&mut nlp, (&point, &y), &sizes, |_, _| None, p.budget)?;
            ActiveSystem::of(&mut sqp.system, &mut nlp)?.kkt.restart();
            for steps in 0.. {
                let (set, system) = (&sqp.set, ActiveSystem::of(&mut sqp.system, &mut nlp)?);
                y.clone_from(&set.multipliers);
                scale(&mut y, f64::from(hessian == Hessian::Exact));
                system.hessian.evaluate(&mut nlp, &set.point.x, 1.0, &y);
                sqp.solve_subproblem(&mut nlp)?;
                if steps == p.most_steps || sqp.step_length(&nlp) <= p.negligible_step {
                    break;
                }
                sqp.take_step(&mut nlp)?;
            }
            Ok::<_, Failure>(())
        };
        let settled = settle();
        regularity::examine(&nlp, &mut sqp, settled.is_ok(), &sizes)?;
        let (mut reduced, mut answer) = (PrimalDual::default(), PrimalDual::default());
        (nlp.problem).map_back(&sqp.set.point.x, &sqp.set.trial_multipliers, &mut reduced);
        (nlp.problem.inner).map_back(&reduced.x, &reduced.multipliers, &mut answer);
        scale(&mut answer.multipliers, -reduction.sign);
        let scaling = nlp.problem.scaling().clone();
        Ok(Self {
            reduction,
            scaling,
            sqp,
            answer,
        })
    }

    fn kkt(&mut self) -> &mut Kkt {
        &mut (self.sqp.system.as_mut())
            .expect("a regular answer has one")
            .kkt
    }

    /// Solves W·dx − Jᵀdλ = a and J·dx = b in the user's terms, where W is the Hessian of f − λᵀc.
    /// Only the free variables and the active rows take part, and the others come out as 0.
    fn solve(&mut self, a: &[f64], b: &[f64]) -> Result<PrimalDual, String> {
        let (variables, rows) = (&self.reduction.variables, &self.reduction.rows);
        let (mut x, mut y) = (variables.gather(a), rows.gather(b));
        let weight = self.reduction.sign * self.scaling.objective;
        (x.iter_mut().enumerate()).for_each(|(j, x)| *x *= weight * self.scaling.variable(j));
        (y.iter_mut().zip(&self.scaling.rows)).for_each(|(y, factor)| *y *= factor);
        self.kkt().solve(&mut x, &mut y).map_err(unsolved)?;
        (x.iter_mut().enumerate()).for_each(|(j, x)| *x *= self.scaling.variable(j));
        (y.iter_mut().zip(&self.scaling.rows)).for_each(|(y, factor)| *y *= -factor / weight);
        let mut all = PrimalDual {
            x: vec![0.0; a.len()],
            multipliers: vec![0.0; b.len()],
        };
        self.reduction.variables.scatter(&x, &mut all.x);
        self.reduction.rows.scatter(&y, &mut all.multipliers);
        Ok(all)
    }
}

fn unsolved(_: KktError) -> String {
    "the KKT system at the answer could not be factorised".to_owned()
}
