//! The watchdog (Wächter and Biegler, section 3.2): where curved rows keep shortening the steps, a
//! few full ones are taken on trust.

use super::BarrierSolver;
use super::state::State;
use crate::globalization::{Origin, Trial};
use crate::problem::Nlp;

/// The step that left the last point that passed the filter.
struct Watch {
    origin: Origin,
    step: f64,
    taken: usize,
}

#[derive(Default)]
pub struct Watchdog {
    shortened: usize,
    watch: Option<Watch>,
    /// That point.
    pub state: State,
}

impl Watchdog {
    pub fn restart(&mut self) {
        (self.shortened, self.watch) = (0, None);
    }

    pub fn is_watching(&self) -> bool {
        self.watch.is_some()
    }

    /// Whether the next step is the watchdog's.
    pub fn is_due(&self, trigger: usize) -> bool {
        self.is_watching() || self.shortened >= trigger
    }

    pub fn note_step(&mut self, shortened: bool) {
        self.shortened = if shortened { self.shortened + 1 } else { 0 };
    }
}

impl BarrierSolver {
    /// Takes a full step unchecked, or goes back if a few of those have not led anywhere.
    pub(super) fn watch(&mut self, nlp: &mut Nlp, origin: Origin, longest: f64) -> f64 {
        self.watchdog.shortened = 0;
        let mut watch = self.watchdog.watch.take().unwrap_or_else(|| {
            self.watchdog.state.copy_from(&self.state);
            let (step, taken) = (longest, 0);
            Watch {
                origin,
                step,
                taken,
            }
        });
        if self.try_step(nlp, longest) {
            let trial = self
                .filter
                .judge(watch.origin, watch.step, self.measures(&self.trial));
            let passed = trial.is_accepted();
            if (passed || watch.taken < self.params.unchecked_steps) && self.accept(nlp, longest) {
                if trial == Trial::Improved {
                    self.filter.remember(watch.origin.measures);
                }
                watch.taken += 1;
                self.watchdog.watch = (!passed).then_some(watch);
                return longest;
            }
        }
        std::mem::swap(&mut self.trial, &mut self.state);
        self.state.copy_from(&self.watchdog.state);
        0.0
    }
}
