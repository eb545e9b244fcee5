//! One file for each algorithm. Step 1, the parameters, is `blocks/parameters.rs`.

pub mod gao_wu;
pub mod gao_wu_arc;
pub mod general_feasible;
pub mod jian;
pub mod panier_tits;
pub mod penalty_sqp;
pub mod strongly_subfeasible;
pub mod subfeasible;
pub mod subfeasible_lp;

use super::blocks::{Acceptance, FeasibleSqpState, Master, Norm, Regime, Span, if_shorter};
use super::{Definition, Found, NO_STEP};
