//! The columns, and a run as a row of them.

use std::str::FromStr;
use std::time::Duration;

use super::cell::{self, guard, spell, unguard};
use crate::lab::run::{ERROR, REFUSED, Run, Series, Settings, one_line};
use crate::{Status, UnknownName};

/// It changes only if a column changes its meaning: a new column needs no new version.
const FORMAT: &str = "karush-study-1";

/// `format` comes last, so that a row which has it is whole.
pub(super) const COLUMNS: [&str; 21] = [
    "problem",
    "method",
    "hessian",
    "form",
    "status",
    "objective",
    "violation",
    "optimality_error",
    "iterations",
    "values",
    "derivatives",
    "hessians",
    "factorizations",
    "seconds",
    "order",
    "tolerance",
    "max_iterations",
    "time_limit",
    "message",
    "history",
    "format",
];

/// The columns that a file may lack.
pub(super) const OPTIONAL: [&str; 6] = [
    "violation",
    "optimality_error",
    "factorizations",
    "order",
    "message",
    "history",
];

const SAFEGUARDED: &str = "safeguarded";
const PUBLISHED: &str = "published";

/// Whether a cell holds the beginning of the format's name, and not all of it.
pub(super) fn is_part_of_format(cell: &str) -> bool {
    cell != FORMAT && FORMAT.starts_with(cell)
}

/// What a run puts in a column. That is nothing, in a column that the user has added.
pub(super) fn write(run: &Run, column: &str) -> String {
    let settings = run.settings;
    match column {
        "problem" => guard(&run.problem),
        "method" => run.method.to_string(),
        "hessian" => run.hessian.to_string(),
        "form" if settings.as_published => PUBLISHED.to_owned(),
        "form" => SAFEGUARDED.to_owned(),
        "status" => run.ending().to_owned(),
        "objective" => spell(run.objective),
        "violation" => spell(run.violation),
        "optimality_error" => spell(run.optimality_error),
        "iterations" => run.iterations.to_string(),
        "values" => run.counts.values.to_string(),
        "derivatives" => run.counts.derivatives.to_string(),
        "hessians" => run.counts.hessians.to_string(),
        "factorizations" => run.counts.factorizations.to_string(),
        "seconds" => spell(run.seconds),
        "order" => run.order().map_or(String::new(), |q| format!("{q:.2}")),
        "tolerance" => spell(settings.tolerance),
        "max_iterations" => settings.max_iterations.to_string(),
        "time_limit" => spell(settings.time_limit.map_or(f64::NAN, |t| t.as_secs_f64())),
        "message" => guard(&run.message),
        "history" => run.history.to_string(),
        "format" => FORMAT.to_owned(),
        _ => String::new(),
    }
}

/// A row that is being read.
pub(super) struct Row<'a> {
    pub columns: &'a [String],
    pub cells: &'a [String],
    /// The decimal mark, if the row's own time does not show it.
    pub decimal: char,
}

impl Row<'_> {
    pub fn run(&self) -> Result<Run, String> {
        if let Some(column) = ["format", "problem"]
            .iter()
            .find(|c| self.text(c).is_empty())
        {
            return Err(format!(
                "the column `{column}` is empty, so this row is no run. Remove it"
            ));
        }
        if self.word("format") != FORMAT {
            let expected = format!("`{FORMAT}`, the latest format that this karush reads");
            return Err(self.wrong("format", &expected));
        }
        let problem = self.text("problem");
        if problem.contains(char::REPLACEMENT_CHARACTER) {
            let expected = "a name in UTF-8. In a spreadsheet, save as \"CSV UTF-8\"";
            return Err(self.wrong("problem", expected));
        }
        let settings = self.settings()?;
        let series = Series {
            method: self.name("method")?,
            hessian: self.name("hessian")?,
            as_published: settings.as_published,
        };
        let mut run = Run::new(&problem, series, settings);
        match self.word("status").as_str() {
            REFUSED => run.is_refused = true,
            ERROR => {}
            _ => run.status = Some(self.name::<Status>("status")?),
        }
        run.message = self.text("message");
        run.objective = self.number("objective")?;
        run.violation = self.number("violation")?;
        run.optimality_error = self.number("optimality_error")?;
        run.iterations = self.count("iterations")?;
        run.counts.values = self.count("values")?;
        run.counts.derivatives = self.count("derivatives")?;
        run.counts.hessians = self.count("hessians")?;
        run.counts.factorizations = self.count("factorizations")?;
        run.seconds = self.number("seconds")?;
        if run.status.is_some() && self.duration("seconds")?.is_none() {
            return Err(self.wrong("seconds", "a number of seconds"));
        }
        let history = self.cell("history");
        if !history.is_empty() {
            run.history = history.parse().map_err(|e| self.wrong("history", e))?;
        }
        Ok(run)
    }

    fn settings(&self) -> Result<Settings, String> {
        let tolerance = self.number("tolerance")?;
        if tolerance.is_nan() || tolerance <= 0.0 {
            let expected = "above 0. In a spreadsheet, give the column a scientific format";
            return Err(self.wrong("tolerance", expected));
        }
        Ok(Settings {
            tolerance,
            max_iterations: self.count("max_iterations")?,
            time_limit: self.duration("time_limit")?,
            as_published: match self.word("form").as_str() {
                PUBLISHED => true,
                SAFEGUARDED => false,
                _ => return Err(self.wrong("form", "`safeguarded` or `published`")),
            },
            threads: None,
        })
    }

    fn cell(&self, column: &str) -> &str {
        let place = self.columns.iter().position(|name| name == column);
        place
            .and_then(|p| self.cells.get(p))
            .map_or("", |cell| cell)
    }

    fn text(&self, column: &str) -> String {
        one_line(unguard(self.cell(column)))
    }

    fn word(&self, column: &str) -> String {
        self.text(column).to_lowercase()
    }

    fn name<T: FromStr<Err = UnknownName>>(&self, column: &str) -> Result<T, String> {
        self.word(column).parse().map_err(|e| format!("{e}"))
    }

    /// NaN for an empty cell.
    fn number(&self, column: &str) -> Result<f64, String> {
        // Each row has its own mark, since a resumed study adds to what a spreadsheet has saved.
        let decimal = cell::decimal_mark(self.cell("seconds")).unwrap_or(self.decimal);
        match self.cell(column) {
            "" => Ok(f64::NAN),
            text => cell::number(text, decimal).ok_or_else(|| self.wrong(column, "a number")),
        }
    }

    fn count(&self, column: &str) -> Result<usize, String> {
        match self.number(column)? {
            count if count >= 0.0 && count.fract() == 0.0 => Ok(count as usize),
            absent if absent.is_nan() && OPTIONAL.contains(&column) => Ok(0),
            _ => Err(self.wrong(column, "a whole number, 0 or more")),
        }
    }

    fn duration(&self, column: &str) -> Result<Option<Duration>, String> {
        match self.number(column)? {
            absent if absent.is_nan() => Ok(None),
            // The longest duration is rounded up, and out of range, when it is written.
            seconds if seconds >= 0.0 => Ok(Some(
                Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX),
            )),
            _ => Err(self.wrong(column, "a number of seconds, 0 or more")),
        }
    }

    fn wrong(&self, column: &str, expected: &str) -> String {
        const SHOWN: usize = 60;
        let found: String = one_line(self.cell(column)).chars().take(SHOWN).collect();
        format!("the column `{column}` holds `{found}`, which is not {expected}")
    }
}
