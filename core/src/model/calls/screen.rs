//! Checks the calls inside elements. They are many and cheap, so one difference clears most.

use super::check::{Check, GREATEST_STEP, Mismatch, ROUNDING, TOLERANCE};
use crate::function::{Inlined, Tape, unpack};
use crate::model::group::Group;
use crate::model::ids::{GroupId, fetch};
use crate::{Model, Node, Order};

/// Relative to the argument. Curvature and rounding both stay well below the tolerance.
const STEP: f64 = 1e-6;

/// Whether a group has inlined calls to check. Slopes alone are checked after a run, which has shown
/// which functions read values.
pub(super) fn has_unproven(group: &Group, order: Order) -> bool {
    (group.kernel.sites()).is_some_and(|sites| order == Order::Hessian || sites.any_has_read())
}

impl Model {
    /// The first mismatch of each site. `beside` has the variables and the sums at a point nearby.
    pub(super) fn check_inlined(
        &self,
        x: &[f64],
        beside: [&[f64]; 2],
        order: Order,
    ) -> impl Iterator<Item = Mismatch> + use<> {
        let mut found = std::collections::BTreeMap::new();
        let (mut check, mut tape) = (Check::default(), Tape::default());
        let (mut here, mut there, mut slopes) = (Vec::new(), Vec::new(), Vec::new());
        let groups = self.terms.groups.iter().enumerate();
        for (id, group) in groups.filter(|(_, group)| has_unproven(group, order)) {
            let (nodes, calls) = (&group.shape().nodes, group.inlined_calls());
            let operands = calls
                .iter()
                .flat_map(|(arguments, handle)| arguments.iter().chain([handle]));
            let (Some(sites), Some(&last)) = (group.kernel.sites(), operands.max()) else {
                continue;
            };
            for number in 0..group.rows.len() {
                for ([x, sums], values) in [([x, &self.sums], &mut here), (beside, &mut there)] {
                    group.first_values(last + 1, number, |input| fetch(x, sums, input.0), values);
                }
                for (arguments, handle) in &calls {
                    let ((function, data), site) =
                        (sites.find(here[*handle]), unpack(here[*handle]).0);
                    if found.contains_key(&site)
                        || (order != Order::Hessian && !function.has_read())
                    {
                        continue;
                    }
                    let take = |check: &mut Check, is_confined: bool| {
                        check.take_arguments(
                            self,
                            arguments.iter().map(|&at| {
                                let variable = match nodes[at] {
                                    Node::Input(position) => {
                                        group.input(number, position).as_variable()
                                    }
                                    _ => None,
                                };
                                (here[at], variable, is_confined.then_some(there[at]))
                            }),
                        );
                    };
                    take(&mut check, true);
                    if order != Order::Hessian
                        && check.is_plainly_right(function, data, &mut slopes)
                    {
                        continue;
                    }
                    let call = sites.bound(here[*handle]);
                    tape.record(call, check.point.iter().copied());
                    if !tape.was_read || check.mismatch(call, order).is_none() {
                        continue;
                    }
                    take(&mut check, false);
                    found.extend(check.mismatch(call, order).map(|message| {
                        let (row, element) = (
                            group.rows[number],
                            Some((GroupId(id), group.origin(number))),
                        );
                        (
                            site,
                            Mismatch {
                                row,
                                element,
                                message,
                            },
                        )
                    }));
                }
            }
        }
        found.into_values()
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
