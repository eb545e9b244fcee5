//! What a user can set about a run.

use std::collections::BTreeMap;
use std::time::Duration;

use super::names::named_enum;
use super::update::OwnUpdate;
use super::{HessianUpdate, Method, Setting, SetupError};

named_enum! {
    /// Where second derivatives come from.
    #[derive(Default)]
    pub enum Hessian as "Hessian", general 4 {
        /// The exact, sparse Hessian of the Lagrangian.
        #[default]
        Exact = "exact",
        /// A dense BFGS matrix with Powell's damping. Memory grows with the square of the variables.
        Bfgs = "bfgs",
        /// Limited-memory BFGS in compact form, in linear memory.
        Lbfgs = "lbfgs",
        /// Symmetric rank-one updates, which may be indefinite.
        Sr1 = "sr1",
        /// A BFGS matrix for each term of the model: sparse, and positive semidefinite.
        PartitionedBfgs = "partitioned-bfgs",
        /// A symmetric rank-one matrix for each term of the model: sparse, and maybe indefinite.
        PartitionedSr1 = "partitioned-sr1",
        /// 2JᵀJ for an objective that is a sum of squares, and the constraints' exact curvature.
        /// Any other objective is refused.
        GaussNewton = "gauss-newton",
        /// Differences of the gradient, one for each colour of the Hessian's pattern.
        FiniteDifference = "finite-difference",
    }
}

named_enum! {
    /// What ends a run of a method [as published](Options::as_published).
    #[derive(Default)]
    pub enum StoppingRule as "stopping rule" {
        /// Whichever of the two below holds first.
        #[default]
        Either = "either",
        /// Our test of optimality, which is the only one of every other run.
        Ours = "ours",
        /// The paper's rule alone. Where that is an exact d₀ = 0, or leaves ε open, it takes the
        /// tolerance.
        Paper = "paper",
    }
}

/// Settings for a run, built from [`Options::new`] by chaining.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default))]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) hessian: Hessian,
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) threads: Option<usize>,
    pub(crate) as_published: bool,
    pub(crate) verbose: bool,
    pub(crate) stopping_rule: StoppingRule,
    pub(crate) record: bool,
    pub(crate) settings: BTreeMap<String, f64>,
    pub(crate) update: Option<OwnUpdate>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            hessian: Hessian::Exact,
            tolerance: 1e-8,
            max_iterations: 3000,
            time_limit: None,
            threads: None,
            as_published: false,
            verbose: false,
            stopping_rule: StoppingRule::Either,
            record: false,
            settings: BTreeMap::new(),
            update: None,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The algorithm. Default: [`Method::Auto`].
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The source of second derivatives. Default: [`Hessian::Exact`].
    pub fn hessian(mut self, hessian: Hessian) -> Self {
        (self.hessian, self.update) = (hessian, None);
        self
    }

    /// A quasi-Newton update of your own, in the place of the [`hessian`](Self::hessian). Its matrix
    /// is dense, and has the limits of [`Hessian::Bfgs`].
    pub fn update(mut self, update: impl HessianUpdate + Clone) -> Self {
        (self.hessian, self.update) = (Hessian::Bfgs, Some(OwnUpdate::new(update)));
        self
    }

    /// The relative violation and optimality error that count as solved. Default: 1e-8.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The most steps that a run takes. Default: 3,000.
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.max_iterations = max_iterations;
        self
    }

    /// The longest that a run takes, give or take one factorisation. Default: no limit.
    pub fn time_limit(mut self, time_limit: Duration) -> Self {
        self.time_limit = Some(time_limit);
        self
    }

    /// The most threads that a run uses. Default: as many as rayon's pool has.
    ///
    /// Small problems use one. A run repeats exactly for the same count.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Runs a paper's method with the paper's own steps, parameters and stopping rule, and no
    /// safeguards. The Hessian stays the one of [`hessian`](Self::hessian), so choose the paper's,
    /// mostly [`Hessian::Bfgs`], to reproduce its results. Default: `false`.
    pub fn as_published(mut self, as_published: bool) -> Self {
        self.as_published = as_published;
        self
    }

    /// What ends a run as published. Default: [`StoppingRule::Either`].
    pub fn stopping_rule(mut self, stopping_rule: StoppingRule) -> Self {
        self.stopping_rule = stopping_rule;
        self
    }

    /// Keeps an [`Iteration`](crate::Iteration) for each iterate, in the outcome's `iterates`, and
    /// shows it to the callback. The run's steps stay the same, and its timings leave this work
    /// out. Past 128 MB the oldest lose their vectors. Default: `false`.
    pub fn record(mut self, record: bool) -> Self {
        self.record = record;
        self
    }

    /// Prints a line for each iteration, and a summary, on standard output. Default: `false`.
    pub fn verbose(mut self, verbose: bool) -> Self {
        self.verbose = verbose;
        self
    }

    /// Refuses values that make no sense, whatever the problem.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), SetupError> {
        let refuse = |message: String| Err(SetupError::InvalidOption(message));
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            let tolerance = self.tolerance;
            return refuse(format!(
                "the tolerance must lie between 0 and 1, but is {tolerance}. The default is 1e-8"
            ));
        }
        if self.threads == Some(0) {
            return refuse("the number of threads must be at least 1".to_owned());
        }
        if self.stopping_rule == StoppingRule::Paper && !self.as_published {
            return refuse(
                "only a method that runs as published has a paper's stopping rule".to_owned(),
            );
        }
        (self.settings()).try_for_each(|(name, value)| Setting::named(name)?.check(value))
    }
}
