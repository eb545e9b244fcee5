//! Line-search SQP on the ℓ₁ merit function: Algorithm 18.3 of Nocedal and Wright.
//!
//! Each program starts from the last one's working set, so a warm start costs one factorisation
//! an iteration.

use crate::algorithm::{Algorithm, Evidence, Failure, Step};
use crate::globalization::{Damping, L1Merit, Subproblem, follow_multipliers, guess_multipliers};
use crate::hessian::{self, HessianModel};
use crate::kkt::KktError;
use crate::linalg::vector::{dot, norm_inf};
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// The step of a large program is first cut to this many times 1 + ‖x‖∞.
    reach: f64 = 100.0,
    /// Without multipliers the Hessian knows nothing of the rows' curvature. The first damping
    /// then keeps a gradient step within this many times x.
    first_reach: f64 = 10.0,
}

pub struct Sqp {
    params: Parameters,
    point: Point,
    /// The point that a search tries, and after it the point that the search left.
    trial: Point,
    multipliers: Vec<f64>,
    hessian: Box<dyn HessianModel>,
    subproblem: Subproblem,
    merit: L1Merit,
    damping: Damping,
    /// Whether the last program was damped. It then predicts too little in a flat valley.
    damped: bool,
    /// What the last program predicted at this very point, if that was nearly nothing.
    decrease: Option<f64>,
}

impl Sqp {
    /// The `multipliers` are empty if there are none.
    pub fn new(nlp: &mut Nlp, point: Point, multipliers: &[f64]) -> Result<Self, Failure> {
        let (params, hessian) = (Parameters::default(), hessian::new(nlp));
        let (mut damping, is_cold) = (Damping::default(), multipliers.is_empty());
        if multipliers.is_empty() && hessian.is_exact() && nlp.linear.contains(&false) {
            damping.shift =
                norm_inf(&point.gradient) / (params.first_reach * norm_inf(&point.x).max(1.0));
        }
        let mut multipliers = multipliers.to_vec();
        multipliers.resize(nlp.constraints(), 0.0);
        let mut subproblem = Subproblem::new(nlp, hessian.matrix())?;
        let side = |j: usize, x: f64| f64::from(x == nlp.upper[j]) - f64::from(x == nlp.lower[j]);
        let of_bounds = point.x.iter().enumerate().map(|(j, &x)| side(j, x));
        subproblem
            .qp
            .start_from(multipliers.iter().copied().chain(of_bounds));
        if is_cold && subproblem.qp.is_large() {
            guess_multipliers(nlp, &point, &mut multipliers);
        }
        Ok(Self {
            params,
            trial: point.clone(),
            point,
            multipliers,
            hessian,
            subproblem,
            merit: L1Merit::default(),
            damping,
            damped: false,
            decrease: None,
        })
    }

    /// Searches along the program's step, and moves.
    fn search(&mut self, nlp: &mut Nlp) -> Result<Option<f64>, KktError> {
        let (qp, point) = (&self.subproblem.qp, &self.point);
        let (step, multipliers) = (qp.step.clone(), qp.multipliers().0.to_vec());
        let (matrix, is_large) = ((self.hessian.matrix(), self.damping.shift), qp.is_large());
        let gain =
            self.merit.penalty * self.subproblem.removed(nlp, point) - dot(&point.gradient, &step);
        let expected = (gain, self.merit.noise(nlp, point, &multipliers));
        let first = if is_large {
            (self.params.reach * (1.0 + norm_inf(&point.x)) / norm_inf(&step)).min(1.0)
        } else {
            1.0
        };
        let correct = |nlp: &Nlp, trial: &Point| {
            self.subproblem
                .correction(nlp, (point, trial), matrix, &step)
        };
        let points = (point, &mut self.trial);
        let Some(t) = (self.merit).search(nlp, points, (&step, first), expected, correct)? else {
            return Ok(None);
        };
        follow_multipliers(
            &mut self.multipliers,
            &multipliers,
            if is_large { t } else { 1.0 },
        );
        std::mem::swap(&mut self.point, &mut self.trial);
        (self.hessian).update(nlp, &self.trial, &self.point, 1.0, &self.multipliers);
        self.damping.note_step(t, self.subproblem.qp.shift);
        self.decrease = None;
        Ok(Some(t))
    }
}

impl Algorithm for Sqp {
    fn current(&self) -> (&Point, &[f64]) {
        match self.decrease {
            Some(_) => (&self.point, self.subproblem.qp.multipliers().0),
            None => (&self.point, &self.multipliers),
        }
    }

    fn predicted_change(&mut self, nlp: &Nlp) -> f64 {
        if self.damped {
            return f64::INFINITY;
        }
        self.decrease.unwrap_or_else(|| {
            let mut reduced = self.point.gradient.clone();
            nlp.lagrangian_gradient(&self.point, &self.multipliers, &mut reduced);
            let unpaid = |(row, y): (usize, &f64)| y * nlp.excess(row, self.point.constraints[row]);
            let unpaid: f64 = self.multipliers.iter().enumerate().map(unpaid).sum();
            unpaid.abs() + self.subproblem.qp.decrement(&reduced)
        })
    }

    fn step(&mut self, nlp: &mut Nlp, sizes: &KktResiduals) -> Result<Step, Failure> {
        (self.hessian).evaluate(nlp, &self.point.x, 1.0, &self.multipliers);
        let matrix = (self.hessian.matrix(), self.damping.shift);
        self.damped = self.damping.shift > 0.0 || self.hessian.is_damped();
        self.subproblem.loosen(nlp, sizes.error());
        if (self.subproblem).solve(nlp, &self.point, matrix, &mut self.merit)? {
            let (step, negligible) = (
                &self.subproblem.qp.step,
                nlp.options.tolerance * sizes.objective_size,
            );
            let curvature =
                self.subproblem.curvature(matrix).abs() + self.damping.shift * dot(step, step);
            let decrease = dot(&self.point.gradient, step).abs() + curvature;
            if !self.damped && decrease <= negligible && self.decrease.replace(decrease).is_none() {
                // With the program's multipliers this point may pass already.
                return Ok(Step::Again);
            }
            if let Some(t) = self.search(nlp)? {
                self.subproblem.qp.note_step(&nlp.statistics);
                return Ok(Step::moved(t, self.subproblem.qp.working_set()));
            }
        }
        match self.hessian.reset() || self.damping.raise(self.subproblem.qp.shift) {
            true => Ok(Step::Again),
            false => Err(Failure::Stalled("no step lowered the merit function")),
        }
    }

    fn evidence(&mut self, nlp: &mut Nlp) -> Evidence {
        let polished = self.damping.shift == 0.0;
        let convex = polished
            && self.subproblem.qp.is_strict_minimum()
            && (self.hessian).has_settled(nlp, &self.trial, &self.point, &self.multipliers);
        Evidence { convex, polished }
    }
}
