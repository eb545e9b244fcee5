//! Algorithm 3.4, by Jian (1996): a row that holds once holds for good. The corrected step gets
//! one trial, and then the search follows a straight line.

use super::subfeasible::{VIOLATION_POWER, spare_descent};
use crate::methods::survey::blocks::{Demand, Frame, Norm, Span, sum};
use crate::methods::survey::{Algorithm, Regime, Step};

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::StronglySubfeasible,
    published,
    safeguarded,
};

/// A line that must be cut shorter than this only creeps along a curved row.
const SHORTEST_LINE: f64 = 0.1;

fn published(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    frame.project_generally()?;
    let urge = frame.rows.worst.powf(VIOLATION_POWER);
    let estimates = frame.estimate_multipliers()?;
    let pull: f64 = estimates.iter().map(|estimate| estimate.max(0.0)).sum();
    let tilt = (spare_descent(&master, master.length) + urge) / (1.0 + pull);
    let Some(step) = frame.project(|_| tilt)?.map(|z| sum(&master.step, &z)) else {
        return Ok(None);
    };
    let slope = frame.slope(&step);
    let demand = |slope: f64| Demand {
        slope,
        retreat: 0.5 * tilt,
    };
    if let Some(correction) = frame.correct_to_levels(&master)?
        && frame.accepts(&sum(&step, &correction), 1.0, demand(0.25 * slope))
    {
        return Ok(Some(1.0));
    }
    frame.search(&step, &[], demand(0.5 * (slope + urge)))
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let tilt = spare_descent(&master, master.size) / (1.0 + master.pressure);
    if let Some(direction) = frame.tilt(&master, Span::All, tilt)? {
        if frame.try_whole(&master, &direction, 0.0)? {
            return Ok(Some(1.0));
        }
        if let Some(fraction) = frame.follow_line(&direction, SHORTEST_LINE) {
            return Ok(Some(fraction));
        }
    }
    frame.fall_back(&master, Norm::Euclidean, 0.0)
}
