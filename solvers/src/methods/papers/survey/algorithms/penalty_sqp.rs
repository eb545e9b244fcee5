//! Algorithm 1.1, the frame of the survey: an SQP step and a correction, from any point.

use super::{Definition, FeasibleSqpState, Found, Master, NO_STEP, Regime};
use crate::linalg::vector::sum;
use crate::problem::{Nlp, Point};

pub const DEFINITION: Definition = Definition(Regime::Penalty, published, safeguarded);

/// The bare frame, which takes every step whole. Step 2 gave `master`, with h = 0.
fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    let master = master.ok_or(NO_STEP)?;
    // Step 3: the correction d₁, by a projection on the active set.
    s.project_on(&master.held)?;
    let correction = s.correct(nlp, &master.held, &master.step, 0.0)?;
    // Step 4: x + d₀ + d₁.
    let step = sum(&master.step, &correction.unwrap_or_default());
    Ok((s.evaluate(nlp, &step) && s.differentiate(nlp)).then_some(1.0))
}

/// The same with a search on the ℓ₁ merit function.
fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let (point, sides) = (&s.state.point, &s.state.constraints);
    let removed = nlp.violation(point, None) - nlp.violation(point, Some(&master.step));
    if s.qp.elastic.is_none() {
        let change = master.slope + 0.5 * master.curvature;
        (s.merit).update(nlp, point, master.largest_multiplier, change, removed);
    }
    // Step 3, once the whole step has failed. The correction must keep the linear rows.
    let correct = |_: &Nlp, trial: &Point| {
        s.projector.factorize(sides, &master.held, Vec::new())?;
        let correction = (s.projector).project(sides, |i| sides.remainder(point, trial, i))?;
        let keeps = |z: &Vec<f64>| {
            let step = sum(&master.step, z);
            let crosses = |i: usize| sides.values[i] + sides.matrix().row_dot(i, &step) > 0.0;
            (0..sides.general).all(|i| master.held[i] || !sides.sides[i].linear || !crosses(i))
        };
        Ok(correction.filter(keeps).unwrap_or_default())
    };
    // Step 4. A step that is lost in rounding would only be repeated, so it counts as none.
    let noise = s.noise + s.merit.noise(nlp, point, &s.state.multipliers);
    let expected = ((s.merit.penalty * removed - master.slope).max(0.0), noise);
    let points = (point, &mut s.state.trial);
    let found = (s.merit).search(nlp, points, (&master.step, 1.0), expected, correct)?;
    Ok(found.filter(|_| s.state.trial.x != point.x))
}
