//! Runs a study's jobs on several threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Error;
use super::run::{Run, one_line};
use crate::{Options, Outcome, SetupError};

/// That of a main thread, so that what runs alone also runs in a study.
const STACK_BYTES: usize = 8 << 20;
const TICK: Duration = Duration::from_millis(200);
const BAR: &str = "{bar:30} {pos}/{len} runs, {elapsed} {wide_msg}";

pub(super) type Solve<'a> = dyn Fn(Options) -> Result<Outcome, crate::Error> + Sync + 'a;

pub(super) struct Job<'a> {
    /// What is known before the run.
    pub run: Run,
    pub options: Options,
    pub solve: &'a Solve<'a>,
}

impl Job<'_> {
    fn execute(&self) -> Run {
        let mut run = self.run.clone();
        // A run shares nothing of ours with the others, so a panic leaves nothing broken.
        match catch_unwind(AssertUnwindSafe(|| (self.solve)(self.options.clone()))) {
            Ok(Ok(outcome)) => run.record(&outcome),
            Ok(Err(crate::Error::Stopped(outcome))) => run.record(&outcome),
            Ok(Err(error)) => {
                run.is_refused = matches!(&error, crate::Error::Setup(cause)
                    if !matches!(cause, SetupError::InvalidProblem(_)));
                run.message = one_line(&error.to_string());
            }
            Err(panic) => {
                let cause = (panic.downcast_ref::<String>().map(String::as_str))
                    .or_else(|| panic.downcast_ref::<&str>().copied());
                run.message = one_line(&format!("panic: {}", cause.unwrap_or("no message")));
            }
        }
        run
    }
}

/// Hands each run to `keep` as it finishes. After an error of `keep`, the runs under way are the
/// last.
///
/// The threads are not rayon's: one that waited inside a run would take up another job meanwhile,
/// on the first one's clock.
pub(super) fn run_all(
    jobs: &[Job<'_>],
    threads: usize,
    resumed: usize,
    mut keep: impl FnMut(Run) -> Result<(), Error>,
) -> Result<(), Error> {
    let bar = ProgressBar::new((resumed + jobs.len()) as u64)
        .with_style(ProgressStyle::with_template(BAR).unwrap_or(ProgressStyle::default_bar()))
        .with_position(resumed as u64)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(TICK);
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let (sender, finished) = mpsc::channel();
        for _ in 0..threads.min(jobs.len()) {
            let (sender, next, bar) = (sender.clone(), &next, &bar);
            let work = move || {
                while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
                    bar.set_message(format!("{}: {}", job.run.problem, job.run.series()));
                    if sender.send(job.execute()).is_err() {
                        break;
                    }
                }
            };
            (thread::Builder::new().stack_size(STACK_BYTES))
                .spawn_scoped(scope, work)
                .map_err(|cause| Error(format!("cannot start {threads} threads: {cause}")))?;
        }
        drop(sender);
        finished.into_iter().try_for_each(|run| {
            bar.inc(1);
            keep(run)
        })
    })
}
