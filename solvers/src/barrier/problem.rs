//! The barrier problem: equalities, and bounds that are kept by logarithms.
//!
//! Its *primal* vector holds the model's variables, and after them auxiliary ones that each enter
//! one row: the slack of an inequality, and the two elastic variables of a row that may be missed.

use crate::linalg::vector::zero;
use crate::problem::{Nlp, Point};

/// A one-sided bound adds this share of μ times its distance to the objective, so that the
/// barrier cannot drive a variable to infinity (κ_d of Wächter and Biegler, section 3.7).
const DAMPING: f64 = 1e-5;
/// A limit this far from the start of a scaled problem stands for none. It gets no barrier, whose
/// product with any multiplier would swamp all the others; clipping still keeps a bound.
const FAR: f64 = 1e7;

#[derive(Clone, Copy)]
pub struct Auxiliary {
    pub row: usize,
    /// 1 or −1.
    pub coefficient: f64,
    pub cost: f64,
    pub limits: (f64, f64),
}

/// The distance sign·(primal[index] − limit) is kept positive.
#[derive(Clone, Copy)]
pub struct Bound {
    pub index: usize,
    pub limit: f64,
    pub sign: f64,
    pub damping: f64,
}

/// Minimise weight·f + Σ cost·auxiliary + ½√μ·Σ proximal weight·(x − reference)², subject to
/// c(x) + Σ coefficient·auxiliary = target.
#[derive(Clone, Default)]
pub struct BarrierProblem {
    pub variables: usize,
    pub weight: f64,
    pub auxiliaries: Vec<Auxiliary>,
    pub bounds: Vec<Bound>,
    pub target: Vec<f64>,
    /// x_R and D_R² of equation 29. Both are empty unless the problem is that of restoration.
    pub reference: Vec<f64>,
    pub proximal_weights: Vec<f64>,
}

impl BarrierProblem {
    /// The problem with these limits on its rows, and a slack for each inequality.
    pub fn new(nlp: &Nlp, start: &Point, limits: impl Fn(usize) -> (f64, f64)) -> Self {
        let mut problem = Self::default();
        problem.pose(nlp, start, limits);
        problem
    }

    /// Becomes that problem, unless it is one of restoration.
    pub fn pose(&mut self, nlp: &Nlp, start: &Point, limits: impl Fn(usize) -> (f64, f64)) {
        (self.variables, self.weight) = (nlp.variables(), 1.0);
        self.auxiliaries.clear();
        self.bounds.clear();
        self.bounds.reserve(nlp.variables());
        zero(&mut self.target, nlp.constraints());
        for (index, (&lower, &upper)) in nlp.lower.iter().zip(&nlp.upper).enumerate() {
            self.add_bounds(index, start.x[index], (lower, upper));
        }
        for (row, (lower, upper)) in (0..nlp.constraints()).map(limits).enumerate() {
            match lower == upper {
                true => self.target[row] = lower,
                false => self.add_auxiliary(row, -1.0, 0.0, start.constraints[row], (lower, upper)),
            }
        }
    }

    /// Lets every row be missed on either side, at a penalty for each unit (equation 30).
    pub fn make_elastic(&mut self, penalty: f64) {
        for row in 0..self.target.len() {
            self.add_auxiliary(row, -1.0, penalty, 0.0, (0.0, f64::INFINITY));
            self.add_auxiliary(row, 1.0, penalty, 0.0, (0.0, f64::INFINITY));
        }
    }

    /// The rows and the variables' bounds, all of which every step takes into account.
    pub fn working_set(&self) -> usize {
        self.target.len() + (self.bounds).partition_point(|bound| bound.index < self.variables)
    }

    /// x − reference, and that times the proximal weight, for each variable.
    pub fn proximal_terms(&self, x: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let terms = x.iter().zip(&self.reference).zip(&self.proximal_weights);
        terms.map(|((x, reference), weight)| (x - reference, weight * (x - reference)))
    }

    /// The length of the primal vector.
    pub fn size(&self) -> usize {
        self.variables + self.auxiliaries.len()
    }

    fn add_auxiliary(
        &mut self,
        row: usize,
        coefficient: f64,
        cost: f64,
        value: f64,
        limits: (f64, f64),
    ) {
        self.add_bounds(self.size(), value, limits);
        self.auxiliaries.push(Auxiliary {
            row,
            coefficient,
            cost,
            limits,
        });
    }

    fn add_bounds(&mut self, index: usize, value: f64, (lower, upper): (f64, f64)) {
        let (has_lower, has_upper) = (value - lower < FAR, upper - value < FAR);
        let bound = |limit, sign| Bound {
            index,
            limit,
            sign,
            damping: if has_lower && has_upper { 0.0 } else { DAMPING },
        };
        // A slack needs some bound, or nothing would determine it.
        let needed = index >= self.variables && !has_lower && !has_upper;
        let lower_counts = has_lower || (needed && lower.is_finite());
        let upper_counts = has_upper || (needed && upper.is_finite());
        self.bounds.extend(lower_counts.then(|| bound(lower, 1.0)));
        self.bounds.extend(upper_counts.then(|| bound(upper, -1.0)));
    }
}
