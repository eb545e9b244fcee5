//! The QP (1.3) that gives the master direction d₀: min ∇Fᵀd + ½dᵀBd with fⱼ + gⱼᵀd ≤ hⱼ.

use super::Frame;
use super::limits::Limits;
use super::rows::{Kind, Row};
use crate::Hessian;
use crate::methods::survey::Regime;
use crate::qp::{Finding, Program};
use crate::stop::Stop;
use crate::vector::{dot, norm_2, norm_inf};

/// The QP is solved again at most this often for each of: damping, prices.
const MOST_ADJUSTMENTS: usize = 3;
const DAMPING_GROWTH: f64 = 4.0;
/// A step along negative curvature must descend by this share of that curvature.
const LEAST_DESCENT: f64 = 0.1;
/// Multipliers this many times the gradient show rows that nearly contradict each other.
const HUGE_MULTIPLIER: f64 = 1e4;
const SMALL_VIOLATION: f64 = 1e-4;
/// An elastic row costs at least this many times the gradient, and twice the last penalty.
const ELASTIC_WEIGHT: f64 = 20.0;
const LARGEST_WEIGHT: f64 = 1e10;

/// A solution of the QP.
pub struct Master {
    /// d₀, ‖d₀‖ and ‖d₀‖∞.
    pub step: Vec<f64>,
    pub length: f64,
    pub size: f64,
    /// The working set A, and the multipliers u.
    pub held: Vec<bool>,
    pub multipliers: Vec<f64>,
    /// ∇Fᵀd₀.
    pub slope: f64,
    /// The same negated, by the optimality conditions, in which nothing cancels.
    pub descent: f64,
    /// d₀ᵀBd₀, or the descent if that is not positive.
    pub curvature: f64,
    /// ‖Bd₀‖.
    pub force: f64,
    /// Σuⱼ‖gⱼ‖ over the pushed rows: what it costs to move a unit away from them all.
    pub pressure: f64,
    /// The largest multiplier of a nonlinear row, and the rounding of their summed violation.
    pub largest_multiplier: f64,
    pub gain_noise: f64,
    /// The price of violation, if the rows had to be made elastic.
    pub elastic: Option<f64>,
    /// More damping, if the step needs it.
    wanted_damping: Option<f64>,
}

impl Frame<'_, '_> {
    /// Solves the QP and reports the iterate with its multipliers.
    pub fn solve_master(&mut self) -> Result<Option<Master>, Stop> {
        let master = self.solve_adjusted()?;
        self.health.unsolved = master.is_none();
        if let Some(master) = &master {
            self.held.clone_from(&master.held);
            if !self.published {
                self.noise = self.merit_noise(master);
                self.health.futile = master.descent <= self.noise;
            }
            let prices = master.multipliers.iter().zip(&self.rows.all);
            let of_sides: Vec<f64> = prices.map(|(u, row)| u - row.price).collect();
            (self.rows.sides).row_multipliers(&of_sides, &mut self.reporter.multipliers);
        }
        self.report(master.as_ref().map_or(f64::INFINITY, |it| it.descent))?;
        Ok(master.filter(|_| !self.is_stuck()))
    }

    /// Solves it again with each row tightened by its `margin`.
    pub fn solve_tightened(
        &mut self,
        margin: impl Fn(usize) -> f64,
    ) -> Result<Option<Master>, Stop> {
        self.solve_qp(&margin, None, true)
    }

    fn solve_adjusted(&mut self) -> Result<Option<Master>, Stop> {
        let (mut dampings, mut raises, mut elastic, mut again) = (0, 0, None, false);
        loop {
            let master = self.solve_qp(&|_| 0.0, elastic, std::mem::take(&mut again))?;
            if self.run.options.hessian == Hessian::Bfgs
                && self.qp.shift > 0.0
                && self.hessian.reset()
            {
                // Rounding has cost BFGS its definiteness.
                continue;
            }
            if elastic.is_none() && self.needs_elastic_rows(master.as_ref()) {
                let gradient = norm_inf(&self.gradient).max(1.0);
                let weight = (2.0 * self.penalty).max(ELASTIC_WEIGHT * gradient);
                elastic = Some(weight.min(LARGEST_WEIGHT * gradient));
                continue;
            }
            let Some(master) = master else {
                return Ok(None);
            };
            if let Some(damping) = master
                .wanted_damping
                .filter(|_| dampings < MOST_ADJUSTMENTS)
            {
                self.damping = damping.max(DAMPING_GROWTH * self.damping);
                dampings += 1;
            } else if self.published {
                return Ok(Some(master));
            } else if self.reveal_crossed_rows(&master.step) {
                again = true;
            } else if raises < MOST_ADJUSTMENTS && self.raise_prices(&master) {
                (raises, again) = (raises + 1, true);
            } else {
                self.health.strained = raises == MOST_ADJUSTMENTS || elastic.is_some();
                return Ok(Some(master));
            }
        }
    }

    /// Only the penalty method can meet an inconsistent QP: for the others d = 0 is feasible.
    fn needs_elastic_rows(&self, master: Option<&Master>) -> bool {
        let huge = |master: &Master| {
            master.largest_multiplier > HUGE_MULTIPLIER * norm_inf(&self.gradient).max(1.0)
                && self.rows.violation() > SMALL_VIOLATION
        };
        self.regime == Regime::Penalty && !self.published && master.is_none_or(huge)
    }

    fn reveal_crossed_rows(&mut self, step: &[f64]) -> bool {
        let mut revealed = false;
        for (index, visible) in self.visible.iter_mut().enumerate().filter(|row| !*row.1) {
            *visible = self.rows.matrix().row_dot(index, step) > self.rows.all[index].slack();
            revealed |= *visible;
        }
        revealed
    }

    fn solve_qp(
        &mut self,
        margin: &dyn Fn(usize) -> f64,
        elastic: Option<f64>,
        same_matrix: bool,
    ) -> Result<Option<Master>, Stop> {
        let definite = matches!(self.run.options.hessian, Hessian::Bfgs | Hessian::Lbfgs);
        let radius = match self.published && definite {
            true => f64::INFINITY,
            false => self.radius(),
        };
        let limits = Limits::new(&self.rows, radius, |index| match self.visible[index] {
            true => range(&self.rows.all[index], margin(index)),
            false => (f64::NEG_INFINITY, f64::INFINITY),
        });
        let weights = elastic.map(|weight| {
            let weigh = |row: &Row| if row.linear { f64::INFINITY } else { weight };
            self.rows.all.iter().map(weigh).collect::<Vec<f64>>()
        });
        let program = Program {
            curvature: Some(&self.hessian.matrix),
            identity: self.damping,
            weights: weights.as_deref(),
            ..limits.program(&self.rows, &self.gradient, &self.point.x)
        };
        let finding = match same_matrix {
            true => self.qp.attempt_again(&program)?,
            false => self.qp.attempt(&program)?,
        };
        let solved = finding == Finding::Solved;
        Ok(solved.then(|| self.read_master(&program, &limits, radius, elastic)))
    }

    fn read_master(
        &self,
        program: &Program<'_>,
        limits: &Limits,
        radius: f64,
        elastic: Option<f64>,
    ) -> Master {
        let step = self.qp.step.clone();
        let (held, multipliers) = limits.read(&self.rows, &self.qp, radius);
        let mut product = vec![0.0; step.len()];
        program.multiply(self.qp.shift, &step, &mut product);
        let (bend, length) = (dot(&step, &product), norm_2(&step));
        let (mut descent, mut pressure, mut largest, mut gain_noise) = (bend, 0.0, 0f64, 0.0);
        for (row, multiplier) in self.rows.all.iter().zip(&multipliers) {
            descent += (multiplier * row.slack()).abs();
            if !row.linear {
                pressure += multiplier.abs() * row.norm;
                largest = largest.max(multiplier.abs());
                gain_noise += row.noise;
            }
        }
        // The slope that is left where the radius stops a variable.
        let stopped = step.iter().zip(self.qp.multipliers().1);
        let leftover = stopped.fold(0f64, |most, (d, z)| match d.abs() >= radius {
            true => most.max(z.abs()),
            false => most,
        });
        let wanted_damping = match leftover > 0.0 {
            true => Some(2.0 * leftover / radius),
            false => (descent < -LEAST_DESCENT * bend).then(|| -2.0 * bend / (length * length)),
        };
        descent += leftover * radius.min(f64::MAX);
        Master {
            length,
            size: norm_inf(&step),
            held,
            multipliers,
            slope: self.slope(&step),
            descent,
            curvature: if bend > 0.0 { bend } else { descent.max(0.0) },
            force: norm_2(&product),
            pressure,
            largest_multiplier: largest,
            gain_noise,
            elastic,
            wanted_damping,
            step,
        }
    }
}

/// The range of gⱼᵀd. The rounding of linear rows is left as it is, since dependent ones could not
/// all be rid of theirs.
pub fn range(row: &Row, margin: f64) -> (f64, f64) {
    let rounding = row.linear && row.value.abs() <= row.noise;
    match row.kind {
        Kind::Equality if rounding => (0.0, 0.0),
        Kind::Equality => (-row.value, -row.value),
        _ if rounding => (f64::NEG_INFINITY, row.slack().max(0.0) - margin),
        _ => (f64::NEG_INFINITY, row.slack() - margin),
    }
}
