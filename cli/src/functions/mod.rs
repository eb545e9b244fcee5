//! Imported functions, from the libraries that the environment variable `AMPLFUNC` names.

#[cfg(unix)]
mod call;
#[cfg(unix)]
mod library;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use karush_core::nl::{Imported, Libraries};

/// The last error of a function. Whoever calls a library holds this lock, since few are written
/// for threads.
static FAULT: Mutex<Option<String>> = Mutex::new(None);

fn fault() -> MutexGuard<'static, Option<String>> {
    FAULT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The last call that failed, with what the function said.
pub fn take_fault() -> Option<String> {
    fault().take()
}

/// No library is loaded until a file imports a function.
pub struct Environment {
    /// Whether functions are asked for second derivatives.
    pub second_order: bool,
}

impl Libraries for Environment {
    #[cfg(unix)]
    fn find(&self, name: &str) -> Result<Arc<dyn Imported>, String> {
        let (entry, second_order) = (library::find(name)?, self.second_order);
        Ok(Arc::new(call::Function {
            entry,
            second_order,
        }))
    }

    #[cfg(not(unix))]
    fn find(&self, _: &str) -> Result<Arc<dyn Imported>, String> {
        Err("cannot be loaded: karush loads libraries on Unix only".to_owned())
    }
}

/// Runs what the libraries asked to have run at the end.
pub fn finish() {
    #[cfg(unix)]
    library::finish();
}
