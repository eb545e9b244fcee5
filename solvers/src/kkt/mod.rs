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
mod parameters;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use assembly::Blocks;
pub use layout::{Layout, Layouts};

use crate::api::{Statistics, TimeUp, Work};
use crate::linalg::{Pivoting, System, TooLarge};
use assembly::Assembly;
use parameters::Parameters;

/// A solve with a larger relative residual has failed.
pub const SOLVED: f64 = 1e-7;

/// Why there are no factors.
#[derive(Clone, Copy, Debug)]
pub enum KktError {
    TimeUp,
    /// No shift gave the right inertia.
    NotConvex,
    TooLarge(TooLarge),
}

impl From<TimeUp> for KktError {
    fn from(_: TimeUp) -> Self {
        Self::TimeUp
    }
}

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
    params: Parameters,
    layout: Arc<Layout>,
    assembly: Assembly,
    system: System,
    statistics: Arc<Statistics>,
    accuracy: Accuracy,
    /// Indices into the thresholds and the regularisations.
    pivot_level: usize,
    regularization_level: usize,
    /// Failed solves that will not lead to more pivot_level.
    excused: usize,
    delays: bool,
    shift: f64,
    /// The last positive shift that gave the right inertia, or 0.
    last_shift: f64,
    /// Whether the present factors come from [`Kkt::correct_inertia`].
    corrected: bool,
}

impl Kkt {
    pub fn new(layout: Arc<Layout>, accuracy: Accuracy, statistics: Arc<Statistics>) -> Self {
        let mut system = System::new(Arc::clone(&layout.analysis));
        for &position in &layout.analysis.position[layout.primal()..] {
            system.dual[position as usize] = true;
        }
        let mut kkt = Self {
            params: Parameters::default(),
            assembly: Assembly::new(&layout),
            pivot_level: 0,
            regularization_level: 0,
            excused: 0,
            delays: false,
            layout,
            system,
            statistics,
            accuracy,
            shift: 0.0,
            last_shift: 0.0,
            corrected: false,
        };
        kkt.restart();
        kkt
    }

    /// Forgets what earlier matrices have needed.
    pub fn restart(&mut self) {
        let (p, analysis) = (&self.params, &self.layout.analysis);
        self.pivot_level = match analysis.size() <= p.always_strict {
            true => p.thresholds.len() - 1,
            false => 0,
        };
        self.delays =
            analysis.work <= p.cheap_delays * analysis.size() as f64 || analysis.groups.len() <= 1;
        (self.regularization_level, self.excused) = (0, 0);
        (self.shift, self.last_shift, self.corrected) = (0.0, 0.0, false);
        self.assembly.forget_curvature();
    }

    /// A solve that fails then says so at once, for a caller that has another way to go.
    pub fn keep_pivoting(&mut self) {
        self.excused = usize::MAX;
    }

    /// Takes at once the memory that other values, and so other pivots, may need.
    pub fn reserve(&mut self) {
        self.system.reserve();
        self.assembly.reserve(self.layout.variables);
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
    pub fn factorize(&mut self, shift: f64) -> Result<Inertia, KktError> {
        self.corrected = false;
        self.factorize_until(shift, usize::MAX)
    }

    fn factorize_until(&mut self, shift: f64, most_negative: usize) -> Result<Inertia, KktError> {
        self.shift = shift;
        let statistics = Arc::clone(&self.statistics);
        let parallel = self.layout.analysis.work > self.params.parallel_work;
        loop {
            statistics.check_time()?;
            let pivoting = Pivoting {
                threshold: self.params.thresholds[self.pivot_level],
                delays: self.delays,
                most_negative,
                threads: if parallel { statistics.threads() } else { 1 },
            };
            let pivots = statistics.time(Work::Factorization, || {
                self.write_diagonal();
                self.system.factorize(
                    pivoting,
                    self.params.regularizations[self.regularization_level],
                )
            });
            match pivots.negative.cmp(&self.layout.dual()) {
                _ if pivots.singular => return Ok(Inertia::Singular),
                std::cmp::Ordering::Equal => return Ok(Inertia::Correct),
                std::cmp::Ordering::Greater => return Ok(Inertia::Indefinite),
                // Only rounding can make the pivot of a dependent row positive.
                std::cmp::Ordering::Less
                    if self.regularization_level + 1 < self.params.regularizations.len() =>
                {
                    self.regularization_level += 1;
                }
                std::cmp::Ordering::Less => return Ok(Inertia::Singular),
            }
        }
    }

    /// Factorises with the first δ ≥ `least` of the schedule that gives the right inertia, and
    /// returns it.
    pub fn correct_inertia(&mut self, least: f64) -> Result<f64, KktError> {
        let mut shift = least;
        self.corrected = false;
        while self.factorize_until(shift, self.layout.dual())? != Inertia::Correct {
            shift = self.params.next_shift(shift, self.last_shift);
            if shift > self.params.suspect_shift
                && self.pivot_level == 0
                && self.raise_pivot_level()
            {
                shift = least;
            } else if shift > self.params.largest_shift {
                return Err(KktError::NotConvex);
            }
        }
        if shift > least {
            self.last_shift = shift;
        }
        self.corrected = true;
        Ok(shift)
    }

    /// Whether the last matrix had the right inertia without a shift.
    pub fn was_convex(&self) -> bool {
        self.corrected && self.shift == 0.0
    }

    /// The δ of the present factors.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// ln|det| of the factorised matrix. Masked rows and variables do not count.
    pub fn log_determinant(&self) -> f64 {
        self.system.log_determinant()
    }

    /// The variables' part of the inverse's diagonal. No refinement can mend it, so the matrix is
    /// factorised anew with the strictest pivoting.
    pub fn inverse_diagonal(&mut self) -> Result<Vec<f64>, KktError> {
        while self.raise_pivot_level() {}
        self.factorize(self.shift)?;
        let diagonal = self.system.inverse_diagonal();
        let places = self
            .layout
            .analysis
            .position
            .iter()
            .zip(&self.assembly.present);
        let entry =
            |(&place, &present): (&u32, &bool)| f64::from(present) * diagonal[place as usize];
        Ok(places.take(self.layout.variables).map(entry).collect())
    }

    /// Replaces the right side (a, b) by the solution (x, y), and returns its relative residual.
    ///
    /// Above [`SOLVED`], the rows are inconsistent or the matrix is singular; the solution is then
    /// that of a regularised matrix. It fails only as [`Kkt::correct_inertia`] does.
    pub fn solve(&mut self, x: &mut [f64], y: &mut [f64]) -> Result<f64, KktError> {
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
            let before = (self.pivot_level, self.delays);
            while residual > SOLVED && self.refactorize_stricter()? {
                residual = self.refine();
            }
            if residual > SOLVED {
                // The matrix is singular, and stricter pivoting would only slow the next ones down.
                ((self.pivot_level, self.delays), self.excused) =
                    (before, self.params.excused_solves);
            }
        }
        for (nodes, values) in [(of_x, x), (of_y, y)] {
            for (&place, value) in position[nodes].iter().zip(values) {
                *value = self.system.solution[place as usize];
            }
        }
        Ok(residual)
    }

    /// Factorises [I Aᵀ; A −D] on the working rows, whose solves are projections: the right side
    /// (−g, 0) gives the least-squares multipliers of a gradient g. Says whether it is regular.
    pub fn factorize_projection(&mut self, blocks: Blocks<'_>) -> Result<bool, KktError> {
        self.assemble(Blocks {
            identity: 1.0,
            ..blocks
        });
        Ok(self.factorize(0.0)? == Inertia::Correct)
    }

    fn refine(&mut self) -> f64 {
        self.statistics.time(Work::Solve, || match self.accuracy {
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
    fn raise_pivot_level(&mut self) -> bool {
        let possible = !self.delays || self.pivot_level + 1 < self.params.thresholds.len();
        self.pivot_level += usize::from(possible && self.delays);
        self.delays = true;
        possible
    }

    /// Factorises again with stricter pivoting, if there is any.
    fn refactorize_stricter(&mut self) -> Result<bool, KktError> {
        if !self.raise_pivot_level() {
            return Ok(false);
        }
        // Pivots whose solves fail may have miscounted the inertia too.
        if self.corrected {
            self.correct_inertia(self.shift)?;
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
