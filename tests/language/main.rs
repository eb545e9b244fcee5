//! The `model!` language and the facade, used as a program would use them.

mod constructs;
mod functions;
mod oracle;
