//! The attempts of each method, in order. Each differs from the first in what tends to go wrong there.

use crate::api::Method;
use crate::methods::Strategy;

crate::api::parameters! {
    /// The steps that SQP gets to finish what the interior method could not.
    finishing_budget: usize = 100,
    /// Up to so many variables and rows, more attempts are worth their time.
    small: usize = 1000,
    /// How often a method that comes to rest at an infeasible point is restored from there.
    restorations: usize = 3,
    /// The other starts that a small problem gets beyond two, unless it looks infeasible.
    further_starts: usize = 4,
    /// The relative moves of a restart. First derivatives cannot tell a saddle of the violation,
    /// as xy = 1 has at 0, from a minimum.
    perturbations: (f64, f64) = (0.05, 0.5),
}

/// Where an attempt begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Start,
    BestPoint,
    LastPoint,
}

/// What the attempts before must have come to.
#[derive(Clone, Copy)]
pub enum After {
    Anything,
    /// No evidence that the problem is infeasible.
    NoConflict,
    /// A stall at a feasible point, and at an infeasible one.
    Feasibility,
    Violation,
    /// The latter, or evidence that it is a stationary point of the violation.
    ViolationOrConflict,
}

#[derive(Clone, Copy)]
pub struct Attempt {
    pub after: After,
    pub method: Method,
    pub strategy: Strategy,
    pub from: Source,
    /// Whether it stays as near to the bounds as that point is.
    pub warm: bool,
    pub perturbation: f64,
    /// Whether a restoration comes first, lest the objective lead back.
    pub restores: bool,
    pub budget: usize,
    /// Whether it is made after a doubtful optimum too.
    pub second_opinion: bool,
}

pub fn attempts(method: Method, warm: bool, size: usize) -> Vec<Attempt> {
    let p = Parameters::default();
    let first = Attempt {
        after: After::Anything,
        method: if method == Method::Auto {
            Method::InteriorPoint
        } else {
            method
        },
        strategy: Strategy::Adaptive,
        from: Source::Start,
        warm,
        perturbation: 0.0,
        restores: false,
        budget: usize::MAX,
        second_opinion: false,
    };
    let cold = Attempt {
        warm: false,
        ..first
    };
    let restart = |after, from, perturbation| Attempt {
        after,
        from,
        perturbation,
        restores: true,
        ..cold
    };
    let near = restart(
        After::ViolationOrConflict,
        Source::LastPoint,
        p.perturbations.0,
    );
    // New scales, multipliers and Hessian.
    let renewal = Attempt {
        after: After::Feasibility,
        from: Source::BestPoint,
        warm: true,
        ..first
    };
    let mut attempts = Vec::new();
    match method {
        Method::Auto => {
            let small = size <= p.small;
            let sqp = Attempt {
                after: After::NoConflict,
                method: Method::Sqp,
                second_opinion: true,
                budget: p.finishing_budget,
                ..renewal
            };
            attempts.push(cold);
            // No barrier, where the feasible set has no interior.
            attempts.extend(small.then_some(sqp));
            // Bounded multipliers, where constraints are degenerate.
            attempts.push(Attempt {
                strategy: Strategy::Elastic,
                second_opinion: true,
                ..cold
            });
            let afresh = |warm| Attempt {
                after: After::NoConflict,
                warm,
                ..renewal
            };
            attempts.extend([afresh(true), afresh(false), near]);
            if small {
                // Iterates that stay feasible, and then other starts.
                let elsewhere = Attempt {
                    perturbation: p.perturbations.1,
                    ..cold
                };
                attempts.extend([
                    Attempt {
                        method: Method::QpFree,
                        ..cold
                    },
                    elsewhere,
                    elsewhere,
                ]);
                // Each is cheap, and which of them leads to a regular minimum is luck.
                let after = After::NoConflict;
                attempts.extend(vec![Attempt { after, ..elsewhere }; p.further_starts]);
            }
        }
        Method::InteriorPoint => attempts.extend([first, near, renewal]),
        _ => {
            attempts.push(first);
            attempts.extend(vec![
                restart(After::Violation, Source::LastPoint, 0.0);
                p.restorations
            ]);
            // A true minimum of the violation may be one that only the objective led to.
            let back = restart(After::ViolationOrConflict, Source::Start, p.perturbations.0);
            let far = restart(
                After::ViolationOrConflict,
                Source::LastPoint,
                p.perturbations.1,
            );
            attempts.extend([near, back, far, renewal]);
        }
    }
    attempts
}
