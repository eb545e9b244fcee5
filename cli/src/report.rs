//! `karush report`, and the table and page that `karush compare` also gives.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use karush::lab::Results;
use karush_core::WholeFile;

use crate::failure::{Failure, print};

const EXAMPLES: &str = "\
Examples:
  karush report study.csv
  karush report part*.csv --html study.html --export figures/";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// CSV files that `karush compare` wrote
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Join runs that differ in their tolerance or stopping rule
    #[arg(long)]
    allow_mixed: bool,
    #[command(flatten)]
    output: Output,
}

pub fn main(arguments: &Arguments) -> Result<ExitCode, Failure> {
    arguments.output.check(&arguments.files)?;
    let results = match arguments.allow_mixed {
        true => Results::read_mixed(&arguments.files)?,
        false => Results::read(&arguments.files)?,
    };
    if results.runs().is_empty() {
        return Err(Failure("the files hold no run".to_owned()));
    }
    arguments.output.show(results)
}

#[derive(clap::Args)]
pub struct Output {
    /// Write one self-contained page, with performance profiles and plots of convergence
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write each plot as SVG and CSV, and each table as LaTeX, into this folder
    #[arg(long, value_name = "FOLDER")]
    export: Option<PathBuf>,
    /// Count runs that end at different optima in profiles and ratios too
    #[arg(long)]
    keep_different_optima: bool,
}

impl Output {
    /// Refuses, before hours of work, a page that cannot be written or would replace data.
    pub fn check<'a>(&self, others: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
        if let Some(folder) = &self.export {
            let made = std::fs::create_dir_all(folder);
            let draft = made.and_then(|()| WholeFile::create(&folder.join("tables.tex")));
            draft.map_err(|cause| Failure::cannot_write(folder, &cause))?;
        }
        let Some(page) = &self.html else {
            return Ok(());
        };
        let place = |path: &Path| path.canonicalize().or(std::path::absolute(path)).ok();
        // In `--html *.csv`, the shell makes the first file the page.
        let is_data = has_extension(page, "csv") || has_extension(page, "nl");
        if is_data || others.into_iter().any(|other| place(other) == place(page)) {
            let cause = "the page would replace a problem or a CSV file. Name a .html file";
            return Err(Failure::of_file(page, cause));
        }
        // Opening a pipe twice would end its reader early.
        if page
            .metadata()
            .is_ok_and(|found| !found.is_file() && !found.is_dir())
        {
            return Ok(());
        }
        let draft = WholeFile::create(page).map(drop);
        draft.map_err(|cause| Failure::cannot_write(page, &cause))
    }

    /// The table is printed even if the page fails.
    pub fn show(&self, results: Results) -> Result<ExitCode, Failure> {
        let results = results.keep_different_optima(self.keep_different_optima);
        let saved = self.html.as_ref().map(|page| results.save_html(page));
        let exported = self.export.as_ref().map(|folder| results.export(folder));
        print(|out| writeln!(out, "{results}"))?;
        saved.transpose()?;
        exported.transpose()?;
        Ok(ExitCode::SUCCESS)
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    (path.extension()).is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
