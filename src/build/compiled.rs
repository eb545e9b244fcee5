//! A model that has been built, with the layout of its names.

use std::sync::Arc;

use karush_core::{Mismatch, Names, Order};

use super::Assembly;
use super::names::SourceNames;
use crate::layout::Layout;
use crate::{Error, Outcome, Solvable, Status};

pub(crate) struct Compiled {
    pub(crate) problem: karush_core::Model,
    pub(crate) layout: Arc<Layout>,
    names: Arc<SourceNames>,
    /// The memory of the last update.
    assembly: Option<Assembly>,
}

impl Compiled {
    pub(crate) fn new<M: Solvable>(model: &M) -> Result<Self, Error> {
        let (builder, names) = Assembly::of(model, None)?.finish();
        let problem = builder
            .finish(Box::new(names.clone()))
            .map_err(Error::model)?;
        Ok(Self {
            problem,
            layout: Arc::clone(&names.layout),
            names: Arc::new(names),
            assembly: None,
        })
    }

    /// Takes the model's new data, and says whether its patterns are the same. After an error or a
    /// panic, the problem must not be evaluated until an update succeeds.
    ///
    /// From the second update on it works in place, as long as the structure stands.
    pub(crate) fn update<M: Solvable>(&mut self, model: &M) -> Result<bool, Error> {
        self.problem.release();
        let assembly = Assembly::again(self.assembly.take(), model)?;
        let assembly = self.assembly.insert(assembly);
        let names = match assembly.layout.is_copy_of(&self.names.layout) {
            true => Arc::clone(&self.names),
            false => Arc::new(SourceNames::new(assembly.layout.clone())),
        };
        let same_patterns = (self.problem)
            .refresh(&mut assembly.builder, names.clone())
            .map_err(Error::model)?;
        (self.layout, self.names) = (Arc::clone(&names.layout), names);
        Ok(same_patterns)
    }

    /// Makes a run's outcome final: a function that reads values must have the right slopes before
    /// a point is called optimal. A wrong slope also explains a run that stalls.
    pub(crate) fn conclude<M: Solvable>(&mut self, model: &M, outcome: &mut Outcome) {
        self.locate(model, &mut outcome.message);
        if matches!(outcome.status, Status::Optimal | Status::Stalled)
            && let Some(mismatch) = self.mismatches(model, &outcome.x, Order::Gradient).next()
        {
            match outcome.status {
                Status::Stalled => outcome.message += &format!(". In {mismatch}"),
                _ => (outcome.status, outcome.message) = (Status::EvaluationError, mismatch),
            }
        }
        if outcome.status != Status::Optimal {
            crate::units::explain(&self.layout, &mut outcome.message);
        }
    }

    /// The calls whose derivatives up to this order disagree with differences.
    pub(crate) fn mismatches<M: Solvable>(
        &mut self,
        model: &M,
        x: &[f64],
        order: Order,
    ) -> impl Iterator<Item = String> {
        let found = self.problem.check_calls(x, order);
        found.into_iter().map(
            |Mismatch {
                 row,
                 element,
                 message,
             }| {
                let mut message = format!("{}: {message}", self.names.place(row, element));
                self.locate(model, &mut message);
                message
            },
        )
    }

    /// Puts the statement, its line and its indices in the message of a failed evaluation.
    ///
    /// Keeping them for every element would cost each model time and memory, so the model is
    /// built once more, watching for the element that failed.
    fn locate<M: Solvable>(&self, model: &M, message: &mut String) {
        if let Some((vague, question)) = self.names.take_question()
            && message.contains(&vague)
            && let Some(place) = Assembly::of(model, Some(question))
                .ok()
                .and_then(|built| built.answer)
        {
            *message = message.replacen(&vague, &format!("{place}:"), 1);
        }
    }
}
