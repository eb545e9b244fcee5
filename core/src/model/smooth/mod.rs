//! The *smooth form* of a model: an equivalent one that solvers do not stall on.
//!
//! Where a larger `max(a, b)` can only do harm, a variable t with t ≥ a and t ≥ b can stand for it:
//! the epigraph form. The same goes for `abs`, which is max(e, −e), and for `min` the other way
//! round. A wide sum that many constraints share becomes a variable too, with an equality.

mod draft;
mod helpers;
mod interval;
mod kink;
mod position;
mod products;
mod ranges;
mod rewrite;
mod sums;

use std::sync::Arc;

use super::Model;
use super::terms::Terms;
use draft::Draft;
use helpers::Helpers;
use position::Positions;
use ranges::Ranges;

/// What a model knows of its smooth form.
pub(super) enum Smoothness {
    /// Nobody has asked yet.
    Unknown,
    /// There is nothing to rewrite, or the result would be past the limits of size.
    HasNone,
    Has(Box<Model>),
    /// The model is the smooth form of another.
    IsForm(Arc<Helpers>),
}

impl Smoothness {
    pub fn of(model: &Model) -> Self {
        smooth_form(model).map_or(Self::HasNone, |form| Self::Has(Box::new(form)))
    }
}

fn smooth_form(model: &Model) -> Option<Model> {
    let (terms, structure) = (&*model.terms, &model.structure);
    let has_kinks = terms.used_groups().any(kink::occurs_in);
    if !has_kinks && model.wide.is_empty() && !products::may_vanish(terms, structure) {
        return None;
    }
    let elements = terms.elements_by_row();
    let mut ranges = Ranges::new(terms, structure, &elements);
    let (limits, is_relaxed) = products::relaxed_limits(&mut ranges, &elements);
    let positions = Positions::new(ranges, &elements, &limits);
    if !is_relaxed && model.wide.is_empty() && !positions.has_convex_kinks {
        return None;
    }
    let mut draft = Draft::new(model, &limits);
    for row in sums::too_long_to_repeat(&positions, &elements, &model.wide) {
        draft.add_stand_in(row, positions.owner(row));
    }
    rewrite::add_terms(&mut draft, positions);
    drop((elements, limits));

    let (builder, helpers) = draft.finish();
    let helpers = Arc::new(helpers);
    let (terms, structure) = Terms::new(builder).ok()?;
    let mut form = Model::plan(terms, structure, helpers.clone(), Vec::new()).ok()?;
    form.structure.start = helpers.start(&form.structure);
    form.workers.limit = model.workers.limit;
    form.smoothness = Smoothness::IsForm(helpers);
    Some(form)
}
