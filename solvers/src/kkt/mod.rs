//! The saddle-point system that every method solves:
//!
//! ```text
//! [ H + Σ + δI   Aᵀ ] [x]   [a]
//! [ A            −D ] [y] = [b]
//! ```
//!
//! Its pattern is analysed once, with all rows; a working set masks some of them. The step is one
//! of descent when the matrix has as many negative eigenvalues as rows, and the shift δ is raised
//! until it has.

mod assembly;
mod layout;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use assembly::Blocks;
pub use layout::{Layout, Layouts};

use crate::linalg::{Strategy, System};
use crate::meter::{Meter, Work};
use crate::stop::Stop;
use assembly::Assembly;

/// What a fixed order adds to both blocks of the equilibrated matrix. Refinement takes it out.
const FIXED_ORDER_REGULARIZATION: f64 = 1e-8;
/// With pivoting, only dependent rows need anything.
const PIVOTING_REGULARIZATION: f64 = 1e-13;
/// A solve with a larger relative residual has failed.
pub const SOLVED: f64 = 1e-7;
const LARGEST_DENSE_FALLBACK: usize = 500;
/// Multiplications in a factorisation from which a second thread pays.
const PARALLEL_WORK: f64 = 5e7;

/// The schedule of the shift δ, from Algorithm IC of Wächter and Biegler.
const FIRST_SHIFT: f64 = 1e-4;
const LEAST_SHIFT: f64 = 1e-20;
const LARGEST_SHIFT: f64 = 1e40;
const SHIFT_DECAY: f64 = 1.0 / 3.0;
const SHIFT_GROWTH: f64 = 8.0;
const FIRST_SHIFT_GROWTH: f64 = 100.0;

/// What the signs of the pivots say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inertia {
    /// H is positive definite on the null space of the rows.
    Correct,
    /// It has a direction of negative curvature there.
    Indefinite,
    /// A pivot vanished, or too few are negative.
    Singular,
}

/// How exactly the rows must be solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accuracy {
    /// Enough for Newton's method to converge quadratically.
    Newton,
    /// To rounding, and with a positive D left as it is, however small: a feasible method keeps
    /// slacks near 1e-16 positive.
    Rounding,
}

pub struct Kkt {
    layout: Arc<Layout>,
    assembly: Assembly,
    system: System,
    meter: Arc<Meter>,
    accuracy: Accuracy,
    strategy: Strategy,
    shift: f64,
    /// The last positive shift that gave the right inertia, or 0.
    last_shift: f64,
    /// Whether the present factors come from [`Kkt::convexify`].
    convexified: bool,
}

impl Kkt {
    pub fn new(layout: Arc<Layout>, accuracy: Accuracy, meter: Arc<Meter>) -> Self {
        let system = System::new(Arc::clone(&layout.analysis));
        Self {
            assembly: Assembly::new(&layout),
            strategy: match system.always_pivots() {
                true => Strategy::Pivoting,
                false => Strategy::FixedOrder,
            },
            layout,
            system,
            meter,
            accuracy,
            shift: 0.0,
            last_shift: 0.0,
            convexified: false,
        }
    }

    /// Copies the blocks in. Factorise before the next solve.
    pub fn assemble(&mut self, blocks: Blocks<'_>) {
        self.assembly.write(&self.layout, blocks, &mut self.system);
    }

    /// Factorises with δ = `shift`. It fails only when the time is up.
    pub fn factorize(&mut self, shift: f64) -> Result<Inertia, Stop> {
        self.meter.check_time()?;
        self.shift = shift;
        self.convexified = false;
        let meter = Arc::clone(&self.meter);
        let parallel = self.layout.analysis.work > PARALLEL_WORK;
        let threads = if parallel { meter.threads() } else { 1 };
        let pivots = meter.time(Work::Factorization, || {
            self.write_diagonal();
            self.system.factorize(self.strategy, threads)
        });
        Ok(match pivots.negative.cmp(&self.layout.dual()) {
            _ if pivots.singular => Inertia::Singular,
            std::cmp::Ordering::Less => Inertia::Singular,
            std::cmp::Ordering::Equal => Inertia::Correct,
            std::cmp::Ordering::Greater => Inertia::Indefinite,
        })
    }

    /// Factorises with the first δ ≥ `least` of the schedule that gives the right inertia, and
    /// returns it.
    pub fn convexify(&mut self, least: f64) -> Result<f64, Stop> {
        let mut shift = least;
        while self.factorize(shift)? != Inertia::Correct {
            shift = match (shift > 0.0, self.last_shift > 0.0) {
                (false, false) => FIRST_SHIFT,
                (true, false) => shift * FIRST_SHIFT_GROWTH,
                (_, true) => (shift * SHIFT_GROWTH)
                    .max(self.last_shift * SHIFT_DECAY)
                    .max(LEAST_SHIFT),
            };
            if shift > LARGEST_SHIFT {
                return Err(Stop::Stalled("no shift made the step's matrix convex"));
            }
        }
        if shift > least {
            self.last_shift = shift;
        }
        self.convexified = true;
        Ok(shift)
    }

    /// Whether the last matrix had the right inertia without a shift.
    pub fn was_convex(&self) -> bool {
        self.convexified && self.shift == 0.0
    }

    /// The δ of the present factors.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// ln|det| of the factorised matrix. Masked rows and variables do not count.
    pub fn log_determinant(&self) -> f64 {
        self.system.log_determinant()
    }

    /// Replaces the right side (a, b) by the solution (x, y), and returns its relative residual.
    ///
    /// Above [`SOLVED`], the rows are inconsistent or the matrix is singular; the solution is then
    /// that of a regularised matrix. It fails only as [`Kkt::convexify`] does.
    pub fn solve(&mut self, x: &mut [f64], y: &mut [f64]) -> Result<f64, Stop> {
        let layout = Arc::clone(&self.layout);
        let position = &layout.analysis.position;
        let nodes = (0..layout.variables).chain(layout.primal()..);
        self.system.right_side.fill(0.0);
        for (node, &value) in nodes.clone().zip(x.iter().chain(&*y)) {
            if self.assembly.present[node] {
                self.system.right_side[position[node] as usize] = value;
            }
        }
        let mut residual = self.refine();
        if residual > SOLVED && self.turn_to_pivoting()? {
            residual = self.refine();
        }
        for (node, value) in nodes.zip(x.iter_mut().chain(y)) {
            *value = self.system.solution[position[node] as usize];
        }
        Ok(residual)
    }

    fn refine(&mut self) -> f64 {
        let target = match self.accuracy {
            Accuracy::Newton => 1e-11,
            Accuracy::Rounding => 1e-16,
        };
        self.meter.time(Work::Solve, || self.system.solve(target))
    }

    /// Factorises again with pivoting, if that is something new.
    fn turn_to_pivoting(&mut self) -> Result<bool, Stop> {
        if self.strategy == Strategy::Pivoting
            || self.layout.analysis.size() > LARGEST_DENSE_FALLBACK
        {
            return Ok(false);
        }
        self.strategy = Strategy::Pivoting;
        // A fixed order whose solves fail may have miscounted the inertia too.
        if self.convexified {
            self.convexify(self.shift)?;
        } else {
            self.factorize(self.shift)?;
        }
        Ok(true)
    }

    fn write_diagonal(&mut self) {
        let (layout, assembly, system) = (&*self.layout, &mut self.assembly, &mut self.system);
        assembly.equilibrate(layout, self.shift);
        let (primal, dual) = match self.strategy {
            Strategy::FixedOrder => (FIXED_ORDER_REGULARIZATION, FIXED_ORDER_REGULARIZATION),
            Strategy::Pivoting => (0.0, PIVOTING_REGULARIZATION),
        };
        for (node, &position) in layout.analysis.position.iter().enumerate() {
            let (position, scale) = (position as usize, assembly.scale[node]);
            let entry = assembly.shifted(layout, node, self.shift);
            let unit = 1.0 / (scale * scale);
            system.values[layout.analysis.triangle.diagonal[position] as usize] = entry;
            system.scale[position] = scale;
            system.regularization[position] = if !assembly.present[node] {
                0.0
            } else if node < layout.primal() {
                primal * unit
            } else if entry < 0.0 && self.accuracy == Accuracy::Rounding {
                0.0
            } else {
                (-dual * unit - entry).min(0.0)
            };
        }
    }
}
