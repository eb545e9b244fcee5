//! SQP whose subproblems have equality constraints only, by Luo, Zhu, Wang and Ren.

mod published;

pub use published::Published;

/// The safeguarded form is a block that Broyden's method uses too.
pub use super::shared::Eqp as Safeguarded;

pub const CLASS: super::Class = super::Class {
    equalities: true,
    inequalities: true,
    infeasible_start: false,
};
