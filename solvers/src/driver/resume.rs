//! A run that builds on the last: it goes on where that was cut short, or starts from its answer.
//!
//! A warm start tries the cheapest way first. Each way may take only a share of the work that the
//! last cold run took, so that little is lost if a cold start must follow.

use super::run::Phase;
use super::{Run, Stop};
use crate::algorithm::{Algorithm, Evidence, Failure, Progress};
use crate::api::{Hessian, Method};
use crate::methods::{InteriorPoint, LocalSqp, Strategy};
use crate::problem::{INTERIOR_MARGIN, Nlp, Point, Start, inside};
use crate::termination::Certificate;

crate::api::parameters! {
    /// The factorisations of a cold run, where there has been none.
    usual_work: usize = 20,
    /// Local SQP gets this share of a cold run's factorisations. Where those are few, it gets up to
    /// the second share, within this range.
    sqp_shares: (f64, f64) = (0.3, 0.6),
    least_sqp_work: (usize, usize) = (5, 8),
    /// The interior method then gets as many steps as that run had factorisations, and at least so
    /// many. It gives up sooner by itself where its steps are short.
    least_interior_steps: usize = 25,
}

/// The method that a run was cut short in.
pub enum Paused {
    LocalSqp,
    /// With its budget of steps.
    Interior(usize),
    Attempt(Box<dyn Algorithm>, Method, Phase),
}

/// What warm starts keep from run to run, so that they allocate nothing.
#[derive(Default)]
pub struct Kept {
    pub sqp: LocalSqp,
    interior: Option<InteriorPoint>,
    /// The start.
    point: Point,
    multipliers: Vec<f64>,
    /// The reduced problem's lower and upper bounds in the last run.
    bounds: [Vec<f64>; 2],
    /// The factorisations of the last cold run, and where that began if not at the problem's start.
    cold_work: Option<usize>,
    cold_start: Option<Vec<f64>>,
    /// Whether the last answer could not be polished, so that its active set is not known.
    pub is_blurred: bool,
    /// It holds only while the problem and the start stay as they are.
    pub paused: Option<Paused>,
}

/// An answer, or none if another way is to be tried.
pub type Found = Result<Option<(Certificate, Evidence)>, Stop>;

/// Whether a method has a warm start here. The others take the last point for their first attempt.
pub fn starts_warm(method: Method) -> bool {
    matches!(method, Method::Auto | Method::InteriorPoint)
}

impl Run<'_> {
    /// A point that passes the check, and what its method knows about it.
    pub fn solve(
        &mut self,
        start: &mut Start,
        kept: &mut Kept,
    ) -> Result<(Certificate, Evidence), Stop> {
        let method = self.nlp.options.method;
        if let Some(found) = self.resume(kept)? {
            return Ok(found);
        }
        let is_cold = !start.warm;
        self.check.restart();
        if start.warm && starts_warm(method) {
            if let Some(found) = self.start_warm(start, kept)? {
                return Ok(found);
            }
            self.check.restart();
            start.warm = false;
        }
        let by_newton = match is_cold {
            true => self.solve_square(start, kept)?,
            false => None,
        };
        let found = by_newton.map_or_else(|| self.first_order_point(method, start), Ok)?;
        if is_cold {
            let own = &self.nlp.problem.inner.reduction.structure.start;
            kept.cold_start = (start.at.x != *own).then(|| start.at.x.clone());
            kept.cold_work = Some(self.nlp.statistics.counts().factorizations);
        }
        Ok(found)
    }

    fn resume(&mut self, kept: &mut Kept) -> Found {
        let Some(paused) = kept.paused.take() else {
            return Ok(None);
        };
        self.arrival = Some(Progress::default());
        self.go_on(paused, kept)
    }

    fn start_warm(&mut self, start: &Start, kept: &mut Kept) -> Found {
        let p = Parameters::default();
        if !self.place_warm_start(start, kept)? {
            return Ok(None);
        }
        let options = self.nlp.options;
        if options.method == Method::Auto
            && options.hessian == Hessian::Exact
            && !std::mem::take(&mut kept.is_blurred)
        {
            let (usual, most) = (p.sqp_shares.0, kept.share_of_cold_work(p.sqp_shares.1));
            let least = most.clamp(p.least_sqp_work.0, p.least_sqp_work.1);
            let budget = kept.share_of_cold_work(usual).max(least);
            let at = (&kept.point, &kept.multipliers[..]);
            let sizes = self.check.measure(&self.nlp, at.0, at.1);
            let held = |nlp: &Nlp, j: usize| {
                match start.at.x[j] {
                    x if at.0.x[j] == nlp.lower[j] || kept.bounds[0].get(j) == Some(&x) => {
                        Some(nlp.lower[j])
                    }
                    x if at.0.x[j] == nlp.upper[j] || kept.bounds[1].get(j) == Some(&x) => {
                        Some(nlp.upper[j])
                    }
                    _ => None,
                }
                .filter(|bound| bound.is_finite())
            };
            if (kept.sqp)
                .begin(&mut self.nlp, at, &sizes, held, budget)
                .is_ok()
                && let Some(found) = self.go_on(Paused::LocalSqp, kept)?
            {
                return Ok(Some(found));
            }
            self.check.restart();
        }
        let (at, cold_steps) = (
            (&kept.point, &kept.multipliers[..]),
            kept.share_of_cold_work(1.0),
        );
        let budget = cold_steps.max(p.least_interior_steps);
        if let Some(interior) = &mut kept.interior
            && interior.begin_near(&mut self.nlp, at, cold_steps).is_ok()
            && let Some(found) = self.go_on(Paused::Interior(budget), kept)?
        {
            return Ok(Some(found));
        }
        self.check.restart();
        self.start_as_before(kept)
    }

    /// Where the last solution leads nowhere, the start of the last cold run is the best known one.
    fn start_as_before(&mut self, kept: &mut Kept) -> Found {
        let (Some(interior), Some(_)) = (&mut kept.interior, kept.cold_work) else {
            return Ok(None);
        };
        let (nlp, point) = (&mut self.nlp, &mut kept.point);
        let own = &nlp.problem.inner.reduction.structure.start;
        (nlp.problem.scaling()).scale_point(kept.cold_start.as_ref().unwrap_or(own), &mut point.x);
        for (j, x) in point.x.iter_mut().enumerate() {
            *x = inside(*x, nlp.lower[j], nlp.upper[j], INTERIOR_MARGIN);
        }
        self.fill_helpers(&mut point.x, INTERIOR_MARGIN);
        if !self.nlp.complete(point) {
            return Ok(None);
        }
        (self.nlp).scale_functions(point, InteriorPoint::STEEPEST_ROW, &mut kept.sqp.set.trial);
        self.monitor.remark(format_args!("starting again"));
        self.arrival = Some(Progress::default());
        match interior.begin(&mut self.nlp, point, None, Strategy::Adaptive) {
            Ok(()) => self.go_on(Paused::Interior(usize::MAX), kept),
            Err(_) => Ok(None),
        }
    }

    /// Evaluates the start, in the units of the last run where they still suit. Says whether the
    /// model is finite there.
    fn place_warm_start(&mut self, start: &Start, kept: &mut Kept) -> Result<bool, Stop> {
        if self.nlp.keep_variable_units(&start.at.x) {
            self.nlp
                .problem
                .scaling()
                .scale_point(&start.at.x, &mut kept.point.x);
            self.fill_helpers(&mut kept.point.x, 0.0);
            if !self.nlp.complete(&mut kept.point) {
                self.nlp.forget_units();
                return Ok(false);
            }
            self.arrival = Some(Progress::default());
        } else {
            self.nlp.forget_units();
            kept.point = self.begin(&start.at.x, &start.magnitudes(), 0.0)?;
        }
        (self.nlp).scale_functions(
            &mut kept.point,
            InteriorPoint::STEEPEST_ROW,
            &mut kept.sqp.set.trial,
        );
        (self.nlp.problem.scaling())
            .scale_multipliers(&start.at.multipliers, &mut kept.multipliers);
        if kept.interior.is_none() {
            self.reserve(kept)
                .map_err(|failure| self.stop_for(failure, None))?;
        }
        Ok(true)
    }

    /// The first warm start takes the memory of every way that a later one may go.
    fn reserve(&mut self, kept: &mut Kept) -> Result<(), Failure> {
        let at = (&kept.point, &kept.multipliers[..]);
        self.check.reserve(&self.nlp, at.0, at.1);
        self.monitor.reserve();
        if self.nlp.options.method == Method::Auto {
            kept.sqp.reserve(&mut self.nlp, at)?;
        }
        let interior = InteriorPoint::new(&mut self.nlp)?;
        kept.interior.insert(interior).reserve(&self.nlp, at.0);
        Ok(())
    }

    /// Runs a method from where it stands.
    pub fn go_on(&mut self, mut way: Paused, kept: &mut Kept) -> Found {
        let (algorithm, method, phase): (&mut dyn Algorithm, _, _) =
            match (&mut way, &mut kept.interior) {
                (Paused::Attempt(algorithm, method, phase), _) => {
                    (&mut **algorithm, *method, *phase)
                }
                (&mut Paused::Interior(budget), Some(interior)) => (
                    interior,
                    Method::InteriorPoint,
                    Phase {
                        budget,
                        ..Phase::PLAIN
                    },
                ),
                _ => (&mut kept.sqp, Method::Sqp, Phase::PLAIN),
            };
        self.monitor.announce(method);
        let (stop, evidence) = self.iterate_to_the_end(algorithm, phase);
        match self.settle(stop) {
            Stop::Optimal(found) if !found.doubtful && !self.has_met_lower_point(&found) => {
                Ok(Some((found, evidence)))
            }
            stop if stop.is_cut_short() => {
                self.paused = Some(way);
                Err(stop)
            }
            stop => {
                if let Stop::Stalled(reason) = stop {
                    self.monitor.remark(format_args!("{reason}"));
                }
                Ok(None)
            }
        }
    }
}

impl Kept {
    fn share_of_cold_work(&self, share: f64) -> usize {
        (share * self.cold_work.unwrap_or(Parameters::default().usual_work) as f64) as usize
    }

    /// Notes what the next run needs to know of the one that ends.
    pub fn note(&mut self, run: &mut Run) {
        let reduced = &run.nlp.problem.inner.reduction.structure;
        self.bounds[0].clone_from(&reduced.lower);
        self.bounds[1].clone_from(&reduced.upper);
        self.paused = run.paused.take();
    }
}
