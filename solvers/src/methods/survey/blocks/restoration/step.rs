//! The steps of phase 1, each from a QP in which the linear rows are hard and the others elastic.

use super::Restoration;
use crate::hessian::HessianModel;
use crate::kkt::Accuracy;
use crate::methods::survey::blocks::{ARMIJO, BACKTRACK, REACH};
use crate::prepare::{INTERIOR_MARGIN, inside};
use crate::qp::{Finding, Place, Program, Qp};
use crate::stop::Stop;
use crate::vector::{add_scaled, all_finite, norm_inf};

/// The nearest point on the linear rows may lie on a bound where the model is not finite. It is
/// then sought this far inside the bounds.
const MARGINS: [f64; 3] = [0.0, INTERIOR_MARGIN, 1e-8];
/// The weight of ½‖d‖² falls by this factor after a whole step, down to a share of its first value.
const PROXIMITY_DECAY: f64 = 0.1;
const LEAST_PROXIMITY: f64 = 1e-12;
const PROXIMITY_GROWTH: f64 = 100.0;
const MOST_ATTEMPTS: usize = 6;
/// How often an elastic step is halved, and one that meets the linearised rows.
const HALVINGS: i32 = 12;
const NEWTON_HALVINGS: i32 = 3;
/// A point is stationary if the linearised violation falls by less than this share.
const STATIONARY: f64 = 1e-10;
/// After a whole step that gains less than this share, one step goes without curvature if that
/// needed a shift. Products of variables need a large one, which slows every variable down.
const SMALL_GAIN: f64 = 1e-3;

/// What one QP asks.
struct Request<'a> {
    gradient: &'a [f64],
    /// The values that the rows are linearised from, or `None` to leave the nonlinear ones out.
    values: Option<&'a [f64]>,
    /// Whether the nonlinear rows may be missed, at a price.
    elastic: bool,
    /// The distance to keep from the bounds.
    margin: f64,
}

impl Restoration<'_, '_> {
    /// Moves to the nearest point that keeps the linear rows.
    pub(super) fn project_on_linear_rows(&mut self) -> Result<(), Stop> {
        let (model, values) = (&self.run.model, &self.point.constraints);
        let holds = |row: usize| model.excess(row, values[row]).abs() <= self.noise(row);
        if !self.reports || (0..model.rows()).all(|row| !model.linear[row] || holds(row)) {
            return Ok(());
        }
        let zero = vec![0.0; self.point.x.len()];
        let mut failure = Stop::Stalled("no point was found that satisfies the linear constraints");
        for margin in MARGINS {
            let finding = self.project(&zero, margin)?;
            let usable = finding.is_some() && self.run.model.differentiate(&mut self.trial);
            match finding {
                Some(Finding::Inconsistent) if margin > 0.0 => {}
                Some(Finding::Inconsistent) if usable => return self.stop_at_linear_conflict(),
                _ if usable => return self.advance(1.0),
                _ if margin == 0.0 => failure = Stop::NotFinite(self.trial.x.clone()),
                _ => {}
            }
        }
        self.report()?;
        Err(failure)
    }

    /// Rows that conflict by less than the tolerance are no reason to stop.
    fn stop_at_linear_conflict(&mut self) -> Result<(), Stop> {
        self.advance(1.0)?;
        let (model, values) = (&self.run.model, &self.point.constraints);
        let close = |row: usize| model.excess(row, values[row]).abs() <= self.run.allowance(row);
        if (0..model.rows()).all(|row| !model.linear[row] || close(row)) {
            return Ok(());
        }
        self.report()?;
        let conflict = self
            .solver
            .as_ref()
            .map_or(&[][..], |(qp, _)| qp.multipliers().0);
        Err(self.run.infeasible(&self.point, conflict))
    }

    /// Evaluates the trial point nearest to x − `pull` on the linear rows, if it is finite.
    pub(super) fn project(&mut self, pull: &[f64], margin: f64) -> Result<Option<Finding>, Stop> {
        let request = Request {
            gradient: pull,
            values: None,
            elastic: false,
            margin,
        };
        let (finding, step) = self.solve(&request)?;
        Ok(self.evaluate(&step, 1.0).then_some(finding))
    }

    fn evaluate(&mut self, step: &[f64], fraction: f64) -> bool {
        self.trial.x.copy_from_slice(&self.point.x);
        add_scaled(&mut self.trial.x, fraction, step);
        self.run.model.evaluate(&mut self.trial)
    }

    /// Lowers the violation. Says whether it could.
    pub(super) fn step(&mut self) -> Result<bool, Stop> {
        let values = self.point.constraints.clone();
        let before = self.violation(|row| values[row]);
        let length = 1.0 + norm_inf(&self.point.x);
        // At this weight a step as long as the radius costs as much as the whole violation.
        let natural = before / (REACH * length).powi(2);
        self.proximity = match self.proximity {
            0.0 => natural,
            kept => kept.max(LEAST_PROXIMITY * natural),
        };
        let zero = vec![0.0; self.point.x.len()];
        // The shortest step that meets the linearised rows comes first, while there is one.
        for attempt in usize::from(self.elastic)..=MOST_ATTEMPTS {
            let request = Request {
                gradient: &zero,
                values: Some(&values),
                elastic: attempt > 0,
                margin: 0.0,
            };
            let (finding, step) = self.solve(&request)?;
            let jacobian = self.run.model.jacobian(&self.point);
            let gain = before - self.violation(|row| values[row] + jacobian.row_dot(row, &step));
            if finding == Finding::Solved {
                self.read_multipliers();
                if gain <= STATIONARY * before && request.elastic {
                    break;
                }
                if let Some(fraction) = self.search(&request, &step, before, gain)? {
                    self.accept(fraction)?;
                    return Ok(true);
                }
            }
            if request.elastic {
                let balance = gain / norm_inf(&step).powi(2).max(f64::MIN_POSITIVE);
                self.proximity = PROXIMITY_GROWTH * self.proximity.max(balance);
            }
        }
        self.proximity = 0.0;
        Ok(false)
    }

    /// Backtracks, after one try with a second-order correction.
    fn search(
        &mut self,
        request: &Request<'_>,
        step: &[f64],
        before: f64,
        gain: f64,
    ) -> Result<Option<f64>, Stop> {
        let accepts = |this: &mut Self, step: &[f64], fraction: f64| {
            this.evaluate(step, fraction)
                && this.violation_at(&this.trial) <= before - ARMIJO * fraction * gain
                && this.run.model.differentiate(&mut this.trial)
        };
        if accepts(self, step, 1.0) {
            return Ok(Some(1.0));
        }
        let jacobian = self.run.model.jacobian(&self.point);
        let shifted = |(row, value): (usize, &f64)| match self.run.model.linear[row] {
            true => self.point.constraints[row],
            false => value - jacobian.row_dot(row, step),
        };
        let values: Vec<f64> = self
            .trial
            .constraints
            .iter()
            .enumerate()
            .map(shifted)
            .collect();
        if all_finite(&values) {
            let (finding, corrected) = self.solve(&Request {
                values: Some(&values),
                ..*request
            })?;
            if finding == Finding::Solved && accepts(self, &corrected, 1.0) {
                return Ok(Some(1.0));
            }
        }
        let most = if request.elastic {
            HALVINGS
        } else {
            NEWTON_HALVINGS
        };
        let mut fractions = (1..=most).map(|halvings| BACKTRACK.powi(halvings));
        Ok(fractions.find(|&fraction| accepts(self, step, fraction)))
    }

    fn read_multipliers(&mut self) {
        if let Some((qp, _)) = &self.solver {
            self.multipliers.copy_from_slice(qp.multipliers().0);
        }
    }

    fn accept(&mut self, fraction: f64) -> Result<(), Stop> {
        let small =
            self.violation_at(&self.trial) > (1.0 - SMALL_GAIN) * self.violation_at(&self.point);
        if let Some((qp, hessian)) = &mut self.solver {
            self.held_back = small && fraction == 1.0 && qp.shift > 0.0;
            self.elastic =
                (qp.places().0.iter()).any(|place| matches!(place, Place::Under | Place::Over));
            if self.elastic {
                let model = &mut self.run.model;
                hessian.update(model, (&self.point, &self.trial), 0.0, &self.multipliers);
                hessian.evaluate(model, &self.trial.x, 0.0, &self.multipliers);
            }
        }
        self.proximity *= if fraction == 1.0 {
            PROXIMITY_DECAY
        } else {
            fraction.powi(-2)
        };
        self.advance(fraction)
    }

    fn solve(&mut self, request: &Request<'_>) -> Result<(Finding, Vec<f64>), Stop> {
        let (qp, hessian) = match &mut self.solver {
            Some(solver) => solver,
            none => {
                let (hessian, pattern) = (HessianModel::new(self.run), self.run.model.pattern());
                let kkt = self
                    .run
                    .kkt(Some(&hessian.matrix), pattern, Accuracy::Newton)?;
                none.insert((Qp::new(kkt, pattern), hessian))
            }
        };
        let (model, x) = (&self.run.model, &self.point.x);
        let values = request.values.unwrap_or(&self.point.constraints);
        let row_range = |row: usize| match model.linear[row] || request.values.is_some() {
            true => (self.lower[row] - values[row], self.upper[row] - values[row]),
            false => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let (row_lower, row_upper): (Vec<f64>, Vec<f64>) = (0..model.rows()).map(row_range).unzip();
        let radius = request
            .values
            .map_or(f64::INFINITY, |_| REACH * (1.0 + norm_inf(x)));
        let range = |((&lower, &upper), x): ((&f64, &f64), &f64)| {
            let reach = |limit: f64| inside(limit, lower, upper, request.margin) - x;
            (reach(lower).max(-radius), reach(upper).min(radius))
        };
        let bounds = model.lower.iter().zip(model.upper).zip(x);
        let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.map(range).unzip();
        let weigh = |&linear: &bool| if linear { f64::INFINITY } else { 1.0 };
        let weights: Vec<f64> = model.linear.iter().map(weigh).collect();
        let program = Program {
            curvature: (self.elastic && request.elastic && !self.held_back)
                .then_some(&hessian.matrix),
            diagonal: None,
            identity: if request.elastic { self.proximity } else { 1.0 },
            gradient: request.gradient,
            rows: model.jacobian(&self.point),
            row_lower: &row_lower,
            row_upper: &row_upper,
            lower: &lower,
            upper: &upper,
            weights: request.elastic.then_some(&weights),
            origin: Some(x),
        };
        let finding = match request.values {
            Some(_) => qp.attempt(&program)?,
            None => qp.solve(&program)?,
        };
        if finding != Finding::Solved && request.values.is_some() {
            qp.start_from([]);
        }
        Ok((finding, qp.step.clone()))
    }
}
