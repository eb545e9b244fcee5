//! Leaves a saddle or a maximum along a direction of negative curvature.

use super::Parameters;
use crate::active_set::{ActiveSet, ActiveSystem};
use crate::globalization::Backtracking;
use crate::kkt::{Inertia, Kkt, KktError};
use crate::linalg::vector::{dot, norm_inf, scale, scattered};
use crate::problem::{Nlp, Point, PrimalDual, Wrapper};
use crate::termination::KktResiduals;

/// For a system that is indefinite unshifted: an unscaled point at which the Lagrangian is lower
/// and the inactive rows still hold. There is none if the curvature was rounding, or if limits
/// bar the way.
pub fn leave(
    nlp: &mut Nlp,
    active: &ActiveSet,
    system: &mut ActiveSystem,
    sizes: &KktResiduals,
) -> Result<Option<PrimalDual>, KktError> {
    let (p, direction) = (
        Parameters::default(),
        least_curved_direction(nlp, &mut system.kkt)?,
    );
    let curvature = system.hessian.matrix().quadratic_form(&direction, 0.0);
    let lagrangian = |point: &Point| point.objective + dot(&active.multipliers, &point.constraints);
    let least_gain = p.least_gain * nlp.options.tolerance * sizes.objective_size;
    let (length, mut trial) = (norm_inf(&active.point.x).max(1.0), active.point.clone());
    let mut is_lower = |nlp: &mut Nlp, t: f64| {
        trial.place(&active.point, t, &direction, &[]);
        let finite = curvature < 0.0 && nlp.evaluate(&mut trial);
        let holds = |row: usize| {
            active.limits[row].is_some()
                || nlp.excess(row, trial.constraints[row]).abs() <= nlp.allowance(row)
        };
        let wanted = least_gain.max(-p.gain_share * 0.5 * t * t * curvature);
        finite
            && lagrangian(&active.point) - lagrangian(&trial) >= wanted
            && (0..active.limits.len()).all(holds)
    };
    let search = Backtracking {
        factor: 0.25,
        shortest: p.moves.1 * length,
    };
    let found = search.search(nlp, p.moves.0 * length, |nlp, t| {
        Ok(is_lower(nlp, t) || is_lower(nlp, -t))
    })?;
    let mut lower = PrimalDual::default();
    (nlp.problem).map_back(&trial.x, &active.multipliers, &mut lower);
    Ok(found.map(|_| lower))
}

/// By inverse iteration, which is fast when the shift barely passes the least eigenvalue.
fn least_curved_direction(nlp: &Nlp, kkt: &mut Kkt) -> Result<Vec<f64>, KktError> {
    let mut enough = kkt.correct_inertia(0.0)?;
    let mut too_little = 1e-6 * enough;
    for _ in 0..Parameters::default().bisections {
        let middle = (enough * too_little).sqrt();
        match kkt.factorize(middle)? {
            Inertia::Correct => enough = middle,
            _ => too_little = middle,
        }
    }
    kkt.factorize(enough)?;
    let mut direction: Vec<f64> = (0..nlp.variables()).map(scattered).collect();
    for _ in 0..Parameters::default().inverse_iterations {
        kkt.solve(&mut direction, &mut vec![0.0; nlp.constraints()])?;
        let length = norm_inf(&direction);
        scale(&mut direction, length.recip());
    }
    Ok(direction)
}
