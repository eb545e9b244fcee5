//! The methods of four papers. Each has a published form, whose `prepare` and `step` cite the
//! paper's steps, and a safeguarded one.

pub mod broyden_kkt;
pub mod equality_sqp;
pub mod qp_free;
mod shared;
pub mod survey;

pub use shared::class::Class;
