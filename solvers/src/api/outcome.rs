//! What a run reports, while it goes on and when it has ended.

use std::time::Duration;

use super::names::named_enum;
use super::{Iteration, Method};

named_enum! {
    /// How a run ended.
    pub enum Status as "status" {
        /// The point satisfies the conditions of a local optimum, within the tolerance.
        Optimal = "optimal",
        /// No nearby point violates the constraints less. A feasible one may exist elsewhere.
        Infeasible = "infeasible",
        /// The objective improves without limit at feasible points.
        Unbounded = "unbounded",
        /// The iteration limit was reached.
        IterationLimit = "iteration-limit",
        /// The time limit was reached.
        TimeLimit = "time-limit",
        /// The callback asked to stop.
        Interrupted = "interrupted",
        /// The method can make no further progress, and the point is not shown to be optimal.
        Stalled = "stalled",
        /// The model or a derivative is not finite at a point that could not be avoided.
        EvaluationError = "evaluation-error",
        /// The paper's rule held, which alone was to end the run, and the point is not shown to be
        /// optimal. See [`StoppingRule::Paper`](crate::StoppingRule::Paper).
        PaperRule = "paper-rule",
    }
}

/// One iterate, as a callback sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iterate<'a> {
    /// The steps taken so far: 0 at the start.
    pub number: usize,
    /// The objective, as the model states it.
    pub objective: f64,
    /// The largest violation of a constraint, relative to max(1, |limit|).
    pub violation: f64,
    /// How far the point and its multipliers are from stationarity and complementarity.
    pub optimality_error: f64,
    /// The fraction of the last direction that was taken: 1 for a full step, 0 at the start.
    pub step: f64,
    /// The rows and bounds that the last step took into account.
    pub working_set: usize,
    /// Every variable, in the order of declaration.
    pub x: &'a [f64],
    /// Its full record, with [`Options::record`](crate::Options::record).
    pub record: Option<&'a Iteration>,
}

/// One iterate, as the history keeps it. The fields are those of [`Iterate`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Record {
    /// The objective, as the model states it.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub objective: f64,
    /// The largest violation of a constraint, relative to max(1, |limit|).
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub violation: f64,
    /// How far the point and its multipliers are from stationarity and complementarity.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub optimality_error: f64,
    /// The fraction of the last direction that was taken.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub step: f64,
    /// The rows and bounds that the last step took into account.
    pub working_set: usize,
}

/// How often a run did each kind of work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Counts {
    /// Evaluations of the objective with all constraints.
    pub values: usize,
    /// Evaluations of the gradient with the Jacobian.
    pub derivatives: usize,
    /// Evaluations of the exact Hessian.
    pub hessians: usize,
    /// Numerical factorisations, those rejected for their inertia included.
    pub factorizations: usize,
    /// Symbolic analyses: orderings and elimination trees.
    pub analyses: usize,
}

/// Where a run's time went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Timings {
    /// Preparing the problem, the Hessian's pattern and the symbolic analyses.
    pub setup: Duration,
    /// Evaluating values and derivatives.
    pub derivatives: Duration,
    /// Numerical factorisations.
    pub factorization: Duration,
    /// Solves with the factors, refinement included.
    pub solves: Duration,
    /// All of the above, and everything else.
    pub total: Duration,
}

/// The result of a run, with variables and constraints by position.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended.
    pub status: Status,
    /// Why it ended so, in the model's own names, and what to try if it failed.
    pub message: String,
    /// The objective at `x`.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub objective: f64,
    /// The largest violation of a constraint at `x`, relative to max(1, |limit|).
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub violation: f64,
    /// How far `x` and the duals are from stationarity and complementarity.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub optimality_error: f64,
    /// Whether `x` satisfies every constraint within the tolerance.
    pub feasible: bool,
    /// The steps taken.
    pub iterations: usize,
    /// The answer or, if the run did not end `Optimal`, the best point that it met.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub x: Vec<f64>,
    /// Each constraint's shadow price: the change of the objective per unit added to its limit.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub duals: Vec<f64>,
    /// Each variable's reduced cost: the shadow price of its active bound, or 0.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub bound_duals: Vec<f64>,
    /// The value of each constraint at `x`.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub constraints: Vec<f64>,
    /// The constraints that stand at a limit, equalities included.
    pub active_constraints: Vec<usize>,
    /// The variables that stand at a bound, fixed ones included.
    pub active_bounds: Vec<usize>,
    /// The methods that ran, in order.
    pub methods: Vec<Method>,
    /// A record for each iterate, the start first.
    pub history: Vec<Record>,
    /// The full record of each iterate, with [`Options::record`](crate::Options::record).
    #[cfg_attr(feature = "serde", serde(default))]
    pub iterates: Vec<Iteration>,
    /// Evaluations and factorisations.
    pub counts: Counts,
    /// Where the time went.
    pub timings: Timings,
}

impl Outcome {
    /// Makes room for any outcome of a warm run of this size that has not failed.
    #[doc(hidden)]
    pub fn reserve(&mut self) {
        fn room<T>(list: &mut Vec<T>, len: usize) {
            list.reserve(len.saturating_sub(list.len()));
        }
        room(&mut self.active_bounds, self.x.len());
        room(&mut self.active_constraints, self.duals.len());
        room(&mut self.methods, Method::ALL.len());
        room(&mut self.history, Self::LONGEST_RESERVED);
        self.message
            .reserve(256_usize.saturating_sub(self.message.len()));
    }

    /// A history of more iterates takes memory as it grows.
    pub(crate) const LONGEST_RESERVED: usize = 256;

    /// The outcome of a run that could not begin, in which every number is NaN.
    #[doc(hidden)]
    pub fn refused(variables: usize, constraints: usize, message: String) -> Self {
        Self {
            status: Status::EvaluationError,
            message,
            objective: f64::NAN,
            violation: f64::NAN,
            optimality_error: f64::NAN,
            feasible: false,
            iterations: 0,
            x: vec![f64::NAN; variables],
            duals: vec![f64::NAN; constraints],
            bound_duals: vec![f64::NAN; variables],
            constraints: vec![f64::NAN; constraints],
            active_constraints: Vec::new(),
            active_bounds: Vec::new(),
            methods: Vec::new(),
            history: Vec::new(),
            iterates: Vec::new(),
            counts: Counts::default(),
            timings: Timings::default(),
        }
    }
}
