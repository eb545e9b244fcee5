//! Makes active bounds hold exactly and inactive multipliers 0, where the check allows it.

use super::Parameters;
use crate::active_set::ActiveSet;
use crate::kkt::{Kkt, KktError, SOLVED};
use crate::linalg::vector::{add_scaled, refill, scale};
use crate::problem::Nlp;
use crate::termination::{Certificate, ConvergenceCheck};

/// Makes the set's trial its point, moved on to its bounds. Says whether the model is smooth there.
pub fn snap(nlp: &mut Nlp, active: &mut ActiveSet) -> bool {
    active.keep_active_multipliers();
    let trial = &mut active.trial;
    trial.copy_from(&active.point);
    (trial.x.iter_mut().zip(&active.bounds)).for_each(|(x, bound)| *x = bound.unwrap_or(*x));
    trial.x == active.point.x || nlp.complete(trial)
}

/// Takes Newton steps from that trial with the factorised system, until they are negligible, and
/// makes the last that passes the check the `answer`. Says whether any did.
pub fn refine(
    nlp: &mut Nlp,
    active: &mut ActiveSet,
    check: &mut ConvergenceCheck,
    kkt: &mut Kkt,
    answer: &mut Certificate,
) -> Result<bool, KktError> {
    let (p, point) = (Parameters::default(), &mut active.trial);
    let (multipliers, step) = (&mut active.trial_multipliers, &mut active.step);
    let mut has_passed = false;
    for _ in 0..p.most_steps {
        nlp.lagrangian_gradient(point, multipliers, step);
        scale(step, -1.0);
        let gap = |(limit, value): (&Option<f64>, &f64)| limit.map_or(0.0, |limit| limit - value);
        refill(
            &mut active.change,
            active.limits.iter().zip(&point.constraints).map(gap),
        );
        let residual = kkt.solve(step, &mut active.change)?;
        add_scaled(&mut point.x, 1.0, step);
        add_scaled(multipliers, 1.0, &active.change);
        // Either shows that these are not the active limits.
        let crosses = |(j, &x): (usize, &f64)| {
            (nlp.lower[j] - x).max(x - nlp.upper[j]) > p.crossing * nlp.reach(j, x)
        };
        if residual > SOLVED || point.x.iter().enumerate().any(crosses) || !nlp.complete(point) {
            break;
        }
        let negligible =
            |(j, d): (usize, &f64)| d.abs() <= p.negligible_step * nlp.reach(j, point.x[j]);
        let settled = step.iter().enumerate().all(negligible);
        if let Some(better) = check.certify(nlp, (point, multipliers), answer) {
            (*answer, has_passed) = (better, true);
            if settled {
                break;
            }
        }
    }
    Ok(has_passed)
}
