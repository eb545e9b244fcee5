//! Reaches a point that passes the convergence check, by one attempt after another.

use super::ladder::{After, Attempt, Source, attempts};
use super::resume::Paused;
use super::run::Phase;
use super::{Run, Stop};
use crate::algorithm::{Algorithm, Evidence, Progress};
use crate::api::Method;
use crate::methods::{self, Origin, Requirements};
use crate::problem::{Point, PrimalDual, Start, Wrapper};
use crate::restoration::{ActiveSetRestoration, Feasibility, InteriorPhaseOne};
use crate::termination::{Certificate, Snapshot};

crate::api::parameters! {
    /// How often an attempt may go on from another point: in new units, or beyond a flat region.
    most_restarts: usize = 12,
    /// The steps of a restoration that is not reported, and so counts against no limit of the run.
    silent_budget: usize = 3000,
    /// Tried in turn where the usual margin from the bounds would spoil a feasible start.
    smaller_margins: [f64; 2] = [1e-4, 1e-7],
    /// In new units, a variable counts as no smaller than this share of its last size. It may be
    /// on its way to 0.
    shrinking: f64 = 1e-3,
}

impl Run<'_> {
    /// Runs a paper's method once, as it is published.
    pub fn solve_as_published(&mut self, method: Method, start: &Start) -> Result<(), Stop> {
        self.monitor.announce(method);
        let point = self.begin(&start.at.x, &start.magnitudes(), 0.0)?;
        self.nlp.measure_rows(&point);
        let multipliers = self.nlp.problem.map_forward(&start.at).multipliers;
        let algorithm = methods::published(method, &mut self.nlp, point, &multipliers);
        let mut algorithm = algorithm.map_err(|failure| self.stop_for(failure, None))?;
        let ending = self.iterate(&mut *algorithm, Phase::PLAIN);
        ending.map_err(|stop| self.settle(stop))
    }

    /// A point that passes the check, and what its method knows about it.
    pub fn first_order_point(
        &mut self,
        method: Method,
        start: &Start,
    ) -> Result<(Certificate, Evidence), Stop> {
        // The least violated of the stationary points of the violation, and the last failure.
        let (mut conflict, mut stall): (Option<Box<Snapshot>>, _) = (None, None);
        let mut doubtful: Option<(Certificate, Evidence)> = None;
        for attempt in attempts(
            method,
            start.warm,
            self.nlp.variables() + self.nlp.constraints(),
        ) {
            let violated =
                self.monitor.last.residuals.strict_violation > self.nlp.options.tolerance;
            let applies = match attempt.after {
                _ if doubtful.is_some() => attempt.second_opinion,
                After::Anything => true,
                After::NoConflict => conflict.is_none(),
                After::Feasibility => self.monitor.has_feasible_point(),
                After::Violation => violated && stall.is_some(),
                After::ViolationOrConflict => violated,
            };
            if !applies {
                continue;
            }
            let (stop, evidence) = self.attempt_with_restarts(attempt, start);
            conflict.take_if(|_| self.monitor.has_feasible_point());
            stall = None;
            match stop {
                // Huge multipliers can make any point stationary. Other attempts have smaller ones.
                Stop::Optimal(found) if found.doubtful => {
                    doubtful.take_if(|known| found.objective < known.0.objective);
                    doubtful.get_or_insert((found, evidence));
                }
                Stop::Optimal(found) => return Ok((found, evidence)),
                Stop::Infeasible(found) => {
                    conflict.take_if(|known| {
                        known.residuals.infeasibility > found.residuals.infeasibility
                    });
                    conflict.get_or_insert(found);
                }
                Stop::Stalled(_) | Stop::TooLarge(_) if !self.monitor.history.is_empty() => {
                    stall = Some(stop);
                }
                // A later attempt's start may lie where the model is not defined.
                Stop::NotFinite(_) if !self.monitor.history.is_empty() => {}
                Stop::IterationLimit | Stop::TimeLimit
                    if conflict.is_some() || doubtful.is_some() =>
                {
                    break;
                }
                Stop::Unbounded => return Err(self.confirm_ray(start)),
                stop => return Err(stop),
            }
        }
        let stall = stall.unwrap_or(Stop::Stalled("no attempt reached an optimum"));
        (doubtful.filter(|found| !self.has_met_lower_point(&found.0)))
            .ok_or(conflict.map_or(stall, Stop::Infeasible))
    }

    /// Far out, any two limits differ by little against the terms of their rows. So a ray counts
    /// only if the rows can be met at the size of the start too.
    fn confirm_ray(&mut self, start: &Start) -> Stop {
        let far_out = self.monitor.last.clone();
        if far_out.residuals.infeasibility <= self.nlp.options.tolerance {
            return Stop::Unbounded;
        }
        let needs = methods::requirements(Method::InteriorPoint, false, self.nlp.options);
        let restored = self
            .first_iterate(start, 0.0, &needs)
            .and_then(|mut point| {
                self.nlp
                    .scale_functions(&mut point, needs.steepest_row, &mut Point::default());
                self.restore(point, Feasibility::AllRows, &needs, false)
            });
        if restored.is_ok() {
            self.monitor.last = far_out;
        }
        restored.err().unwrap_or(Stop::Unbounded)
    }

    pub fn has_met_lower_point(&self, answer: &Certificate) -> bool {
        self.monitor.has_feasible_point() && self.monitor.best.objective < answer.clearly_lower
    }

    /// Turns a stall into success if an iterate came as close as rounding allows.
    pub fn settle(&mut self, stop: Stop) -> Stop {
        let most = match stop {
            Stop::Stalled(_) | Stop::TooLarge(_) => f64::INFINITY,
            // These may come long before rounding stops the method.
            Stop::OwnRule | Stop::IterationLimit | Stop::TimeLimit => self.nlp.options.tolerance,
            _ => return stop,
        };
        let acceptable = self.check.take_acceptable();
        let close = acceptable.filter(|found| found.residuals.reported_error() <= most);
        close.map_or(stop, Stop::Optimal)
    }

    /// An optimum that is clearly worse than a point met on the way is no answer. The method then
    /// goes on from that point.
    fn attempt_with_restarts(&mut self, mut attempt: Attempt, start: &Start) -> (Stop, Evidence) {
        let (p, mut evidence, mut went_back) = (Parameters::default(), Evidence::default(), false);
        self.nlp.units.ceiling = None;
        let mut from = match attempt.from {
            Source::Start => start.clone(),
            Source::BestPoint => self.start_at(self.monitor.best.at.x.clone()),
            Source::LastPoint => self.start_at(self.monitor.last.at.x.clone()),
        };
        for _ in 0..p.most_restarts {
            let stop = self
                .attempt(attempt, &from, &mut evidence)
                .err()
                .unwrap_or(Stop::OwnRule);
            from = match self.settle(stop) {
                Stop::Restart(x) => self.start_at(x),
                Stop::Optimal(found) if self.has_met_lower_point(&found) => {
                    if std::mem::replace(&mut went_back, true) {
                        return (
                            Stop::Stalled(
                                "the only optimum found is worse than a point on the way",
                            ),
                            evidence,
                        );
                    }
                    attempt.warm = true;
                    Start {
                        at: self.monitor.best.at.clone(),
                        ..self.start_at(Vec::new())
                    }
                }
                stop => return (stop, evidence),
            };
            (attempt.perturbation, attempt.restores) = (0.0, false);
        }
        (
            Stop::Stalled("the iterates kept leaving the range of their units"),
            evidence,
        )
    }

    fn start_at(&self, x: Vec<f64>) -> Start {
        let (scaling, shrinking) = (self.nlp.problem.scaling(), Parameters::default().shrinking);
        let size = |(j, typical): (usize, &f64)| {
            typical
                .min(scaling.variable(j))
                .max(shrinking * scaling.variable(j))
        };
        Start {
            at: PrimalDual {
                x,
                multipliers: Vec::new(),
            },
            warm: false,
            sizes: self
                .nlp
                .units
                .variables
                .iter()
                .enumerate()
                .map(size)
                .collect(),
        }
    }

    fn attempt(
        &mut self,
        attempt: Attempt,
        from: &Start,
        evidence: &mut Evidence,
    ) -> Result<(), Stop> {
        self.monitor.announce(attempt.method);
        if !self.monitor.history.is_empty() {
            self.monitor.remark(format_args!("starting again"));
        }
        let needs = methods::requirements(attempt.method, attempt.warm, self.nlp.options);
        let mut point = self.first_iterate(from, attempt.perturbation, &needs)?;
        self.nlp
            .scale_functions(&mut point, needs.steepest_row, &mut Point::default());
        let target = attempt.restores.then_some(Feasibility::AllRows);
        for target in [target, needs.feasibility].into_iter().flatten() {
            // A feasible method's iterates keep their promise through a restoration from its own.
            let reported = !attempt.restores || attempt.perturbation > 0.0;
            point = self.restore(point, target, &needs, reported)?;
        }
        let origin = Origin {
            multipliers: &self.nlp.problem.map_forward(&from.at).multipliers,
            warm: attempt.warm,
            restart: attempt.restores,
            strategy: attempt.strategy,
        };
        let algorithm = methods::safeguarded(attempt.method, &mut self.nlp, point, origin);
        let mut algorithm = algorithm.map_err(|failure| self.stop_for(failure, None))?;
        let phase = Phase {
            budget: attempt.budget,
            reported: true,
            awaits_restoration: attempt.method != Method::InteriorPoint,
        };
        let stop;
        (stop, *evidence) = self.iterate_to_the_end(&mut *algorithm, phase);
        if stop.is_cut_short() {
            self.paused = Some(Paused::Attempt(algorithm, attempt.method, phase));
        }
        Err(stop)
    }

    /// Runs a method, and asks what it knows about an answer.
    pub fn iterate_to_the_end(
        &mut self,
        algorithm: &mut dyn Algorithm,
        phase: Phase,
    ) -> (Stop, Evidence) {
        match self
            .iterate(algorithm, phase)
            .err()
            .unwrap_or(Stop::OwnRule)
        {
            stop @ Stop::Optimal(_) if self.nlp.options.method == Method::Auto => {
                (stop, algorithm.evidence(&mut self.nlp))
            }
            stop => (stop, Evidence::default()),
        }
    }

    fn first_iterate(
        &mut self,
        from: &Start,
        perturbation: f64,
        needs: &Requirements,
    ) -> Result<Point, Stop> {
        let point = self.begin(&from.at.x, &from.magnitudes(), needs.margin)?;
        if perturbation > 0.0 {
            let x = (self.nlp).perturb(&point.x, perturbation, self.monitor.iterations());
            return Ok(self.nlp.finite_point(x).unwrap_or(point));
        }
        let is_interior = |run: &Self, point: &Point| Feasibility::Interior.holds(&run.nlp, point);
        if needs.feasibility == Some(Feasibility::Interior) && !is_interior(self, &point) {
            for margin in Parameters::default().smaller_margins {
                let x = Some(self.nlp.inside(&self.scaled(&from.at.x), margin))
                    .filter(|x| *x != point.x);
                if let Some(nearer) = x.and_then(|x| self.nlp.finite_point(x))
                    && is_interior(self, &nearer)
                {
                    return Ok(nearer);
                }
            }
        }
        Ok(point)
    }

    /// A point that keeps the `target` rows, if `point` does not.
    fn restore(
        &mut self,
        point: Point,
        target: Feasibility,
        needs: &Requirements,
        reported: bool,
    ) -> Result<Point, Stop> {
        if target.holds(&self.nlp, &point) {
            return Ok(point);
        }
        (self.monitor).remark(format_args!("looking for a feasible point"));
        let usual = self.monitor.recorder.stage.replace("restoration");
        let nlp = &mut self.nlp;
        let restoration = match needs.solves_programs {
            true => ActiveSetRestoration::new(nlp, point, target).map(|it| Box::new(it) as _),
            false => InteriorPhaseOne::new(nlp, point, target).map(|it| Box::new(it) as _),
        };
        let mut restoration: Box<dyn Algorithm> =
            restoration.map_err(|failure| self.stop_for(failure, None))?;
        let budget = if reported {
            usize::MAX
        } else {
            Parameters::default().silent_budget
        };
        let ending = self.iterate(
            &mut *restoration,
            Phase {
                budget,
                reported,
                ..Phase::PLAIN
            },
        );
        self.monitor.recorder.stage = usual;
        ending?;
        self.arrival = (!reported).then(Progress::default);
        let mut point = restoration.current().0.clone();
        self.nlp
            .scale_functions(&mut point, needs.steepest_row, &mut Point::default());
        Ok(point)
    }
}
