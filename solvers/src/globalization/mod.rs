//! What makes a step acceptable, and the search for one that is.

mod damping;
mod filter;
mod merit;
mod search;
mod subproblem;
#[cfg(test)]
mod tests;

pub use damping::Damping;
pub use filter::{Filter, Measures, Origin, Trial};
pub use merit::{L1Merit, raise_penalty};
pub use search::{Backtracking, is_sufficient};
pub use subproblem::{Subproblem, follow_multipliers, guess_multipliers};
