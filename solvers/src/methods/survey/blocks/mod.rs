//! What the nine methods are built from. All of it works on one [`Frame`].

mod correction;
mod displacement;
mod first_order;
mod limits;
mod master;
mod prices;
mod projection;
mod recovery;
mod restoration;
mod rows;
mod search;
mod tilt;

pub use first_order::Norm;
pub use master::Master;
pub use search::{ARMIJO, BACKTRACK, Demand, LEAST_FRACTION};
pub use tilt::Span;

use super::Regime;
use crate::hessian::HessianModel;
use crate::kkt::Accuracy;
use crate::methods::parts::{Reporter, STEEPEST};
use crate::prepare::{Point, Source, Start};
use crate::qp::Qp;
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_1, norm_inf};
use projection::Projector;
use recovery::Health;
use restoration::{Goal, Restoration};
use rows::Rows;

/// The safeguarded forms scale the gradients of rows down to this, as pushes compare rows with steps.
const STEEPEST_ROW: f64 = 1.0;
/// No safeguarded step is longer than this multiple of 1 + ‖x‖∞. Algorithm 4.1 trusts only the
/// steps of its smaller QP that are no longer than 1.
const REACH: f64 = 10.0;
const GENERAL_REACH: f64 = 1.0;

/// The state of a method at an iterate.
pub struct Frame<'r, 'a> {
    run: &'r mut Run<'a>,
    regime: Regime,
    published: bool,
    pub point: Point,
    pub trial: Point,
    pub rows: Rows,
    /// ∇F, for the objective F = f − Σcⱼfⱼ with the prices of equalities.
    gradient: Vec<f64>,
    /// The single c of Algorithms 1.1 and 4.1.
    pub penalty: f64,
    /// How far a safeguarded step may raise the merit function, for the sake of rounding.
    pub noise: f64,
    /// Whether this iteration has turned to the first-order direction.
    pub fell_back: bool,
    /// The rows that the QP sees.
    pub visible: Vec<bool>,
    /// The working set of the last QP.
    held: Vec<bool>,
    /// It holds that QP's multipliers for the model's rows.
    reporter: Reporter,
    hessian: HessianModel,
    /// A multiple of I in B that keeps steps short and downhill.
    damping: f64,
    qp: Qp,
    projector: Projector,
    first_order: Option<Qp>,
    health: Health,
}

/// a + b, where an empty b is 0.
pub fn sum(a: &[f64], b: &[f64]) -> Vec<f64> {
    let b = b.iter().chain(std::iter::repeat(&0.0));
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

impl<'r, 'a> Frame<'r, 'a> {
    /// Unless the method runs as published, the first iterate of its own is scaled, keeps the
    /// linear rows and, if the method needs that, keeps the inequalities. In a `repeated` try it
    /// keeps every row.
    pub fn new(
        run: &'r mut Run<'a>,
        (mut point, repeated): (Point, bool),
        start: &Start,
        regime: Regime,
    ) -> Result<Self, Stop> {
        let (published, mut reporter) = (run.options.as_published, Reporter::new(&run.model));
        if !published {
            let goal = match regime.needs_feasible_start() {
                _ if repeated => Goal::Everything,
                true => Goal::Inequalities,
                false => Goal::LinearRows,
            };
            run.scale(&mut point, STEEPEST, STEEPEST_ROW);
            let progress;
            (point, progress) = Restoration::new(run, point, true).reach(goal)?;
            reporter.moved(progress.step, progress.working_set, true);
            run.scale(&mut point, STEEPEST, STEEPEST_ROW);
        }
        let rows = Rows::new(&run.model, &point, regime, published);
        let hessian = HessianModel::new(run);
        let kkt = run.kkt(Some(&hessian.matrix), &rows.general, Accuracy::Newton)?;
        let mut frame = Self {
            regime,
            published,
            gradient: point.gradient.clone(),
            trial: point.clone(),
            point,
            penalty: if published { 1.0 } else { 0.0 },
            noise: 0.0,
            fell_back: false,
            visible: vec![true; rows.all.len()],
            held: vec![false; rows.all.len()],
            reporter,
            hessian,
            damping: 0.0,
            qp: Qp::new(kkt, &rows.general),
            projector: Projector::default(),
            first_order: None,
            health: Health::default(),
            rows,
            run,
        };
        frame.relieve_violated_rows(regime.needs_feasible_start() || repeated);
        let warm = start.warm && !repeated;
        match &start.multipliers {
            Some(multipliers) if warm && !published => frame.warm_start(multipliers),
            _ => {}
        }
        frame.prepare(!warm)?;
        Ok(frame)
    }

    fn warm_start(&mut self, multipliers: &[f64]) {
        self.reporter.multipliers = self.run.model.scaled_multipliers(multipliers);
        for (held, side) in self.held.iter_mut().zip(&self.rows.sides.sides) {
            if let Source::Row(row) = side.source {
                *held = side.sign * self.reporter.multipliers[row] > 0.0;
            }
        }
    }

    /// Sets the prices and the exact Hessian at a new iterate.
    fn prepare(&mut self, without_multipliers: bool) -> Result<(), Stop> {
        self.projector.forget();
        if !self.published {
            self.estimate_prices(without_multipliers)?;
        }
        self.set_prices(|frame, row| frame.rows.all[row].price);
        (self.hessian).evaluate(
            &mut self.run.model,
            &self.point.x,
            1.0,
            &self.reporter.multipliers,
        );
        Ok(())
    }

    /// Moves to the trial point, and updates B.
    pub fn advance(&mut self, fraction: f64) -> Result<(), Stop> {
        debug_assert!(self.merit_has_fallen());
        self.fell_back = false;
        let points = (&self.point, &self.trial);
        (self.hessian).update(&self.run.model, points, 1.0, &self.reporter.multipliers);
        let before = self.infeasibility();
        std::mem::swap(&mut self.point, &mut self.trial);
        self.rows.linearize(&self.run.model, &self.point);
        let working_set = self.held.iter().filter(|&&held| held).count();
        // `note_step` has its own measure of progress.
        self.reporter.moved(fraction, working_set, true);
        self.note_step(fraction, before)?;
        self.prepare(false)
    }

    /// Whether the trial is no worse in F or, for the penalty method, in P, at the present prices.
    /// The bare frame promises nothing, and neither does a step towards feasibility.
    fn merit_has_fallen(&self) -> bool {
        let penalized = self.regime == Regime::Penalty;
        let penalty = if penalized { self.penalty } else { 0.0 };
        let terms = |objective: f64, violation: f64, value: fn(&rows::Row) -> f64| {
            let rows = self.rows.priced().map(|index| &self.rows.all[index]);
            let paid: f64 = rows.map(|row| row.price * value(row).abs()).sum();
            [objective, paid, penalty * violation]
        };
        let old = terms(self.point.objective, self.rows.violation(), |row| row.value);
        let new = terms(self.trial.objective, self.rows.trial_violation(), |row| {
            row.trial
        });
        let doubt = 2.0 * self.noise + 1e-9 * (norm_1(&old) + norm_1(&new));
        let rose = new.iter().sum::<f64>() > old.iter().sum::<f64>() + doubt;
        !rose || self.rows.worst > 0.0 || (penalized && self.published)
    }

    /// Reports the iterate with the present multipliers, and stops if it is optimal or runs away.
    fn report(&mut self, decrease: f64) -> Result<(), Stop> {
        self.reporter.report(self.run, &self.point, decrease)?;
        match self.published {
            true => Ok(()),
            false => self.reporter.check_ray(&mut self.run.model, &self.point),
        }
    }

    /// ∇Fᵀ`step`
    pub fn slope(&self, step: &[f64]) -> f64 {
        dot(&self.gradient, step)
    }

    /// The longest safeguarded step, in the maximum norm.
    fn radius(&self) -> f64 {
        let general = self.regime == Regime::General && !self.published;
        (1.0 + norm_inf(&self.point.x)) * if general { GENERAL_REACH } else { REACH }
    }
}
