//! The Gauss–Newton Hessian: 2Σw∇r∇rᵀ for an objective Σwr², and the constraints' own curvature.

mod reading;

use std::sync::Arc;

use super::Curvature;
use super::kernels::{OuterProduct, copy, hiding, select};
use crate::kernel::Interpreter;
use crate::model::group::Group;
use crate::model::ids::{GroupId, side};
use crate::model::terms::Run;

use crate::{Input, Model, Order, Pattern, Row, Sense};
use reading::{Kind, Reading};

/// The model of the estimate, and the number of squares whose weight is not 0.
pub(super) struct GaussNewton(Model, usize);

impl GaussNewton {
    /// The error says which part of the objective is no square.
    pub fn new(of: &Model) -> Result<Self, String> {
        let terms = &*of.terms;
        let mut search = Search {
            model: of,
            weights: vec![0.0; terms.sums()],
            groups: Vec::new(),
            residuals: 0,
        };
        search.weights[0] = 1.0;
        for level in (0..terms.levels.keys()).rev() {
            search.read_linear_terms(level)?;
            for &run in terms.runs.get(level) {
                search.read_elements(run)?;
            }
        }
        let mut groups = Vec::new();
        for group in &terms.groups {
            let others = (0..group.rows.len()).filter(|&at| group.rows[at] != Row::OBJECTIVE);
            let others = Vec::from_iter(others.filter(|_| terms.constraints > 0));
            if others.len() == group.rows.len() {
                groups.push(copy(group));
            } else {
                groups.push(hiding(Order::Hessian, copy(group)));
                let kept = || hiding(Order::Gradient, select(group, others.iter().copied()));
                search.groups.extend((!others.is_empty()).then(kept));
            }
        }
        groups.append(&mut search.groups);
        let model = of.with_groups(groups).map_err(|cause| cause.to_string())?;
        Ok(Self(model, search.residuals))
    }
}

impl Curvature for GaussNewton {
    fn patterns(&self) -> (&Pattern, Option<&Pattern>) {
        self.0.planned_patterns()
    }

    fn evaluate(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) -> &[f64] {
        // The objective's weight must not reach the intermediates inside its residuals.
        self.0.find_adjoints(x, 0.0, multipliers);
        self.0.adjoints[0] = weight;
        self.0.add_up_curvature(x, multipliers, out);
        &self.0.link_values
    }

    fn residuals(&self) -> usize {
        self.1
    }
}

/// Follows the objective down through the intermediates that are its summands.
struct Search<'a> {
    model: &'a Model,
    /// The factor that each sum has in the objective, by side position.
    weights: Vec<f64>,
    /// The squares that have been found.
    groups: Vec<Group>,
    residuals: usize,
}

impl Search<'_> {
    fn read_linear_terms(&mut self, level: usize) -> Result<(), String> {
        let terms = &*self.model.terms;
        for at in terms.levels.get(level).iter().map(|&at| at as usize) {
            for term in terms.linear.get(terms.constraints + at) {
                self.add_summand(term.input, self.weights[at] * term.coefficient)?;
            }
        }
        Ok(())
    }

    fn add_summand(&mut self, input: Input, weight: f64) -> Result<(), String> {
        match side(input.0) {
            Some(at) => self.weights[at] += weight,
            None if weight == 0.0 => {}
            None => {
                let name = self.model.names.variable(input.0 as usize);
                return Err(format!("the objective has a linear term in `{name}`"));
            }
        }
        Ok(())
    }

    fn read_elements(&mut self, run: Run) -> Result<(), String> {
        let (model, group) = (self.model, &self.model.terms.groups[run.group]);
        let weight = |at: usize| side(group.rows[at].0).map_or(0.0, |row| self.weights[row]);
        let (elements, outer): (Vec<_>, Vec<_>) = (run.elements().map(|at| (at, weight(at))))
            .filter(|element| element.1 != 0.0)
            .unzip();
        let Some(&first) = elements.first() else {
            return Ok(());
        };
        let place = |element| model.place_of(GroupId(run.group), element);
        let chosen = select(group, elements.iter().copied());
        let Some(reading) = Reading::of(&chosen) else {
            return Err(format!("a term of {} is not a square", place(first)));
        };
        let sign = match model.structure.sense {
            Sense::Minimize => 1.0,
            Sense::Maximize => -1.0,
        };
        for (part, mut weights) in reading.parts.iter().zip(reading.weights(&chosen)) {
            (weights.iter_mut().zip(&outer)).for_each(|(weight, outer)| *weight *= outer);
            match part.kind {
                Kind::Input(position) => {
                    for (element, &weight) in weights.iter().enumerate() {
                        self.add_summand(chosen.input(element, position), weight)?;
                    }
                }
                Kind::Square(residual) => {
                    if let Some(at) = weights.iter().position(|weight| sign * weight < 0.0) {
                        let place = place(elements[at]);
                        return Err(format!("a square in {place} has the wrong sign"));
                    }
                    self.residuals += weights.iter().filter(|&&weight| weight != 0.0).count();
                    let nodes = reading.graph.extract(&[residual]).0;
                    let [inputs, data] = chosen.widths;
                    let kernel = OuterProduct::new(Interpreter::new(nodes, inputs, data + 1));
                    let doubled = weights.iter().map(|weight| 2.0 * weight);
                    self.groups.push(Group {
                        rows: vec![Row::OBJECTIVE; elements.len()],
                        inputs: chosen.inputs.clone(),
                        data: chosen.data.iter().copied().chain(doubled).collect(),
                        ..Group::new(Arc::new(kernel))
                    });
                }
            }
        }
        Ok(())
    }
}
