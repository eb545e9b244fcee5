//! What a study is to run.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};

use super::plan::Plan;
use super::run::{Limits, Run, one_line};
use super::series::{Series, spell_settings};
use super::sheet::Journal;
use super::workers::{self, Job, Solve};
use super::{Error, Results, files};
use crate::{Hessian, HessianUpdate, Method, Model, Options, Outcome, Problem, Setting, Solver};

/// Sweeps multiply, and a page with more curves would say nothing.
const MOST_SERIES: usize = 10_000;

/// Gives options a user's update.
type WithUpdate = dyn Fn(Options) -> Options + Sync;

/// Methods × Hessians × problems, built from [`Study::new`] by chaining.
#[must_use]
pub struct Study<'a> {
    methods: Vec<Method>,
    hessians: Vec<Hessian>,
    updates: Vec<(String, Box<WithUpdate>)>,
    sweeps: Vec<(String, Vec<f64>)>,
    options: Options,
    problems: Vec<(String, Box<Solve<'a>>)>,
    csv: Option<PathBuf>,
    resume: bool,
    shard: (usize, usize),
    /// Why files that were to be added could not be found.
    unfound: Option<Error>,
}

impl Default for Study<'_> {
    fn default() -> Self {
        Self {
            methods: vec![Method::Auto],
            hessians: vec![Hessian::Exact, Hessian::Bfgs],
            updates: Vec::new(),
            sweeps: Vec::new(),
            options: Options::new(),
            problems: Vec::new(),
            csv: None,
            resume: false,
            shard: (1, 1),
            unfound: None,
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

    /// Adds an update of your own to the Hessians.
    pub fn update(mut self, update: impl HessianUpdate + Clone) -> Self {
        let name = one_line(update.name());
        let with_update = move |options: Options| options.update(update.clone());
        self.updates.push((name, Box::new(with_update)));
        self
    }

    /// Runs each series on which a [`Setting`] has an effect once for each of these values. Several
    /// sweeps run in every combination.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item: Into<f64>>) -> Self {
        let values = values.into_iter().map(Into::into).collect();
        self.sweeps.push((name.to_owned(), values));
        self
    }

    /// The options of every run, except for the method, the Hessian, the log and the record.
    ///
    /// A setting goes to the series on which it has an effect. All runs stop by one rule: ours,
    /// unless [`StoppingRule::Paper`](crate::StoppingRule::Paper) is chosen.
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

    /// Adds `.nl` files, and those in folders at any depth. A problem is named by its file's stem,
    /// or by its path if two files have the same stem.
    pub fn files(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.files_read_by(paths, files::read)
    }

    /// The same, with the command's flags on how to read them.
    #[doc(hidden)]
    pub fn files_read_by(
        mut self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        read: impl Fn(&Path) -> Result<karush_core::Model, crate::Error> + Copy + Sync + 'a,
    ) -> Self {
        let paths = Vec::from_iter(paths.into_iter().map(|path| path.as_ref().to_owned()));
        let found = files::find(&paths).map_err(|cause| self.unfound = Some(cause));
        for (name, path) in found.unwrap_or_default() {
            // Each run reads its own copy, so that only the problems under way are in memory.
            self = self.problem_with(name, move |options| {
                Ok(Solver::new(read(&path)?, options)?.run().into_outcome())
            });
        }
        self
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

    /// Does only part `number` of `count`, counted from 1. A part has all runs of its problems, and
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
    /// If there is nothing to run, two problems have one name, an option, a sweep or the shard makes no
    /// sense, or the CSV cannot be written or resumed.
    pub fn run(&self) -> Result<Results, Error> {
        self.unfound.clone().map_or(Ok(()), Err)?;
        self.check().map_err(Error)?;
        let shared = self.options.clone().hessian(Hessian::default());
        let limits = Limits::of(&shared).map_err(|cause| Error(cause.to_string()))?;
        let series = self.series(&shared, limits)?;
        let mut plan = Plan {
            shards: self.shard.1,
            series: series.iter().map(|(series, _)| series.clone()).collect(),
            problems: self.problems.iter().map(|(name, _)| name.clone()).collect(),
        };
        plan.problems.sort();
        let own = plan.part(self.shard.0);
        let mut jobs = self.jobs(&own, &series, limits);
        let (mut journal, mut runs) = (None, Vec::new());
        if let Some(path) = &self.csv {
            let (opened, earlier) = Journal::open(path, self.resume, &plan, limits)?;
            runs =
                take_finished(&mut jobs, earlier, limits).map_err(|e| Error::of_file(path, e))?;
            journal = Some(opened);
        }
        let threads = limits.threads.unwrap_or_else(rayon::current_num_threads);
        workers::run_all(&jobs, threads, runs.len(), |run| {
            journal.as_mut().map_or(Ok(()), |file| file.add(&run))?;
            runs.push(run);
            Ok(())
        })?;
        Ok(Results::new(runs, vec![own]))
    }

    fn check(&self) -> Result<(), String> {
        self.options.validate().map_err(|e| e.to_string())?;
        let (number, count) = self.shard;
        if !(1..=count).contains(&number) {
            return Err(format!(
                "there is no shard {number}/{count}: shards are counted from 1 to their number"
            ));
        }
        let hessians = self.hessians.len() + self.updates.len();
        if self.methods.is_empty() || hessians == 0 || self.problems.is_empty() {
            return Err("a study needs at least one method, one Hessian and one problem".into());
        }
        if self.resume && self.csv.is_none() {
            return Err("a study can only resume from its CSV file, and none is named".into());
        }
        let mut names = HashSet::from_iter(Hessian::VARIANTS.iter().map(|hessian| hessian.name()));
        let mut is_taken = |name| !HashSet::<_>::insert(&mut names, name);
        if let Some(name) = (self.updates.iter().map(|update| &*update.0))
            .find(|&name| name.is_empty() || is_taken(name))
        {
            return Err(format!(
                "an update needs a name of its own, which `{name}` is not: it is empty, or that of \
                 a built-in Hessian or of another update. Put a swept constant in `name()`"
            ));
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

    /// Every series with its options, in an order that does not depend on the caller's.
    fn series(&self, shared: &Options, limits: Limits) -> Result<Vec<(Series, Options)>, Error> {
        let shared = (shared.clone().threads(1).verbose(false).record(true))
            .stopping_rule(limits.stopping_rule);
        let mut all = Vec::new();
        for &method in Method::ALL.iter().filter(|m| self.methods.contains(m)) {
            let options = || shared.clone().method(method);
            let known = Hessian::VARIANTS
                .iter()
                .filter(|h| self.hessians.contains(h));
            let known = known.map(|&hessian| (hessian, None, options().hessian(hessian)));
            let own = (self.updates.iter())
                .map(|(name, with)| (Hessian::Bfgs, Some(name.clone()), with(options())));
            for (hessian, update, options) in known.chain(own) {
                for options in self.swept(options.without_idle_settings())? {
                    let series = Series {
                        method,
                        hessian,
                        update: update.clone(),
                        as_published: limits.as_published,
                        settings: spell_settings(options.settings()),
                    };
                    all.push((series, options));
                }
            }
        }
        let swept = self.sweeps.iter().map(|sweep| &*sweep.0);
        let given = Vec::from_iter(shared.settings().map(|it| it.0).chain(swept));
        for setting in Setting::ALL {
            let (name, scope) = (setting.name, setting.scope());
            let cause = match given.iter().filter(|&&given| given == name).count() {
                2.. => "is given twice. Set it, or sweep it once".to_owned(),
                1 if !all.iter().any(|(_, options)| setting.applies_to(options)) => {
                    format!(
                        "would have no effect on this study. It is for {scope}. Choose that with \
                         `--method`, `--hessian` or `--as-published`"
                    )
                }
                _ => continue,
            };
            return Err(Error(format!("`{name}` {cause}")));
        }
        all.sort_by_cached_key(|(series, _)| series.rank());
        all.dedup_by(|a, b| a.0 == b.0);
        Ok(all)
    }

    /// The options with each combination of the swept values that have an effect.
    fn swept(&self, options: Options) -> Result<Vec<Options>, Error> {
        let mut all = vec![options];
        for (name, values) in &self.sweeps {
            if !(1..=MOST_SERIES).contains(&(all.len() * values.len())) {
                return Err(Error(format!(
                    "the sweep of `{name}` needs a value, and all sweeps may make {MOST_SERIES} \
                     combinations"
                )));
            }
            let mut longer = Vec::new();
            for options in &all {
                for &value in values {
                    longer.push(options.clone().set(name, value)?.without_idle_settings());
                }
            }
            longer.dedup();
            all = longer;
        }
        Ok(all)
    }

    fn jobs(&self, own: &Plan, series: &[(Series, Options)], limits: Limits) -> Vec<Job<'_>> {
        let solves: HashMap<_, _> = self.problems.iter().map(|it| (&it.0, &*it.1)).collect();
        let mut jobs = Vec::new();
        for (turn, name) in own.problems.iter().enumerate() {
            // Without the rotation, one series would always meet a cold cache.
            let rotated = series.iter().cycle().skip(turn % series.len());
            jobs.extend(rotated.take(series.len()).map(|(series, options)| Job {
                run: Run::new(name, series.clone(), limits),
                options: options.clone(),
                solve: solves[name],
            }));
        }
        jobs
    }
}

/// Removes the jobs that an earlier sitting has done, and returns their runs.
fn take_finished(
    jobs: &mut Vec<Job<'_>>,
    earlier: Vec<Run>,
    now: Limits,
) -> Result<Vec<Run>, String> {
    let key = |run: &Run| (run.problem.clone(), run.series());
    let mut earlier: HashMap<_, _> = earlier.into_iter().map(|run| (key(&run), run)).collect();
    let mut finished = Vec::new();
    for job in std::mem::take(jobs) {
        let Some(run) = earlier.remove(&key(&job.run)) else {
            jobs.push(job);
            continue;
        };
        let then = run.limits;
        if !then.is_like(now) {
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
