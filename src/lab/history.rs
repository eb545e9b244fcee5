//! A number for each iteration of a run, as it fits a cell.

use std::fmt;
use std::str::FromStr;

use crate::{Outcome, Status};

/// A spreadsheet's cell holds 32,767 characters, and a point takes about 16.
const MOST_POINTS: usize = 1000;
/// The end of a long run is kept whole, since it shows the rate.
const TAIL: usize = 100;

/// Pairs of an iteration and a size.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct History(pub Vec<(usize, f64)>);

impl History {
    pub fn new(points: Vec<(usize, f64)>) -> Self {
        let tail = points.len().saturating_sub(TAIL);
        let stride = tail.div_ceil(MOST_POINTS - TAIL).max(1);
        let points = (points.into_iter().enumerate()).filter(|&(place, point)| {
            (place >= tail || place % stride == 0) && point.1.is_finite()
        });
        // Rounded as in the CSV, so that a report from the file equals one from memory.
        let rounded = |size: f64| format!("{size:.3e}").parse().unwrap_or(size);
        Self(points.map(|(_, (k, size))| (k, rounded(size))).collect())
    }

    /// The larger of violation and optimality error.
    pub fn of_errors(outcome: &Outcome) -> Self {
        let mut records = outcome.history.clone();
        // The answer may have better multipliers than its iterate had when it was recorded.
        if let (Status::Optimal, Some(last)) = (outcome.status, records.last_mut()) {
            (last.violation, last.optimality_error) = (outcome.violation, outcome.optimality_error);
        }
        let points = (records.iter().enumerate())
            .filter(|(_, record)| (record.violation + record.optimality_error).is_finite())
            .map(|(number, record)| (number, record.violation.max(record.optimality_error)));
        Self::new(points.collect())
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
