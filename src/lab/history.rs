//! How a run's error fell, and the order of convergence that this shows.

use std::fmt;
use std::str::FromStr;

use crate::{Outcome, Status};

/// A spreadsheet's cell holds 32,767 characters, and a point takes about 16.
const MOST_POINTS: usize = 1000;
/// The end of a long run is kept whole, since the order is read from it.
const TAIL: usize = 100;
/// Smaller errors are mostly rounding, which would understate the order.
const NOISE: f64 = 1e-14;
/// Three steps: fewer are erratic, and more reach back to before the fast phase.
const FITTED_ERRORS: usize = 4;

/// Pairs of an iteration and its error, the larger of violation and optimality error.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct History(pub Vec<(usize, f64)>);

impl History {
    pub fn new(outcome: &Outcome) -> Self {
        let mut records = outcome.history.clone();
        // The answer may have better multipliers than its iterate had when it was recorded.
        if let (Status::Optimal, Some(last)) = (outcome.status, records.last_mut()) {
            (last.violation, last.optimality_error) = (outcome.violation, outcome.optimality_error);
        }
        let tail = records.len().saturating_sub(TAIL);
        let stride = tail.div_ceil(MOST_POINTS - TAIL).max(1);
        let points = (records.iter().enumerate())
            .filter(|&(number, _)| number >= tail || number % stride == 0)
            .filter(|(_, record)| (record.violation + record.optimality_error).is_finite())
            .map(|(number, record)| (number, record.violation.max(record.optimality_error)));
        // Rounded as in the CSV, so that a report from the file equals one from memory.
        let rounded = |error: f64| format!("{error:.3e}").parse().unwrap_or(error);
        Self(points.map(|(k, error)| (k, rounded(error))).collect())
    }

    /// The q of eₖ₊₁ ≈ C·eₖ^q, by least squares on the logarithms of the last falling errors.
    pub fn order(&self) -> Option<f64> {
        let measured = self.0.iter().rposition(|point| point.1 >= NOISE)?;
        // A step to the exact answer, faster than any cubic rate, ends a finite process, as on a
        // quadratic program. The steps before it say nothing of a rate.
        if measured + 1 < self.0.len() && self.0[measured].1.powi(3) > NOISE {
            return None;
        }
        let mut backwards: Vec<(usize, f64)> = Vec::new();
        for &(number, error) in self.0[..=measured].iter().rev() {
            let leads_to = |&(next, less): &(usize, f64)| number + 1 == next && error > less;
            if backwards.len() == FITTED_ERRORS || !backwards.last().is_none_or(leads_to) {
                break;
            }
            backwards.push((number, error));
        }
        let steps: Vec<(f64, f64)> = (backwards.windows(2))
            .map(|pair| (pair[1].1.ln(), pair[0].1.ln()))
            .collect();
        if steps.len() < 2 {
            return None;
        }
        let mean = steps.iter().map(|step| step.0).sum::<f64>() / steps.len() as f64;
        let covariance: f64 = steps.iter().map(|(from, to)| (from - mean) * to).sum();
        let variance: f64 = steps.iter().map(|(from, _)| (from - mean).powi(2)).sum();
        Some(covariance / variance).filter(|order| order.is_finite())
    }
}

/// The brackets keep a spreadsheet from reading a time of day, and show that nothing is cut off.
impl fmt::Display for History {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let points = self.0.iter().map(|(k, error)| format!("{k}:{error:.3e}"));
        write!(out, "[{}]", points.collect::<Vec<_>>().join(" "))
    }
}

impl FromStr for History {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let point = |text: &str| {
            let (number, error) = text.split_once(':')?;
            let (number, error): (u32, f64) = (number.parse().ok()?, error.parse().ok()?);
            (error.is_finite() && error >= 0.0).then_some((number as usize, error))
        };
        let inside = text.strip_prefix('[').and_then(|t| t.strip_suffix(']'));
        let points = inside.and_then(|text| text.split_whitespace().map(point).collect());
        points.map(Self).ok_or("a list such as [0:1e0 1:2e-3]")
    }
}
