//! The runs of a study, whether just made or read from files.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::plan::Plan;
use super::run::{Run, one_line};
use super::series::Series;
use super::{Error, sheet, summary};
use crate::display::counted;

/// The runs of a study. It prints as tables.
#[derive(Clone, Debug)]
pub struct Results {
    runs: Vec<Run>,
    /// All that was run or planned.
    series: Vec<Series>,
    names: Vec<String>,
    plans: Vec<Plan>,
    keeps_different_optima: bool,
    /// What the reader has to know about the files.
    warnings: Vec<String>,
}

impl Results {
    /// The order of `runs` does not matter.
    pub(super) fn new(mut runs: Vec<Run>, plans: Vec<Plan>) -> Self {
        runs.sort_by_cached_key(|run| (natural(&run.problem), run.series().rank()));
        let planned = plans.iter().flat_map(|plan| plan.series.clone());
        let mut series: Vec<Series> = runs.iter().map(Run::series).chain(planned).collect();
        series.sort_by_cached_key(Series::rank);
        series.dedup();
        let planned = plans.iter().flat_map(|plan| &plan.problems);
        let names = BTreeSet::from_iter(runs.iter().map(|run| &run.problem).chain(planned));
        let mut names: Vec<String> = names.into_iter().cloned().collect();
        names.sort_by_cached_key(|name| natural(name));
        Self {
            runs,
            series,
            names,
            plans,
            keeps_different_optima: false,
            warnings: Vec::new(),
        }
    }

    /// Reads and joins the CSV files of studies, or of a study's shards.
    ///
    /// A last row that is cut short is left out, with a note. Of a run that stands twice, the
    /// later row counts.
    ///
    /// # Errors
    /// If a file cannot be read, the runs differ in their tolerance or stopping rule, or a run
    /// stands twice with different limits.
    pub fn read(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let results = Self::read_mixed(paths)?;
        match results
            .mixed_pair()
            .map(|pair| pair.map(|run| (run, run.series())))
        {
            None => Ok(results),
            Some([(a, of_a), (b, of_b)]) => Err(Error(format!(
                "`{}` was run by {of_a} with {}, but `{}` by {of_b} with {}. Such runs do not \
                 compare. Report them apart, or ask for the mix: `--allow-mixed`, or \
                 `Results::read_mixed`",
                a.problem, a.limits, b.problem, b.limits
            ))),
        }
    }

    /// Like [`Self::read`], and joins runs with different tolerances or stopping rules too.
    ///
    /// # Errors
    /// If a file cannot be read, or a run stands twice with different limits or tolerances.
    pub fn read_mixed(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut found: HashMap<(String, Series), (Run, PathBuf)> = HashMap::new();
        let (mut warnings, mut plans, mut repeats) = (Vec::new(), Vec::new(), 0);
        for path in paths {
            let path = path.as_ref();
            let contents = sheet::read(path)?;
            if contents.is_torn {
                let path = one_line(&path.to_string_lossy());
                warnings.push(format!(
                    "The last row of {path} is cut short, and left out."
                ));
            }
            for plan in contents.plans {
                if !plans.contains(&plan) {
                    plans.push(plan);
                }
            }
            for run in contents.runs {
                let (key, now) = ((run.problem.clone(), run.series()), run.limits);
                let Some((twin, file)) = found.insert(key, (run, path.to_owned())) else {
                    continue;
                };
                repeats += 1;
                if !twin.limits.is_like(now) {
                    let (file, series) = (file.display(), twin.series());
                    let cause = format!(
                        "`{}` was run by {series} with {now}, but in {file} with {}. \
                         Report the two studies apart",
                        twin.problem, twin.limits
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
            ..Self::new(runs, plans)
        })
    }

    /// Whether runs that ended at different optima count in profiles and ratios. Default: `false`,
    /// since a run that stops at a worse optimum would win by that.
    #[must_use]
    pub fn keep_different_optima(mut self, keep: bool) -> Self {
        self.keeps_different_optima = keep;
        self
    }

    /// Every run, by problem, method and Hessian.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub(super) fn keeps_different_optima(&self) -> bool {
        self.keeps_different_optima
    }

    pub(super) fn series(&self) -> &[Series] {
        &self.series
    }

    /// The runs of each problem that has any.
    pub(super) fn problems(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|a, b| a.problem == b.problem)
    }

    pub(super) fn planned_problems(&self) -> usize {
        self.names.len()
    }

    /// What was run, in a sentence.
    pub(super) fn description(&self) -> String {
        let runs = counted(self.runs.len(), "run");
        let mut text = format!("{runs} on {}", counted(self.problems().count(), "problem"));
        let spell = |run: &Run| format!("{}, {:#}", run.limits.rule(), run.limits);
        let limits: BTreeSet<String> = self.runs.iter().map(spell).collect();
        for (index, limits) in limits.iter().enumerate() {
            text += if index == 0 { ", with " } else { "; or " };
            text += limits;
        }
        text + "."
    }

    fn mixed_pair(&self) -> Option<[&Run; 2]> {
        let first = self.runs.first()?;
        let other = self
            .runs
            .iter()
            .find(|r| !r.limits.stops_like(first.limits));
        Some([first, other?])
    }

    /// What could make a comparison unfair.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = self.warnings.clone();
        if self.mixed_pair().is_some() {
            notes.push("The runs differ in their tolerance or stopping rule.".to_owned());
        }
        if self.plans.is_empty() && !self.runs.is_empty() {
            notes.push("No file holds the plan, so whole problems may be missing.".to_owned());
        }
        if (self.runs.iter()).any(|run| run.insight.is_old && run.order().is_some()) {
            notes.push(
                "Some orders may be those of an older release, which are unreliable. \
                 Run the study anew to measure them."
                    .to_owned(),
            );
        }
        notes.extend(self.missing());
        notes
    }

    /// Names every run that is missing, and its shard.
    fn missing(&self) -> Vec<String> {
        let whole = self.names.len() * self.series.len();
        let count = whole - self.runs.len();
        if count == 0 {
            return Vec::new();
        }
        let by_name: HashMap<&str, _> = self.problems().map(|it| (&*it[0].problem, it)).collect();
        let runs = |name: &str| by_name.get(name).copied().unwrap_or_default();
        let mut notes = vec![format!(
            "Runs missing: {count} of {whole}. They count as not solved."
        )];
        let mut list = |title: &str, names: Vec<&str>| {
            if !names.is_empty() {
                notes.push(format!("{title}: {}.", names.join(", ")));
            }
        };
        for plan in &self.plans {
            let has = |name: &str, series| summary::find(runs(name), series).is_some();
            let shards = plan.unfinished_shards(|name| plan.series.iter().all(|s| has(name, s)));
            list("Unfinished shards", shards.iter().map(|it| &**it).collect());
        }
        let (absent, begun): (Vec<&str>, _) =
            (self.names.iter().map(|name| &**name)).partition(|name| runs(name).is_empty());
        list("Missing in every series", absent);
        for series in &self.series {
            let lacks = |name: &&str| summary::find(runs(name), series).is_none();
            let names = begun.iter().copied().filter(lacks).collect();
            list(&format!("Missing in {series}"), names);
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
