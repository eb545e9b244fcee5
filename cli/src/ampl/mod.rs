//! `karush STUB -AMPL`: the way in which AMPL, Pyomo and JuMP call a solver.

mod keywords;

use std::ffi::OsString;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use karush_core::WholeFile;
use karush_core::nl::Answer;
use karush_solvers::{Iterate, Outcome, Status};

use crate::failure::{Failure, print};
use crate::progress::Progress;
use crate::run::run;
use crate::summary::{self, count, number};
use keywords::Choices;

const BANNER: &str = concat!("karush ", env!("CARGO_PKG_VERSION"));

/// The environment variable that holds options. The arguments override it.
const OPTIONS_VARIABLE: &str = "karush_options";

/// Whether the arguments follow AMPL's conventions, which are not those of subcommands.
pub fn is_called(arguments: &[OsString]) -> bool {
    let asks = |first: &OsString| first == "-v" || first == "-=";
    arguments.first().is_some_and(asks) || arguments.iter().any(|word| word == "-AMPL")
}

pub fn main(arguments: &[OsString]) -> Result<ExitCode, Failure> {
    // `-s` asks for a `.sol` file, which is written anyway.
    let mut words = arguments
        .iter()
        .filter(|&word| word != "-AMPL" && word != "-s");
    match words.next() {
        Some(word) if word == "-v" => print(|out| writeln!(out, "{BANNER}"))?,
        Some(word) if word == "-=" => print(keywords::list)?,
        Some(stub) => {
            let mut choices = Choices::default();
            let inherited = std::env::var_os(OPTIONS_VARIABLE).unwrap_or_default();
            choices
                .read(&inherited.to_string_lossy())
                .map_err(|cause| Failure(format!("in {OPTIONS_VARIABLE}: {cause}")))?;
            let given: Vec<_> = words.map(|word| word.to_string_lossy()).collect();
            choices.read(&given.join(" ")).map_err(Failure)?;
            solve(stub, &choices)?;
        }
        None => return Err(Failure("name the problem: karush STUB -AMPL".to_owned())),
    }
    Ok(ExitCode::SUCCESS)
}

/// Reads `STUB.nl` and writes `STUB.sol`. The stub may come with its `.nl`, and may hold dots.
fn solve(stub: &OsString, choices: &Choices) -> Result<(), Failure> {
    let mut path = PathBuf::from(stub);
    if path
        .extension()
        .is_none_or(|ending| !ending.eq_ignore_ascii_case("nl"))
    {
        path.as_mut_os_string().push(".nl");
    }
    let options = choices.settings.options(choices.method, choices.hessian)?;
    let mut file = choices.settings.read(&path)?;
    let sol_path = path.with_extension("sol");
    let cannot_write = |cause| Failure::cannot_write(&sol_path, &cause);
    let mut sol = WholeFile::create(&sol_path).map_err(cannot_write)?;
    let has_log = choices.print_level >= keywords::LOG_LEVEL;
    if choices.print_level > 0 {
        print(|out| summary::problem(out, &path, &file, &choices.settings))?;
    }

    let mut progress = Progress::new(has_log);
    let watch = |iterate: &Iterate<'_>| {
        progress.show(iterate);
        ControlFlow::Continue(())
    };
    let (outcome, _) = run(
        &mut file.model,
        options.verbose(has_log),
        choices.hessian,
        watch,
    )
    .map_err(|error| Failure::of_file(&path, error))?;
    drop(progress);

    let message = message(&outcome, file.relaxed_integers);
    let answer = Answer {
        message: &message,
        code: result_code(outcome.status),
        x: &outcome.x,
        duals: &outcome.duals,
    };
    let written = file.write_sol(&answer, &mut sol);
    written.and_then(|()| sol.commit()).map_err(cannot_write)?;
    if choices.print_level > 0 && !has_log {
        // The caller has its answer, whatever becomes of this copy of the message.
        let _ = writeln!(std::io::stdout(), "{message}");
    }
    Ok(())
}

fn message(outcome: &Outcome, relaxed_integers: usize) -> String {
    let mut message = format!(
        "{BANNER}: {} after {}, objective {}\n{}",
        outcome.status,
        count(outcome.iterations, "iteration"),
        number(outcome.objective),
        outcome.message
    );
    if relaxed_integers > 0 {
        message += &format!("\nRelaxed {}.", count(relaxed_integers, "integer variable"));
    }
    message
}

/// AMPL's `solve_result_num`, whose hundreds are the same for all solvers.
fn result_code(status: Status) -> u32 {
    match status {
        Status::Optimal => 0,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::Interrupted => 402,
        Status::EvaluationError => 501,
        _ => 500,
    }
}
