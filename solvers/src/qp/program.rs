//! The statement of a quadratic program, and where each of its constraints stands.

use karush_core::Pattern;

use crate::linalg::HessianMatrix;
use crate::linalg::vector::{Sparse, add_scaled};

/// ```text
/// min gᵀd + ½dᵀ(H + Σ + σI)d   with   row_lower ≤ A·d ≤ row_upper,   lower ≤ d ≤ upper
/// ```
#[derive(Clone, Copy)]
pub struct Program<'a> {
    /// H, of the shape that the solver was made for.
    pub hessian: Option<&'a HessianMatrix>,
    /// Σ.
    pub diagonal: Option<&'a [f64]>,
    /// σ.
    pub identity: f64,
    pub gradient: &'a [f64],
    pub rows: Sparse<'a>,
    pub limits: &'a Limits,
    /// The point that d is a step from. It says how much rounding the limits carry, so that
    /// dependent rows do not look inconsistent when the step is tiny.
    pub origin: Option<&'a [f64]>,
}

impl<'a> Program<'a> {
    /// The same program with this H and σ.
    pub fn with_curvature(mut self, hessian: Option<&'a HessianMatrix>, identity: f64) -> Self {
        (self.hessian, self.identity) = (hessian, identity);
        self
    }

    /// out ← (H + Σ + σI + `shift`·I)·d
    pub fn multiply(&self, shift: f64, d: &[f64], out: &mut [f64]) {
        match self.hessian {
            Some(curvature) => curvature.multiply(d, out),
            None => out.fill(0.0),
        }
        add_scaled(out, self.identity + shift, d);
        for ((out, entry), d) in out.iter_mut().zip(self.diagonal.unwrap_or(&[])).zip(d) {
            *out += entry * d;
        }
    }

    /// The value at `d` of a constraint. The rows come first, and then the variables.
    pub(super) fn value(&self, constraint: usize, d: &[f64]) -> f64 {
        match constraint.checked_sub(self.limits.row_lower.len()) {
            Some(variable) => d[variable],
            None => self.rows.row_dot(constraint, d),
        }
    }

    /// An entry of Σ.
    pub(super) fn sigma(&self, variable: usize) -> f64 {
        self.diagonal.map_or(0.0, |diagonal| diagonal[variable])
    }

    /// The magnitudes on the diagonal of the matrix, without the terms of links.
    pub(super) fn write_diagonal(&self, out: &mut [f64]) {
        (out.iter_mut().enumerate()).for_each(|(j, out)| *out = self.sigma(j));
        if let Some(curvature) = self.hessian {
            let triangle = Sparse::new(&curvature.shape.triangle, &curvature.values);
            for (index, out) in out.iter_mut().enumerate() {
                let last = triangle.pattern.span(index).next_back();
                let last = last.filter(|&entry| triangle.pattern.indices()[entry] == index);
                *out += curvature.identity + last.map_or(0.0, |entry| triangle.values[entry]);
            }
            for (sign, vector) in curvature.low_rank.terms() {
                (out.iter_mut().zip(vector)).for_each(|(out, u)| *out += sign * u * u);
            }
        }
        (out.iter_mut()).for_each(|out| *out = (*out + self.identity).abs());
    }
}

/// Absent limits are infinite, and equal ones make an equality.
#[derive(Clone)]
pub struct Limits {
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The penalty per unit at which each row may leave its limits. ∞, or none, keeps it hard.
    pub weights: Vec<f64>,
}

impl Limits {
    /// No limit on any row, and ‖d‖∞ ≤ `radius`.
    pub fn new(rows: &Pattern, radius: f64) -> Self {
        Self {
            row_lower: vec![f64::NEG_INFINITY; rows.rows()],
            row_upper: vec![f64::INFINITY; rows.rows()],
            lower: vec![-radius; rows.columns()],
            upper: vec![radius; rows.columns()],
            weights: Vec::new(),
        }
    }

    /// Limits the change of a row that has this `value` to what keeps it in a range.
    pub fn linearize(&mut self, row: usize, value: f64, (lower, upper): (f64, f64)) {
        (self.row_lower[row], self.row_upper[row]) = (lower - value, upper - value);
    }

    /// The linear program with these limits, for a step from `x`.
    pub fn program<'a>(&'a self, rows: Sparse<'a>, g: &'a [f64], x: &'a [f64]) -> Program<'a> {
        Program {
            hessian: None,
            diagonal: None,
            identity: 0.0,
            gradient: g,
            rows,
            limits: self,
            origin: (!x.is_empty()).then_some(x),
        }
    }
}

/// Where a row or variable stands. Only an elastic row can be `Under` or `Over` its limits. An
/// equality that holds is at `Upper`, whatever the sign of its multiplier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Under,
    Lower,
    Inside,
    Upper,
    Over,
}

impl Place {
    /// Whether the constraint is in the working set.
    pub fn is_held(self) -> bool {
        matches!(self, Self::Lower | Self::Upper)
    }
}

/// A row or a pair of bounds.
#[derive(Clone, Copy, Default)]
pub(super) struct Constraint {
    pub lower: f64,
    pub upper: f64,
    /// The largest size of its multiplier.
    pub weight: f64,
    /// Its largest coefficient.
    pub norm: f64,
    /// The rounding that its limits carry.
    pub noise: f64,
}

impl Constraint {
    pub fn is_equality(&self) -> bool {
        self.lower == self.upper
    }

    /// Whether it is an equality that must hold.
    pub fn is_fixed(&self) -> bool {
        self.is_equality() && self.weight.is_infinite()
    }

    /// Its largest coefficient, or 1 if it has none.
    pub fn size(&self) -> f64 {
        if self.norm > 0.0 { self.norm } else { 1.0 }
    }

    /// Its limits do not cross and, if it is a hard row of zeros, they allow 0.
    pub fn can_hold(&self) -> bool {
        let constant = self.norm == 0.0 && self.weight.is_infinite();
        self.lower <= self.upper && (!constant || (self.lower..=self.upper).contains(&0.0))
    }

    /// The nearest place that this constraint can take.
    pub fn possible(&self, place: Place) -> Place {
        let elastic = self.weight.is_finite();
        match place {
            Place::Under if elastic && self.lower.is_finite() => Place::Under,
            Place::Over if elastic && self.upper.is_finite() => Place::Over,
            _ if self.is_equality() => Place::Upper,
            Place::Under | Place::Lower if self.lower.is_finite() => Place::Lower,
            Place::Over | Place::Upper if self.upper.is_finite() => Place::Upper,
            _ => Place::Inside,
        }
    }

    /// The limit on the side of a place that is not `Inside`.
    pub fn limit(&self, place: Place) -> f64 {
        self.limit_towards(f64::from(place >= Place::Inside))
    }

    /// The limit that a value approaches if it changes at this rate.
    pub fn limit_towards(&self, rate: f64) -> f64 {
        if rate > 0.0 { self.upper } else { self.lower }
    }

    /// The multiplier at a place: `held` in the working set, and known elsewhere.
    pub fn multiplier(&self, place: Place, held: f64) -> f64 {
        match place {
            Place::Under => -self.weight,
            Place::Inside => 0.0,
            Place::Over => self.weight,
            Place::Lower | Place::Upper => held,
        }
    }

    /// The least and the largest multiplier of a held constraint.
    pub fn multiplier_range(&self, place: Place) -> (f64, f64) {
        match place {
            _ if self.is_equality() => (-self.weight, self.weight),
            Place::Lower => (-self.weight, 0.0),
            _ => (0.0, self.weight),
        }
    }
}
