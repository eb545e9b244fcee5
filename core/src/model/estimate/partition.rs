//! A model as a sum of small terms, each with a Hessian of its own that a solver estimates
//! (Griewank and Toint, 1982).
//!
//! A term's *inputs* are the variables and intermediates in which it is not linear. A long sum inside
//! a function is one input, so the function of it is a small term too.

use std::sync::Arc;

use super::Curvature;
use super::kernels::{copy, given, hiding};
use crate::kernel::{Interpreter, LANES, Lanes};
use crate::lower::summands;
use crate::model::group::Group;
use crate::model::ids::fetch;
use crate::model::pass::{Point, registers_of};
use crate::{Binary, Graph, Id, Model, Node, Order, Pattern, TooLarge};

/// The terms of a model, in a fixed order.
pub struct Partition {
    /// From `first_given` on, it has a group for each of the sources' families.
    model: Model,
    first_given: usize,
    sources: Vec<Source>,
    registers: Vec<Lanes>,
    /// The lower triangle of each term's Hessian, term after term: the estimate to use where the
    /// term's weight in the Lagrangian is positive, and the one where it is negative.
    pub estimates: [Vec<f64>; 2],
}

/// The inputs of each term at a point, and its slopes in them, term after term.
#[derive(Clone, Default)]
pub struct Sample {
    /// The values of the inputs.
    pub inputs: Vec<f64>,
    /// The first derivatives.
    pub slopes: Vec<f64>,
}

/// What gives the slopes of some families of like terms: one, or one for each result of a function.
struct Source {
    group: Group,
    /// The outputs of the gradient that belong to each family.
    families: Vec<Vec<usize>>,
}

impl Partition {
    pub(super) fn new(of: &Model) -> Result<Self, TooLarge> {
        let own = &of.terms.groups;
        let hidden = own.iter().map(|it| hiding(Order::Hessian, copy(it)));
        let (mut groups, mut sources, mut entries) = (Vec::from_iter(hidden), Vec::new(), 0);
        let is_curved = |it: &Group| !(it.rows.is_empty() || it.shape().hessian.is_empty());
        for (id, whole) in own.iter().enumerate().filter(|it| is_curved(it.1)) {
            for group in split_at_sums(whole).into_iter().filter(is_curved) {
                let mut families = Vec::new();
                for (result, outputs) in curved_outputs(&group) {
                    entries += group.rows.len() * outputs.len() * (outputs.len() + 1) / 2;
                    TooLarge::check(entries, "second derivatives")?;
                    let positions = outputs.iter().map(|&at| group.shape().gradient[at]);
                    let rows = own[id + result].rows.clone();
                    groups.push(given(&group, &Vec::from_iter(positions), rows));
                    families.push(outputs);
                }
                sources.push(Source { group, families });
            }
        }
        let registers = sources.iter().map(|it| registers_of(&*it.group.kernel));
        Ok(Self {
            model: of.with_groups(groups)?,
            first_given: own.len(),
            registers: vec![[0.0; LANES]; registers.max().unwrap_or(0)],
            sources,
            estimates: [vec![0.0; entries], vec![0.0; entries]],
        })
    }

    /// The number of inputs of each term.
    pub fn sizes(&self) -> impl Iterator<Item = usize> + '_ {
        let families = self.model.terms.groups[self.first_given..].iter();
        families.flat_map(|group| std::iter::repeat_n(group.widths[0], group.rows.len()))
    }

    /// Differentiates each term by itself.
    pub fn sample(&mut self, x: &[f64], sample: &mut Sample) {
        self.model.move_to(x);
        let (sums, mut done) = (&self.model.sums, 0);
        sample.inputs.clear();
        for family in &self.model.terms.groups[self.first_given..] {
            let inputs = (0..family.rows.len()).flat_map(|term| family.inputs_of(term));
            (sample.inputs).extend(inputs.map(|input| fetch(x, sums, input.0)));
        }
        sample.slopes.resize(sample.inputs.len(), 0.0);
        for Source { group, families } in &self.sources {
            let (count, groups) = (group.rows.len(), std::slice::from_ref(group));
            for first in (0..count).step_by(LANES) {
                let block = (first, LANES.min(count - first));
                let point = Point::new(x, sums);
                let slopes = point.evaluate(groups, Order::Gradient, block, &mut self.registers);
                let mut start = done;
                for outputs in families {
                    let terms = sample.slopes[start..].chunks_mut(outputs.len());
                    for (lane, term) in terms.skip(first).take(block.1).enumerate() {
                        (term.iter_mut().zip(outputs)).for_each(|(it, &at)| *it = slopes[at][lane]);
                    }
                    start += count * outputs.len();
                }
            }
            done += count * families.iter().map(Vec::len).sum::<usize>();
        }
    }
}

impl Curvature for Partition {
    fn patterns(&self) -> (&Pattern, Option<&Pattern>) {
        self.model.planned_patterns()
    }

    fn evaluate(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) -> &[f64] {
        let (model, mut start) = (&mut self.model, 0);
        model.find_adjoints(x, weight, multipliers);
        let terms = Arc::get_mut(&mut model.terms).expect("it has no smooth form to share them");
        for family in &mut terms.groups[self.first_given..] {
            let (count, entries) = (family.rows.len(), family.widths[1]);
            for (term, row) in family.rows.iter().enumerate() {
                let is_negative = fetch(multipliers, &model.adjoints, row.0) < 0.0;
                let estimate = &self.estimates[usize::from(is_negative)][start..][..entries];
                for (entry, &value) in estimate.iter().enumerate() {
                    family.data[entry * count + term] = value;
                }
                start += entries;
            }
        }
        model.add_up_curvature(x, multipliers, out);
        &model.link_values
    }
}

/// A group for each summand of a group's expression, since unlike terms may have been joined.
fn split_at_sums(group: &Group) -> Vec<Group> {
    let nodes = &group.shape().nodes;
    let mut weights = vec![0.0; nodes.len()];
    weights[nodes.len() - 1] = 1.0;
    let mut parts = Vec::new();
    for id in (0..nodes.len()).rev() {
        match (weights[id], summands(nodes, id as Id)) {
            (0.0, _) => {}
            (weight, None) => parts.push((id, weight)),
            (weight, Some(summands)) => {
                for (operand, factor) in summands.into_iter().flatten() {
                    weights[operand as usize] += weight * factor;
                }
            }
        }
    }
    // Only the group's own kernel can call a user's function.
    if parts.len() == 1 || nodes.iter().any(|node| matches!(node, Node::Call(_))) {
        return vec![copy(group)];
    }
    let mut graph = Graph::new();
    let ids = graph.copy_all(nodes, Graph::add);
    let part = |(id, weight): (usize, f64)| {
        let weight = graph.constant(weight);
        let root = graph.binary(Binary::Mul, weight, ids[id]);
        let [inputs, data] = group.widths;
        let kernel = Arc::new(Interpreter::new(graph.extract(&[root]).0, inputs, data));
        Group {
            kernel,
            ..copy(group)
        }
    };
    parts.into_iter().map(part).collect()
}

/// Each result, with the outputs of its gradient that are not constant.
fn curved_outputs(group: &Group) -> Vec<(usize, Vec<usize>)> {
    let shape = group.shape();
    let mut is_curved = vec![false; shape.inputs];
    for &(p, q) in shape.hessian.iter() {
        (is_curved[p as usize], is_curved[q as usize]) = (true, true);
    }
    let mut results = vec![Vec::new(); group.outputs(Order::Value)];
    for (output, &position) in shape.gradient.iter().enumerate() {
        if is_curved[position as usize] {
            results[group.result_of(Order::Gradient, output)].push(output);
        }
    }
    let results = results.into_iter().enumerate();
    results.filter(|result| !result.1.is_empty()).collect()
}
