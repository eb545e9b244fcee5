//! The feasible QP-free method of Zhou, He and Wang: each step comes from linear systems that
//! share one matrix, on a working set.

mod direction;
mod parameters;
mod published;
mod safeguarded;
mod search;

pub use published::Published;
pub use safeguarded::Safeguarded;

pub const CLASS: super::Class = super::Class {
    equalities: false,
    inequalities: true,
    infeasible_start: false,
};
