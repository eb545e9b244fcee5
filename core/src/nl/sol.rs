//! The `.sol` file in which AMPL and Pyomo expect a solver's answer.

use std::io::{self, Read, Write};
use std::path::Path;

use super::header::Header;
use super::scanner::TextScanner;
use super::segments::HAS_REAL_VALUES;
use super::{File, ReadError, decode};

/// What a solver tells the program that called it.
#[derive(Clone, Copy, Debug)]
pub struct Answer<'a> {
    /// Text for the user.
    pub message: &'a str,
    /// AMPL's `solve_result_num`: from 0 solved, 200 infeasible, 300 unbounded, 400 stopped by a
    /// limit, 500 failed.
    pub code: u32,
    /// A value for each variable, or none.
    pub x: &'a [f64],
    /// A shadow price for each constraint, or none.
    pub duals: &'a [f64],
}

/// What an answer repeats of its problem.
#[derive(Clone, Debug)]
pub struct Reply {
    /// AMPL's own settings.
    pub(super) options: Vec<i64>,
    pub(super) bound_tolerance: Option<f64>,
    pub(super) variables: usize,
    pub(super) constraints: usize,
    /// `None` if the objectives were left out.
    pub(super) objective: Option<usize>,
}

impl Reply {
    /// For a file that may be refused further on: it reads only the first two lines.
    ///
    /// # Errors
    /// If those cannot be read.
    pub fn to(path: &Path) -> Result<Self, ReadError> {
        const OPENING_BYTES: u64 = 1 << 16;
        let mut bytes = Vec::new();
        (std::fs::File::open(path)?.take(OPENING_BYTES)).read_to_end(&mut bytes)?;
        Ok(Header::read_opening(&mut TextScanner::new(&decode(&bytes)))?.1)
    }

    /// Writes an answer, as text. AMPL reads that after a binary `.nl` file too.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, answer: &Answer<'_>, out: &mut dyn Write) -> io::Result<()> {
        // A blank line ends the message, so it may not hold one. The AMPL Solver Library reads in
        // pieces of this length, and would take a line feed that stands alone in one for such a line.
        const PIECE: usize = 511;
        for line in answer
            .message
            .lines()
            .filter(|line| !line.trim().is_empty())
        {
            writeln!(
                out,
                "{line}{}",
                if line.len() % PIECE == 0 { " " } else { "" }
            )?;
        }
        // A second option of 3 announces a tolerance, which counts as two more options. Readers
        // take a count from 3 to 9.
        let tolerance =
            (self.options.get(1) == Some(&3)).then(|| self.bound_tolerance.unwrap_or(0.0));
        let extra = 2 * usize::from(tolerance.is_some());
        let count = self.options.len().clamp(3, 9 - extra);
        writeln!(out, "\nOptions\n{}", count + extra)?;
        for position in 0..count {
            writeln!(out, "{}", self.options.get(position).unwrap_or(&0))?;
        }
        let [duals, x] = [answer.duals, answer.x].map(|values| {
            let all_finite = values.iter().all(|value| value.is_finite());
            if all_finite { values } else { &[] }
        });
        writeln!(out, "{}\n{}", self.constraints, duals.len())?;
        writeln!(out, "{}\n{}", self.variables, x.len())?;
        for value in tolerance.iter().chain(duals).chain(x) {
            writeln!(out, "{value:?}")?;
        }
        let objective = self.objective.map_or(-1, |index| index as i64);
        writeln!(out, "objno {objective} {}", answer.code)
    }
}

impl File {
    /// Writes an answer to this problem.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_sol(&self, answer: &Answer<'_>, out: &mut dyn Write) -> io::Result<()> {
        self.reply.write(answer, out)
    }
}

/// Writes a suffix with values for some variables. Suffixes follow the answer.
///
/// # Errors
/// If `out` fails.
pub fn write_suffix(name: &str, entries: &[(usize, f64)], out: &mut dyn Write) -> io::Result<()> {
    let (count, bytes) = (entries.len(), name.len() + 1);
    writeln!(out, "suffix {HAS_REAL_VALUES} {count} {bytes} 0 0\n{name}")?;
    (entries.iter()).try_for_each(|(index, value)| writeln!(out, "{index} {value:?}"))
}
