//! The QP (1.3) that gives the master direction d₀: min ∇Fᵀd + ½dᵀBd with fⱼ + gⱼᵀd ≤ hⱼ.

use super::{FeasibleSqpState, Result, Row, Rows, solver};
use crate::linalg::vector::{add_scaled, dot, largest_of_pairs, norm_2, norm_inf};
use crate::methods::papers::shared::State;
use crate::problem::{Nlp, Side, Source};
use crate::qp::{Limits, Place, Qp, QpStatus};

crate::api::parameters! {
    /// No step is longer than this multiple of 1 + ‖x‖∞, since B may be singular or indefinite.
    reach: f64 = 10.0,
    /// The QP of a large model has no such limit, and is damped if its step is this many times longer.
    far_reach: f64 = 10.0,
    /// A step along negative curvature must descend by this share of that curvature.
    least_descent: f64 = 0.1,
    /// Otherwise B gets a multiple of I, which grows by this factor, at most so often.
    damping_growth: f64 = 4.0,
    most_dampings: usize = 3,
    /// After a step that was cut, this share of it stays.
    damping_decay: f64 = 0.25,
    /// After a failure it shortens a gradient step to this share of the reach, and grows by this.
    damped_share: f64 = 0.1,
    failure_growth: f64 = 100.0,
}

/// A solution of the QP.
#[derive(Default)]
pub struct Master {
    /// d₀, ‖d₀‖ and ‖d₀‖∞.
    pub step: Vec<f64>,
    pub length: f64,
    pub size: f64,
    /// The active set, and the multipliers u.
    pub held: Vec<bool>,
    pub multipliers: Vec<f64>,
    /// ∇Fᵀd₀, and the same negated by the optimality conditions, in which nothing cancels.
    pub slope: f64,
    pub descent: f64,
    /// d₀ᵀBd₀, or the descent if that is not positive.
    pub curvature: f64,
    /// ‖Bd₀‖ ≤ √‖d₀‖, the test of Step 2 that stands in for a bound on B.
    pub is_moderate: bool,
    /// Σuⱼ‖gⱼ‖ over the nonlinear rows, which a unit push of them all costs, and their largest uⱼ.
    pub push_cost: f64,
    pub largest_multiplier: f64,
    /// More damping, if the step needs it.
    wanted_damping: Option<f64>,
}

pub struct MasterQp {
    pub params: Parameters,
    pub solver: Qp,
    /// The rows that it sees, and the last active set.
    pub visible: Vec<bool>,
    pub held: Vec<bool>,
    /// The penalty on violation, if the nonlinear rows are elastic.
    pub elastic: Option<f64>,
    pub damping: f64,
}

impl MasterQp {
    pub fn new(nlp: &mut Nlp, state: &State, rows: &Rows) -> Result<Self> {
        Ok(Self {
            params: Parameters::default(),
            solver: solver(nlp, Some(state.hessian.matrix()), &rows.general)?,
            visible: vec![true; rows.all.len()],
            held: vec![false; rows.all.len()],
            elastic: None,
            damping: 0.0,
        })
    }

    /// The longest step from `x`, in the maximum norm.
    pub fn radius(&self, x: &[f64]) -> f64 {
        self.params.reach * (1.0 + norm_inf(x))
    }

    /// The limit on ‖d‖∞ in the QP itself.
    fn wall(&self, x: &[f64]) -> f64 {
        self.solver.wall(self.radius(x))
    }

    /// After a failure, where ‖∇F‖∞ is this `steepness`.
    pub fn damp(&mut self, steepness: f64, x: &[f64]) {
        let least = steepness / (self.params.damped_share * self.radius(x));
        self.damping = least.max(self.params.failure_growth * self.damping);
        self.solver.start_from([]);
    }
}

impl FeasibleSqpState {
    /// Solves the QP with the rows tightened by any `margins`, and `again` if B is the last one.
    pub fn solve_qp(&mut self, margins: &[f64], again: bool) -> Result<Option<Master>> {
        let (state, rows, qp) = (&self.state, &self.rows, &mut self.qp);
        let (x, sides) = (&state.point.x, &state.constraints);
        let mut limits = rows.limits(sides, qp.wall(x), |i| match qp.visible[i] {
            true => rows.all[i].range(*margins.get(i).unwrap_or(&0.0)),
            false => (f64::NEG_INFINITY, f64::INFINITY),
        });
        if let Some(penalty) = qp.elastic {
            let weigh = |row: &Row| if row.exact { f64::INFINITY } else { penalty };
            limits.weights = rows.all.iter().map(weigh).collect();
        }
        let program = limits.program(rows.matrix(sides), &rows.gradient, x);
        let program = program.with_curvature(Some(state.hessian.matrix()), qp.damping);
        let status = match again {
            true => qp.solver.attempt_again(&program)?,
            false => qp.solver.attempt(&program)?,
        };
        Ok((status == QpStatus::Solved).then(|| self.read(&limits)))
    }

    fn read(&self, limits: &Limits) -> Master {
        let (state, rows, qp) = (&self.state, &self.rows, &self.qp.solver);
        let (step, (of_rows, of_bounds), places) = (&qp.step, qp.multipliers(), qp.places());
        let (reach, radius) = (self.qp.radius(&state.point.x), self.qp.wall(&state.point.x));
        // A variable that only the radius stops holds no row.
        let read = |(i, side): (usize, &Side)| match side.source {
            Source::Row(_) => (places.0[i].is_held(), of_rows[i]),
            Source::Bound(j) => {
                let held = match places.1[j] {
                    Place::Upper => side.sign > 0.0 && limits.upper[j] < radius,
                    Place::Lower => side.sign < 0.0 && limits.lower[j] > -radius,
                    _ => false,
                };
                (held, side.sign * of_bounds[j] * f64::from(held))
            }
        };
        let mut master = Master::default();
        let sides = state.constraints.sides.iter().enumerate();
        (master.held, master.multipliers) = sides.map(read).unzip();
        let mut product = state.hessian.matrix().times(step);
        add_scaled(&mut product, self.qp.damping + qp.shift, step);
        let (bend, length) = (dot(step, &product), norm_2(step));
        let mut descent = bend;
        for (row, multiplier) in rows.all.iter().zip(&master.multipliers) {
            descent += (multiplier * row.slack()).abs();
            if !row.exact {
                master.push_cost += multiplier.abs() * row.norm;
                master.largest_multiplier = master.largest_multiplier.max(multiplier.abs());
            }
        }
        // The slope that is left where the radius stops a variable.
        let stopped = |d: f64, z: f64| if d.abs() >= radius { z.abs() } else { 0.0 };
        let leftover = largest_of_pairs(step, of_bounds, stopped);
        master.wanted_damping = match leftover > 0.0 {
            true => Some(2.0 * leftover / reach),
            false
                if norm_inf(step) > self.qp.params.far_reach * reach
                    && self.qp.solver.is_large() =>
            {
                Some(descent.abs() * norm_inf(step) / (length * length * reach))
            }
            false => (descent < -self.qp.params.least_descent * bend)
                .then(|| -2.0 * bend / (length * length)),
        };
        descent += leftover * radius.min(f64::MAX);
        master.curvature = if bend > 0.0 { bend } else { descent.max(0.0) };
        master.is_moderate = norm_2(&product) <= length.sqrt();
        (master.slope, master.descent) = (dot(&rows.gradient, step), descent);
        (master.length, master.size, master.step) = (length, norm_inf(step), step.clone());
        master
    }

    /// Solves the QP, `again` if only its limits or ∇F have changed, and damps B until the step is
    /// short and downhill.
    pub fn solve_master(&mut self, mut again: bool) -> Result<Option<Master>> {
        let (p, mut dampings) = (self.qp.params, 0);
        loop {
            let master = self.solve_qp(&[], std::mem::take(&mut again))?;
            // Rounding can cost BFGS its definiteness.
            let hessian = &mut self.state.hessian;
            if hessian.is_positive_definite() && self.qp.solver.shift > 0.0 && hessian.reset() {
                continue;
            }
            let wanted = master.as_ref().and_then(|master| master.wanted_damping);
            let Some(damping) = wanted.filter(|_| dampings < p.most_dampings) else {
                return Ok(master);
            };
            self.qp.damping = damping.max(p.damping_growth * self.qp.damping);
            dampings += 1;
        }
    }

    /// Shows the QP the hidden rows that this step crosses. Says whether there were any.
    pub fn reveal_crossed_rows(&mut self, step: &[f64]) -> bool {
        let mut revealed = false;
        for (i, visible) in self.qp.visible.iter_mut().enumerate().filter(|row| !*row.1) {
            *visible = self.state.constraints.matrix().row_dot(i, step) > self.rows.all[i].slack();
            revealed |= *visible;
        }
        revealed
    }

    /// The test ∇Fᵀ`along` ≤ −max(‖d₀‖, ‖`whole`‖)^δ.
    pub fn is_steep(&self, master: &Master, along: &[f64], whole: &[f64]) -> bool {
        self.slope(along) <= -(master.length.max(norm_2(whole))).powf(self.params.steep_exponent)
    }
}
