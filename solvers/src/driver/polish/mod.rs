//! What `Auto` does with a first-order point: polish it, and go on if it is no minimum.

mod refine;
mod saddle;

use super::resume::Kept;
use super::{Run, Stop};
use crate::active_set::{ActiveSet, ActiveSystem};
use crate::algorithm::Evidence;
use crate::api::{Hessian, Method};
use crate::kkt::{Inertia, KktError};
use crate::linalg::vector::{larger, norm_inf, refill};
use crate::problem::{Nlp, PrimalDual, Start};
use crate::termination::{Certificate, KktResiduals};

crate::api::parameters! {
    /// Up to this many variables and rows, a factorisation is so cheap that the answer is always
    /// refined on its active set. Beyond, only if moving it on to its bounds is not enough.
    always_refined: usize = 200,
    /// From within the tolerance, Newton's method reaches rounding in a step or two. A weakly active
    /// limit leaves the answer further off.
    most_steps: usize = 3,
    /// After a step of this relative length, the next would be lost in rounding.
    negligible_step: f64 = 1e-6,
    /// A step may cross a weakly active bound by this share of the variable's size.
    crossing: f64 = 1e-4,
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
    pub fn local_minimum(
        &mut self,
        (mut answer, mut evidence): (Certificate, Evidence),
        kept: &mut Kept,
    ) -> Result<Certificate, Stop> {
        loop {
            let lower = match self.examine(
                &mut answer,
                &mut evidence,
                (&mut kept.sqp.set, &mut kept.sqp.system),
            ) {
                Err(KktError::TimeUp) if !evidence.convex => return Err(Stop::TimeLimit),
                examined => examined.ok().flatten(),
            };
            kept.is_blurred = !evidence.polished;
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
        Evidence { convex, polished }: &mut Evidence,
        (active, system): (&mut ActiveSet, &mut Option<ActiveSystem>),
    ) -> Result<Option<PrimalDual>, KktError> {
        let (nlp, check) = (&mut self.nlp, &mut *self.check);
        let exact = nlp.options.hessian == Hessian::Exact;
        let needs_curvature = exact && !*convex;
        *polished |= !nlp.has_inequalities() && !needs_curvature;
        if *polished && !needs_curvature {
            return Ok(None);
        }
        let scaling = nlp.problem.scaling();
        scaling.scale_point(&answer.at.x, &mut active.point.x);
        scaling.scale_multipliers(&answer.at.multipliers, &mut active.multipliers);
        if !nlp.complete(&mut active.point) {
            return Ok(None);
        }
        let sizes = check.measure(nlp, &active.point, &active.multipliers);
        active.identify(nlp, &sizes);
        let is_snapped = !*polished && refine::snap(nlp, active);
        let snapped = (&active.trial, &active.trial_multipliers[..]);
        let certified = is_snapped
            .then(|| check.certify(nlp, snapped, answer))
            .flatten();
        let small = nlp.variables() + nlp.constraints() <= Parameters::default().always_refined;
        let needs_refining =
            is_snapped && (certified.is_none() || (small && active.touches_inequalities(nlp)));
        if let Some(certified) = certified {
            (*answer, *polished) = (certified, true);
        }
        if !(needs_curvature || needs_refining) {
            return Ok(None);
        }
        let system = ActiveSystem::of(system, nlp)?;
        assemble_with_margins(nlp, active, system, &sizes);
        match system.kkt.factorize(0.0)? {
            Inertia::Indefinite if exact => return saddle::leave(nlp, active, system, &sizes),
            Inertia::Correct if is_snapped => {
                *polished |= refine::refine(nlp, active, check, &mut system.kkt, answer)?;
            }
            _ => {}
        }
        Ok(None)
    }
}

/// With a margin on the Hessian's diagonal, a wrong inertia means clearly negative curvature, and a
/// flat valley is no singularity.
fn assemble_with_margins(
    nlp: &mut Nlp,
    active: &ActiveSet,
    system: &mut ActiveSystem,
    sizes: &KktResiduals,
) {
    let (share, floor) = Parameters::default().clear_curvature;
    (system.hessian).evaluate(nlp, &active.point.x, 1.0, &active.multipliers);
    let (matrix, margins) = (system.hessian.matrix(), &mut system.margins);
    let floor = floor * sizes.objective_size / norm_inf(&active.point.x).max(1.0).powi(2);
    refill(
        margins,
        std::iter::repeat_n(floor, matrix.shape.triangle.rows()),
    );
    for ((row, column), value) in matrix.shape.triangle.entries().zip(&matrix.values) {
        margins[row] = larger(margins[row], share * value.abs());
        margins[column] = larger(margins[column], share * value.abs());
    }
    system.kkt.restart();
    system.kkt.keep_pivoting();
    system.assemble(active);
}
