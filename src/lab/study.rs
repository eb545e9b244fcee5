//! What a study is to run.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};

use super::run::{Run, Series, Settings, one_line};
use super::sheet::Journal;
use super::workers::{self, Job, Solve};
use super::{Error, Results};
use crate::{Hessian, Method, Model, Options, Outcome, Problem, Solver};

/// Methods × Hessians × problems, built from [`Study::new`] by chaining.
#[must_use]
pub struct Study<'a> {
    methods: Vec<Method>,
    hessians: Vec<Hessian>,
    options: Options,
    problems: Vec<(String, Box<Solve<'a>>)>,
    csv: Option<PathBuf>,
    resume: bool,
    shard: (usize, usize),
}

impl Default for Study<'_> {
    fn default() -> Self {
        Self {
            methods: vec![Method::Auto],
            hessians: vec![Hessian::Exact, Hessian::Bfgs],
            options: Options::new(),
            problems: Vec::new(),
            csv: None,
            resume: false,
            shard: (1, 1),
        }
    }
}

impl<'a> Study<'a> {
    /// The default method, with the exact Hessian and with BFGS, on no problem yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The methods to compare.
    pub fn methods(mut self, methods: impl IntoIterator<Item = Method>) -> Self {
        self.methods = methods.into_iter().collect();
        self
    }

    /// The Hessians to give each method.
    pub fn hessians(mut self, hessians: impl IntoIterator<Item = Hessian>) -> Self {
        self.hessians = hessians.into_iter().collect();
        self
    }

    /// The options of every run, except for the method, the Hessian and the log.
    ///
    /// Each run has one thread, so that times compare: `threads` is how many runs go on at once.
    pub fn options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Adds a [`model!`](crate::model).
    pub fn model(self, name: impl AsRef<str>, model: impl Model + Sync + 'a) -> Self {
        self.problem_with(name, move |options| {
            Ok(model.solve_with(options)?.into_outcome())
        })
    }

    /// Adds a problem whose derivatives you wrote yourself. Each run takes a clone.
    pub fn problem(self, name: impl AsRef<str>, problem: impl Problem + Clone + Sync + 'a) -> Self {
        self.problem_with(name, move |options| {
            Ok(Solver::new(problem.clone(), options)?.run().into_outcome())
        })
    }

    /// Adds a problem as a function that solves it with the options that it is given: for one that
    /// cannot be cloned, is to be loaded only when needed, or starts from a point of yours.
    pub fn problem_with(
        mut self,
        name: impl AsRef<str>,
        solve: impl Fn(Options) -> Result<Outcome, crate::Error> + Sync + 'a,
    ) -> Self {
        (self.problems).push((one_line(name.as_ref()), Box::new(solve)));
        self
    }

    /// Writes each run to this file as it finishes. A file with contents is never replaced.
    pub fn csv(mut self, path: impl AsRef<Path>) -> Self {
        self.csv = Some(path.as_ref().to_owned());
        self
    }

    /// Takes the runs that the CSV already has from there, and adds the rest. Default: `false`.
    pub fn resume(mut self, resume: bool) -> Self {
        self.resume = resume;
        self
    }

    /// Does only part `number` of `count`, counted from 1. The parts have no run in common, and
    /// [`Results::read`] joins their files into the whole study.
    pub fn shard(mut self, number: usize, count: usize) -> Self {
        self.shard = (number, count);
        self
    }

    /// Runs the study, with a progress bar if standard error is a terminal.
    ///
    /// A run that is refused, fails or panics is recorded as such, and the others go on.
    ///
    /// # Errors
    /// If there is nothing to run, two problems have one name, an option or the shard makes no
    /// sense, or the CSV cannot be written or resumed.
    pub fn run(&self) -> Result<Results, Error> {
        self.check().map_err(Error)?;
        let settings = Settings::of(&self.options).map_err(|cause| Error(cause.to_string()))?;
        let mut jobs = self.jobs(settings);
        let (mut journal, mut runs) = (None, Vec::new());
        if let Some(path) = &self.csv {
            let (opened, earlier) = Journal::open(path, self.resume)?;
            runs = take_finished(&mut jobs, earlier).map_err(|e| Error::of_file(path, e))?;
            journal = Some(opened);
        }
        let threads = settings.threads.unwrap_or_else(rayon::current_num_threads);
        workers::run_all(&jobs, threads, runs.len(), |run| {
            journal.as_mut().map_or(Ok(()), |file| file.add(&run))?;
            runs.push(run);
            Ok(())
        })?;
        Ok(Results::new(runs))
    }

    fn check(&self) -> Result<(), String> {
        self.options.validate().map_err(|e| e.to_string())?;
        let (number, count) = self.shard;
        if !(1..=count).contains(&number) {
            return Err(format!(
                "there is no shard {number}/{count}: shards are counted from 1 to their number"
            ));
        }
        if self.methods.is_empty() || self.hessians.is_empty() || self.problems.is_empty() {
            return Err("a study needs at least one method, one Hessian and one problem".into());
        }
        if self.resume && self.csv.is_none() {
            return Err("a study can only resume from its CSV file, and none is named".into());
        }
        let mut names = HashSet::new();
        for (name, _) in &self.problems {
            if name.is_empty() {
                return Err("a problem's name is empty".into());
            }
            if !names.insert(name) {
                return Err(format!("two problems are named `{name}`"));
            }
        }
        Ok(())
    }

    /// This shard's runs. They are dealt out in an order that does not depend on the caller's.
    fn jobs(&self, settings: Settings) -> Vec<Job<'_>> {
        let mut problems: Vec<_> = self.problems.iter().collect();
        problems.sort_by_key(|(name, _)| name);
        let mut all = Vec::new();
        for &method in Method::ALL.iter().filter(|m| self.methods.contains(m)) {
            for &hessian in Hessian::ALL.iter().filter(|h| self.hessians.contains(h)) {
                all.push(Series {
                    method,
                    hessian,
                    as_published: settings.as_published,
                });
            }
        }
        let (number, count) = self.shard;
        let mut jobs = Vec::new();
        for (turn, (name, solve)) in problems.into_iter().enumerate() {
            // Without the rotation, one shard could get all runs of one series, and its machine's
            // speed would show in the profile of times.
            let rotated = all.iter().cycle().skip(turn % all.len()).take(all.len());
            for (place, &series) in rotated.enumerate() {
                if (turn * all.len() + place) % count == number - 1 {
                    let options = (self.options.clone().threads(1).verbose(false))
                        .method(series.method)
                        .hessian(series.hessian);
                    jobs.push(Job {
                        run: Run::new(name, series, settings),
                        options,
                        solve: &**solve,
                    });
                }
            }
        }
        jobs
    }
}

/// Removes the jobs that an earlier sitting has done, and returns their runs.
fn take_finished(jobs: &mut Vec<Job<'_>>, earlier: Vec<Run>) -> Result<Vec<Run>, String> {
    let key = |run: &Run| (run.problem.clone(), run.series());
    let mut earlier: HashMap<_, _> = earlier.into_iter().map(|run| (key(&run), run)).collect();
    let mut finished = Vec::new();
    for job in std::mem::take(jobs) {
        let Some(run) = earlier.remove(&key(&job.run)) else {
            jobs.push(job);
            continue;
        };
        let (then, now) = (run.settings.to_string(), job.run.settings.to_string());
        if then != now {
            return Err(format!(
                "its runs had {then}, but this study has {now}. Use the same, or another file"
            ));
        }
        finished.push(run);
    }
    Ok(finished)
}

impl fmt::Debug for Study<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Study")
            .field("methods", &self.methods)
            .field("hessians", &self.hessians)
            .field("problems", &self.problems.len())
            .finish_non_exhaustive()
    }
}
