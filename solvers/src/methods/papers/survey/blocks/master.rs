//! The QP (1.3) that gives the master direction d₀: min ∇Fᵀd + ½dᵀBd with fⱼ + gⱼᵀd ≤ hⱼ.

use super::FeasibleSqpState;
use super::rows::{Row, Rows};
use crate::kkt::{Accuracy, KktError};
use crate::linalg::vector::{add_scaled, dot, norm_2, norm_inf};
use crate::methods::papers::shared::State;
use crate::problem::{Nlp, Side, Source};
use crate::qp::{Limits, Place, Program, Qp, QpStatus};

crate::api::parameters! {
    /// No step is longer than this multiple of 1 + ‖x‖∞, since B may be singular or indefinite.
    reach: f64 = 10.0,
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
    /// Σuⱼ‖gⱼ‖ over the nonlinear rows, which a unit step away from them all costs, and their largest uⱼ.
    pub push_cost: f64,
    pub largest_multiplier: f64,
    /// More damping, if the step needs it.
    wanted_damping: Option<f64>,
}

pub struct MasterQp {
    pub params: Parameters,
    qp: Qp,
    /// The rows that it sees, and the last active set.
    pub visible: Vec<bool>,
    pub held: Vec<bool>,
    /// The penalty on violation, if the nonlinear rows are elastic.
    pub elastic: Option<f64>,
    damping: f64,
}

impl MasterQp {
    pub fn new(nlp: &mut Nlp, state: &State, rows: &Rows) -> Result<Self, KktError> {
        let kkt = nlp.kkt(
            Some(state.hessian.matrix()),
            &rows.general,
            Accuracy::Newton,
        )?;
        Ok(Self {
            params: Parameters::default(),
            qp: Qp::new(kkt, &rows.general),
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

    pub fn shift(&self) -> f64 {
        self.qp.shift
    }

    pub fn note_step(&mut self, t: f64) {
        self.damping *= self.params.damping_decay * f64::from(t < 1.0);
    }

    /// After a failure, where ‖∇F‖∞ is this `steepness`.
    pub fn damp(&mut self, steepness: f64, x: &[f64]) {
        let least = steepness / (self.params.damped_share * self.radius(x));
        self.damping = least.max(self.params.failure_growth * self.damping);
        self.qp.start_from([]);
    }

    /// Solves it with each row tightened by its `margin`, and `again` if its matrix is the last one.
    pub fn solve(
        &mut self,
        state: &State,
        rows: &Rows,
        margin: impl Fn(usize) -> f64,
        again: bool,
    ) -> Result<Option<Master>, KktError> {
        let (x, sides, radius) = (
            &state.point.x,
            &state.constraints,
            self.radius(&state.point.x),
        );
        let mut limits = rows.limits(sides, radius, |i| match self.visible[i] {
            true => rows.all[i].range(margin(i)),
            false => (f64::NEG_INFINITY, f64::INFINITY),
        });
        if let Some(penalty) = self.elastic {
            let weigh = |row: &Row| if row.exact { f64::INFINITY } else { penalty };
            limits.weights = rows.all.iter().map(weigh).collect();
        }
        let program = Program {
            hessian: Some(state.hessian.matrix()),
            identity: self.damping,
            ..limits.program(rows.matrix(sides), &rows.gradient, x)
        };
        let status = if again {
            Qp::attempt_again
        } else {
            Qp::attempt
        }(&mut self.qp, &program)?;
        Ok((status == QpStatus::Solved).then(|| self.read(state, rows, &limits, radius)))
    }

    fn read(&self, state: &State, rows: &Rows, limits: &Limits, radius: f64) -> Master {
        let (step, (of_rows, of_bounds), places) =
            (&self.qp.step, self.qp.multipliers(), self.qp.places());
        // A variable that only the radius stops holds no row.
        let read = |(i, side): (usize, &Side)| match side.source {
            Source::Row(_) => (places.0[i].is_held(), of_rows[i]),
            Source::Bound(j) => {
                let (place, limit) = if side.sign > 0.0 {
                    (Place::Upper, limits.upper[j])
                } else {
                    (Place::Lower, -limits.lower[j])
                };
                let held = places.1[j] == place && limit < radius;
                (held, side.sign * of_bounds[j] * f64::from(held))
            }
        };
        let mut master = Master::default();
        (master.held, master.multipliers) =
            state.constraints.sides.iter().enumerate().map(read).unzip();
        let mut product = state.hessian.matrix().times(step);
        add_scaled(&mut product, self.damping + self.qp.shift, step);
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
        let stopped = step
            .iter()
            .zip(of_bounds)
            .filter(|(d, _)| d.abs() >= radius);
        let leftover = stopped.fold(0f64, |most, (_, z)| most.max(z.abs()));
        master.wanted_damping = match leftover > 0.0 {
            true => Some(2.0 * leftover / radius),
            false => (descent < -self.params.least_descent * bend)
                .then(|| -2.0 * bend / (length * length)),
        };
        master.descent = descent + leftover * radius.min(f64::MAX);
        master.curvature = if bend > 0.0 {
            bend
        } else {
            master.descent.max(0.0)
        };
        master.is_moderate = norm_2(&product) <= length.sqrt();
        master.slope = dot(&rows.gradient, step);
        (master.length, master.size, master.step) = (length, norm_inf(step), step.clone());
        master
    }
}

impl FeasibleSqpState {
    /// Solves the QP, `again` if only its limits or ∇F have changed, and damps B until the step is
    /// short and downhill.
    pub fn solve_master(&mut self, mut again: bool) -> Result<Option<Master>, KktError> {
        let (p, mut dampings) = (self.qp.params, 0);
        loop {
            let master =
                (self.qp).solve(&self.state, &self.rows, |_| 0.0, std::mem::take(&mut again))?;
            // Rounding can cost BFGS its definiteness.
            let hessian = &mut self.state.hessian;
            if hessian.is_positive_definite() && self.qp.shift() > 0.0 && hessian.reset() {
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
