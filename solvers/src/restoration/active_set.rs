//! Restoration for active-set methods: SQP on the summed violation, in which the linear rows are
//! hard and the others elastic.

use super::{CLOSE, CLOSE_STEPS, Feasibility};
use crate::algorithm::{Algorithm, Failure, Step};
use crate::globalization::{Backtracking, is_sufficient};
use crate::hessian::{self, HessianModel};
use crate::kkt::KktError;
use crate::linalg::vector::norm_inf;
use crate::problem::{INTERIOR_MARGIN, Nlp, Point, inside};
use crate::qp::{Limits, Place, Qp, QpStatus::Inconsistent, QpStatus::Solved};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// An inequality is aimed at beyond its limit, by this share of the worst violation, taken
    /// within this range, so that it comes to hold exactly.
    overshoot: f64 = 0.1,
    overshoots: (f64, f64) = (1e-10, 0.01),
    /// No step is longer than this multiple of 1 + ‖x‖∞.
    reach: f64 = 10.0,
    /// The weight of ½‖d‖² falls by this factor after a whole step, down to a share of its first
    /// value. After a failed search it grows by the third factor, at most so often.
    proximity_decay: f64 = 0.1,
    least_proximity: f64 = 1e-12,
    proximity_growth: f64 = 100.0,
    most_attempts: usize = 6,
    /// The shortest share of a step that meets the linearised rows, and of an elastic one.
    shortest_steps: [f64; 2] = [0.1, 2e-4],
    /// A point is stationary if the linearised violation falls by less than this share.
    stationary: f64 = 1e-10,
}

pub struct ActiveSetRestoration {
    params: Parameters,
    target: Feasibility,
    point: Point,
    trial: Point,
    no_multipliers: Vec<f64>,
    qp: Qp,
    hessian: Box<dyn HessianModel>,
    /// Whether the inequalities are aimed at beyond their limits.
    overshoots: bool,
    /// The weight of ½‖d‖² against the violation, or 0 before the first step.
    proximity: f64,
    /// Whether the last linearisation could not be met, so that curvature matters.
    elastic: bool,
    projected: bool,
    close_steps: usize,
}

impl Algorithm for ActiveSetRestoration {
    fn current(&self) -> (&Point, &[f64]) {
        (&self.point, &self.no_multipliers)
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        let first = !std::mem::replace(&mut self.projected, true);
        if first && !Feasibility::LinearRows.holds(nlp, &self.point) {
            return self.project_on_linear_rows(nlp);
        }
        let close = self.target.is_near(nlp, &self.point, CLOSE);
        self.close_steps += usize::from(close);
        let exact = self.violation(nlp, 0.0, &self.point.constraints) == 0.0;
        let tired = close && self.close_steps > CLOSE_STEPS;
        if exact || tired || self.target.holds(nlp, &self.point) {
            return Ok(Step::Finished);
        }
        if let Some(step) = self.lower_violation(nlp)? {
            return Ok(self.advance(step));
        }
        match std::mem::take(&mut self.overshoots) {
            _ if close => Ok(Step::Finished),
            // The margins may be all that cannot be met.
            true => Ok(Step::Again),
            false => Err(self.conflict()),
        }
    }
}

impl ActiveSetRestoration {
    pub fn new(nlp: &mut Nlp, point: Point, target: Feasibility) -> Result<Self, Failure> {
        let hessian = hessian::new(nlp);
        let kkt = nlp.kkt(
            Some(hessian.matrix()),
            nlp.pattern(),
            Qp::accuracy(nlp.pattern()),
        )?;
        Ok(Self {
            params: Parameters::default(),
            target,
            trial: point.clone(),
            point,
            no_multipliers: vec![0.0; nlp.constraints()],
            qp: Qp::new(kkt, nlp.pattern()),
            hessian,
            overshoots: true,
            proximity: 0.0,
            elastic: false,
            projected: false,
            close_steps: 0,
        })
    }

    fn advance(&mut self, step: f64) -> Step {
        std::mem::swap(&mut self.point, &mut self.trial);
        Step::moved(step, self.qp.working_set())
    }

    fn conflict(&self) -> Failure {
        Failure::Conflict(self.qp.multipliers().0.to_vec())
    }

    /// The limits of a row that are aimed at. A restart keeps off linear limits too: where x ≥ y
    /// holds as an equality and the rows are symmetric in both, no gradient would part them again.
    fn aim(&self, nlp: &Nlp, row: usize, margin: f64) -> (f64, f64) {
        let (lower, upper) = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
        let aimed_inside = !nlp.linear[row] || self.target == Feasibility::AllRows;
        let margin = margin.min(0.25 * (upper - lower)) * f64::from(aimed_inside);
        match self.target.covers(nlp, row) {
            true => (lower + margin, upper - margin),
            false => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    /// The summed distance of the nonlinear rows from their aims, for these values.
    fn violation(&self, nlp: &Nlp, margin: f64, values: &[f64]) -> f64 {
        let distance = |row: usize| {
            let (lower, upper) = self.aim(nlp, row, margin);
            (lower - values[row]).max(values[row] - upper).max(0.0)
        };
        let curved = (0..values.len()).filter(|&row| !nlp.linear[row]);
        curved.map(distance).sum()
    }

    /// Moves to the nearest point that keeps the linear rows. That may lie on a bound where the
    /// model is not finite, and is then sought further in.
    fn project_on_linear_rows(&mut self, nlp: &mut Nlp) -> Result<Step, Failure> {
        let (x, zero) = (&self.point.x, vec![0.0; nlp.variables()]);
        let mut limits = Limits::new(nlp.pattern(), f64::INFINITY);
        for row in (0..nlp.constraints()).filter(|&row| nlp.linear[row]) {
            limits.linearize(row, self.point.constraints[row], self.aim(nlp, row, 0.0));
        }
        for margin in [0.0, INTERIOR_MARGIN, INTERIOR_MARGIN.powi(4)] {
            for (j, (&lower, &upper)) in nlp.lower.iter().zip(&nlp.upper).enumerate() {
                limits.lower[j] = inside(lower, lower, upper, margin) - x[j];
                limits.upper[j] = inside(upper, lower, upper, margin) - x[j];
            }
            let program = limits.program(nlp.jacobian(&self.point), &zero, x);
            let conflict = self.qp.solve(&program.with_curvature(None, 1.0))? == Inconsistent;
            self.trial.place(&self.point, 1.0, &self.qp.step, &[]);
            let trial = &mut self.trial;
            if (margin == 0.0 || !conflict) && nlp.evaluate(trial) && nlp.differentiate(trial) {
                let step = self.advance(1.0);
                // Rows that conflict by less than the tolerance are no reason to stop.
                return match conflict && !Feasibility::LinearRows.is_near(nlp, &self.point, 1.0) {
                    true => Err(self.conflict()),
                    false => Ok(step),
                };
            }
        }
        Err(Failure::NotFinite(self.trial.x.clone()))
    }

    /// Leaves a less violated point in `trial`, and returns the step, if there is one.
    fn lower_violation(&mut self, nlp: &mut Nlp) -> Result<Option<f64>, KktError> {
        let (p, values) = (self.params, &self.point.constraints);
        let covered = (0..values.len()).filter(|&row| self.target.covers(nlp, row));
        let worst = (covered.map(|row| nlp.excess(row, values[row]).abs())).fold(0.0, f64::max);
        let overshoot = (p.overshoot * worst).clamp(p.overshoots.0, p.overshoots.1);
        let margin = if self.overshoots { overshoot } else { 0.0 };
        let before = self.violation(nlp, margin, values);
        // At this weight a step as long as the reach costs as much as the whole violation.
        let natural = before / (p.reach * (1.0 + norm_inf(&self.point.x))).powi(2);
        self.proximity = match self.proximity {
            0.0 => natural,
            last => last.max(p.least_proximity * natural),
        };
        // The shortest step that meets the linearised rows comes first, while there is one.
        for elastic in (usize::from(self.elastic)..=p.most_attempts).map(|attempt| attempt > 0) {
            let solved = self.solve(nlp, margin, elastic)?;
            let (step, rows) = (self.qp.step.clone(), nlp.jacobian(&self.point));
            let linear = |row: usize| self.point.constraints[row] + rows.row_dot(row, &step);
            let linear: Vec<f64> = (0..nlp.constraints()).map(linear).collect();
            let gain = before - self.violation(nlp, margin, &linear);
            if solved && elastic && gain <= p.stationary * before {
                break;
            }
            let accepts = |nlp: &mut Nlp, t: f64| {
                self.trial.place(&self.point, t, &step, &[]);
                let finite = nlp.evaluate(&mut self.trial);
                let change = self.violation(nlp, margin, &self.trial.constraints) - before;
                let falls = finite && is_sufficient(change, -t * gain, 0.0);
                Ok(falls && nlp.differentiate(&mut self.trial))
            };
            let search = Backtracking::halving(p.shortest_steps[usize::from(elastic)]);
            if solved && let Some(t) = search.search(nlp, 1.0, accepts)? {
                self.learn(nlp, t);
                return Ok(Some(t));
            }
            if elastic {
                let balance = gain / norm_inf(&step).powi(2).max(f64::MIN_POSITIVE);
                self.proximity = p.proximity_growth * self.proximity.max(balance);
            }
        }
        self.proximity = 0.0;
        Ok(None)
    }

    /// After a step: the curvature and the proximity for the next.
    fn learn(&mut self, nlp: &mut Nlp, t: f64) {
        let missed = |place: &Place| matches!(place, Place::Under | Place::Over);
        self.elastic = self.qp.places().0.iter().any(missed);
        if self.elastic {
            let y = self.qp.multipliers().0;
            self.hessian.update(nlp, &self.point, &self.trial, 0.0, y);
            self.hessian.evaluate(nlp, &self.trial.x, 0.0, y);
        }
        let decay = self.params.proximity_decay;
        self.proximity *= if t == 1.0 { decay } else { t.powi(-2) };
    }

    /// The QP of a step. Says whether it was solved.
    fn solve(&mut self, nlp: &Nlp, margin: f64, elastic: bool) -> Result<bool, KktError> {
        let (x, zero) = (&self.point.x, vec![0.0; nlp.variables()]);
        let radius = self.params.reach * (1.0 + norm_inf(x));
        let mut limits = nlp.step_limits(
            x,
            if elastic {
                radius
            } else {
                self.qp.wall(radius)
            },
        );
        for (row, &value) in self.point.constraints.iter().enumerate() {
            limits.linearize(row, value, self.aim(nlp, row, margin));
        }
        let weight = |&hard: &bool| if hard || !elastic { f64::INFINITY } else { 1.0 };
        limits.weights = nlp.linear.iter().map(weight).collect();
        let hessian = (elastic && self.elastic).then(|| self.hessian.matrix());
        let identity = if elastic { self.proximity } else { 1.0 };
        let program = limits.program(nlp.jacobian(&self.point), &zero, x);
        let status = (self.qp).attempt(&program.with_curvature(hessian, identity))?;
        if status != Solved {
            self.qp.start_from([]);
        }
        Ok(status == Solved)
    }
}
