//! The runs of a study, whether just made or read from files.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::run::{Run, Series};
use super::{Error, sheet};
use crate::display::counted;

/// The runs of a study. It prints as a table.
#[derive(Clone, Debug)]
pub struct Results {
    runs: Vec<Run>,
    series: Vec<Series>,
    /// What the reader has to know about the files.
    warnings: Vec<String>,
}

impl Results {
    /// The order of `runs` does not matter.
    pub(super) fn new(mut runs: Vec<Run>) -> Self {
        runs.sort_by_cached_key(|run| (natural(&run.problem), run.series().rank()));
        let mut series: Vec<Series> = runs.iter().map(Run::series).collect();
        series.sort_by_key(|series| series.rank());
        series.dedup();
        Self {
            runs,
            series,
            warnings: Vec::new(),
        }
    }

    /// Reads and joins the CSV files of studies, or of a study's shards.
    ///
    /// A last row that is cut short is left out, with a note. Of a run that stands twice, the
    /// later row counts.
    ///
    /// # Errors
    /// If a file cannot be read, or a run stands twice with different limits or tolerances.
    pub fn read(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut found: HashMap<(String, Series), (Run, PathBuf)> = HashMap::new();
        let (mut warnings, mut repeats) = (Vec::new(), 0);
        for path in paths {
            let path = path.as_ref();
            let contents = sheet::read(path)?;
            if contents.is_torn {
                let path = super::run::one_line(&path.to_string_lossy());
                warnings.push(format!(
                    "The last row of {path} is cut short, and left out."
                ));
            }
            for run in contents.runs {
                let (key, now) = (
                    (run.problem.clone(), run.series()),
                    run.settings.to_string(),
                );
                let Some((twin, file)) = found.insert(key, (run, path.to_owned())) else {
                    continue;
                };
                repeats += 1;
                if twin.settings.to_string() != now {
                    let (file, series) = (file.display(), twin.series());
                    let cause = format!(
                        "`{}` was run by {series} with {now}, but in {file} with {}. \
                         Report the two studies apart",
                        twin.problem, twin.settings
                    );
                    return Err(Error::of_file(path, cause));
                }
            }
        }
        if repeats > 0 {
            warnings.push(format!(
                "Rows that repeat a run: {repeats}. The later counts."
            ));
        }
        let runs = found.into_values().map(|(run, _)| run).collect();
        Ok(Self {
            warnings,
            ..Self::new(runs)
        })
    }

    /// Every run, by problem, method and Hessian.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub(super) fn series(&self) -> &[Series] {
        &self.series
    }

    /// The runs of each problem.
    pub(super) fn problems(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|a, b| a.problem == b.problem)
    }

    /// What was run, in a sentence.
    pub(super) fn description(&self) -> String {
        let runs = counted(self.runs.len(), "run");
        let mut text = format!("{runs} on {}", counted(self.problems().count(), "problem"));
        let settings: BTreeSet<String> = self.runs.iter().map(|r| r.settings.to_string()).collect();
        for (index, settings) in settings.iter().enumerate() {
            text += if index == 0 { ", with " } else { "; or " };
            text += settings;
        }
        text + "."
    }

    /// What could make a comparison unfair.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = self.warnings.clone();
        let whole = self.problems().count() * self.series.len();
        if let missing @ 1.. = whole - self.runs.len() {
            notes.push(format!(
                "Runs missing: {missing} of {whole}, as in a shard or an unfinished study. \
                 They count as not solved."
            ));
        }
        notes
    }
}

/// A key that puts `hs9` before `hs10`, and that no two names share.
fn natural(name: &str) -> (Vec<(usize, Vec<u8>)>, String) {
    let pieces = (name.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |piece: &[u8]| {
        let is_number = piece[0].is_ascii_digit();
        let length = if is_number { piece.len() } else { usize::MAX };
        (length, piece.to_ascii_lowercase())
    };
    (pieces.map(key).collect(), name.to_owned())
}
