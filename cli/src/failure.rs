//! Bad input, and output that cannot be written.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

/// Why the command ends with the exit code 2.
#[derive(Debug)]
pub struct Failure(pub String);

impl Failure {
    /// Something that is wrong with a file.
    pub fn of_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }

    pub fn cannot_write(path: &Path, cause: &io::Error) -> Self {
        Self(format!("cannot write {}: {cause}", path.display()))
    }

    pub fn report(self) -> ExitCode {
        tell(format_args!("error: {}", self.0));
        ExitCode::from(2)
    }
}

impl From<karush::lab::Error> for Failure {
    fn from(error: karush::lab::Error) -> Self {
        Self(error.to_string())
    }
}

/// Prints a line on standard error, if there still is one.
pub fn tell(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Prints on standard output. A reader that has seen enough, such as `head`, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}
