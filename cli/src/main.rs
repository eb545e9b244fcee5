//! The `karush` command.

mod ampl;
mod catalogue;
mod compare;
mod explain;
mod failure;
mod functions;
mod progress;
mod report;
mod run;
mod settings;
mod solve;
mod summary;

use std::ffi::{OsStr, OsString};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::Failure;

const EXAMPLES: &str = "\
Examples:
  karush solve model.nl                 Solve, with an iteration log and a summary
  karush solve model.nl --json          Print one JSON object instead
  karush compare hs/ --html study.html  Compare the exact Hessian with BFGS on a folder
  karush model -AMPL max_iter=100       Read model.nl and write model.sol, as AMPL and Pyomo do
  karush -=                             List the options of -AMPL

In Pyomo:  SolverFactory(\"asl:karush\")
In AMPL:   option solver karush;
Linked on the path under the name ipopt, it takes that solver's place.

The exit code of solve is 0 for an optimal answer, 1 for any other status and 2 for bad input.
With -AMPL it is 0 whenever a .sol file was written.";

/// Nonlinear optimisation of AMPL .nl files.
#[derive(Parser)]
#[command(
    name = "karush",
    version,
    after_help = EXAMPLES,
    override_usage = "karush <COMMAND>\n       karush STUB -AMPL [key=value ...]"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solves a .nl file
    Solve(solve::Arguments),
    /// Runs methods × Hessians on many .nl files, and compares them
    Compare(compare::Arguments),
    /// Makes the table and the page of a study from its CSV files
    Report(report::Arguments),
    /// Lists the constants that --set changes, with default, range and source
    Settings(catalogue::Arguments),
}

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let is_subcommand = |word: &OsStr| word.to_str().is_some_and(Command::has_subcommand);
    let result = if ampl::is_called(&arguments, is_subcommand) {
        ampl::main(&arguments)
    } else {
        match Arguments::parse().command {
            Command::Solve(arguments) => solve::main(&arguments),
            Command::Compare(arguments) => compare::main(&arguments),
            Command::Report(arguments) => report::main(&arguments),
            Command::Settings(arguments) => catalogue::main(&arguments),
        }
    };
    functions::finish();
    result.unwrap_or_else(Failure::report)
}
