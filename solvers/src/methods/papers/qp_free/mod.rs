//! The feasible QP-free method of Zhou, He and Wang: each step comes from linear systems that
//! share one matrix, on a working set. Read `published` beside the paper.

mod published;
mod safeguarded;

pub use published::Published;
pub use safeguarded::Safeguarded;

pub const CLASS: super::Class = super::Class {
    equalities: false,
    inequalities: true,
    infeasible_start: false,
};
