//! The default: reach a first-order point by whatever works, polish it, and go on if it is no
//! minimum.

mod attempts;
mod face;
mod polish;
mod saddle;

use super::Evidence;
use crate::Hessian;
use crate::kkt::Inertia;
use crate::prepare::Start;
use crate::run::{Certificate, Run};
use crate::stop::{Ending, Stop};
use face::Face;
use polish::Polish;

/// Up to this many variables and rows, a factorisation is so cheap that the answer is always
/// refined on its face. Beyond, only if moving it on to its bounds is not enough.
const ALWAYS_REFINED: usize = 200;

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let (mut answer, mut evidence) = attempts::first_order_point(run, start, start.warm)?;
    loop {
        let lower_start;
        (answer, lower_start) = match examine(run, &answer, evidence) {
            Ok((polished, lower_start)) => (polished.unwrap_or(answer), lower_start),
            Err(Stop::TimeLimit) if !evidence.convex => return Err(Stop::TimeLimit),
            Err(_) => (answer, None),
        };
        let Some(lower_start) = lower_start else {
            return Err(Stop::Optimal(answer));
        };
        run.remark(format_args!("leaving a saddle along negative curvature"));
        let (next, next_evidence) = attempts::first_order_point(run, &lower_start, false)?;
        let (before, after) = (answer.snapshot().objective, next.snapshot().objective);
        if after >= before - run.options.tolerance * before.abs() {
            // Limits with zero multipliers barred the direction, and the path led back.
            return Err(Stop::Optimal(answer));
        }
        (answer, evidence) = (next, next_evidence);
    }
}

/// The polished answer, if polishing succeeds, and a lower start, if the answer is a saddle.
fn examine(
    run: &mut Run<'_>,
    answer: &Certificate,
    evidence: Evidence,
) -> Result<(Option<Certificate>, Option<Start>), Stop> {
    let snapshot = answer.snapshot();
    let exact = run.options.hessian == Hessian::Exact;
    let needs_curvature = exact && !evidence.convex;
    if !needs_curvature && (evidence.on_face || !run.model.has_inequalities()) {
        return Ok((None, None));
    }
    let point = run.begin(&snapshot.x, 0.0)?;
    let multipliers = run.model.scaled_multipliers(&snapshot.multipliers);
    let sizes = run.assess(&point, &multipliers);
    let face = Face::identify(&run.model, &point, &multipliers, &sizes);
    let mut polish = Polish::snap(run, &face, &point, &multipliers);
    let snapped = polish.as_ref().and_then(|polish| polish.certify(run));
    let small = run.model.variables() + run.model.rows() <= ALWAYS_REFINED;
    let needs_refining = snapped.is_none() || (small && face.touches_inequalities(&run.model));
    if !(needs_curvature || needs_refining) {
        return Ok((snapped, None));
    }

    let (mut kkt, hessian) = face.system(run, (&point, &multipliers), &sizes)?;
    let inertia = kkt.factorize(0.0)?;
    if inertia == Inertia::Indefinite
        && exact
        && let Some((direction, curvature)) =
            saddle::negative_curvature(&mut kkt, &hessian.matrix, multipliers.len())?
        && let Some(x) = saddle::lower_point(
            run,
            (&point, &multipliers),
            (&face, &sizes),
            (&direction, curvature),
        )
    {
        let start = Start {
            x,
            multipliers: Some(snapshot.multipliers.clone()),
            warm: true,
        };
        return Ok((snapped, Some(start)));
    }
    let refined = match &mut polish {
        Some(polish) if inertia == Inertia::Correct => polish.refine(run, &mut kkt)?,
        _ => None,
    };
    Ok((refined.or(snapped), None))
}
