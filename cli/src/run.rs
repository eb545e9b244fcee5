//! One run of the solver, which Ctrl-C can stop.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use karush_core::{Model, Problem};
use karush_solvers::{Engine, Hessian, Iterate, Options, Outcome, SetupError};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Whether the user has asked to stop. The first call begins to listen.
///
/// A second signal, of either kind, ends the process at once, for a step that takes too long to wait for.
pub fn is_interrupted() -> bool {
    static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let interrupted = Arc::new(AtomicBool::new(false));
        // Should a handler be refused, the signal keeps its usual effect.
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register_conditional_default(signal, Arc::clone(&interrupted));
            let _ = flag::register(signal, Arc::clone(&interrupted));
        }
        interrupted
    });
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Solves a model. The time is that of the solver's set-up and run: finding where the derivatives
/// are nonzero counts as part of reading the model.
pub fn run(
    model: &mut Model,
    options: Options,
    hessian: Hessian,
    watch: impl FnMut(&Iterate<'_>) -> ControlFlow<()>,
) -> Result<(Outcome, Duration), SetupError> {
    run_from(model, options, hessian, None, watch)
}

/// A start other than the model's own. With duals it is warm.
pub struct Start {
    pub x: Vec<f64>,
    pub duals: Option<Vec<f64>>,
}

/// Like [`run`], from this start if there is one.
pub fn run_from(
    model: &mut Model,
    options: Options,
    hessian: Hessian,
    from: Option<Start>,
    mut watch: impl FnMut(&Iterate<'_>) -> ControlFlow<()>,
) -> Result<(Outcome, Duration), SetupError> {
    is_interrupted();
    // A method that runs as published solves the model itself, and any other its smooth form.
    let plan = |solved: &mut dyn Problem| {
        if hessian == Hessian::Exact {
            solved.hessian_pattern();
        }
        solved.plan_own_derivatives().map_err(SetupError::TooLarge)
    };
    match model.smooth_form() {
        Some(form) if options != options.clone().as_published(true) => plan(form)?,
        _ => plan(model)?,
    }
    let start = Instant::now();
    let mut engine = Engine::new(model, options)?;
    if let Some(Start { x, duals }) = from {
        engine.start_from(&x, duals.as_deref())?;
    }
    let outcome = engine.run(model, &mut |iterate| {
        watch(iterate)?;
        if is_interrupted() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    Ok((outcome, start.elapsed()))
}
