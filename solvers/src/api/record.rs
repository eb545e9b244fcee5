//! The full record of an iteration.

use super::Method;
use super::names::named_enum;

named_enum! {
    /// What became of a secant update.
    pub enum Updated as "update" {
        /// It was made as its formula says.
        Applied = "applied",
        /// It was made with a changed y, to keep the matrix positive definite.
        Damped = "damped",
        /// The matrix was left as it was.
        Skipped = "skipped",
    }
}

/// The constraints and bounds that a step held at their limits or took into account, by position.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct WorkingSet {
    /// The constraints, ascending.
    pub constraints: Vec<usize>,
    /// The variables whose bounds are in the set, ascending.
    pub bounds: Vec<usize>,
}

/// An iterate and the step that led to it, as [`Options::record`](crate::Options::record) keeps
/// them. Vectors are in the model's own order and units.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Iteration {
    /// The steps taken so far: 0 at the start.
    pub number: usize,
    /// The method that was running.
    pub method: Method,
    /// The objective, as the model states it.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub objective: f64,
    /// The largest violation of a constraint, relative to max(1, |limit|).
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub violation: f64,
    /// How far the point and its multipliers are from stationarity and complementarity.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub optimality_error: f64,
    /// The fraction of the direction that was taken: 1 for a full step, 0 at a start.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub step: f64,
    /// The point.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub x: Vec<f64>,
    /// The point less the one before it. Empty at the start.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub displacement: Vec<f64>,
    /// The method's estimate of each constraint's shadow price.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub duals: Vec<f64>,
    /// ∇f − Jᵀ·duals, which tends to the multipliers of the bounds. It is 0 for a fixed variable.
    #[cfg_attr(feature = "serde", serde(with = "super::floats::list"))]
    pub reduced_costs: Vec<f64>,
    /// That of the step. `None` where there is none, as in the interior-point method.
    pub working_set: Option<WorkingSet>,
    /// The branch of the algorithm that gave the step. `docs/experiments.md` lists them.
    pub branch: String,
    /// The multiple of I that was added to the scaled Hessian to make the step's matrix convex.
    #[cfg_attr(feature = "serde", serde(with = "super::floats"))]
    pub shift: f64,
    /// What became of the update for this step. `None` unless one matrix is kept for all variables.
    pub update: Option<Updated>,
    /// How often an estimated Hessian was set back to its first matrix on the way here.
    pub resets: usize,
    /// Dennis and Moré's ‖Bs − y‖/‖s‖, for the step s, the matrix B that gave it, and the change y
    /// of the Lagrangian's gradient along it. `None` where the step did not come from B.
    pub secant_error: Option<f64>,
}

/// What the parts of a run have said about the step under way. Indices are the reduced problem's.
#[derive(Default)]
pub struct Notes {
    pub working_set: Option<WorkingSet>,
    pub branch: Option<&'static str>,
    pub shift: f64,
    pub update: Option<Updated>,
    pub resets: usize,
    pub secant_error: Option<f64>,
}
