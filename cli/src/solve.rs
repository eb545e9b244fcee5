//! `karush solve`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use karush_core::WholeFile;
use karush_core::nl::Treatment;
use karush_solvers::{Hessian, Iterate, Method, Status};
use serde::Serialize;

use crate::explain::explain;
use crate::failure::{Failure, print, tell};
use crate::progress::Progress;
use crate::run::run;
use crate::settings::{Settings, one_of};
use crate::summary;

const EXAMPLES: &str = "\
Examples:
  karush solve model.nl
  karush solve model.nl --hessian bfgs --tolerance 1e-6 --time-limit 60
  karush solve model.nl --json --trace iterates.jsonl

Names come from model.col and model.row, if they lie beside the file.
Ctrl-C stops at the next iteration, and the best point is still reported.
The exit code is 0 for an optimal answer, 1 for any other status and 2 for bad input.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A .nl file, text or binary
    file: PathBuf,
    /// The algorithm
    #[arg(long, default_value_t, value_parser = one_of(Method::ALL, Method::name))]
    method: Method,
    /// Where second derivatives come from
    #[arg(long, default_value_t, value_parser = one_of(Hessian::VARIANTS, Hessian::name))]
    hessian: Hessian,
    #[command(flatten)]
    settings: Settings,
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Write the full record of each iteration, as one JSON object a line
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Leave out the iteration log
    #[arg(long, short)]
    quiet: bool,
}

/// A number that is not finite becomes `null`.
#[derive(Serialize)]
struct Answer<'a> {
    status: &'a str,
    objective: f64,
    violation: f64,
    iterations: usize,
    seconds: f64,
    x: &'a [f64],
    duals: &'a [f64],
    reduced_costs: &'a [f64],
}

pub fn main(arguments: &Arguments) -> Result<ExitCode, Failure> {
    let has_log = !(arguments.json || arguments.quiet);
    let options = arguments
        .settings
        .options(arguments.method, arguments.hessian)?;
    let file =
        (arguments.settings).read_with(&arguments.file, arguments.hessian, Treatment::default());
    let mut file = file.map_err(|error| Failure::of_file(&arguments.file, error))?;
    let open_trace = |path| Trace::create(path, &arguments.file);
    let mut trace = arguments.trace.as_deref().map(open_trace).transpose()?;
    if !arguments.json {
        print(|out| {
            summary::problem(
                out,
                arguments.file.display(),
                &file,
                &arguments.settings,
                false,
            )
        })?;
    }

    let mut progress = Progress::new(has_log);
    let watch = |iterate: &Iterate<'_>| {
        progress.show(iterate);
        let trace = trace.as_mut();
        trace.map_or(ControlFlow::Continue(()), |trace| trace.add(iterate))
    };
    let (outcome, time) = run(
        &mut file.model,
        options.verbose(has_log).record(arguments.trace.is_some()),
        arguments.hessian,
        watch,
    )
    .map_err(|error| Failure::of_file(&arguments.file, error))?;
    drop(progress);

    // The answer is printed even if the trace has failed.
    let traced = trace.map_or(Ok(()), Trace::finish);
    let is_optimal = outcome.status == Status::Optimal;
    if arguments.json {
        let answer = Answer {
            status: outcome.status.name(),
            objective: outcome.objective,
            violation: outcome.violation,
            iterations: outcome.iterations,
            seconds: time.as_secs_f64(),
            x: &outcome.x,
            duals: &outcome.duals,
            reduced_costs: &outcome.bound_duals,
        };
        print(|out| json_line(out, &answer))?;
        if !is_optimal {
            tell(outcome.message.clone() + &explain(&mut file.model, &outcome));
        }
    } else {
        // The log ends with the message.
        let more = explain(&mut file.model, &outcome);
        if !has_log {
            print(|out| writeln!(out, "{}{more}", outcome.message))?;
        } else if let Some(more) = more.strip_prefix(". ") {
            print(|out| writeln!(out, "{more}"))?;
        }
        print(|out| summary::answer(out, &file.model, &outcome, time))?;
    }
    traced.map(|()| ExitCode::from(u8::from(!is_optimal)))
}

fn json_line(out: &mut dyn Write, object: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, object)?;
    writeln!(out)
}

/// Refuses to write over the problem.
pub fn spare_input(path: &Path, input: &Path, what: &str) -> Result<(), Failure> {
    if (path.canonicalize()).is_ok_and(|path| input.canonicalize().ok() == Some(path)) {
        let cause = format!("the {what} would replace the problem itself. Name another file");
        return Err(Failure::of_file(path, cause));
    }
    Ok(())
}

struct Trace<'a> {
    path: &'a Path,
    file: WholeFile,
    written: io::Result<()>,
}

impl<'a> Trace<'a> {
    fn create(path: &'a Path, input: &Path) -> Result<Self, Failure> {
        spare_input(path, input, "trace")?;
        Ok(Self {
            path,
            file: WholeFile::create(path).map_err(|e| Failure::cannot_write(path, &e))?,
            written: Ok(()),
        })
    }

    /// Stops the run if the line cannot be written.
    fn add(&mut self, iterate: &Iterate<'_>) -> ControlFlow<()> {
        if let Err(cause) = json_line(&mut self.file, &iterate.record) {
            self.written = Err(cause);
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn finish(self) -> Result<(), Failure> {
        let committed = self.written.and_then(|()| self.file.commit());
        committed.map_err(|cause| Failure::cannot_write(self.path, &cause))
    }
}
