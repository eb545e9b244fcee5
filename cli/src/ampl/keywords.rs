//! The `key=value` options of `-AMPL`. Ipopt's names for the common ones work too.

use std::io::{self, Write};

use karush_solvers::{Hessian, Method};

use crate::settings::{Settings, ordinal, seconds};

/// The `print_level` from which iterations are logged. It is the default, as in Ipopt.
pub const LOG_LEVEL: usize = 5;

pub struct Choices {
    pub method: Method,
    pub hessian: Hessian,
    pub settings: Settings,
    pub print_level: usize,
    /// The run ends at the sooner of `max_wall_time` and `max_cpu_time`.
    time_limits: [Option<std::time::Duration>; 2],
}

impl Default for Choices {
    fn default() -> Self {
        Self {
            method: Method::default(),
            hessian: Hessian::default(),
            settings: Settings::default(),
            print_level: LOG_LEVEL,
            time_limits: [None; 2],
        }
    }
}

struct Keyword {
    names: &'static [&'static str],
    help: &'static str,
    set: fn(&mut Choices, &str) -> Result<(), String>,
}

const KEYWORDS: &[Keyword] = &[
    Keyword {
        names: &["as_published"],
        help: "1 runs a paper's method with no safeguards (default 0)",
        set: |choices, text| switch(text).map(|on| choices.settings.as_published = on),
    },
    Keyword {
        names: &["hessian", "hessian_approximation"],
        help: "exact (default), bfgs, sr1, lbfgs (or limited-memory), partitioned-bfgs, \
               partitioned-sr1, gauss-newton or finite-difference",
        set: |choices, text| {
            let text = if text == "limited-memory" {
                "lbfgs"
            } else {
                text
            };
            named(text).map(|hessian| choices.hessian = hessian)
        },
    },
    Keyword {
        names: &["max_cpu_time"],
        help: "a limit in seconds, measured by the clock like max_wall_time",
        set: |choices, text| seconds(text).map(|limit| choices.time_limits[1] = Some(limit)),
    },
    Keyword {
        names: &["max_iter", "max_iterations"],
        help: "the most steps to take (default 3000)",
        set: |choices, text| whole(text).map(|n| choices.settings.max_iterations = Some(n)),
    },
    Keyword {
        names: &["max_wall_time", "time_limit"],
        help: "the longest that the run takes, in seconds (default: no limit)",
        set: |choices, text| seconds(text).map(|limit| choices.time_limits[0] = Some(limit)),
    },
    Keyword {
        names: &["method"],
        help: "the algorithm (default auto); `karush solve --help` lists them",
        set: |choices, text| named(text).map(|method| choices.method = method),
    },
    Keyword {
        names: &["objno", "objective"],
        help: "which objective to take, counted from 1 (default 1)",
        set: |choices, text| ordinal(text).map(|index| choices.settings.objective = Some(index)),
    },
    Keyword {
        names: &["print_level"],
        help: "0 prints nothing, 1 to 4 the result, 5 (default) and more the iterations too",
        set: |choices, text| whole(text).map(|level| choices.print_level = level),
    },
    Keyword {
        names: &["relax_integers"],
        help: "1 treats integer variables as continuous (default 0: they are refused)",
        set: |choices, text| switch(text).map(|on| choices.settings.relax_integers = on),
    },
    Keyword {
        names: &["threads"],
        help: "the most threads to use (default: one for each core)",
        set: |choices, text| whole(text).map(|n| choices.settings.threads = Some(n)),
    },
    Keyword {
        names: &["tol", "tolerance"],
        help: "the violation and optimality error that count as solved (default 1e-8)",
        set: |choices, text| {
            choices.settings.tolerance = Some(text.parse().map_err(|_| "expected a number")?);
            Ok(())
        },
    },
    Keyword {
        names: &["wantsol"],
        help: "has no effect: the .sol file is always written",
        set: |_, text| whole(text).map(drop),
    },
];

impl Choices {
    /// Reads options as AMPL writes them: `key=value` or `key value`, perhaps with quotes.
    pub fn read(&mut self, text: &str) -> Result<(), String> {
        let separates = |c: char| c.is_whitespace() || matches!(c, '=' | '"' | '\'');
        let mut words = text.split(separates).filter(|word| !word.is_empty());
        while let Some(key) = words.next() {
            let name = key.to_ascii_lowercase().replace('-', "_");
            let keyword = KEYWORDS.iter().find(|known| known.names.contains(&&*name));
            let keyword = keyword.ok_or_else(|| unknown(key))?;
            let missing = || format!("the option `{key}` needs a value, as in `{key}=...`");
            let value = words.next().ok_or_else(missing)?;
            (keyword.set)(self, value).map_err(|cause| format!("`{key}={value}`: {cause}"))?;
        }
        self.settings.time_limit = self.time_limits.into_iter().flatten().min();
        Ok(())
    }
}

fn unknown(key: &str) -> String {
    let names = KEYWORDS.iter().flat_map(|keyword| keyword.names);
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(key, name);
    let nearest = names.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let nearest = nearest.copied().unwrap_or_default();
    format!("unknown option `{key}`. The nearest is `{nearest}`, and `karush -=` lists them all")
}

/// What `karush -=` prints.
pub fn list(out: &mut dyn Write) -> io::Result<()> {
    for keyword in KEYWORDS {
        writeln!(out, "{:31} {}", keyword.names.join(", "), keyword.help)?;
    }
    Ok(())
}

fn named<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

/// Scripts write whole numbers as `1e4` and `100.0` too.
fn whole(text: &str) -> Result<usize, String> {
    match text.parse::<f64>() {
        Ok(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
        _ => Err("expected a whole number, 0 or more".to_owned()),
    }
}

fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "yes" | "true" => Ok(true),
        "0" | "no" | "false" => Ok(false),
        _ => Err("expected 1 or 0".to_owned()),
    }
}
