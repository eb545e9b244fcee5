//! A model that has been built, with the layout of its names.

use std::sync::Arc;

use super::Assembly;
use super::names::SourceNames;
use crate::layout::Layout;
use crate::{Error, Outcome, Solvable};

pub(crate) struct Compiled {
    pub(crate) problem: karush_core::Model,
    pub(crate) layout: Arc<Layout>,
    names: SourceNames,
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
            names,
        })
    }

    /// Takes the model's new data. On an error, nothing changes.
    pub(crate) fn update<M: Solvable>(&mut self, model: &M) -> Result<(), Error> {
        let (builder, names) = Assembly::of(model, None)?.finish();
        self.problem
            .update(builder, Box::new(names.clone()))
            .map_err(Error::model)?;
        (self.layout, self.names) = (Arc::clone(&names.layout), names);
        Ok(())
    }

    /// Puts the statement, its line and its indices in the message of a failed evaluation.
    ///
    /// Keeping them for every element would cost each model time and memory, so the model is
    /// built once more, watching for the element that failed.
    pub(crate) fn locate_failure<M: Solvable>(&self, model: &M, outcome: &mut Outcome) {
        if let Some((vague, question)) = self.names.take_question()
            && outcome.message.contains(&vague)
            && let Some(place) = Assembly::of(model, Some(question))
                .ok()
                .and_then(|built| built.answer)
        {
            outcome.message = outcome.message.replacen(&vague, &format!("{place}:"), 1);
        }
    }
}
