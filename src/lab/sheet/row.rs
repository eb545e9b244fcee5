//! The columns, and a run as a row of them.

use std::str::FromStr;
use std::time::Duration;

use super::cell::{self, guard, spell, unguard};
use crate::lab::history::History;
use crate::lab::insight;
use crate::lab::plan::Plan;
use crate::lab::run::{ERROR, Limits, REFUSED, Run, one_line};
use crate::lab::series::{Series, parse_settings, spell_settings};
use crate::{Hessian, Status, StoppingRule, UnknownName};

/// It changes only if a column changes its meaning: a new column needs no new version.
const FORMAT: &str = "karush-study-1";

/// Those of the first release.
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

/// Those of them that a file may lack.
const OPTIONAL: [&str; 6] = [
    "violation",
    "optimality_error",
    "factorizations",
    "order",
    "message",
    "history",
];

/// `format` comes last, so that a row which has it is whole.
pub(super) fn all_columns() -> impl Iterator<Item = &'static str> {
    let first = COLUMNS.into_iter().filter(|&column| column != "format");
    (first
        .chain(["stopping_rule", "update", "settings"])
        .chain(insight::COLUMNS))
    .chain(["distances", "secant_errors", "plan", "format"])
}

pub(super) fn is_optional(column: &str) -> bool {
    OPTIONAL.contains(&column) || !COLUMNS.contains(&column)
}

pub(super) fn spell_plan(plan: &Plan) -> String {
    guard(&serde_json::to_string(plan).unwrap_or_default())
}

const SAFEGUARDED: &str = "safeguarded";
const PUBLISHED: &str = "published";

/// Whether a cell holds the beginning of the format's name, and not all of it.
pub(super) fn is_part_of_format(cell: &str) -> bool {
    cell != FORMAT && FORMAT.starts_with(cell)
}

/// What a run puts in a column. That is nothing, in a column that the user has added.
pub(super) fn write(run: &Run, plan: &str, column: &str) -> String {
    let settings = run.limits;
    match column {
        "problem" => guard(&run.problem),
        "method" => run.method.to_string(),
        "hessian" => guard(run.series().hessian_name()),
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
        "stopping_rule" => settings.stopping_rule.to_string(),
        "update" => guard(run.update.as_deref().unwrap_or_default()),
        "settings" => guard(&run.settings),
        "distances" => run.insight.distances.to_string(),
        "secant_errors" => run.insight.secant_errors.to_string(),
        "plan" => plan.to_owned(),
        _ => {
            let place = insight::COLUMNS.iter().position(|&name| name == column);
            let figure = place.and_then(|place| run.insight.figures[place]);
            figure.map(|figure| figure.to_string()).unwrap_or_default()
        }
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
        let limits = self.limits()?;
        let update = Some(self.text("update")).filter(|name| !name.is_empty());
        let settings = parse_settings(&self.text("settings"))
            .ok_or_else(|| self.wrong("settings", "a list such as `lbfgs.memory=4 sr1.r=0.1`"))?;
        let series = Series {
            method: self.name("method")?,
            hessian: match update {
                Some(_) => Hessian::Bfgs,
                None => self.name("hessian")?,
            },
            update,
            as_published: limits.as_published,
            settings: spell_settings(settings.iter().map(|(name, value)| (&**name, *value))),
        };
        let mut run = Run::new(&problem, series, limits);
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
        run.history = self.history("history")?;
        run.insight.distances = self.history("distances")?;
        run.insight.secant_errors = self.history("secant_errors")?;
        run.insight.is_old = self.cell("stopping_rule").is_empty();
        run.insight.order = Some(self.number("order")?).filter(|order| order.is_finite());
        for (figure, column) in run.insight.figures.iter_mut().zip(insight::COLUMNS) {
            *figure = Some(self.number(column)?).filter(|figure| figure.is_finite());
        }
        Ok(run)
    }

    /// The plan, if this row has one. A spreadsheet may have cut a long one short, and the report
    /// says so if none is left.
    pub fn plan(&self) -> Option<Plan> {
        let mut plan: Plan = serde_json::from_str(unguard(self.cell("plan"))).ok()?;
        let of_series = (plan.series.iter_mut())
            .flat_map(|series| series.update.iter_mut().chain([&mut series.settings]));
        (plan.problems.iter_mut().chain(of_series)).for_each(|text| *text = one_line(text));
        let is_sound = |series: &Series| parse_settings(&series.settings).is_some();
        plan.series.iter().all(is_sound).then_some(plan)
    }

    fn history(&self, column: &str) -> Result<History, String> {
        match self.cell(column) {
            "" => Ok(History::default()),
            text => text.parse().map_err(|e| self.wrong(column, e)),
        }
    }

    fn limits(&self) -> Result<Limits, String> {
        let tolerance = self.number("tolerance")?;
        if tolerance.is_nan() || tolerance <= 0.0 {
            let expected = "above 0. In a spreadsheet, give the column a scientific format";
            return Err(self.wrong("tolerance", expected));
        }
        let as_published = match self.word("form").as_str() {
            PUBLISHED => true,
            SAFEGUARDED => false,
            _ => return Err(self.wrong("form", "`safeguarded` or `published`")),
        };
        Ok(Limits {
            tolerance,
            max_iterations: self.count("max_iterations")?,
            time_limit: self.duration("time_limit")?,
            as_published,
            stopping_rule: match self.cell("stopping_rule") {
                "" if as_published => StoppingRule::Either,
                "" => StoppingRule::Ours,
                _ => self.name("stopping_rule")?,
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
