//! Reaches a point that passes the convergence check, by one attempt after another.

use super::run::Phase;
use super::{Run, Stop};
use crate::algorithm::{Algorithm, Evidence, Progress};
use crate::api::Method;
use crate::methods::{self, Origin, Requirements, Strategy};
use crate::problem::{Point, PrimalDual, Start, Wrapper};
use crate::restoration::{ActiveSetRestoration, Feasibility, InteriorPhaseOne};
use crate::termination::{Certificate, Snapshot};

crate::api::parameters! {
    /// A warm start that takes more steps of SQP than this was not near the answer.
    warm_budget: usize = 20,
    /// The steps that SQP gets to finish what the interior method could not, up to so many
    /// variables and rows. Its programs are dear when the working set is large and unsettled.
    finishing_budget: usize = 100,
    largest_for_sqp: usize = 1000,
    /// How often a method that comes to rest at an infeasible point is restored from there.
    restorations: usize = 3,
    /// The steps of a restoration that is not reported, and so counts against no limit of the run.
    silent_budget: usize = 3000,
    /// The relative moves of a restart. First derivatives cannot tell a saddle of the violation,
    /// as xy = 1 has at 0, from a minimum.
    perturbations: (f64, f64) = (0.05, 0.5),
    /// Tried in turn where the usual margin from the bounds would spoil a feasible start.
    smaller_margins: [f64; 2] = [1e-4, 1e-7],
}

/// Where an attempt begins.
#[derive(Clone, Copy, PartialEq)]
enum From {
    WarmStart,
    Start,
    BestPoint,
    LastPoint,
}

/// What the attempts before must have come to.
#[derive(Clone, Copy)]
enum After {
    Anything,
    /// No evidence that the problem is infeasible.
    NoConflict,
    /// A stall at an infeasible point.
    Violation,
    /// That, or evidence that it is a stationary point of the violation.
    ViolationOrConflict,
}

#[derive(Clone, Copy)]
struct Attempt {
    after: After,
    method: Method,
    strategy: Strategy,
    from: From,
    perturbation: f64,
    /// Whether a restoration comes first, lest the objective lead back.
    restores: bool,
    budget: usize,
}

/// The attempts of a method, in order. Each differs from the first in what tends to go wrong there.
fn attempts(method: Method, warm: bool, size: usize) -> Vec<Attempt> {
    let p = Parameters::default();
    let first = Attempt {
        after: After::Anything,
        method: if method == Method::Auto {
            Method::InteriorPoint
        } else {
            method
        },
        strategy: Strategy::Adaptive,
        from: if warm { From::WarmStart } else { From::Start },
        perturbation: 0.0,
        restores: false,
        budget: usize::MAX,
    };
    let restart = |after, from, perturbation| Attempt {
        after,
        from,
        perturbation,
        restores: true,
        ..first
    };
    let near = restart(
        After::ViolationOrConflict,
        From::LastPoint,
        p.perturbations.0,
    );
    let sqp = |after, from, budget| Attempt {
        after,
        method: Method::Sqp,
        from,
        budget,
        ..first
    };
    let cold = |strategy| Attempt {
        strategy,
        from: From::Start,
        ..first
    };
    let attempts: Vec<Option<Attempt>> = match method {
        Method::Auto => vec![
            warm.then(|| sqp(After::Anything, From::WarmStart, p.warm_budget)),
            Some(cold(Strategy::Adaptive)),
            // No barrier, where the feasible set has no interior.
            (size <= p.largest_for_sqp)
                .then(|| sqp(After::NoConflict, From::BestPoint, p.finishing_budget)),
            // Bounded multipliers, where constraints are degenerate.
            Some(cold(Strategy::Elastic)),
            Some(near),
        ],
        Method::InteriorPoint => vec![Some(first), Some(near)],
        _ => {
            let restoration = Some(restart(After::Violation, From::LastPoint, 0.0));
            // A true minimum of the violation may be one that only the objective led to.
            let back = restart(After::ViolationOrConflict, From::Start, p.perturbations.0);
            let far = restart(
                After::ViolationOrConflict,
                From::LastPoint,
                p.perturbations.1,
            );
            [
                vec![Some(first)],
                vec![restoration; p.restorations],
                vec![Some(near), Some(back), Some(far)],
            ]
            .concat()
        }
    };
    attempts.into_iter().flatten().collect()
}

impl Run<'_> {
    /// Runs a paper's method once, as it is published.
    pub fn solve_as_published(&mut self, method: Method, start: &Start) -> Result<(), Stop> {
        self.monitor.announce(method);
        let point = self.begin(&start.at.x, 0.0)?;
        let algorithm = methods::published(method, &mut self.nlp, point);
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
        let (mut conflict, mut last): (Option<Box<Snapshot>>, Option<Stop>) = (None, None);
        for attempt in attempts(
            method,
            start.warm,
            self.nlp.variables() + self.nlp.constraints(),
        ) {
            let violated =
                self.monitor.last.residuals.strict_violation > self.nlp.options.tolerance;
            let applies = match attempt.after {
                After::Anything => true,
                After::NoConflict => conflict.is_none(),
                After::Violation => violated && matches!(last, Some(Stop::Stalled(_))),
                After::ViolationOrConflict => violated,
            };
            if !applies {
                continue;
            }
            let mut evidence = Evidence::default();
            let stop = self
                .attempt(attempt, start, &mut evidence)
                .err()
                .unwrap_or(Stop::OwnRule);
            conflict.take_if(|_| self.monitor.has_feasible_point());
            match self.settle(stop) {
                Stop::Optimal(certificate) => return Ok((certificate, evidence)),
                Stop::Infeasible(found) => {
                    conflict.take_if(|known| {
                        known.residuals.strict_violation > found.residuals.strict_violation
                    });
                    last = Some(Stop::Infeasible(conflict.get_or_insert(found).clone()));
                }
                stop @ Stop::Stalled(_) if !self.monitor.history.is_empty() => last = Some(stop),
                // A later attempt's start may lie where the model is not defined.
                Stop::NotFinite(_) if last.is_some() => {}
                Stop::IterationLimit | Stop::TimeLimit if conflict.is_some() => break,
                stop => return Err(stop),
            }
        }
        let stall = last.filter(|stop| matches!(stop, Stop::Stalled(_)));
        Err((conflict.map(Stop::Infeasible).or(stall))
            .unwrap_or(Stop::Stalled("no attempt reached an optimum")))
    }

    /// Turns a stall into success if an iterate came as close as rounding allows.
    fn settle(&mut self, stop: Stop) -> Stop {
        let acceptable = matches!(stop, Stop::Stalled(_)).then(|| self.check.take_acceptable());
        acceptable.flatten().map_or(stop, Stop::Optimal)
    }

    fn attempt(
        &mut self,
        attempt: Attempt,
        start: &Start,
        evidence: &mut Evidence,
    ) -> Result<(), Stop> {
        self.monitor.announce(attempt.method);
        if !self.monitor.history.is_empty() {
            self.monitor.remark(format_args!("starting again"));
        }
        let without_multipliers = |x: &[f64]| PrimalDual {
            x: x.to_vec(),
            multipliers: Vec::new(),
        };
        let from = match attempt.from {
            From::WarmStart | From::Start => &start.at,
            From::BestPoint => &without_multipliers(&self.monitor.best.at.x),
            From::LastPoint => &without_multipliers(&self.monitor.last.at.x),
        };
        let warm = attempt.from == From::WarmStart
            || (attempt.from == From::BestPoint && !attempt.restores);
        let needs = methods::requirements(attempt.method, warm);
        let mut point = self.first_iterate(from, attempt.perturbation, &needs)?;
        self.nlp.rescale(&mut point, needs.steepest_row);
        let target = attempt.restores.then_some(Feasibility::AllRows);
        for target in [target, needs.feasibility].into_iter().flatten() {
            // A feasible method's iterates keep their promise through a restoration from its own.
            let reported = !attempt.restores
                || attempt.perturbation > 0.0
                || attempt.method == Method::InteriorPoint;
            point = self.restore(point, target, &needs, reported)?;
        }
        let origin = Origin {
            multipliers: &self.nlp.problem.map_forward(from).multipliers,
            warm,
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
        let ending = self.iterate(&mut *algorithm, phase);
        if matches!(ending, Err(Stop::Optimal(_))) && self.nlp.options.method == Method::Auto {
            *evidence = algorithm.evidence(&mut self.nlp);
        }
        ending
    }

    fn first_iterate(
        &mut self,
        from: &PrimalDual,
        perturbation: f64,
        needs: &Requirements,
    ) -> Result<Point, Stop> {
        let mut x = self.nlp.problem.map_forward(from).x;
        if perturbation > 0.0 {
            x = self
                .nlp
                .perturb(&x, perturbation, self.monitor.iterations());
        }
        let point = self.begin(&x, needs.margin)?;
        let is_interior = |run: &Self, point: &Point| Feasibility::Interior.holds(&run.nlp, point);
        if needs.feasibility == Some(Feasibility::Interior)
            && point.x != x
            && !is_interior(self, &point)
        {
            for margin in Parameters::default().smaller_margins {
                if let Ok(nearer) = self.nlp.first_point(&x, margin)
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
        self.monitor
            .remark(format_args!("looking for a feasible point"));
        let restoration = match needs.solves_programs {
            true => ActiveSetRestoration::new(&mut self.nlp, point, target)
                .map(|it| Box::new(it) as Box<dyn Algorithm>),
            false => {
                InteriorPhaseOne::new(&mut self.nlp, point, target).map(|it| Box::new(it) as _)
            }
        };
        let mut restoration = restoration.map_err(|failure| self.stop_for(failure, None))?;
        let budget = if reported {
            usize::MAX
        } else {
            Parameters::default().silent_budget
        };
        self.iterate(
            &mut *restoration,
            Phase {
                budget,
                reported,
                ..Phase::PLAIN
            },
        )?;
        self.arrival = (!reported).then(Progress::default);
        let mut point = restoration.iterate().0.clone();
        self.nlp.rescale(&mut point, needs.steepest_row);
        Ok(point)
    }
}
