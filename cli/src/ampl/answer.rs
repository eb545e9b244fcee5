//! Reads `STUB.nl`, solves it, and answers in `STUB.sol`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use karush_core::nl::{Answer, File, ReadError, Reply, write_suffix};
use karush_core::{Problem, Sense, WholeFile};

use super::choices::{Choices, LOG_LEVEL};
use super::log::Log;
use super::session::Session;
use super::verdict::Verdict;
use super::{BANNER, Name, STAND_IN};
use crate::explain::explain;
use crate::failure::{Failure, print};
use crate::progress::Progress;
use crate::summary::{self, count, number};

/// The parts of `wantsol`.
pub const WANTS_FILE: usize = 1;
const WANTS_VARIABLES: usize = 2;
const WANTS_DUALS: usize = 4;
const WANTS_NO_MESSAGE: usize = 8;

/// What is told to the caller. A model that could not be read has no values.
struct Report {
    verdict: Verdict,
    headline: String,
    message: String,
    x: Vec<f64>,
    duals: Vec<f64>,
    reduced_costs: Vec<f64>,
}

pub fn solve(
    name: Name,
    path: &Path,
    sol_path: Option<PathBuf>,
    choices: &Choices,
) -> Result<(), Failure> {
    let options = choices.settings.options(choices.method, choices.hessian)?;
    let read = choices
        .settings
        .read_with(path, choices.hessian, choices.treatment);
    let mut file = match read {
        Err(
            error @ (ReadError::Unsupported(..) | ReadError::Function(..) | ReadError::TooLarge(_)),
        ) => Err((
            Reply::to(path).map_err(|_| Failure::of_file(path, &error))?,
            error,
        )),
        read => Ok(read.map_err(|error| Failure::of_file(path, error))?),
    };
    let create =
        |path| WholeFile::create(path).map_err(|cause| Failure::cannot_write(path, &cause));
    let sol = sol_path.as_deref().map(create).transpose()?;
    let mut log = Log::open(name, choices, path)?;
    // Under its own name, karush keeps its own log.
    let own_level = if name == Name::Karush {
        choices.print_level
    } else {
        0
    };

    let mut opening = Vec::new();
    if let Ok(file) = &file {
        let without_objective = choices.treatment.without_objective;
        // Under the other name no line may begin with a digit, as a path may.
        let title = if name == Name::Karush {
            path.to_string_lossy()
        } else {
            "Model".into()
        };
        let _ = summary::problem(
            &mut opening,
            title,
            file,
            &choices.settings,
            without_objective,
        );
    }
    let opening = String::from_utf8_lossy(&opening).into_owned() + &choices.remarks();
    log.add(1, &opening);
    log.flush();
    if own_level > 0 {
        print(|out| write!(out, "{opening}"))?;
    }

    let report = match &mut file {
        Ok(file) => solved(
            file,
            options.verbose(own_level >= LOG_LEVEL),
            choices,
            &mut log,
        ),
        Err((_, error @ ReadError::Function(..))) => Report::refusal(Verdict::NO_FUNCTION, error),
        Err((_, error)) => Report::refusal(Verdict::REFUSED, error),
    };
    log.add(
        1,
        &format!(
            "\nEXIT: {}.\nkarush: {}\n",
            report.verdict.1, report.message
        ),
    );
    log.flush();

    // One of Pyomo's interfaces counts on two lines, and looks for Ipopt's phrase in the second.
    let Report {
        verdict,
        headline,
        message,
        ..
    } = &report;
    let message = match name {
        Name::Karush => format!("{BANNER}: {headline}\n{message}"),
        Name::Ipopt => format!("{STAND_IN}: {headline}\n{}: {message}", verdict.1),
    };
    if let (Some(mut sol), Some(sol_path)) = (sol, &sol_path) {
        let answer = Answer {
            message: &message,
            code: verdict.0,
            x: &report.x,
            duals: &report.duals,
        };
        let written = match &file {
            Ok(file) => (file.write_sol(&answer, &mut sol))
                .and_then(|()| write_suffixes(file, &report.reduced_costs, &mut sol)),
            Err((reply, _)) => reply.write(&answer, &mut sol),
        };
        (written.and_then(|()| sol.commit()))
            .map_err(|cause| Failure::cannot_write(sol_path, &cause))?;
    }
    // The caller has its answer, whatever becomes of these copies.
    let _ = print(|out| {
        if own_level > 0 && choices.wantsol & WANTS_NO_MESSAGE == 0 {
            writeln!(out, "{message}")?;
        }
        file.as_ref().map_or(Ok(()), |file| {
            print_values(out, file, &report, choices.wantsol)
        })
    });
    Ok(())
}

impl Report {
    fn refusal(verdict: Verdict, cause: &impl ToString) -> Self {
        let headline = if verdict == Verdict::INFEASIBLE {
            "infeasible"
        } else {
            "not solved"
        };
        Self {
            verdict,
            headline: headline.to_owned(),
            message: cause.to_string(),
            x: Vec::new(),
            duals: Vec::new(),
            reduced_costs: Vec::new(),
        }
    }
}

fn solved(
    file: &mut File,
    options: karush_solvers::Options,
    choices: &Choices,
    log: &mut Log,
) -> Report {
    let progress = Progress::new(choices.print_level >= LOG_LEVEL);
    let mut report = match Session::new(choices, log, progress).solve(file, options) {
        Ok(ending) => {
            log.summary(&ending);
            let outcome = ending.outcome;
            let steps = count(outcome.iterations, "iteration");
            let status = match ending.verdict {
                Verdict::ACCEPTABLE => "acceptable",
                Verdict::INEXACT => "inexact",
                Verdict::UNBOUNDED => "unbounded",
                _ => outcome.status.name(),
            };
            Report {
                verdict: ending.verdict,
                headline: format!(
                    "{status} after {steps}, objective {}",
                    number(outcome.objective)
                ),
                message: outcome.message.clone() + &explain(&mut file.model, &outcome),
                x: outcome.x,
                duals: outcome.duals,
                reduced_costs: outcome.bound_duals,
            }
        }
        Err(error) => {
            let structure = file.model.structure();
            let bounds = structure.lower.iter().zip(&structure.upper);
            let mut ranges = bounds.chain(
                structure
                    .constraint_lower
                    .iter()
                    .zip(&structure.constraint_upper),
            );
            let is_empty = ranges.any(|(&lower, &upper)| {
                lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY
            });
            Report::refusal(
                if is_empty {
                    Verdict::INFEASIBLE
                } else {
                    Verdict::REFUSED
                },
                &error,
            )
        }
    };
    if file.relaxed_integers > 0 {
        report.message += &format!(
            ". Relaxed {}",
            count(file.relaxed_integers, "integer variable")
        );
    }
    // Some readers count on all values being there.
    let structure = file.model.structure();
    let lacks =
        |values: &[f64], len| values.len() != len || values.iter().any(|it| !it.is_finite());
    if lacks(&report.x, structure.variables()) {
        report.x.clone_from(&structure.start);
    }
    for (values, len) in [
        (&mut report.duals, structure.constraints()),
        (&mut report.reduced_costs, structure.variables()),
    ] {
        if lacks(values, len) {
            *values = vec![0.0; len];
        }
    }
    report
}

/// Ipopt's two suffixes split the reduced costs between the bounds, and have an entry for every
/// bound. One of Pyomo's interfaces needs both, in this order.
fn write_suffixes(file: &File, reduced_costs: &[f64], out: &mut dyn Write) -> io::Result<()> {
    let structure = file.model.structure();
    let towards_lower = if structure.sense == Sense::Minimize {
        1.0
    } else {
        -1.0
    };
    let costs = || reduced_costs.iter().copied().enumerate();
    for (name, bounds, sign) in [
        ("ipopt_zU_out", &structure.upper, -towards_lower),
        ("ipopt_zL_out", &structure.lower, towards_lower),
    ] {
        let own = |(index, cost): (usize, f64)| (index, if cost * sign > 0.0 { cost } else { 0.0 });
        let entries: Vec<_> = costs()
            .filter(|it| bounds[it.0].is_finite())
            .map(own)
            .collect();
        write_suffix(name, &entries, out)?;
    }
    // AMPL, which writes binary files, works out its own `rc`.
    if file.is_text {
        write_suffix("rc", &costs().collect::<Vec<_>>(), out)?;
    }
    Ok(())
}

fn print_values(
    out: &mut dyn Write,
    file: &File,
    report: &Report,
    wantsol: usize,
) -> io::Result<()> {
    if wantsol & WANTS_VARIABLES != 0 {
        writeln!(out, "\nvariable  value")?;
        for (index, value) in report.x.iter().enumerate() {
            writeln!(out, "{}  {value:?}", file.model.variable_name(index))?;
        }
    }
    if wantsol & WANTS_DUALS != 0 {
        writeln!(out, "\nconstraint  dual value")?;
        for (index, value) in report.duals.iter().enumerate() {
            writeln!(out, "{}  {value:?}", file.model.constraint_name(index))?;
        }
    }
    Ok(())
}
