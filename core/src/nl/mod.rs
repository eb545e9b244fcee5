//! AMPL's `.nl` problem files and `.sol` answers.
//!
//! The formats are those of David M. Gay's "Writing .nl Files" (2005) and "Hooking Your Solver to
//! AMPL" (1997).

mod encoding;
mod error;
mod expression;
mod header;
mod imported;
mod layout;
mod names;
mod repeats;
mod scanner;
mod segments;
mod sol;
mod treatment;
mod write;

use std::path::{Path, PathBuf};

pub use encoding::decode;
pub use error::{Place, ReadError};
pub use expression::MAX_NESTING;
pub use imported::{Argument, Derivatives, Imported, Libraries};
pub use sol::{Answer, Reply, write_suffix};
pub use treatment::Treatment;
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
    /// Each variable's bounds, before any [`Treatment::relaxation`].
    pub bounds: Vec<(f64, f64)>,
    /// The variables' entries in the suffixes `ipopt_zL_in`, `ipopt_zU_in` and `rc`, in that order.
    pub bound_duals: [Vec<(usize, f64)>; 3],
    /// Whether the file was text.
    pub is_text: bool,
    /// What an answer repeats of it.
    pub reply: Reply,
}

impl Reader {
    /// Reads a file. Names come from the `.col` and `.row` files beside it, if they are there.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or holds what a smooth solver cannot take.
    pub fn open(&self, path: &Path) -> Result<File, ReadError> {
        self.open_with(path, &Treatment::default())
    }

    /// Like [`Self::open`], for a caller that changes the problem or supplies its functions.
    ///
    /// # Errors
    /// Also if a function that the file imports is missing.
    pub fn open_with(&self, path: &Path, treatment: &Treatment<'_>) -> Result<File, ReadError> {
        let bytes = std::fs::read(path)?;
        self.read(&bytes, Some(path.to_owned()), treatment)
    }

    /// Reads the contents of a file.
    ///
    /// # Errors
    /// If they are damaged, or hold what a smooth solver cannot take.
    pub fn parse(&self, bytes: &[u8]) -> Result<File, ReadError> {
        self.read(bytes, None, &Treatment::default())
    }

    fn read(
        &self,
        bytes: &[u8],
        path: Option<PathBuf>,
        treatment: &Treatment<'_>,
    ) -> Result<File, ReadError> {
        let bytes = encoding::decode(bytes);
        let mut text = TextScanner::new(&bytes);
        let header = Header::read(&mut text)?;
        if let Some(chosen) = self.objective.filter(|&chosen| chosen >= header.objectives) {
            return Err(ReadError::NoSuchObjective {
                number: chosen + 1,
                objectives: header.objectives,
            });
        }
        let objective = self.objective.unwrap_or(0);
        let chosen = (!treatment.without_objective).then_some(objective);
        let how = (chosen, self.relax_integers, treatment);
        let mut contents = match header.format {
            Format::Text => Contents::read(text, &header, how)?,
            Format::Binary { big_endian } => {
                Contents::read(BinaryScanner::after(&text, big_endian), &header, how)?
            }
        };
        let mut owners =
            (contents.imports).add_to(&mut contents.builder, &contents.nodes, &mut contents.roots);
        let (builder, cut_off) = lower(contents.builder, &contents.nodes, &contents.roots);
        for owner in cut_off {
            owners.push(owner.as_intermediate().map_or(owner, |at| owners[at]));
        }
        drop((contents.nodes, contents.roots));
        let names = names::FileNames::new(path, &header, objective, owners);
        Ok(File {
            model: builder.finish(Box::new(names))?,
            objectives: header.objectives,
            relaxed_integers: contents.relaxed_integers,
            bounds: contents.bounds,
            bound_duals: contents.bound_duals,
            is_text: matches!(header.format, Format::Text),
            reply: Reply {
                objective: chosen.or((header.objectives == 0).then_some(0)),
                ..header.reply
            },
        })
    }
}
