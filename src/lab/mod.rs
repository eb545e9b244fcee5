//! Studies that run methods × Hessians × problems, to see what each buys.
//!
//! This module needs the feature `lab`, and the HTML page needs `plot`.
//!
//! ```
//! use karush::lab::Study;
//! use karush::prelude::*;
//!
//! model! {
//!     Valley {
//!         param steepness: f64;
//!         var x start -1.2;
//!         var y start 1;
//!         minimize steepness * (y - x^2)^2 + (1 - x)^2;
//!     }
//! }
//!
//! let results = Study::new()
//!     .methods([Method::InteriorPoint, Method::Sqp])
//!     .hessians([Hessian::Exact, Hessian::Bfgs])
//!     .model("gentle", Valley { steepness: 1.0 })
//!     .model("steep", Valley { steepness: 100.0 })
//!     .run()?;
//! println!("{results}");
//! assert_eq!(results.runs().len(), 8);
//! # Ok::<(), karush::lab::Error>(())
//! ```

mod files;
mod history;
mod insight;
mod order;
#[cfg(feature = "plot")]
mod page;
mod plan;
mod results;
mod run;
mod series;
mod sheet;
mod study;
mod summary;
mod table;
mod workers;

use std::fmt;
use std::path::Path;

pub use files::load;
pub use results::Results;
pub use run::Run;
pub use study::Study;

/// Why a study could not be run, read or saved. A run that fails is a result, not an error.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }

    fn cannot_write(path: &Path, cause: impl fmt::Display) -> Self {
        Self(format!("cannot write {}: {cause}", path.display()))
    }
}

impl From<crate::SetupError> for Error {
    fn from(cause: crate::SetupError) -> Self {
        Self(cause.to_string())
    }
}

/// The message, since `main` and `unwrap` print this form.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
