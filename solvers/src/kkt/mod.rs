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
mod shift;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use assembly::Blocks;
pub use layout::{Layout, Layouts};

use crate::linalg::{Pivoting, System};
use crate::meter::{Meter, Work};
use crate::stop::Stop;
use assembly::Assembly;

/// The pivot thresholds, from fast to careful. A solve that fails moves on to the next.
const THRESHOLDS: [f64; 3] = [1e-8, 1e-4, 0.05];
/// After care has not helped, so many failed solves pass before it is tried again.
const EXCUSED_SOLVES: usize = 20;
/// Up to this size careful pivoting costs next to nothing.
const ALWAYS_CAREFUL: usize = 40;
/// What the factors get on the scaled diagonal of rows, once these have proved to be dependent.
/// Refinement takes it out.
const REGULARIZATIONS: [f64; 4] = [0.0, 1e-12, 1e-10, 1e-8];
/// Up to so many multiplications a node, delayed pivots cost less than the refinement that makes
/// up for enlarged ones. On a mesh they can cost ten times the work.
const CHEAP_DELAYS: f64 = 300.0;
/// A solve with a larger relative residual has failed.
pub const SOLVED: f64 = 1e-7;

/// Multiplications in a factorisation from which a second thread pays.
const PARALLEL_WORK: f64 = 5e7;

const LARGEST_SHIFT: f64 = 1e40;
/// A wrong inertia at this shift is more likely the work of unstable pivots.
const SUSPECT_SHIFT: f64 = 1e8;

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
    /// As `Newton`, for a method that checks its steps anyway: once factors have solved one right
    /// side exactly, they are trusted with the next.
    Direction,
    /// Enough for Newton's method to converge quadratically.
    Newton,
    /// To rounding: a feasible method keeps slacks near 1e-16 positive.
    Rounding,
}

pub struct Kkt {
    layout: Arc<Layout>,
    assembly: Assembly,
    system: System,
    meter: Arc<Meter>,
    accuracy: Accuracy,
    /// Indices into [`THRESHOLDS`] and [`REGULARIZATIONS`].
    care: usize,
    dependence: usize,
    /// Failed solves that will not lead to more care.
    excused: usize,
    delays: bool,
    shift: f64,
    /// The last positive shift that gave the right inertia, or 0.
    last_shift: f64,
    /// Whether the present factors come from [`Kkt::convexify`].
    convexified: bool,
}

impl Kkt {
    pub fn new(layout: Arc<Layout>, accuracy: Accuracy, meter: Arc<Meter>) -> Self {
        let mut system = System::new(Arc::clone(&layout.analysis));
        for &position in &layout.analysis.position[layout.primal()..] {
            system.dual[position as usize] = true;
        }
        Self {
            assembly: Assembly::new(&layout),
            care: match layout.analysis.size() <= ALWAYS_CAREFUL {
                true => THRESHOLDS.len() - 1,
                false => 0,
            },
            dependence: 0,
            excused: 0,
            delays: layout.analysis.work <= CHEAP_DELAYS * layout.analysis.size() as f64
                || layout.analysis.groups.len() == 1,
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

    /// From now on, lessens δ for variables whose curvature has always been far below the others'.
    /// One δ for all would freeze the flat ones of a badly scaled problem (Marquardt).
    pub fn weigh_shift(&mut self) {
        self.assembly.weigh_shift(self.layout.variables);
    }

    /// Factorises with δ = `shift`. It fails only when the time is up.
    pub fn factorize(&mut self, shift: f64) -> Result<Inertia, Stop> {
        self.convexified = false;
        self.factorize_until(shift, usize::MAX)
    }

    fn factorize_until(&mut self, shift: f64, most_negative: usize) -> Result<Inertia, Stop> {
        self.shift = shift;
        let meter = Arc::clone(&self.meter);
        let parallel = self.layout.analysis.work > PARALLEL_WORK;
        loop {
            meter.check_time()?;
            let pivoting = Pivoting {
                threshold: THRESHOLDS[self.care],
                delays: self.delays,
                most_negative,
                threads: if parallel { meter.threads() } else { 1 },
            };
            let pivots = meter.time(Work::Factorization, || {
                self.write_diagonal();
                self.system
                    .factorize(pivoting, REGULARIZATIONS[self.dependence])
            });
            match pivots.negative.cmp(&self.layout.dual()) {
                _ if pivots.singular => return Ok(Inertia::Singular),
                std::cmp::Ordering::Equal => return Ok(Inertia::Correct),
                std::cmp::Ordering::Greater => return Ok(Inertia::Indefinite),
                // Only rounding can make the pivot of a dependent row positive.
                std::cmp::Ordering::Less if self.dependence + 1 < REGULARIZATIONS.len() => {
                    self.dependence += 1;
                }
                std::cmp::Ordering::Less => return Ok(Inertia::Singular),
            }
        }
    }

    /// Factorises with the first δ ≥ `least` of the schedule that gives the right inertia, and
    /// returns it.
    pub fn convexify(&mut self, least: f64) -> Result<f64, Stop> {
        let mut shift = least;
        self.convexified = false;
        while self.factorize_until(shift, self.layout.dual())? != Inertia::Correct {
            shift = shift::after(shift, self.last_shift);
            if shift > SUSPECT_SHIFT && self.care == 0 && self.raise_care() {
                shift = least;
            } else if shift > LARGEST_SHIFT {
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
        let (of_x, of_y) = (
            0..layout.variables,
            layout.primal()..layout.primal() + layout.rows,
        );
        let position = &layout.analysis.position;
        if layout.links > 0 {
            self.system.right_side.fill(0.0);
        }
        for (nodes, values) in [(of_x.clone(), &*x), (of_y.clone(), &*y)] {
            let places = position[nodes.clone()]
                .iter()
                .zip(&self.assembly.present[nodes]);
            for ((&place, &present), &value) in places.zip(values) {
                self.system.right_side[place as usize] = if present { value } else { 0.0 };
            }
        }
        let mut residual = self.refine();
        if residual > SOLVED && self.excused > 0 {
            self.excused -= 1;
        } else if residual > SOLVED {
            let before = (self.care, self.delays);
            while residual > SOLVED && self.take_more_care()? {
                residual = self.refine();
            }
            if residual > SOLVED {
                // The matrix is singular, and care would only slow the next ones down.
                ((self.care, self.delays), self.excused) = (before, EXCUSED_SOLVES);
            }
        }
        for (nodes, values) in [(of_x, x), (of_y, y)] {
            for (&place, value) in position[nodes].iter().zip(values) {
                *value = self.system.solution[place as usize];
            }
        }
        Ok(residual)
    }

    fn refine(&mut self) -> f64 {
        self.meter.time(Work::Solve, || match self.accuracy {
            Accuracy::Direction if self.system.exact => {
                self.system.solve_unchecked();
                0.0
            }
            Accuracy::Direction => self.system.solve(1e-10),
            Accuracy::Newton => self.system.solve(1e-11),
            Accuracy::Rounding => self.system.solve(1e-16),
        })
    }

    /// Moves on to stricter pivoting, if there is any.
    fn raise_care(&mut self) -> bool {
        let possible = !self.delays || self.care + 1 < THRESHOLDS.len();
        self.care += usize::from(possible && self.delays);
        self.delays = true;
        possible
    }

    /// Factorises again with stricter pivoting, if there is any.
    fn take_more_care(&mut self) -> Result<bool, Stop> {
        if !self.raise_care() {
            return Ok(false);
        }
        // Pivots whose solves fail may have miscounted the inertia too.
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
        for (node, &position) in layout.analysis.position.iter().enumerate() {
            let diagonal = layout.analysis.triangle.diagonal(position as usize);
            system.values[diagonal] = assembly.shifted(layout, node, self.shift);
            system.scale[position as usize] = assembly.scale[node];
        }
    }
}
