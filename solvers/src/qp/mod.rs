//! Sparse quadratic and linear programs, warm-started.
//!
//! The solver first takes the last working set at its word, and exchanges all the constraints
//! that turn out wrong at once. Where that does not settle, a proximal method of multipliers finds
//! the set, or for a large program an interior method. The answer then comes from a refined KKT solve
//! on it. `large.rs` has the exceptions.

mod certificates;
mod evidence;
mod interior;
mod large;
mod line;
mod multipliers;
mod notes;
mod parameters;
mod program;
#[cfg(test)]
mod tests;
mod working_set;

pub use program::{Limits, Place, Program};

use crate::kkt::{Kkt, KktError};
use crate::linalg::vector::{all_finite, norm_inf};
use interior::Interior;
use multipliers::Penalty;
use parameters::Parameters;
use program::Constraint;
use working_set::Aid;

type Result<T> = std::result::Result<T, KktError>;

/// How a program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QpStatus {
    Solved,
    /// The hard rows and the bounds contradict each other.
    Inconsistent,
    /// The objective falls without limit along a ray that no constraint blocks.
    Unbounded,
    /// Rounding or the limit on steps came first. The step is the last iterate, inside the bounds.
    Unfinished,
}

/// A solver for programs of one pattern. Each solve starts from the working set and multipliers
/// of the one before.
///
/// At a solution g + (H + Σ + σI + shift·I)d + Aᵀy + z = 0, so a multiplier is positive at an
/// upper limit and negative at a lower one.
pub struct Qp {
    params: Parameters,
    is_large: bool,
    /// d. It keeps the bounds exactly.
    pub step: Vec<f64>,
    /// What had to be added to σ to make the matrix positive definite on the working sets.
    pub shift: f64,
    /// The share of the step's gain that the interior phase may leave, and whether it has. The step
    /// then stays short of the limits that it is headed for, and every multiplier is nonzero.
    pub looseness: f64,
    is_loose: bool,
    /// The multipliers, places and limits of the rows, and after them those of the variables.
    duals: Vec<f64>,
    places: Vec<Place>,
    constraints: Vec<Constraint>,
    rows: usize,
    kkt: Kkt,
    /// Whether `kkt` holds the factors of the present working set, without penalties.
    factorized: bool,
    last_shift: f64,
    /// The curvature that each variable's proximal term and penalties are measured against.
    curvature: Vec<f64>,
    least_curvature: f64,
    /// The sizes of the variables and of the terms in the Lagrangian's gradient.
    length: f64,
    force: f64,
    least_force: f64,
    /// The largest residual of a held row, as a multiple of its tolerance.
    row_error: f64,
    /// The working rows and then the free variables.
    mask: Vec<bool>,
    diagonal: Vec<f64>,
    /// The right side of a KKT system, and then its solution.
    primal: Vec<f64>,
    dual: Vec<f64>,
    /// The step, multipliers and places from before some rounds of exchanges.
    saved: (Vec<f64>, Vec<f64>, Vec<Place>),
    /// Whether the last program ended with a shift, and the length of its step.
    was_shifted: bool,
    last_length: f64,
    penalty: Penalty,
    interior: Interior,
}

impl Qp {
    /// `kkt` is made for the programs' curvature and rows, with at least that [`Qp::accuracy`].
    pub fn new(kkt: Kkt, rows: &karush_core::Pattern) -> Self {
        let (is_large, variables, rows) = (Self::would_be_large(rows), rows.columns(), rows.rows());
        Self {
            params: if is_large {
                Parameters::for_large_programs()
            } else {
                Parameters::default()
            },
            is_large,
            step: vec![0.0; variables],
            shift: 0.0,
            duals: vec![0.0; rows + variables],
            places: vec![Place::Inside; rows + variables],
            constraints: vec![Constraint::default(); rows + variables],
            rows,
            kkt,
            factorized: false,
            last_shift: 0.0,
            curvature: vec![0.0; variables],
            least_curvature: 0.0,
            length: 1.0,
            force: 0.0,
            least_force: 0.0,
            row_error: 0.0,
            mask: vec![false; rows + variables],
            diagonal: vec![0.0; variables],
            primal: vec![0.0; variables],
            dual: vec![0.0; rows],
            saved: Default::default(),
            looseness: 0.0,
            is_loose: false,
            was_shifted: false,
            last_length: 0.0,
            penalty: Penalty::default(),
            interior: Interior::default(),
        }
    }

    /// y, and then z.
    pub fn multipliers(&self) -> (&[f64], &[f64]) {
        self.duals.split_at(self.rows)
    }

    /// Where the rows stand, and where the variables do.
    pub fn places(&self) -> (&[Place], &[Place]) {
        self.places.split_at(self.rows)
    }

    /// The number of rows and bounds that are held.
    pub fn working_set(&self) -> usize {
        self.places.iter().filter(|place| place.is_held()).count()
    }

    /// Starts the next solve from these multipliers, those of the rows and then those of the
    /// bounds. Their signs give the working set, and any that are missing count as 0.
    pub fn start_from(&mut self, multipliers: impl IntoIterator<Item = f64>) {
        let given = multipliers.into_iter().chain(std::iter::repeat(0.0));
        for ((dual, place), value) in self.duals.iter_mut().zip(&mut self.places).zip(given) {
            (*dual, *place) = match value {
                _ if !value.is_normal() => (0.0, Place::Inside),
                ..0.0 => (value, Place::Lower),
                _ => (value, Place::Upper),
            };
        }
        self.factorized = false;
    }

    /// Solves. With an indefinite matrix the answer is a local minimum, for the [`Qp::shift`].
    ///
    /// An inconsistent program leaves the step of least summed violation, with multipliers of at
    /// most 1 that show the conflict, and an unbounded one leaves a feasible step. It fails only
    /// when the time is up.
    pub fn solve(&mut self, program: &Program) -> Result<QpStatus> {
        let status = self.attempt(program)?;
        if matches!(status, QpStatus::Inconsistent | QpStatus::Unbounded) {
            self.minimize_violation(program)?;
        }
        // A program can have a ray and yet no feasible point.
        match status == QpStatus::Unbounded && self.misses_a_penalized_row(program) {
            true => Ok(QpStatus::Inconsistent),
            false => Ok(status),
        }
    }

    /// Solves, and spends nothing more on a program without a solution.
    pub fn attempt(&mut self, program: &Program) -> Result<QpStatus> {
        (self.factorized, self.was_shifted, self.shift) = (false, self.shift > 0.0, 0.0);
        let status = self.attempt_again(program)?;
        if self.shift > 0.0 && self.is_large() {
            self.last_shift = self.shift;
        } else if status == QpStatus::Solved && self.shift > 0.0 {
            // A working set on the way may have needed a shift that the final one does not, and
            // only the unshifted step converges quadratically.
            (self.last_shift, self.shift, self.factorized) = (self.shift, 0.0, false);
            match self.settle(program, 1, Aid::Nothing)? {
                true => self.clip(),
                false => self.shift = self.last_shift,
            }
        }
        Ok(status)
    }

    /// Like [`Qp::attempt`], where only the gradient, limits and weights differ from the last
    /// program. It keeps the shift and, while the working set stays, the factors.
    pub fn attempt_again(&mut self, program: &Program) -> Result<QpStatus> {
        self.step.fill(0.0);
        if !self.load(program) {
            return Ok(QpStatus::Inconsistent);
        }
        let status = match self.is_large() {
            true => self.solve_large(program)?,
            false if self.settle(program, self.params.most_rounds, Aid::AsNeeded)? => {
                QpStatus::Solved
            }
            false => self.method_of_multipliers(program)?,
        };
        if !(all_finite(&self.step) && all_finite(&self.duals)) {
            self.step.fill(0.0);
            self.start_from([]);
            return Ok(QpStatus::Unfinished);
        }
        self.clip();
        Ok(status)
    }

    /// Minimises the summed violation of the hard rows, inside the bounds.
    fn minimize_violation(&mut self, program: &Program) -> Result<QpStatus> {
        let hard = |row: usize| self.constraints[row].weight.is_infinite();
        let (mut limits, zero) = (program.limits.clone(), vec![0.0; self.step.len()]);
        limits.weights = (0..self.rows).map(|row| hard(row).into()).collect();
        self.start_from([]);
        self.attempt(&limits.program(program.rows, &zero, program.origin.unwrap_or(&[])))
    }

    /// Takes in the limits and sizes. Says whether each constraint can hold by itself.
    fn load(&mut self, program: &Program) -> bool {
        let (rows, bounds) = self.constraints.split_at_mut(self.rows);
        let (limits, mut slope) = (&program.limits, norm_inf(program.gradient));
        for (row, constraint) in rows.iter_mut().enumerate() {
            let terms = (program.origin).map_or(0.0, |x| program.rows.row_magnitude(row, x));
            *constraint = Constraint {
                lower: limits.row_lower[row],
                upper: limits.row_upper[row],
                weight: *limits.weights.get(row).unwrap_or(&f64::INFINITY),
                norm: program.rows.row_norm_inf(row),
                noise: f64::EPSILON * terms,
            };
            if slope == 0.0 && constraint.weight.is_finite() {
                slope = constraint.weight * constraint.norm;
            }
        }
        for (variable, constraint) in bounds.iter_mut().enumerate() {
            *constraint = Constraint {
                lower: limits.lower[variable],
                upper: limits.upper[variable],
                weight: f64::INFINITY,
                norm: 1.0,
                noise: (program.origin).map_or(0.0, |x| f64::EPSILON * x[variable].abs()),
            };
        }
        for (place, constraint) in self.places.iter_mut().zip(&self.constraints) {
            let possible = constraint.possible(*place);
            self.factorized &= possible.is_held() == place.is_held();
            *place = possible;
        }
        self.length = program.origin.map_or(1.0, |x| norm_inf(x).max(1.0));
        program.write_diagonal(&mut self.curvature);
        // Without an objective the multipliers are 0, and no relative test can accept their noise.
        let is_idle =
            slope == 0.0 && self.is_large() && norm_inf(&self.curvature) < self.params.idle_force;
        self.least_force = self.params.idle_force * f64::from(is_idle);
        let sizes = [
            (slope + f64::from(is_idle)) / self.length,
            norm_inf(&self.curvature),
        ];
        let size = sizes.into_iter().find(|size| size.is_normal());
        self.least_curvature = self.params.least_curvature * size.unwrap_or(1.0);
        (self.curvature.iter_mut()).for_each(|it| *it = it.max(self.least_curvature));
        self.constraints.iter().all(Constraint::can_hold)
    }

    /// The next shift to try, unless the last was already more than any matrix needs.
    fn raise_shift(&mut self, program: &Program) -> bool {
        let size = program.hessian.map_or(0.0, |matrix| matrix.magnitude());
        let (p, last) = (self.params, self.last_shift);
        self.shift = match self.shift {
            0.0 if last == 0.0 => p.first_shift * size,
            0.0 => (p.shift_memory * last.min(p.remembered_shift * size)).max(p.least_shift * size),
            // The memory is out of date, and the way may be long.
            shift if last > 0.0 && shift > last && shift < p.first_shift * size => {
                p.shift_growth.powi(2) * shift
            }
            shift => p.shift_growth * shift,
        };
        self.shift > 0.0 && self.shift * f64::EPSILON < size
    }

    /// Takes the rounding out of the bounds and of the multipliers' signs.
    fn clip(&mut self) {
        for (step, bounds) in self.step.iter_mut().zip(&self.constraints[self.rows..]) {
            *step = step.max(bounds.lower).min(bounds.upper);
        }
        for (index, dual) in self.duals.iter_mut().enumerate().filter(|_| !self.is_loose) {
            let (constraint, place) = (&self.constraints[index], self.places[index]);
            let (least, most) = constraint.multiplier_range(place);
            *dual = constraint.multiplier(place, dual.max(least).min(most));
        }
    }
}
