//! Counts, timings and the deadline of a run, which all its parts share.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Counts, Notes, Options, Timings};

/// A kind of work that is counted and timed.
#[derive(Clone, Copy)]
pub enum Work {
    Setup,
    Analysis,
    Values,
    Derivatives,
    Hessian,
    Factorization,
    Solve,
}

/// The time limit has been reached.
#[derive(Clone, Copy, Debug)]
pub struct TimeUp;

const KINDS: usize = Work::Solve as usize + 1;

pub struct Statistics {
    created: Instant,
    /// The nanoseconds from then until the present run began.
    began: AtomicU64,
    time_limit: Option<Duration>,
    threads: Option<usize>,
    counts: [AtomicU64; KINDS],
    nanoseconds: [AtomicU64; KINDS],
    /// `None` if the record is off.
    notes: Option<Mutex<Notes>>,
}

impl Statistics {
    pub fn start(options: &Options) -> Self {
        Self {
            created: Instant::now(),
            began: AtomicU64::new(0),
            time_limit: options.time_limit,
            threads: options.threads,
            counts: Default::default(),
            nanoseconds: Default::default(),
            notes: options.record.then(Mutex::default),
        }
    }

    /// Begins another run, for the parts that are kept from the last one too.
    pub fn restart(&self) {
        self.note(|notes| *notes = Notes::default());
        (self.began).store(self.created.elapsed().as_nanos() as u64, Relaxed);
        (self.counts.iter().chain(&self.nanoseconds)).for_each(|sum| sum.store(0, Relaxed));
    }

    fn elapsed(&self) -> Duration {
        (self.created.elapsed()).saturating_sub(Duration::from_nanos(self.began.load(Relaxed)))
    }

    /// Does the work, and books it.
    #[inline]
    pub fn time<T>(&self, work: Work, task: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let result = task();
        // One thread books all work, and a locked addition would cost as much as the clock does.
        let add = |sum: &AtomicU64, more: u64| sum.store(sum.load(Relaxed) + more, Relaxed);
        add(
            &self.nanoseconds[work as usize],
            began.elapsed().as_nanos() as u64,
        );
        add(&self.counts[work as usize], 1);
        result
    }

    /// Does work for the record, if that is on. The run's clock stands still meanwhile.
    #[inline]
    pub fn note(&self, task: impl FnOnce(&mut Notes)) {
        if let Some(notes) = &self.notes {
            let began = Instant::now();
            task(&mut notes.lock().unwrap_or_else(PoisonError::into_inner));
            (self.began).fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
        }
    }

    /// Notes which branch of its algorithm gives the step. The last call counts.
    #[inline]
    pub fn note_branch(&self, branch: &'static str) {
        self.note(|notes| notes.branch = Some(branch));
    }

    /// Long inner loops ask this, so that the time limit holds inside a step too.
    pub fn check_time(&self) -> Result<(), TimeUp> {
        match self.time_limit {
            Some(limit) if self.elapsed() >= limit => Err(TimeUp),
            _ => Ok(()),
        }
    }

    /// The threads that a large task may use. Asking starts rayon's pool, so small tasks do not.
    pub fn threads(&self) -> usize {
        match self.threads {
            Some(1) => 1,
            limit => rayon::current_num_threads().min(limit.unwrap_or(usize::MAX)),
        }
    }

    pub fn counts(&self) -> Counts {
        let count = |work: Work| self.counts[work as usize].load(Relaxed) as usize;
        Counts {
            values: count(Work::Values),
            derivatives: count(Work::Derivatives),
            hessians: count(Work::Hessian),
            factorizations: count(Work::Factorization),
            analyses: count(Work::Analysis),
        }
    }

    pub fn timings(&self) -> Timings {
        let spent =
            |work: Work| Duration::from_nanos(self.nanoseconds[work as usize].load(Relaxed));
        Timings {
            setup: spent(Work::Setup) + spent(Work::Analysis),
            derivatives: spent(Work::Values) + spent(Work::Derivatives) + spent(Work::Hessian),
            factorization: spent(Work::Factorization),
            solves: spent(Work::Solve),
            total: self.elapsed(),
        }
    }
}
