//! A line on the terminal that shows a long run going on.

use std::io::{IsTerminal, stderr, stdout};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use karush_solvers::Iterate;

/// A shorter run would only flicker.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

pub struct Progress {
    /// When the run began, if it is to have a line.
    start: Option<Instant>,
    line: Option<ProgressBar>,
}

impl Progress {
    /// A log that scrolls by on the terminal shows the progress itself.
    pub fn new(has_log: bool) -> Self {
        let is_wanted = stderr().is_terminal() && !(has_log && stdout().is_terminal());
        Self {
            start: is_wanted.then(Instant::now),
            line: None,
        }
    }

    pub fn show(&mut self, iterate: &Iterate<'_>) {
        let elapsed = self.start.map(|start| start.elapsed());
        let Some(elapsed) = elapsed.filter(|&elapsed| elapsed >= DELAY) else {
            return;
        };
        let line = self.line.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
            let line = ProgressBar::new_spinner()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
                .with_elapsed(elapsed);
            line.enable_steady_tick(TICK);
            line
        });
        line.set_message(format!(
            "iteration {}, objective {:.6e}, violation {:.1e}, error {:.1e}",
            iterate.number, iterate.objective, iterate.violation, iterate.optimality_error
        ));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(line) = &self.line {
            line.finish_and_clear();
        }
    }
}
