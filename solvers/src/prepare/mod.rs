//! From the user's problem to the one that methods see: checked, without fixed variables,
//! scaled, and minimised.

mod model;
mod reduction;
mod sides;
mod start;
mod units;
mod validation;

pub use model::{Model, Point};
pub use reduction::Reduction;
pub use sides::{Side, Sides, Source};
pub use start::{INTERIOR_MARGIN, Start, inside};
pub use units::Units;
pub use validation::validate;
