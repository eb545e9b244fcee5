//! AMPL's `.nl` problem files and `.sol` answers.
//!
//! The formats are those of David M. Gay's "Writing .nl Files" (2005) and "Hooking Your Solver to
//! AMPL" (1997).

mod encoding;
mod error;
mod expression;
mod header;
mod layout;
mod names;
mod repeats;
mod scanner;
mod segments;
mod sol;
mod write;

use std::path::{Path, PathBuf};

pub use error::{Place, ReadError};
pub use expression::MAX_NESTING;
pub use sol::Answer;
pub use write::{WriteError, save};

use crate::Model;
use crate::lower::lower;
use header::{Format, Header};
use scanner::{BinaryScanner, TextScanner};
use segments::Contents;

/// How to read a file.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    /// Treat integer variables as continuous, instead of refusing them.
    pub relax_integers: bool,
    /// Which objective to take, counted from 0. `None` takes the first, if there is one.
    pub objective: Option<usize>,
}

/// A problem that was read from a file.
#[derive(Debug)]
pub struct File {
    /// The problem, with its variables and constraints in the file's order.
    pub model: Model,
    /// The number of objectives in the file.
    pub objectives: usize,
    /// The number of integer variables that were made continuous.
    pub relaxed_integers: usize,
    header: Header,
    objective: usize,
}

impl Reader {
    /// Reads a file. Names come from the `.col` and `.row` files beside it, if they are there.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or holds what a smooth solver cannot take.
    pub fn open(&self, path: &Path) -> Result<File, ReadError> {
        let bytes = std::fs::read(path)?;
        self.read(&bytes, Some(path.to_owned()))
    }

    /// Reads the contents of a file.
    ///
    /// # Errors
    /// If they are damaged, or hold what a smooth solver cannot take.
    pub fn parse(&self, bytes: &[u8]) -> Result<File, ReadError> {
        self.read(bytes, None)
    }

    fn read(&self, bytes: &[u8], path: Option<PathBuf>) -> Result<File, ReadError> {
        let bytes = encoding::decode(bytes);
        let mut text = TextScanner::new(&bytes);
        let header = Header::read(&mut text, self.relax_integers)?;
        if let Some(chosen) = self.objective.filter(|&chosen| chosen >= header.objectives) {
            return Err(ReadError::NoSuchObjective {
                number: chosen + 1,
                objectives: header.objectives,
            });
        }
        let objective = self.objective.unwrap_or(0);
        let contents = match header.format {
            Format::Text => Contents::read(text, &header, objective)?,
            Format::Binary { big_endian } => {
                Contents::read(BinaryScanner::after(&text, big_endian), &header, objective)?
            }
        };
        let (builder, owners) = lower(contents.builder, &contents.nodes, &contents.roots);
        drop((contents.nodes, contents.roots));
        let names = names::FileNames::new(path, &header, objective, owners);
        Ok(File {
            model: builder.finish(Box::new(names))?,
            objectives: header.objectives,
            relaxed_integers: header.integers,
            header,
            objective,
        })
    }
}
