//! What `Auto` does with a first-order point: polish it, and go on if it is no minimum.

mod active_set;
mod refine;
mod saddle;

use super::{Run, Stop};
use crate::algorithm::Evidence;
use crate::api::{Hessian, Method};
use crate::kkt::{Inertia, KktError};
use crate::problem::{PrimalDual, Start, Wrapper};
use crate::termination::Certificate;
use active_set::ActiveSet;

crate::api::parameters! {
    /// Up to this many variables and rows, a factorisation is so cheap that the answer is always
    /// refined on its active set. Beyond, only if moving it on to its bounds is not enough.
    always_refined: usize = 200,
    /// From within the tolerance, Newton's method reaches rounding in a step or two. A weakly active
    /// limit leaves the answer further off.
    most_steps: usize = 3,
    /// After a step of this relative length, the next would be lost in rounding.
    negligible_step: f64 = 1e-6,
    /// Curvature is clearly negative below minus this share of the Hessian's entries beside it, and
    /// the second share of the curvature that would change the objective by its size across x.
    clear_curvature: (f64, f64) = (1e-8, 1e-9),
    /// Halvings of the range in which the least eigenvalue is known to lie, on a logarithmic scale.
    bisections: usize = 5,
    inverse_iterations: usize = 12,
    /// The longest and the shortest move off a saddle, relative to max(1, ‖x‖).
    moves: (f64, f64) = (0.5, 5e-6),
    /// A move must gain this share of what the curvature predicts, and this many tolerances.
    gain_share: f64 = 0.1,
    least_gain: f64 = 10.0,
}

impl Run<'_> {
    pub fn local_minimum(&mut self, start: &Start) -> Result<Certificate, Stop> {
        let (mut answer, mut evidence) = self.first_order_point(Method::Auto, start)?;
        loop {
            let lower = match self.examine(&mut answer, evidence) {
                Err(KktError::TimeUp) if !evidence.convex => return Err(Stop::TimeLimit),
                examined => examined.ok().flatten(),
            };
            let Some(at) = lower else {
                return Ok(answer);
            };
            (self.monitor).remark(format_args!("leaving a saddle along negative curvature"));
            let (warm, sizes) = (true, self.nlp.units.variables.clone());
            let next = self.first_order_point(Method::InteriorPoint, &Start { at, warm, sizes })?;
            if next.0.objective >= answer.objective {
                // Limits with zero multipliers barred the direction, and the path led back.
                return Ok(answer);
            }
            let gained = next.0.objective < answer.clearly_lower;
            (answer, evidence) = next;
            evidence.convex |= !gained;
        }
    }

    /// Polishes the answer where that succeeds, and returns a lower point if it is a saddle.
    fn examine(
        &mut self,
        answer: &mut Certificate,
        evidence: Evidence,
    ) -> Result<Option<PrimalDual>, KktError> {
        let (nlp, check) = (&mut self.nlp, &mut self.check);
        let exact = nlp.options.hessian == Hessian::Exact;
        let needs_curvature = exact && !evidence.convex;
        if !needs_curvature && (evidence.polished || !nlp.has_inequalities()) {
            return Ok(None);
        }
        let PrimalDual { x, multipliers } = nlp.problem.map_forward(&answer.at);
        let Some(point) = nlp.finite_point(x) else {
            return Ok(None);
        };
        let sizes = check.measure(nlp, &point, &multipliers);
        let active = ActiveSet::identify(nlp, point, multipliers, sizes);
        let mut snapped = active.snap(nlp);
        let certified = snapped
            .as_ref()
            .and_then(|(point, y)| check.certify(nlp, (point, y), answer));
        let small = nlp.variables() + nlp.constraints() <= active.params.always_refined;
        let needs_refining = certified.is_none() || (small && active.touches_inequalities(nlp));
        *answer = certified.unwrap_or_else(|| answer.clone());
        if !(needs_curvature || needs_refining) {
            return Ok(None);
        }
        let (mut kkt, hessian) = active.system(nlp)?;
        match (kkt.factorize(0.0)?, &mut snapped) {
            (Inertia::Indefinite, _) if exact => {
                return active.leave_saddle(nlp, &mut kkt, hessian.matrix());
            }
            (Inertia::Correct, Some(snapped)) => {
                active.refine(nlp, check, &mut kkt, snapped, answer)?
            }
            _ => {}
        }
        Ok(None)
    }
}
