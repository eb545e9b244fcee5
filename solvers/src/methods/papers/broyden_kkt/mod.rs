//! Broyden's method on the KKT conditions r(x, λ) = (∇f + Nλ, g) = 0, by Hu and Zhu. Their v is −r.

mod inverse;
mod published;
mod safeguarded;

pub use published::Published;
pub use safeguarded::Safeguarded;

pub const CLASS: super::Class = super::Class {
    equalities: true,
    inequalities: false,
    infeasible_start: true,
};
