//! The barrier problem: equalities, and bounds that are kept by logarithms.
//!
//! Its *primal* vector holds the model's variables, and after them auxiliary ones that each enter
//! one row: the slack of an inequality, and the two elastic variables of a row that may be missed.

use crate::prepare::Model;

/// A one-sided bound adds this share of μ times its distance to the objective, so that the
/// barrier cannot drive a variable to infinity (κ_d of Wächter and Biegler, section 3.7).
const DAMPING: f64 = 1e-5;

#[derive(Clone, Copy)]
pub struct Auxiliary {
    pub row: usize,
    /// 1 or −1.
    pub coefficient: f64,
    pub cost: f64,
}

/// The distance sign·(primal[index] − limit) is kept positive.
#[derive(Clone, Copy)]
pub struct Bound {
    pub index: usize,
    pub limit: f64,
    pub sign: f64,
    pub damping: f64,
}

/// Minimise weight·f + Σ cost·auxiliary + ½√μ·Σ pull·(x − anchor)², subject to
/// c(x) + Σ coefficient·auxiliary = target.
#[derive(Clone)]
pub struct Form {
    pub variables: usize,
    pub weight: f64,
    pub auxiliaries: Vec<Auxiliary>,
    pub bounds: Vec<Bound>,
    pub target: Vec<f64>,
    /// Both are empty unless the problem is that of restoration.
    pub anchor: Vec<f64>,
    pub pull: Vec<f64>,
}

impl Form {
    /// The model with a slack for each inequality, whose limits widen by `relaxation(row)`.
    pub fn new(model: &Model<'_>, relaxation: impl Fn(usize) -> f64) -> Self {
        let mut form = Self {
            variables: model.variables(),
            weight: 1.0,
            auxiliaries: Vec::new(),
            bounds: Vec::with_capacity(model.variables()),
            target: vec![0.0; model.rows()],
            anchor: Vec::new(),
            pull: Vec::new(),
        };
        for (index, (&lower, &upper)) in model.lower.iter().zip(model.upper).enumerate() {
            form.add_bounds(index, lower, upper);
        }
        for (row, (&lower, &upper)) in model.row_lower.iter().zip(&model.row_upper).enumerate() {
            if lower == upper {
                form.target[row] = lower;
            } else {
                let room = relaxation(row);
                form.add_auxiliary(row, -1.0, 0.0, (lower - room, upper + room));
            }
        }
        form
    }

    /// Lets every row be missed on either side, at a price for each unit.
    pub fn make_elastic(&mut self, price: f64) {
        for row in 0..self.target.len() {
            self.add_auxiliary(row, -1.0, price, (0.0, f64::INFINITY));
            self.add_auxiliary(row, 1.0, price, (0.0, f64::INFINITY));
        }
    }

    /// The length of the primal vector.
    pub fn size(&self) -> usize {
        self.variables + self.auxiliaries.len()
    }

    fn add_auxiliary(&mut self, row: usize, coefficient: f64, cost: f64, limits: (f64, f64)) {
        self.add_bounds(self.size(), limits.0, limits.1);
        self.auxiliaries.push(Auxiliary {
            row,
            coefficient,
            cost,
        });
    }

    fn add_bounds(&mut self, index: usize, lower: f64, upper: f64) {
        let (has_lower, has_upper) = (lower > -NO_BOUND, upper < NO_BOUND);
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

/// Modelling tools write numbers from here on to mean no bound. Such a bound gets no barrier,
/// whose product with any multiplier would swamp all the others; clipping still keeps it.
const NO_BOUND: f64 = 1e19;
