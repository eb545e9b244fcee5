//! Checks the calls inside elements. They are many and cheap, so one difference clears most.

use super::check::{Check, GREATEST_STEP, Mismatch, ROUNDING, TOLERANCE};
use crate::expression::arguments_backwards;
use crate::function::{Inlined, Tape, unpack};
use crate::model::group::Group;
use crate::model::ids::{GroupId, fetch};
use crate::{Id, Input, Model, Node, Order};

/// Relative to the argument. Curvature and rounding both stay well below the tolerance.
const STEP: f64 = 1e-6;

/// Whether a group has inlined calls to check. Slopes alone are checked after a run, which has shown
/// which functions read values.
pub(super) fn has_unproven(group: &Group, order: Order) -> bool {
    (group.kernel.sites()).is_some_and(|sites| order == Order::Hessian || sites.any_has_read())
}

#[derive(Default)]
pub(super) struct Room {
    tape: Tape,
    /// An element's nodes at the point, and at the one nearby.
    here: Vec<f64>,
    there: Vec<f64>,
    /// The nodes of a call's arguments.
    arguments: Vec<Id>,
    slopes: Vec<f64>,
    /// The sites that have had the thorough check, which leaves the memory for the next.
    seen: Vec<usize>,
}

impl Model {
    /// The first mismatch of each site. `beside` has the variables and the sums at a point nearby.
    pub(super) fn check_inlined(
        &self,
        x: &[f64],
        beside: [&[f64]; 2],
        order: Order,
        (check, room): (&mut Check, &mut Room),
    ) -> Vec<Mismatch> {
        let mut found = std::collections::BTreeMap::new();
        let Room {
            tape,
            here,
            there,
            arguments,
            slopes,
            seen,
        } = room;
        let groups = self.terms.groups.iter().enumerate();
        for (id, group) in groups.filter(|(_, group)| has_unproven(group, order)) {
            let nodes = &group.shape().nodes;
            let calls = nodes.iter().filter_map(|node| match node {
                Node::Call(last) => Some(*last),
                _ => None,
            });
            let operands = (calls.clone()).flat_map(|last| arguments_backwards(nodes, last));
            let (Some(sites), Some(last)) = (group.kernel.sites(), operands.max()) else {
                continue;
            };
            for number in 0..group.rows.len() {
                for ([x, sums], values) in [([x, &self.sums], &mut *here), (beside, &mut *there)] {
                    let read = |input: Input| fetch(x, sums, input.0);
                    group.first_values(last as usize + 1, number, read, values);
                }
                for last in calls.clone() {
                    arguments.clear();
                    arguments.extend(arguments_backwards(nodes, last));
                    let handle = here[arguments[0] as usize];
                    let ((function, data), site) = (sites.find(handle), unpack(handle).0);
                    if found.contains_key(&site)
                        || (order != Order::Hessian && !function.has_read())
                    {
                        continue;
                    }
                    let take = |check: &mut Check, is_confined: bool| {
                        let argument = |at: usize| {
                            let variable = match nodes[at] {
                                Node::Input(input) => group.input(number, input).as_variable(),
                                _ => None,
                            };
                            (here[at], variable, is_confined.then_some(there[at]))
                        };
                        let in_order = arguments[1..].iter().rev();
                        check.take_arguments(self, in_order.map(|&at| argument(at as usize)));
                    };
                    take(check, true);
                    let is_cleared =
                        order != Order::Hessian && check.is_plainly_right(function, data, slopes);
                    match seen.contains(&site) {
                        true if is_cleared => continue,
                        true => {}
                        false => seen.push(site),
                    }
                    let call = sites.bound(handle);
                    tape.record(call, check.point.iter().copied());
                    if !tape.was_read || check.refute(call, order).is_none() || is_cleared {
                        continue;
                    }
                    take(check, false);
                    if let Some(refuted) = check.refute(call, order) {
                        let mismatch = Mismatch {
                            row: group.rows[number],
                            element: Some((GroupId(id), group.origin(number))),
                            message: refuted.message(call),
                        };
                        found.insert(site, mismatch);
                    }
                }
            }
        }
        found.into_values().collect()
    }
}

impl Check {
    /// Whether one difference bears out each slope. A slope of 0 must hold over the greatest step.
    fn is_plainly_right(
        &mut self,
        function: &dyn Inlined,
        data: usize,
        slopes: &mut Vec<f64>,
    ) -> bool {
        slopes.resize(self.point.len(), 0.0);
        let centre = function.at(data, &self.point, slopes);
        slopes.iter().enumerate().all(|(at, &slope)| {
            let (x, [lower, upper]) = (self.point[at], self.bounds[at]);
            let step = match slope {
                0.0 => GREATEST_STEP * x.abs().max(1.0),
                _ => STEP * x.abs(),
            };
            let moved = if x + step <= upper {
                x + step
            } else {
                x - step
            };
            if moved < lower {
                return false;
            }
            self.point[at] = moved;
            let change = function.at(data, &self.point, &mut []) - centre;
            self.point[at] = x;
            let claimed = slope * (moved - x);
            match slope {
                0.0 => change == 0.0,
                _ => (change - claimed).abs() + ROUNDING * centre.abs() < TOLERANCE * claimed.abs(),
            }
        })
    }
}
