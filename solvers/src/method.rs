//! The methods that a user can choose.

use crate::names::named_enum;

named_enum! {
    /// The algorithm that solves a problem.
    #[derive(Default)]
    pub enum Method as "method" {
        /// Chooses a method, tries another if that fails, and checks the curvature at the answer.
        #[default]
        Auto = "auto",
    }
}
