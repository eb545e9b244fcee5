//! The `.sol` file in which AMPL and Pyomo expect a solver's answer.

use std::io::{self, Write};

use super::File;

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

impl File {
    /// Writes an answer to this problem, as text. AMPL reads that after a binary `.nl` file too.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_sol(&self, answer: &Answer<'_>, out: &mut dyn Write) -> io::Result<()> {
        let header = &self.header;
        // A blank line ends the message, so it may not hold one.
        for line in answer
            .message
            .lines()
            .filter(|line| !line.trim().is_empty())
        {
            writeln!(out, "{line}")?;
        }
        // A tolerance is announced by counting two options too many.
        let extra = if header.bound_tolerance.is_some() {
            2
        } else {
            0
        };
        writeln!(out, "\nOptions\n{}", header.options.len() + extra)?;
        for option in &header.options {
            writeln!(out, "{option}")?;
        }
        let [duals, x] = [answer.duals, answer.x].map(|values| {
            let all_finite = values.iter().all(|value| value.is_finite());
            if all_finite { values } else { &[] }
        });
        writeln!(out, "{}\n{}", header.constraints, duals.len())?;
        writeln!(out, "{}\n{}", header.variables, x.len())?;
        for value in header.bound_tolerance.iter().chain(duals).chain(x) {
            writeln!(out, "{value:?}")?;
        }
        writeln!(out, "objno {} {}", self.objective, answer.code)
    }
}
