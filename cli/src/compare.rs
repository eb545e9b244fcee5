//! `karush compare`.

use std::path::PathBuf;
use std::process::ExitCode;

use karush::lab::Study;
use karush::{Error, Hessian, Method};

use crate::failure::Failure;

use crate::report::Output;
use crate::settings::{Settings, assignment, some_of};

const EXAMPLES: &str = "\
Examples:
  karush compare hs/ --method sqp,qp-free --hessian exact,bfgs --html study.html
  karush compare hs/ --method all --hessian all --time-limit 60 --csv study.csv --resume
  karush compare hs/ --shard 3/8 --csv part3.csv      Then: karush report part*.csv
  karush compare hs/ --hessian lbfgs --sweep lbfgs.memory=2,8,32 --export figures/

Each run has one thread, and --threads is how many go on at once.
A run that fails, is refused or cannot read its file is recorded, and the others go on.
The exit code is 0 when the study is complete, whatever its runs found, and 2 for bad input.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// .nl files, and folders to search for them
    #[arg(required = true, value_name = "FILES")]
    paths: Vec<PathBuf>,
    /// The algorithms, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "auto")]
    #[arg(value_parser = some_of(Method::VARIANTS, Method::ALL, Method::name))]
    method: Vec<&'static [Method]>,
    /// Where second derivatives come from, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "exact,bfgs")]
    #[arg(value_parser = some_of(Hessian::VARIANTS, Hessian::ALL, Hessian::name))]
    hessian: Vec<&'static [Hessian]>,
    /// Run with each of these values of a setting. See `karush settings`
    #[arg(long, value_name = "NAME=A,B", value_parser = assignment)]
    sweep: Vec<(String, Vec<f64>)>,
    #[command(flatten)]
    settings: Settings,
    /// Write a row for each run, as it finishes, to a new file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Keep the runs that the CSV file already has, and add the rest
    #[arg(long, requires = "csv")]
    resume: bool,
    /// Do only part K of N, counted from 1. A part has all runs of its problems
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    output: Output,
}

pub fn main(arguments: &Arguments) -> Result<ExitCode, Failure> {
    let settings = &arguments.settings;
    let (number, count) = arguments.shard.unwrap_or((1, 1));
    let mut study = Study::new()
        .methods(arguments.method.concat())
        .hessians(arguments.hessian.concat())
        .options(settings.options(Method::default(), Hessian::default())?)
        .files_read_by(&arguments.paths, |path| {
            Ok(settings.read(path).map_err(|e| Error::Model(e.0))?.model)
        })
        .shard(number, count)
        .resume(arguments.resume);
    if let Some(csv) = &arguments.csv {
        study = study.csv(csv);
    }
    (arguments.output).check(arguments.paths.iter().chain(&arguments.csv))?;
    for (name, values) in &arguments.sweep {
        study = study.sweep(name, values.iter().copied());
    }
    arguments.output.show(study.run()?)
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parts = text.split_once('/');
    let parts = parts.and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
    let parts = parts.filter(|(number, count)| (1..=*count).contains(number));
    parts.ok_or("expected K/N with K from 1 to N, such as 3/8")
}
