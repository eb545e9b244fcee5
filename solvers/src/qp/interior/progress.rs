//! How far the interior phase has come since its last start.

use super::parameters::Parameters;

pub struct Progress {
    params: Parameters,
    /// The share of the first residuals that is left.
    pub left: f64,
    /// The mean product at the start, its least, and that at the last try of a working set.
    first_mu: f64,
    least_mu: f64,
    tried_mu: f64,
    /// The least measures while the products count, and once they are negligible.
    records: [[f64; 2]; 2],
    /// The steps in a row that set no record, and that were short.
    idle: usize,
    short: usize,
}

impl Progress {
    pub fn new(mu: f64) -> Self {
        Self {
            params: Parameters::default(),
            left: 1.0,
            first_mu: mu,
            least_mu: mu,
            tried_mu: f64::INFINITY,
            records: [[f64::INFINITY; 2]; 2],
            idle: 0,
            short: 0,
        }
    }

    pub fn note_step(&mut self, (primal, dual): (f64, f64)) {
        self.left = (self.left * (1.0 - primal.min(dual))).max(f64::EPSILON);
        self.short = (self.short + 1) * usize::from(primal < self.params.blocked.1);
    }

    /// Takes in an iterate, with its `errors` if its products are negligible. Says whether the phase
    /// is stuck.
    pub fn note_iterate(&mut self, mu: f64, errors: Option<[f64; 2]>) -> bool {
        let (phase, (long, short)) = (usize::from(errors.is_some()), self.params.patience);
        (self.least_mu, self.idle) = (mu.min(self.least_mu), self.idle + 1);
        for (record, measure) in self.records[phase]
            .iter_mut()
            .zip(errors.unwrap_or([mu, self.left]))
        {
            if measure < 0.5 * *record {
                (*record, self.idle) = (measure, 0);
            }
        }
        self.idle >= [long, short][phase]
    }

    pub fn diverges(&self, mu: f64) -> bool {
        mu > self.params.divergence * self.least_mu && self.left > self.params.clear_progress
    }

    pub fn is_blocked(&self) -> bool {
        self.short >= self.params.blocked.0
    }

    /// Whether a working set that has stayed as it was deserves a factorisation now.
    pub fn grants_a_try(&mut self, mu: f64) -> bool {
        let p = self.params;
        let is_due = self.left < p.clear_progress
            && mu < p.clear_progress * self.first_mu
            && mu < p.retry * self.tried_mu;
        if is_due {
            self.tried_mu = mu;
        }
        is_due
    }
}
