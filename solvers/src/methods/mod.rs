//! The methods, and the choice among them.

mod auto;
mod broyden_kkt;
mod equality_sqp;
mod interior;
mod parts;
mod qp_free;
mod sqp;
mod survey;

use crate::prepare::Start;
use crate::run::Run;
use crate::stop::Ending;
use crate::{Method, SetupError};

/// What a method knows about its answer, and `Auto` need not work out again.
#[derive(Clone, Copy, Default)]
struct Evidence {
    /// The exact Hessian has no negative curvature there.
    convex: bool,
    /// Active bounds hold exactly, and inactive multipliers are 0.
    on_face: bool,
}

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let method = run.options.method;
    if method != Method::Auto {
        run.announce(method);
    }
    match method {
        Method::Auto => auto::solve(run, start),
        Method::InteriorPoint => interior::solve(run, start),
        Method::Sqp => sqp::solve(run, start),
        Method::QpFree => qp_free::solve(run, start),
        Method::EqualitySqp => equality_sqp::solve(run, start),
        Method::BroydenKkt => broyden_kkt::solve(run, start),
        _ => survey::solve(method, run, start),
    }
}

/// Checks that the method has a published form, and that its paper covers the problem and start.
pub fn admit(run: &mut Run<'_>, start: &Start) -> Result<(), SetupError> {
    let method = run.options.method;
    if matches!(method, Method::Auto | Method::InteriorPoint | Method::Sqp) {
        return Err(SetupError::InvalidOption(format!(
            "`{method}` has no published form. Choose one of the papers' methods, such as `qp-free`"
        )));
    }
    // A start at which the model is not finite is reported by the run.
    let Ok(point) = run.begin(&start.x, 0.0) else {
        return Ok(());
    };
    let admission = match method {
        Method::QpFree => qp_free::admit(run, &point),
        Method::EqualitySqp => equality_sqp::admit(run, &point),
        Method::BroydenKkt => broyden_kkt::admit(run, &point),
        _ => survey::admit(method, run, &point),
    };
    admission.map_err(|reason| SetupError::OutsideClass { method, reason })
}
