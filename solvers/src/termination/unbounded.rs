//! The evidence for `Unbounded`: a feasible point very far out, and very much lower.

use crate::linalg::vector::norm_inf;
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// The growth of x from which its ray is probed, and the further growth between two probes.
    /// An estimated Hessian loses its least curvature in rounding before x gets much further.
    first_growth: f64 = 1e9,
    growth: f64 = 10.0,
    /// The probe lies this many times as far from the first iterate as the last one does.
    reach: f64 = 1e12,
    /// Along curved rows no ray is feasible. There an iterate itself is the evidence, once it has
    /// grown by the first factor, or its objective by the second.
    runaway: f64 = 1e20,
    plunge: f64 = 1e14,
    /// Far out, a row counts as held if it errs by this share of its terms.
    held: f64 = 1e-8,
}

pub struct UnboundednessTest {
    params: Parameters,
    origin: Vec<f64>,
    objective: f64,
    /// The size of the first iterate, and the change of the objective over that distance.
    length: f64,
    change: f64,
    /// The length of x at which to probe next.
    threshold: f64,
}

impl UnboundednessTest {
    pub fn new(first: &Point) -> Self {
        let (params, length) = (Parameters::default(), norm_inf(&first.x).max(1.0));
        Self {
            params,
            origin: first.x.clone(),
            objective: first.objective,
            length,
            change: (length * norm_inf(&first.gradient))
                .max(first.objective.abs())
                .max(1.0),
            threshold: params.first_growth * length,
        }
    }

    pub fn is_unbounded(&mut self, nlp: &mut Nlp, point: &Point) -> bool {
        let (p, length) = (self.params, norm_inf(&point.x));
        let fall = self.objective - point.objective;
        if fall <= self.objective.abs().max(1.0) {
            return false;
        }
        let far = length > p.runaway * self.length || fall > p.plunge * self.change;
        if far && self.is_feasible_and_free(nlp, point, point) {
            return true;
        }
        if length < self.threshold {
            return false;
        }
        self.threshold = p.growth * length;
        let ray = (point.x.iter().zip(&self.origin)).map(|(x, origin)| x + p.reach * (x - origin));
        let mut probe = nlp.point(ray.collect());
        nlp.evaluate(&mut probe)
            && self.objective - probe.objective >= 0.5 * p.reach * fall
            && self.is_feasible_and_free(nlp, point, &probe)
    }

    /// Whether the rows hold at `far`, and a variable that has grown there has no bound ahead.
    fn is_feasible_and_free(&self, nlp: &Nlp, linearized: &Point, far: &Point) -> bool {
        let holds = |(row, &value): (usize, &f64)| {
            let terms = nlp.jacobian(linearized).row_magnitude(row, &far.x).max(1.0);
            nlp.excess(row, value).abs() <= self.params.held * terms
        };
        let free = |(j, &x): (usize, &f64)| {
            x.abs() > self.length && nlp.distance_downhill(j, x, -x).is_infinite()
        };
        far.constraints.iter().enumerate().all(holds) && far.x.iter().enumerate().any(free)
    }
}
