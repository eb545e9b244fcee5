//! The options of `-AMPL`: karush's own, and every one of Ipopt 3.14.

use std::io::{self, Write};
use std::path::PathBuf;

use super::choices::Choices;
use crate::settings::{ordinal, seconds};

pub struct Keyword {
    pub names: &'static [&'static str],
    help: &'static str,
    pub set: fn(&mut Choices, &str) -> Result<(), String>,
}

/// The one keyword that has no value.
pub const VERSION: &str = "version";

/// The keywords whose value is a path, and so may hold spaces and `=`.
pub const PATHS: [&str; 4] = ["option_file_name", "output_file", "hsllib", "pardisolib"];

/// Those that take effect. A test holds the manual's table to this one.
const KEYWORDS: &[Keyword] = &[
    Keyword {
        names: &["tol", "tolerance"],
        help: "The relative violation and optimality error that count as solved (default 1e-8)",
        set: |choices, text| number(text).map(|tol| choices.settings.tolerance = Some(tol)),
    },
    Keyword {
        names: &["constr_viol_tol"],
        help: "The largest violation of a solved model, in its own units (default: no such test)",
        set: |choices, text| positive(text).map(|most| choices.desired.violation = most),
    },
    Keyword {
        names: &["dual_inf_tol"],
        help: "The same for the gradient of the Lagrangian",
        set: |choices, text| positive(text).map(|most| choices.desired.stationarity = most),
    },
    Keyword {
        names: &["compl_inf_tol"],
        help: "The same for a multiplier times the distance to its limit",
        set: |choices, text| positive(text).map(|most| choices.desired.complementarity = most),
    },
    Keyword {
        names: &["acceptable_tol"],
        help: "A looser tol, at which a run that gets no further counts as solved (default: \
               none)",
        set: |choices, text| positive(text).map(|tol| choices.acceptable_tolerance = Some(tol)),
    },
    Keyword {
        names: &["acceptable_iter"],
        help: "So many iterates in a row within acceptable_tol end the run; 0 for never (default \
               15)",
        set: |choices, text| whole(text).map(|n| choices.acceptable_iterations = n),
    },
    Keyword {
        names: &["acceptable_constr_viol_tol"],
        help: "The looser constr_viol_tol (default 0.01)",
        set: |choices, text| positive(text).map(|most| choices.acceptable.violation = most),
    },
    Keyword {
        names: &["acceptable_dual_inf_tol"],
        help: "The looser dual_inf_tol (default 1e10)",
        set: |choices, text| positive(text).map(|most| choices.acceptable.stationarity = most),
    },
    Keyword {
        names: &["acceptable_compl_inf_tol"],
        help: "The looser compl_inf_tol (default 0.01)",
        set: |choices, text| positive(text).map(|most| choices.acceptable.complementarity = most),
    },
    Keyword {
        names: &["max_iter", "maxit", "max_iterations"],
        help: "The most steps to take (default 3000)",
        set: |choices, text| whole(text).map(|n| choices.settings.max_iterations = Some(n)),
    },
    Keyword {
        names: &["max_wall_time", "time_limit"],
        help: "The longest that the run takes, in seconds (default: no limit)",
        set: |choices, text| seconds(&with_e(text)).map(|limit| choices.wall_time = Some(limit)),
    },
    Keyword {
        names: &["max_cpu_time"],
        help: "The same, and measured by the clock too",
        set: |choices, text| seconds(&with_e(text)).map(|limit| choices.cpu_time = Some(limit)),
    },
    Keyword {
        names: &["diverging_iterates_tol"],
        help: "A variable beyond this size ends the run as unbounded (default: no limit)",
        set: |choices, text| positive(text).map(|size| choices.largest_variable = size),
    },
    Keyword {
        names: &["nlp_scaling_method"],
        help: "user-scaling (default) reads the suffix scaling_factor; gradient-based, \
               equilibration-based and none do not",
        set: |choices, text| {
            let methods = [
                "user-scaling",
                "gradient-based",
                "equilibration-based",
                "none",
            ];
            let method = methods
                .iter()
                .position(|method| text.eq_ignore_ascii_case(method));
            let method = method.ok_or_else(|| format!("expected one of {}", methods.join(", ")))?;
            choices.treatment.ignore_scaling = method > 0;
            Ok(())
        },
    },
    Keyword {
        names: &["obj_scaling_factor"],
        help: "Multiplies the objective's scaling_factor; a negative one reverses its sense \
               (default 1)",
        set: |choices, text| {
            let factor = Some(number(text)?).filter(|factor| factor.is_normal());
            choices.treatment.objective_factor =
                factor.ok_or("expected a finite number, and not 0")?;
            Ok(())
        },
    },
    Keyword {
        names: &["warm_start_init_point"],
        help: "yes takes the start and its multipliers for the answer to a nearby model (default \
               no)",
        set: |choices, text| switch(text).map(|on| choices.warm_start = on),
    },
    Keyword {
        names: &["hessian", "hessian_approximation"],
        help: "exact (default), bfgs, sr1, lbfgs (or limited-memory), partitioned-bfgs, \
               partitioned-sr1, gauss-newton or finite-difference",
        set: |choices, text| {
            let name = text.to_ascii_lowercase().replace("limited-memory", "lbfgs");
            named(&name).map(|hessian| choices.hessian = hessian)
        },
    },
    Keyword {
        names: &["bound_relax_factor"],
        help: "Widens bounds and inequalities by this share of their size or of 1, up to \
               constr_viol_tol (default 0)",
        set: |choices, text| {
            let share = Some(number(text)?).filter(|&share| share >= 0.0);
            choices.treatment.relaxation = share.ok_or("expected a number, 0 or more")?;
            Ok(())
        },
    },
    Keyword {
        names: &["honor_original_bounds"],
        help: "yes moves the answer back inside the bounds that were widened (default no)",
        set: |choices, text| switch(text).map(|on| choices.honor_bounds = on),
    },
    Keyword {
        names: &["nlp_lower_bound_inf"],
        help: "A lower limit up to this is none (default -1e19 under the name ipopt)",
        set: |choices, text| number(text).map(|least| choices.treatment.infinities.0 = least),
    },
    Keyword {
        names: &["nlp_upper_bound_inf"],
        help: "An upper limit from this on is none (default 1e19 under the name ipopt)",
        set: |choices, text| number(text).map(|most| choices.treatment.infinities.1 = most),
    },
    Keyword {
        names: &["print_level", "outlev"],
        help: "0 prints nothing, 1 to 4 the result, 5 (default) and more the iterations too",
        set: |choices, text| whole(text).map(|level| choices.print_level = level),
    },
    Keyword {
        names: &["suppress_all_output"],
        help: "yes prints nothing, whatever the level (default no)",
        set: |choices, text| switch(text).map(|on| choices.is_silent = on),
    },
    Keyword {
        names: &["output_file"],
        help: "A file that gets the log, in Ipopt's layout (default: none)",
        set: |choices, text| {
            choices.output_file = path(text);
            Ok(())
        },
    },
    Keyword {
        names: &["file_print_level"],
        help: "The print_level of that file (default 5)",
        set: |choices, text| whole(text).map(|level| choices.file_level = level),
    },
    Keyword {
        names: &["file_append"],
        help: "yes adds to that file instead of replacing it (default no)",
        set: |choices, text| switch(text).map(|on| choices.file_append = on),
    },
    Keyword {
        names: &["print_frequency_iter"],
        help: "A log in Ipopt's layout shows one in so many iterates (default 1)",
        set: |choices, text| whole(text).map(|n| choices.frequency = n.max(1)),
    },
    Keyword {
        names: &["print_user_options"],
        help: "yes lists the options that were given (default no)",
        set: |choices, text| switch(text).map(|on| choices.shows_given = on),
    },
    Keyword {
        names: &["print_options_documentation"],
        help: "yes prints this list first (default no)",
        set: |choices, text| switch(text).map(|on| choices.shows_keywords = on),
    },
    Keyword {
        names: &["option_file_name"],
        help: "The options file (default ipopt.opt under the name ipopt, if it is there)",
        set: |choices, text| {
            choices.option_file = Some(PathBuf::from(text));
            Ok(())
        },
    },
    Keyword {
        names: &["wantsol"],
        help: "Without -AMPL, a sum: 1 writes the .sol file, 2 prints the variables, 4 the \
               duals, 8 leaves out the message",
        set: |choices, text| whole(text).map(|bits| choices.wantsol = bits),
    },
    Keyword {
        names: &["objno", "objective"],
        help: "Which objective to take, counted from 1; 0 takes none (default 1)",
        set: |choices, text| {
            choices.treatment.without_objective = text == "0";
            choices.settings.objective = (text != "0").then(|| ordinal(text)).transpose()?;
            Ok(())
        },
    },
    Keyword {
        names: &["version"],
        help: "Prints the version, and has no value",
        set: |choices, _| {
            choices.shows_version = true;
            Ok(())
        },
    },
    Keyword {
        names: &["method"],
        help: "The algorithm (default auto); karush solve --help lists them",
        set: |choices, text| named(text).map(|method| choices.method = method),
    },
    Keyword {
        names: &["as_published"],
        help: "1 runs a paper's method with no safeguards (default 0)",
        set: |choices, text| switch(text).map(|on| choices.settings.as_published = on),
    },
    Keyword {
        names: &["relax_integers"],
        help: "1 treats integer variables as continuous, 0 refuses them (default 1 under the \
               name ipopt, and else 0)",
        set: |choices, text| switch(text).map(|on| choices.settings.relax_integers = on),
    },
    Keyword {
        names: &["threads"],
        help: "The most threads to use (default: one for each core)",
        set: |choices, text| whole(text).map(|n| choices.settings.threads = Some(n)),
    },
];

/// Ipopt's other options, which tune parts that karush does not have or does not let be tuned.
const WITHOUT_EFFECT: &str = include_str!("without_effect.txt");

/// The keyword of a name, or `None` for one that has no effect.
pub fn find(key: &str) -> Result<Option<&'static Keyword>, String> {
    let name = key.to_ascii_lowercase().replace('-', "_");
    // The prefix sets an option for Ipopt's restoration phase alone.
    let own = name.strip_prefix("resto.").unwrap_or(&name);
    let keyword = KEYWORDS.iter().find(|known| known.names.contains(&own));
    if keyword.is_some()
        || WITHOUT_EFFECT
            .split_ascii_whitespace()
            .any(|known| known == own)
    {
        return Ok(keyword.filter(|_| own == name));
    }
    let effective = KEYWORDS
        .iter()
        .flat_map(|keyword| keyword.names.iter().copied());
    let names = WITHOUT_EFFECT.split_ascii_whitespace().chain(effective);
    let shown: String = key.escape_debug().take(60).collect();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&shown, name);
    let nearest = names.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let nearest = nearest.unwrap_or_default();
    Err(format!(
        "unknown option `{shown}`. The nearest is `{nearest}`, and `karush -=` lists them all"
    ))
}

/// What `karush -=` prints.
pub fn list(out: &mut dyn Write) -> io::Result<()> {
    for keyword in KEYWORDS {
        writeln!(out, "{:31}  {}", keyword.names.join(", "), keyword.help)?;
    }
    writeln!(
        out,
        "\nThese options of Ipopt are accepted, and have no effect:"
    )?;
    write!(out, "{WITHOUT_EFFECT}")
}

fn named<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

/// Options files have Fortran's exponents too, as in `1d-8`.
fn with_e(text: &str) -> String {
    text.replace(['d', 'D'], "e")
}

fn number(text: &str) -> Result<f64, String> {
    let value = with_e(text)
        .parse()
        .ok()
        .filter(|value: &f64| !value.is_nan());
    value.ok_or_else(|| "expected a number".to_owned())
}

fn positive(text: &str) -> Result<f64, String> {
    let value = number(text).ok().filter(|&value| value > 0.0);
    value.ok_or_else(|| "expected a number above 0".to_owned())
}

/// Scripts write whole numbers as `1e4` and `100.0` too.
fn whole(text: &str) -> Result<usize, String> {
    match number(text) {
        Ok(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
        _ => Err("expected a whole number, 0 or more".to_owned()),
    }
}

fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "yes" | "true" => Ok(true),
        "0" | "no" | "false" => Ok(false),
        _ => Err("expected yes or no, or 1 or 0".to_owned()),
    }
}

fn path(text: &str) -> Option<PathBuf> {
    (!text.is_empty()).then(|| text.into())
}
