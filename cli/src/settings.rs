//! What every way of calling the command can set about a run.

use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use karush_core::nl::{File, ReadError, Reader, Treatment};
use karush_solvers::{Hessian, Method, Options, SetupError, StoppingRule};

use crate::failure::Failure;
use crate::functions::Environment;

/// The settings that do not depend on the method or the Hessian. `None` is the library's default.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Settings {
    /// The violation and optimality error that count as solved [default: 1e-8]
    #[arg(long, allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// The most steps to take [default: 3000]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub max_iterations: Option<usize>,
    /// The longest that a run takes [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub threads: Option<usize>,
    /// Run a paper's method with the paper's own steps and stopping rule, and no safeguards
    #[arg(long)]
    pub as_published: bool,
    /// What ends a run as published: our test, the paper's rule alone, or either [default: either,
    /// and in a study ours]
    #[arg(long, value_name = "RULE", value_parser = one_of(StoppingRule::ALL, StoppingRule::name))]
    pub stopping_rule: Option<StoppingRule>,
    /// Change a constant of a method or Hessian. See `karush settings`
    #[arg(long, value_name = "NAME=VALUE", value_parser = single_assignment)]
    pub set: Vec<(String, f64)>,
    /// Treat integer variables as continuous, instead of refusing the file
    #[arg(long)]
    pub relax_integers: bool,
    /// Which of a file's objectives to take, counted from 1 [default: 1]
    #[arg(long, value_name = "N", value_parser = ordinal)]
    pub objective: Option<usize>,
}

impl Settings {
    pub fn options(&self, method: Method, hessian: Hessian) -> Result<Options, Failure> {
        let mut options = Options::new()
            .method(method)
            .hessian(hessian)
            .stopping_rule(self.stopping_rule.unwrap_or_default())
            .as_published(self.as_published);
        if let Some(tolerance) = self.tolerance {
            options = options.tolerance(tolerance);
        }
        if let Some(max_iterations) = self.max_iterations {
            options = options.max_iterations(max_iterations);
        }
        if let Some(time_limit) = self.time_limit {
            options = options.time_limit(time_limit);
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads);
        }
        let refuse = |error: SetupError| Failure(error.to_string());
        for (name, value) in &self.set {
            options = options.set(name, *value).map_err(refuse)?;
        }
        options.validate().map_err(refuse)?;
        Ok(options)
    }

    pub fn read(&self, path: &Path) -> Result<File, Failure> {
        let file = self.read_with(path, Hessian::Exact, Treatment::default());
        file.map_err(|e| Failure::of_file(path, e))
    }

    /// Imported functions are asked for second derivatives only if the `hessian` uses them.
    pub fn read_with(
        &self,
        path: &Path,
        hessian: Hessian,
        treatment: Treatment<'_>,
    ) -> Result<File, ReadError> {
        let second_order = matches!(hessian, Hessian::Exact | Hessian::GaussNewton);
        let libraries = Some(&Environment { second_order } as _);
        let reader = Reader {
            relax_integers: self.relax_integers,
            objective: self.objective,
        };
        reader.open_with(
            path,
            &Treatment {
                libraries,
                ..treatment
            },
        )
    }
}

/// A century stands in for any longer time, since scripts write 1e20 for no limit.
pub fn seconds(text: &str) -> Result<Duration, String> {
    const CENTURY: f64 = 3.2e9;
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => Ok(Duration::from_secs_f64(seconds.min(CENTURY))),
        _ => Err("expected a number of seconds, 0 or more".to_owned()),
    }
}

/// A setting's name, and its values.
pub fn assignment(text: &str) -> Result<(String, Vec<f64>), &'static str> {
    let parts = text.split_once('=').and_then(|(name, values)| {
        let values = values.split(',').map(|value| value.trim().parse().ok());
        Some((name.trim().to_owned(), values.collect::<Option<_>>()?))
    });
    parts.ok_or("expected a name, `=` and numbers, such as lbfgs.memory=4,8")
}

fn single_assignment(text: &str) -> Result<(String, f64), &'static str> {
    match assignment(text) {
        Ok((name, values)) if values.len() == 1 => Ok((name, values[0])),
        _ => Err("expected a name, `=` and one number, such as lbfgs.memory=4"),
    }
}

/// The index of something that the user counts from 1.
pub fn ordinal(text: &str) -> Result<usize, String> {
    let index = text.parse::<usize>().ok().and_then(|n| n.checked_sub(1));
    index.ok_or_else(|| "expected a whole number, 1 or more".to_owned())
}

/// Parses one of an enum's names, and lists them in the help.
pub fn one_of<T>(
    all: &[T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err: std::error::Error + Send + Sync + 'static> + Copy + Send + Sync + 'static,
{
    let names = all.iter().map(|&variant| name(variant));
    PossibleValuesParser::new(names).try_map(|text| text.parse::<T>())
}

/// Like [`one_of`], with the word `all` for those of `all`.
pub fn some_of<T: Copy + Send + Sync>(
    variants: &'static [T],
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = &'static [T]> {
    let names = variants.iter().map(|&variant| name(variant)).chain(["all"]);
    PossibleValuesParser::new(names).map(move |text| {
        let named = variants.iter().find(|&&variant| name(variant) == text);
        named.map_or(all, std::slice::from_ref)
    })
}
