//! What users set and get back, and what every part books its work in.

mod error;
#[cfg(feature = "serde")]
mod floats;
mod message;
mod method;
mod names;
mod options;
mod outcome;
mod record;
mod settings;
mod statistics;
mod update;

pub use error::SetupError;
pub use message::notable;
pub use method::Method;
pub use names::UnknownName;
pub use options::{Hessian, Options, StoppingRule};
pub use outcome::{Counts, Iterate, Outcome, Record, Status, Timings};
pub use record::{Iteration, Notes, Updated, WorkingSet};
pub use settings::Setting;
pub use statistics::{Statistics, TimeUp, Work};
pub use update::{HessianUpdate, Symmetric};

/// Defines the struct `Parameters` of a part, with each default beside its field.
macro_rules! parameters {
    ($($(#[$doc:meta])* $field:ident: $type:ty = $default:expr,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub struct Parameters {
            $($(#[$doc])* pub $field: $type,)*
        }

        impl Default for Parameters {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }
    };
}

pub(crate) use parameters;
