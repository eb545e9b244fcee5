//! The nine methods of Jian's survey of feasible SQP methods (Guangxi Sciences 9, 2002).
//!
//! Each file of `algorithms` states one iteration, as published and safeguarded, in terms of the
//! building blocks of [`Frame`].

mod algorithms;
mod blocks;

use super::parts::{class, with_restarts};
use crate::Method;
use crate::prepare::{Point, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use blocks::Frame;

/// The fraction of its direction at which an iteration found the next point, if it found one.
type Step = Result<Option<f64>, Stop>;

/// How far the rows may be violated after a step: the survey's h.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Regime {
    /// Freely, at a price.
    Penalty,
    /// Not at all.
    Feasible,
    /// Not at all, and equalities are approached from one side at one common price.
    General,
    /// Each by as much as the worst is now.
    Subfeasible,
    /// The same, but only those that are violated now.
    StronglySubfeasible,
}

impl Regime {
    fn needs_feasible_start(self) -> bool {
        matches!(self, Self::Feasible | Self::General)
    }
}

struct Algorithm {
    regime: Regime,
    published: fn(&mut Frame<'_, '_>) -> Step,
    safeguarded: fn(&mut Frame<'_, '_>) -> Step,
}

pub fn solve(method: Method, run: &mut Run<'_>, start: &Start) -> Ending {
    let point = run.begin(&start.x, 0.0)?;
    match run.options.as_published {
        true => iterate(method, run, (point, false), start),
        false => with_restarts(run, point, |run, point, repeated| {
            iterate(method, run, (point, repeated), start)
        }),
    }
}

fn iterate(method: Method, run: &mut Run<'_>, first: (Point, bool), start: &Start) -> Ending {
    let (algorithm, published) = (algorithms::of(method), run.options.as_published);
    let step = match published {
        true => algorithm.published,
        false => algorithm.safeguarded,
    };
    let mut frame = Frame::new(run, first, start, algorithm.regime)?;
    loop {
        let penalty = frame.penalty;
        let Some(fraction) = step(&mut frame)? else {
            frame.recover()?;
            continue;
        };
        let never_shortens = matches!(method, Method::Jian | Method::SubfeasibleLp);
        debug_assert!(!never_shortens || fraction == 1.0 || frame.fell_back);
        debug_assert!(!published || frame.penalty >= penalty, "c never falls");
        frame.advance(fraction)?;
    }
}

/// Says what the paper requires and the problem or its start lacks.
pub fn admit(method: Method, run: &mut Run<'_>, start: &Point) -> Result<(), String> {
    let regime = algorithms::of(method).regime;
    if !matches!(regime, Regime::Penalty | Regime::General) {
        class::only_inequalities(&run.model)?;
    }
    match regime.needs_feasible_start() {
        true => class::feasible_start(&run.model, start),
        false => Ok(()),
    }
}
