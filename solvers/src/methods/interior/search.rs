//! The line search of Wächter and Biegler, with its second-order correction (section 2.4), its
//! filter resets (3.2), and its handling of tiny steps (3.9).

use super::barrier::Goal;
use super::filter::{Origin, Trial};
use super::form::Form;
use super::newton::Aim;
use super::path::Path;
use super::state::{Direction, State, longest_step};
use crate::kkt::Kkt;
use crate::prepare::Model;
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{add_scaled, largest_of_pairs, norm_1, norm_inf, scale};

/// A step takes at least this fraction of the way to a bound (τ_min), and at most the second.
const FRACTIONS: (f64, f64) = (0.99, 1.0 - 1e-10);
/// p_max and κ_soc: each further correction must leave at most this share of the violation.
const MOST_CORRECTIONS: usize = 4;
const CORRECTION_GAIN: f64 = 0.99;
/// The filter is cleared after it alone has shortened so many steps in a row, and at most so often.
const FILTER_PATIENCE: usize = 5;
const MOST_FILTER_RESETS: usize = 5;
/// A step that raises the merit may reset slacks by this many times max(1, the violation).
const LARGEST_OVERSHOOT: f64 = 10.0;
/// A relative move that rounding all but hides.
const TINY: f64 = 10.0 * f64::EPSILON;
/// The size that a variable at 0 counts as having.
const LEAST_SIZE: f64 = 1e-8;
/// A long sum can err by this share of its value, so a smaller predicted gain cannot be checked.
const MERIT_NOISE: f64 = 1e-11;
/// A step that the filter refuses is still taken if it leaves this share of the primal-dual error.
const ERROR_GAIN: f64 = 0.999;

/// What the search remembers from one iteration to the next.
pub struct Memory {
    /// Tiny steps in a row.
    pub tiny_steps: usize,
    filtered: usize,
    filter_resets: usize,
    residual: Vec<f64>,
    gradient: Vec<f64>,
}

impl Memory {
    pub fn new(form: &Form) -> Self {
        Self {
            tiny_steps: 0,
            filtered: 0,
            filter_resets: 0,
            residual: vec![0.0; form.target.len()],
            gradient: Vec::new(),
        }
    }
}

impl Path {
    /// Moves along `direction`, and returns the step, or `None` if none is acceptable.
    pub(super) fn search(
        &mut self,
        run: &mut Run<'_>,
        kkt: &mut Kkt,
        goal: Goal,
    ) -> Result<Option<f64>, Stop> {
        let origin = Origin {
            measures: self.measures(&self.state),
            slope: self
                .state
                .slope(&self.form, self.barrier.mu, &self.direction),
        };
        let longest = self.longest_primal_step(&self.direction);
        if !origin.slope.is_finite() || longest.is_nan() {
            return Ok(None);
        }
        if self.watchdog.is_due() {
            return Ok(Some(self.watch(&mut run.model, origin, longest)));
        }
        let length = self.relative_length();
        let tiny = length < TINY && norm_inf(&self.state.residual) <= goal.primal.max(1e-6);
        self.memory.tiny_steps = if tiny { self.memory.tiny_steps + 1 } else { 0 };
        let least = self
            .filter
            .least_step(origin)
            .max(TINY / length)
            .min(longest);
        let (mut step, mut last) = (longest, Trial::Rejected);

        while step >= least {
            run.meter.check_time()?;

            if self.try_step(&mut run.model, step) && !self.overshoots(origin) {
                let mut verdict = self.filter.judge(origin, step, self.measures(&self.trial));
                let mut taken = step;
                if step == longest && matches!(verdict, Trial::Rejected | Trial::Filtered) {
                    if tiny || self.is_lost_in_noise(origin, goal) {
                        self.memory.tiny_steps += usize::from(!tiny);
                        verdict = Trial::Descended;
                    } else if let Some(corrected) =
                        self.correct(&mut run.model, kkt, origin, step)?
                    {
                        (verdict, taken) = corrected;
                    }
                } else if step == longest {
                    taken = self.extend(&mut run.model, origin, step, kkt.shift());
                }
                if matches!(verdict, Trial::Descended | Trial::Improved)
                    && self.accept(&mut run.model, taken)
                {
                    if verdict == Trial::Improved {
                        self.filter.remember(origin.measures);
                    }
                    self.watchdog.note_step(step < longest);
                    self.review_filter(last);
                    return Ok(Some(taken));
                }
                last = verdict;
            }
            step /= 2.0;
        }
        Ok(self
            .accept_by_error(&mut run.model, longest)
            .then_some(longest))
    }

    /// Whether the trial has paid in merit for going far further inside the rows than their
    /// linearisations said. The reset of slacks would hide that from the filter.
    fn overshoots(&self, origin: Origin) -> bool {
        self.trial.overshoot > LARGEST_OVERSHOOT * origin.measures.violation.max(1.0)
            && self.measures(&self.trial).merit > origin.measures.merit
    }

    fn fraction(&self) -> f64 {
        (1.0 - self.barrier.mu).clamp(FRACTIONS.0, FRACTIONS.1)
    }

    fn longest_primal_step(&self, direction: &Direction) -> f64 {
        longest_step(&self.state.distances, &direction.distances, self.fraction())
    }

    /// The largest change of a variable, relative to its size.
    fn relative_length(&self) -> f64 {
        let change = |value: f64, along: f64| along.abs() / (value.abs() + LEAST_SIZE);
        largest_of_pairs(&self.state.primal, &self.direction.primal, change)
    }

    pub(super) fn try_step(&mut self, model: &mut Model<'_>, step: f64) -> bool {
        self.trial
            .move_primal(model, &self.form, (&self.state, step, &self.direction))
    }

    fn move_dual(&mut self, step: f64) {
        let along = &self.direction.bound_multipliers;
        let dual_step = longest_step(&self.state.bound_multipliers, along, self.fraction());
        self.trial.move_dual(
            &self.state,
            &self.direction,
            (step, dual_step),
            self.barrier.mu,
        );
    }

    /// Makes the trial the state, unless a derivative is not finite there.
    pub(super) fn accept(&mut self, model: &mut Model<'_>, step: f64) -> bool {
        if !model.differentiate(&mut self.trial.point) {
            return false;
        }
        self.move_dual(step);
        std::mem::swap(&mut self.state, &mut self.trial);
        true
    }

    fn is_lost_in_noise(&self, origin: Origin, goal: Goal) -> bool {
        let noise = MERIT_NOISE * origin.measures.merit.abs();
        origin.slope.abs() <= noise
            && self.measures(&self.trial).merit <= origin.measures.merit + noise
            && norm_inf(&self.trial.residual) <= goal.primal
    }

    /// Corrects a full step that the rows' curvature spoiled. On success `direction` and `trial`
    /// are the corrected ones.
    fn correct(
        &mut self,
        model: &mut Model<'_>,
        kkt: &mut Kkt,
        origin: Origin,
        full: f64,
    ) -> Result<Option<(Trial, f64)>, Stop> {
        if self.trial.violation < origin.measures.violation || self.trial.violation == 0.0 {
            return Ok(None);
        }
        self.memory.residual.copy_from_slice(&self.state.residual);
        let mut step = full;
        for _ in 0..MOST_CORRECTIONS {
            let violation = self.trial.violation;
            scale(&mut self.memory.residual, step);
            add_scaled(&mut self.memory.residual, 1.0, &self.trial.residual);
            let aim = Aim {
                mu: self.barrier.mu,
                residual: &self.memory.residual,
                predictor: None,
            };
            self.newton.solve(
                (model, kkt),
                (&self.form, &self.state),
                aim,
                &mut self.spare,
            )?;
            step = self.longest_primal_step(&self.spare);
            if !self
                .trial
                .move_primal(model, &self.form, (&self.state, step, &self.spare))
            {
                break;
            }
            let verdict = self.filter.judge(origin, full, self.measures(&self.trial));
            if matches!(verdict, Trial::Descended | Trial::Improved) {
                std::mem::swap(&mut self.direction, &mut self.spare);
                return Ok(Some((verdict, step)));
            }
            if self.trial.violation > CORRECTION_GAIN * violation {
                break;
            }
        }
        Ok(None)
    }

    /// Clears a filter that keeps shortening steps which are good against their own origins.
    fn review_filter(&mut self, last_refusal: Trial) {
        let memory = &mut self.memory;
        memory.filtered = if last_refusal == Trial::Filtered {
            memory.filtered + 1
        } else {
            0
        };
        if memory.filtered >= FILTER_PATIENCE && memory.filter_resets < MOST_FILTER_RESETS {
            (memory.filtered, memory.filter_resets) = (0, memory.filter_resets + 1);
            self.filter.clear();
        }
    }

    /// Near a solution the filter can refuse steps that still converge (section 3.3).
    fn accept_by_error(&mut self, model: &mut Model<'_>, step: f64) -> bool {
        if !(self.try_step(model, step) && model.differentiate(&mut self.trial.point)) {
            return false;
        }
        self.move_dual(step);
        let (form, mu, gradient) = (&self.form, self.barrier.mu, &mut self.memory.gradient);
        gradient.resize(form.size(), 0.0);
        let mut error = |state: &State| {
            state.gradient(model, form, mu, gradient);
            state.add_bound_terms(form, mu, gradient);
            let products = state.distances.iter().zip(&state.bound_multipliers);
            norm_1(gradient)
                + state.violation
                + products.map(|(d, z)| (d * z - mu).abs()).sum::<f64>()
        };
        let gains = error(&self.trial) < ERROR_GAIN * error(&self.state);
        if gains {
            std::mem::swap(&mut self.state, &mut self.trial);
        }
        gains
    }
}
