//! Compares the derivatives of functions that read values with differences.
//!
//! Only those can be wrong: `R::from(f(x.re()))` has the right value and the slope 0. No one step
//! suits every scale, so steps grow tenfold until they confirm a derivative, or agree on another.

use super::screen;
use crate::function::{Bound, Slopes};
use crate::model::group::Group;
use crate::model::ids::fetch;
use crate::{AnyReal, GroupId, Input, Model, Order, Row};

/// The least and the greatest step, relative to the argument. The greatest is relative to 1 if that
/// is more, since an argument near 0 says nothing of its scale.
const LEAST_STEP: f64 = 1e-7;
pub(super) const GREATEST_STEP: f64 = 1e-3;
/// The least step for an argument that is 0, or nearly.
const TINIEST_STEP: f64 = 1e-20;
/// A derivative may be off by this part of its size.
pub(super) const TOLERANCE: f64 = 1e-4;
/// The rounding error of a value, relative to its size.
pub(super) const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Differences refute a derivative if those of so many steps in a row lie this much closer to each
/// other than to it.
const STEPS_TO_REFUTE: usize = 3;
const CLOSER: f64 = 10.0;

/// A derivative of a user's function that differences do not bear out.
pub struct Mismatch {
    /// The first result of the call, or the row of its element.
    pub row: Row,
    /// The element that an inlined call stands in, by its number in the order of adding.
    pub element: Option<(GroupId, usize)>,
    /// The function, the derivative and the remedy.
    pub message: String,
}

impl Model {
    /// The first mismatch of each call in the source, among the derivatives up to this order.
    pub fn check_calls(&mut self, x: &[f64], order: Order) -> Vec<Mismatch> {
        let is_unproven = |group: &Group| {
            (group.call()).is_some_and(|call| call.result == 0 && call.traced.is_none())
        };
        if !(self.terms.groups.iter())
            .any(|group| is_unproven(group) || screen::has_unproven(group, order))
        {
            return Vec::new();
        }
        let mut room = self.check_room.take().unwrap_or_default();
        let CheckRoom {
            beside: [nearby, beside],
            check,
            screen,
        } = &mut *room;
        nearby.clear();
        nearby.extend(self.point_beside(x));
        self.move_to(nearby);
        beside.clone_from(&self.sums);
        self.move_to(x);
        let mut found = self.check_inlined(x, [nearby, beside], order, (check, screen));
        for group in self.terms.groups.iter().filter(|group| is_unproven(group)) {
            found.extend((0..group.rows.len()).find_map(|number| {
                let call = group.call()?.bound(group.origin(number));
                let take = |check: &mut Check, is_confined: bool| {
                    let argument = |input: Input| {
                        let other = is_confined.then(|| fetch(x, beside, input.0));
                        (fetch(x, &self.sums, input.0), input.as_variable(), other)
                    };
                    check.take_arguments(self, group.inputs_of(number).map(argument));
                };
                // A function need not be defined where the model never calls it, so an argument
                // first moves only to a side that it can reach. But it may lie at a corner.
                take(check, true);
                check.refute(call, order)?;
                take(check, false);
                Some(Mismatch {
                    row: group.rows[number],
                    element: None,
                    message: check.refute(call, order)?.message(call),
                })
            }));
        }
        self.check_room = Some(room);
        found
    }

    /// A point nearby and within the bounds, to which no two variables take the same step.
    fn point_beside(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        let moved = |(at, &x): (usize, &f64)| {
            let (below, above) = (x - self.structure.lower[at], self.structure.upper[at] - x);
            let step = (GREATEST_STEP * x.abs().max(1.0)).min(below.max(above));
            x + (step / (2.0 + (at as f64).sin().abs())).copysign(if above < below {
                -1.0
            } else {
                1.0
            })
        };
        x.iter().enumerate().map(moved)
    }
}

/// What a model keeps between checks, so that one which finds nothing allocates nothing.
#[derive(Default)]
pub(in crate::model) struct CheckRoom {
    /// The variables and the sums at a point nearby.
    beside: [Vec<f64>; 2],
    check: Check,
    screen: screen::Room,
}

#[derive(Default)]
pub(super) struct Check {
    slopes: Slopes,
    /// The derivatives under test, argument by argument.
    claimed: Vec<f64>,
    numbers: Vec<AnyReal>,
    differences: Differences,
    pub point: Vec<f64>,
    /// The bounds of each argument, beyond which a function need not be defined.
    pub bounds: Vec<[f64; 2]>,
}

impl Check {
    /// Each has its value, its variable if it is one, and perhaps its value at another point, towards
    /// which alone it may then move.
    pub fn take_arguments(
        &mut self,
        model: &Model,
        arguments: impl IntoIterator<Item = (f64, Option<usize>, Option<f64>)>,
    ) {
        self.point.clear();
        self.bounds.clear();
        for (value, variable, other) in arguments {
            self.point.push(value);
            self.bounds.push(match (variable, other) {
                (Some(at), _) => [model.structure.lower[at], model.structure.upper[at]],
                (_, Some(other)) if other < value => [f64::NEG_INFINITY, value],
                (_, Some(_)) => [value, f64::INFINITY],
                _ => [f64::NEG_INFINITY, f64::INFINITY],
            });
        }
    }

    /// The first of a call's derivatives, up to this order, that differences refute.
    pub fn refute(&mut self, call: Bound<'_>, order: Order) -> Option<Refuted> {
        let (arity, results) = (self.point.len(), call.function.results());
        let (claimed, place) = (&mut self.claimed, (&self.point[..], &self.bounds[..]));
        claimed.resize(arity * results, 0.0);
        self.slopes.record(call, self.point.iter().copied());
        (self.slopes).first(|result, at, slope| claimed[at * results + result] = slope);
        let values = |x: &[f64], out: &mut _| call.write_values(x, &mut self.numbers, out);
        let refuted = (self.differences).compare(place, claimed, Order::Gradient, values);
        if refuted.is_some() || order != Order::Hessian {
            return refuted;
        }
        // Weights that do not cancel.
        let weights: Vec<_> = (0..results).map(|at| (at as f64 + 1.0).sqrt()).collect();
        claimed.resize(arity * arity, 0.0);
        self.slopes.second(&weights, |row, column, entry| {
            (claimed[row * arity + column], claimed[column * arity + row]) = (entry, entry);
        });
        (self.differences).compare(place, claimed, order, |x, gradient| {
            gradient.clear();
            gradient.resize(arity, 0.0);
            self.slopes.record(call, x.iter().copied());
            (self.slopes).first(|result, at, slope| gradient[at] += weights[result] * slope);
        })
    }
}

/// A derivative, and what differences make of it.
pub(super) struct Refuted {
    order: Order,
    /// The position and the value.
    argument: (usize, f64),
    claimed: f64,
    difference: f64,
}

impl Refuted {
    pub fn message(&self, call: Bound<'_>) -> String {
        let (name, (at, x)) = (call.function.name(), self.argument);
        let words = format!(
            "{:.4e} in its real argument {}, which is {x:.4e}, but differences give {:.4e}",
            self.claimed,
            at + 1,
            self.difference,
        );
        match self.order {
            Order::Hessian => format!(
                "`{name}` has the curvature {words}. Correct the last argument of \
                `x.chain(value, slope, curvature)`"
            ),
            _ => format!(
                "`{name}` has the slope {words}. A number made from `x.re()` has no derivatives: \
                give it its own with `x.chain(value, slope, curvature)`, or correct those"
            ),
        }
    }
}

/// Room to take differences in.
#[derive(Default)]
struct Differences {
    moved: Vec<f64>,
    centre: Vec<f64>,
    /// Two steps, and the values there.
    samples: [(f64, Vec<f64>); 2],
    open: Vec<Trial>,
}

impl Differences {
    /// The first of the `claimed` derivatives, by argument and value, that differences refute.
    fn compare(
        &mut self,
        (point, bounds): (&[f64], &[[f64; 2]]),
        claimed: &[f64],
        order: Order,
        mut values: impl FnMut(&[f64], &mut Vec<f64>),
    ) -> Option<Refuted> {
        let Self {
            moved,
            centre,
            samples,
            open,
        } = self;
        values(point, centre);
        point.clone_into(moved);
        for (at, (&x, &[lower, upper])) in point.iter().zip(bounds).enumerate() {
            let trials = (claimed[at * centre.len()..][..centre.len()]
                .iter()
                .enumerate())
            .filter(|&(value, slope)| slope.is_finite() && centre[value].is_finite())
            .map(|(value, &slope)| Trial::new(value, slope));
            open.clear();
            open.extend(trials);
            let greatest = GREATEST_STEP * x.abs().max(1.0);
            let mut step = (LEAST_STEP * x.abs()).max(TINIEST_STEP);
            while !open.is_empty() && step <= greatest && x.is_finite() {
                let sides = [[step, -step], [step, 2.0 * step], [-step, -2.0 * step]];
                let is_inside =
                    |steps: &[f64; 2]| steps.iter().all(|h| (lower..=upper).contains(&(x + h)));
                let Some(steps) = sides.into_iter().find(is_inside) else {
                    break;
                };
                for (step, sample) in steps.into_iter().zip(&mut *samples) {
                    moved[at] = x + step;
                    sample.0 = moved[at] - x;
                    values(moved, &mut sample.1);
                }
                moved[at] = x;
                step *= 10.0;
                open.retain_mut(|trial| !trial.is_confirmed_by(centre[trial.value], samples));
                for trial in &*open {
                    if let Some(difference) = trial.refutation(step > greatest) {
                        let (argument, claimed) = ((at, x), trial.slope);
                        return Some(Refuted {
                            order,
                            argument,
                            claimed,
                            difference,
                        });
                    }
                }
            }
        }
        None
    }
}

/// One derivative under test.
struct Trial {
    value: usize,
    slope: f64,
    /// How many steps rose above the rounding error.
    steps: usize,
    /// The least and the greatest difference of the last of them.
    brackets: [[f64; 2]; STEPS_TO_REFUTE],
}

impl Trial {
    fn new(value: usize, slope: f64) -> Self {
        Self {
            value,
            slope,
            steps: 0,
            brackets: Default::default(),
        }
    }

    /// At a corner the two sides differ, and any slope between them will do.
    fn is_confirmed_by(&mut self, centre: f64, samples: &[(f64, Vec<f64>); 2]) -> bool {
        let [a, b] =
            (samples.each_ref()).map(|(step, values)| (values[self.value] - centre) / step);
        let (low, high) = (a.min(b), a.max(b));
        let size = self.slope.abs().max(low.abs()).max(high.abs());
        let noise = ROUNDING * centre.abs() / samples[0].0.abs();
        if !size.is_finite() || low.is_nan() || noise >= TOLERANCE * size {
            return false;
        }
        self.brackets.rotate_left(1);
        (self.brackets[STEPS_TO_REFUTE - 1], self.steps) = ([low, high], self.steps + 1);
        let margin = TOLERANCE * size;
        (low - margin..=high + margin).contains(&self.slope)
    }

    /// The difference that speaks against the slope. Differences of 0 may have been lost inside the
    /// function, so they count only at the last step.
    fn refutation(&self, is_last: bool) -> Option<f64> {
        let wanted = if is_last {
            STEPS_TO_REFUTE - 1
        } else {
            STEPS_TO_REFUTE
        };
        let recent =
            (self.steps >= wanted).then_some(&self.brackets[STEPS_TO_REFUTE - wanted..])?;
        let low = recent
            .iter()
            .fold(f64::INFINITY, |low, ends| low.min(ends[0]));
        let high = recent
            .iter()
            .fold(f64::NEG_INFINITY, |high, ends| high.max(ends[1]));
        let distance = (low - self.slope).max(self.slope - high);
        let is_resolved = is_last || low * high > 0.0;
        (is_resolved && distance > CLOSER * (high - low))
            .then_some(recent[0][0].midpoint(recent[0][1]))
    }
}
