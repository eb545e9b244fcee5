//! What the options of `-AMPL` have chosen, and where they come from.

use std::path::{Path, PathBuf};
use std::time::Duration;

use karush_core::nl::Treatment;
use karush_solvers::{Hessian, Method};

use super::errors::Errors;
use super::words::{self, Word};
use super::{Name, keywords};
use crate::failure::Failure;
use crate::settings::Settings;

/// The `print_level` from which iterations are logged. It is the default, as in Ipopt.
pub const LOG_LEVEL: usize = 5;

/// The table of [`keywords`] says what each means.
pub struct Choices {
    pub method: Method,
    pub hessian: Hessian,
    pub settings: Settings,
    pub treatment: Treatment<'static>,
    pub desired: Errors,
    pub acceptable: Errors,
    pub acceptable_tolerance: Option<f64>,
    pub acceptable_iterations: usize,
    pub wall_time: Option<Duration>,
    pub cpu_time: Option<Duration>,
    pub largest_variable: f64,
    pub warm_start: bool,
    pub honor_bounds: bool,
    pub print_level: usize,
    pub is_silent: bool,
    pub output_file: Option<PathBuf>,
    pub file_level: usize,
    pub file_append: bool,
    pub frequency: usize,
    pub shows_given: bool,
    pub shows_keywords: bool,
    pub shows_version: bool,
    pub option_file: Option<PathBuf>,
    pub wantsol: usize,
    /// Each option once, with its last value and whether it has an effect.
    pub given: Vec<(String, String, bool)>,
}

impl Choices {
    fn new(name: Name) -> Self {
        let mut choices = Self {
            method: Method::default(),
            hessian: Hessian::default(),
            settings: Settings::default(),
            treatment: Treatment::default(),
            desired: Errors::ANY,
            acceptable: Errors {
                violation: 1e-2,
                stationarity: 1e10,
                complementarity: 1e-2,
            },
            acceptable_tolerance: None,
            acceptable_iterations: 15,
            wall_time: None,
            cpu_time: None,
            largest_variable: f64::INFINITY,
            warm_start: false,
            honor_bounds: false,
            print_level: LOG_LEVEL,
            is_silent: false,
            output_file: None,
            file_level: LOG_LEVEL,
            file_append: false,
            frequency: 1,
            shows_given: false,
            shows_keywords: false,
            shows_version: false,
            option_file: None,
            wantsol: 0,
            given: Vec::new(),
        };
        if name == Name::Ipopt {
            choices.settings.relax_integers = true;
            choices.treatment.infinities = (-1e19, 1e19);
        }
        choices
    }

    /// The arguments override the environment. As in Ipopt, the options file overrides both.
    pub fn gather(name: Name, arguments: &[String]) -> Result<Self, Failure> {
        let mut choices = Self::new(name);
        let inherited = ["ipopt_options", "karush_options"];
        for variable in &inherited[usize::from(name == Name::Karush)..] {
            let text = std::env::var_os(variable).unwrap_or_default();
            let words = words::split(&text.to_string_lossy(), false);
            (choices.take(words))
                .map_err(|(_, cause)| Failure(format!("in {variable}: {cause}")))?;
        }
        let words = arguments
            .iter()
            .flat_map(|argument| words::of_argument(argument));
        choices.take(words).map_err(|(_, cause)| Failure(cause))?;

        let usual =
            Some(Path::new("ipopt.opt")).filter(|path| name == Name::Ipopt && path.exists());
        let path = choices.option_file.take().or(usual.map(Path::to_owned));
        if let Some(path) = path.filter(|path| !path.as_os_str().is_empty()) {
            let words = words::of_file(&path).map_err(|cause| Failure::of_file(&path, cause))?;
            let in_file = |(line, cause)| Failure::of_file(&path, format!("line {line}: {cause}"));
            choices.take(words).map_err(in_file)?;
        }
        choices.settings.time_limit = choices.wall_time.into_iter().chain(choices.cpu_time).min();
        choices.treatment.most_relaxation = choices.desired.violation;
        if choices.is_silent {
            choices.print_level = 0;
        }
        Ok(choices)
    }

    /// Takes keys and values in turn. An error comes with its line.
    fn take(&mut self, words: impl IntoIterator<Item = Word>) -> Result<(), (usize, String)> {
        let mut words = words.into_iter();
        while let Some((line, key)) = words.next() {
            let keyword = keywords::find(&key).map_err(|cause| (line, cause))?;
            let missing = || {
                (
                    line,
                    format!("the option `{key}` needs a value, as in `{key}=...`"),
                )
            };
            let value = match key.eq_ignore_ascii_case(keywords::VERSION) {
                true => String::new(),
                false => words.next().ok_or_else(missing)?.1,
            };
            if let Some(keyword) = keyword {
                let wrong = |cause| (line, format!("`{key}={}`: {cause}", value.escape_debug()));
                (keyword.set)(self, &value).map_err(wrong)?;
            }
            let key = key.to_ascii_lowercase();
            self.given.retain(|(known, ..)| *known != key);
            self.given.push((key, value, keyword.is_some()));
        }
        Ok(())
    }

    /// What the log says about the options.
    pub fn remarks(&self) -> String {
        let mut text = String::new();
        for (key, value, _) in self.given.iter().filter(|_| self.shows_given) {
            text += &format!("Option {key} = {}\n", value.escape_debug());
        }
        let idle: Vec<&str> = self
            .given
            .iter()
            .filter(|it| !it.2)
            .map(|it| &*it.0)
            .collect();
        if !idle.is_empty() {
            text += &format!(
                "These options have no effect in karush: {}.\n",
                idle.join(", ")
            );
        }
        text
    }
}
