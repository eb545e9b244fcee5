//! `karush STUB -AMPL`: the way in which AMPL, Pyomo and JuMP call a solver.

mod answer;
mod choices;
mod errors;
mod keywords;
mod log;
mod session;
mod verdict;
mod words;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::failure::{Failure, print};
use choices::Choices;

const BANNER: &str = concat!("karush ", env!("CARGO_PKG_VERSION"));
const STAND_IN: &str = concat!("karush ", env!("CARGO_PKG_VERSION"), " in place of Ipopt");

/// Pyomo takes a program for Ipopt only if its version begins with this: the one whose options are known here.
const IPOPT_VERSION: &str = "Ipopt 3.14.19";

const USAGE: &str = "\
usage: karush [flags] STUB [-AMPL] [key=value ...]

  -AMPL, -s  write STUB.sol
  -o FILE    write the answer to FILE instead
  -=         list the options
  -v         print the version
  -?         print this";

/// What the command was called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    Karush,
    Ipopt,
}

impl Name {
    fn of_process() -> Self {
        let program = PathBuf::from(std::env::args_os().next().unwrap_or_default());
        match program
            .file_stem()
            .is_some_and(|stem| stem.eq_ignore_ascii_case("ipopt"))
        {
            true => Self::Ipopt,
            false => Self::Karush,
        }
    }

    fn print_version(self) -> Result<(), Failure> {
        print(|out| match self {
            Self::Karush => writeln!(out, "{BANNER}"),
            Self::Ipopt => writeln!(
                out,
                "{IPOPT_VERSION} (not Ipopt itself, but {BANNER} in its place)"
            ),
        })
    }
}

/// AMPL may add letters, as in `-AMPLln`, which change nothing here.
fn is_ampl_flag(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-AMPL")
}

/// Whether the arguments follow AMPL's conventions, which are not those of subcommands.
pub fn is_called(arguments: &[OsString], is_subcommand: impl Fn(&OsStr) -> bool) -> bool {
    let opens = |first: &OsString| {
        ["-v", "-=", "-?", "-s", "-e", "-o", "--"]
            .iter()
            .any(|flag| first == flag)
            || (!is_subcommand(first) && problem_path(first).is_file())
    };
    Name::of_process() == Name::Ipopt
        || arguments.iter().any(|word| is_ampl_flag(word))
        || arguments.first().is_some_and(opens)
}

pub fn main(arguments: &[OsString]) -> Result<ExitCode, Failure> {
    let name = Name::of_process();
    let (mut stub, mut sol_path, mut given) = (None, None, Vec::new());
    let (mut is_answered, mut is_for_program, mut has_flags) = (false, false, true);
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        let done = |()| ExitCode::SUCCESS;
        match word.to_str().filter(|_| has_flags).unwrap_or_default() {
            "-v" | "--version" => return name.print_version().map(done),
            "-=" | "--print-options" => return print(keywords::list).map(done),
            "-?" | "-h" | "--help" => return print(|out| writeln!(out, "{USAGE}")).map(done),
            "--" => has_flags = false,
            "-s" => is_answered = true,
            // It stops an echo of the options, and there is none.
            "-e" => {}
            "-o" => {
                sol_path = Some(
                    words
                        .next()
                        .ok_or_else(|| Failure("`-o` needs a file".to_owned()))?
                        .into(),
                )
            }
            _ if is_ampl_flag(word) => (is_answered, is_for_program) = (true, true),
            _ if stub.is_none() => stub = Some(word),
            _ => given.push(word.to_string_lossy().into_owned()),
        }
    }
    let stub = stub.ok_or_else(|| Failure("name the problem: karush STUB -AMPL".to_owned()))?;
    let mut choices = Choices::gather(name, &given)?;
    if choices.shows_version {
        name.print_version()?;
    }
    if choices.shows_keywords {
        print(keywords::list)?;
    }
    is_answered |= choices.wantsol & answer::WANTS_FILE != 0;
    if is_for_program {
        choices.wantsol = 0;
    }
    let path = problem_path(stub);
    let sol_path: Option<PathBuf> =
        sol_path.or_else(|| is_answered.then(|| path.with_extension("sol")));
    if let Some(sol_path) = &sol_path {
        crate::solve::spare_input(sol_path, &path, "answer")?;
    }
    answer::solve(name, &path, sol_path, &choices)?;
    Ok(ExitCode::SUCCESS)
}

/// The stub may come with its `.nl`, and may hold dots.
fn problem_path(stub: &OsStr) -> PathBuf {
    let mut path = stub.to_owned();
    if (Path::new(stub).extension()).is_none_or(|ending| !ending.eq_ignore_ascii_case("nl")) {
        path.push(".nl");
    }
    path.into()
}
