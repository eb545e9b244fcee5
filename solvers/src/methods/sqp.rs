//! Line-search SQP on the ℓ₁ merit function: Algorithm 18.3 of Nocedal and Wright.
//!
//! Each program starts from the last one's working set, so a warm start costs one factorisation
//! an iteration.

use crate::algorithm::{Algorithm, Evidence, Failure, Step};
use crate::globalization::{Damping, L1Merit};
use crate::hessian::{self, HessianModel};
use crate::kkt::{Accuracy, KktError};
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{dot, norm_inf};
use crate::problem::{Nlp, Point};
use crate::qp::{Limits, Program, Qp, QpStatus::Solved};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// No step is longer than this many times 1 + ‖x‖∞, so that every program is bounded.
    reach: f64 = 10.0,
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
    qp: Qp,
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
        let mut damping = Damping::default();
        if multipliers.is_empty() && hessian.is_exact() && nlp.linear.contains(&false) {
            damping.shift =
                norm_inf(&point.gradient) / (params.first_reach * norm_inf(&point.x).max(1.0));
        }
        let mut multipliers = multipliers.to_vec();
        multipliers.resize(nlp.constraints(), 0.0);
        let kkt = nlp.kkt(Some(hessian.matrix()), nlp.pattern(), Accuracy::Newton)?;
        let mut qp = Qp::new(kkt, nlp.pattern());
        let side = |j: usize, x: f64| f64::from(x == nlp.upper[j]) - f64::from(x == nlp.lower[j]);
        let of_bounds = point.x.iter().enumerate().map(|(j, &x)| side(j, x));
        qp.start_from(multipliers.iter().copied().chain(of_bounds));
        Ok(Self {
            params,
            trial: point.clone(),
            point,
            multipliers,
            hessian,
            qp,
            merit: L1Merit::default(),
            damping,
            damped: false,
            decrease: None,
        })
    }

    /// Solves (18.11), or its elastic form (18.12) if the rows contradict each other, and sets the
    /// penalty. Returns the limits of the program that was solved.
    fn solve_subproblem(&mut self, nlp: &Nlp) -> Result<Option<Limits>, KktError> {
        let (p, point) = (self.params, &self.point);
        let mut limits = nlp.step_limits(&point.x, p.reach * (1.0 + norm_inf(&point.x)));
        linearize_rows(nlp, &point.constraints, &mut limits);
        let matrix = (self.hessian.matrix(), self.damping.shift);
        self.damped = self.damping.shift > 0.0 || self.hessian.is_damped();
        let mut status = self.qp.attempt(&program(nlp, point, matrix, &limits))?;
        let largest = (status == Solved).then(|| norm_inf(self.qp.multipliers().0));
        if nlp.constraints() > 0 && self.merit.make_elastic(nlp, point, largest) {
            limits.weights = vec![self.merit.penalty; nlp.constraints()];
            status = self.qp.attempt(&program(nlp, point, matrix, &limits))?;
        } else if let Some(largest) = largest {
            let change = dot(&point.gradient, &self.qp.step) + self.curvature().max(0.0) / 2.0;
            (self.merit).update(nlp, point, largest, change, self.removed(nlp));
        }
        Ok((status == Solved).then_some(limits))
    }

    /// What the program's step removes of the linearised violation.
    fn removed(&self, nlp: &Nlp) -> f64 {
        nlp.violation(&self.point, None) - nlp.violation(&self.point, Some(&self.qp.step))
    }

    /// dᵀHd, with every shift.
    fn curvature(&self) -> f64 {
        (self.hessian.matrix()).quadratic_form(&self.qp.step, self.damping.shift + self.qp.shift)
    }

    /// Searches along the program's step, and moves.
    fn search(&mut self, nlp: &mut Nlp, mut limits: Limits) -> Result<Option<f64>, KktError> {
        let (step, multipliers) = (self.qp.step.clone(), self.qp.multipliers().0.to_vec());
        let (point, matrix) = (&self.point, (self.hessian.matrix(), self.damping.shift));
        let gain = self.merit.penalty * self.removed(nlp) - dot(&point.gradient, &step);
        let expected = (gain, self.merit.noise(nlp, point, &multipliers));
        let correct = |nlp: &Nlp, trial: &Point| {
            let values = nlp.values_for_correction(point, trial, &step);
            linearize_rows(nlp, &values, &mut limits);
            let status = (self.qp).attempt_again(&program(nlp, point, matrix, &limits))?;
            let changes = self.qp.step.iter().zip(&step).map(|(new, old)| new - old);
            Ok(changes.filter(|_| status == Solved).collect())
        };
        let points = (point, &mut self.trial);
        let Some(t) = (self.merit).search(nlp, points, (&step, 1.0), expected, correct)? else {
            return Ok(None);
        };
        self.multipliers = multipliers;
        std::mem::swap(&mut self.point, &mut self.trial);
        (self.hessian).update(nlp, &self.trial, &self.point, 1.0, &self.multipliers);
        self.damping.note_step(t, self.qp.shift);
        self.decrease = None;
        Ok(Some(t))
    }
}

impl Algorithm for Sqp {
    fn current(&self) -> (&Point, &[f64]) {
        match self.decrease {
            Some(_) => (&self.point, self.qp.multipliers().0),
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
            unpaid.abs() + self.qp.decrement(&reduced)
        })
    }

    fn step(&mut self, nlp: &mut Nlp, sizes: &KktResiduals) -> Result<Step, Failure> {
        (self.hessian).evaluate(nlp, &self.point.x, 1.0, &self.multipliers);
        if let Some(limits) = self.solve_subproblem(nlp)? {
            let (step, negligible) = (&self.qp.step, nlp.options.tolerance * sizes.objective_size);
            let curvature = self.curvature().abs() + self.damping.shift * dot(step, step);
            let decrease = dot(&self.point.gradient, step).abs() + curvature;
            if !self.damped && decrease <= negligible && self.decrease.replace(decrease).is_none() {
                // With the program's multipliers this point may pass already.
                return Ok(Step::Again);
            }
            if let Some(t) = self.search(nlp, limits)? {
                return Ok(Step::moved(t, self.qp.working_set()));
            }
        }
        match self.hessian.reset() || self.damping.raise(self.qp.shift) {
            true => Ok(Step::Again),
            false => Err(Failure::Stalled("no step lowered the merit function")),
        }
    }

    fn evidence(&mut self, nlp: &mut Nlp) -> Evidence {
        let polished = self.damping.shift == 0.0;
        let convex = polished
            && self.qp.is_strict_minimum()
            && (self.hessian).has_settled(nlp, &self.trial, &self.point, &self.multipliers);
        Evidence { convex, polished }
    }
}

fn linearize_rows(nlp: &Nlp, values: &[f64], limits: &mut Limits) {
    for (row, value) in values.iter().enumerate() {
        let range = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
        limits.linearize(row, *value, range);
    }
}

/// The Hessian, and the multiple of I that damps it.
type Damped<'a> = (&'a HessianMatrix, f64);

fn program<'a>(nlp: &'a Nlp, point: &'a Point, h: Damped<'a>, limits: &'a Limits) -> Program<'a> {
    let linear = limits.program(nlp.jacobian(point), &point.gradient, &point.x);
    linear.with_curvature(Some(h.0), h.1)
}
