//! Forward differences of the Lagrangian's gradient, one for each colour of the variables.

use std::sync::Arc;

use karush_core::Pattern;

use super::colouring::Colouring;
use super::{HessianModel, gradient_change};
use crate::linalg::{HessianMatrix, Shape};
use crate::problem::{Nlp, Point, linked_variables};

crate::api::parameters! {
    /// The relative step that balances rounding and truncation: √ε.
    step: f64 = 1.5e-8,
    /// A scaled variable nearer to 0 than this moves as if it were this large.
    least_size: f64 = 1e-2,
}

pub struct FiniteDifference {
    params: Parameters,
    matrix: HessianMatrix,
    /// Both triangles, and where each entry stands in the lower.
    whole: Pattern,
    places: Vec<usize>,
    colouring: Colouring,
    /// The point itself, and the one that a colour has moved.
    points: [Point; 2],
}

impl FiniteDifference {
    pub fn new(nlp: &Nlp) -> Self {
        let shape = match nlp.problem.inner.reduction.hessian {
            Some(_) => without_links(nlp.hessian_shape()),
            None => Shape::without_links(Pattern::lower_triangle(nlp.variables())),
        };
        let (triangle, size) = (&shape.triangle, shape.size);
        let mirrored = triangle.entries().flat_map(|(a, b)| [(a, b), (b, a)]);
        let whole = Pattern::from_entries(size, size, mirrored).expect("a square pattern");
        let place = |(a, b): (usize, usize)| triangle.position(a.max(b), a.min(b));
        Self {
            params: Parameters::default(),
            places: whole.entries().filter_map(place).collect(),
            colouring: Colouring::new(&whole),
            whole,
            points: [(); 2].map(|()| nlp.point(vec![0.0; size])),
            matrix: HessianMatrix::zero(shape),
        }
    }
}

impl HessianModel for FiniteDifference {
    fn matrix(&self) -> &HessianMatrix {
        &self.matrix
    }

    fn evaluate(&mut self, nlp: &mut Nlp, x: &[f64], weight: f64, y: &[f64]) {
        let (p, [origin, moved]) = (self.params, &mut self.points);
        origin.x.copy_from_slice(x);
        moved.x.copy_from_slice(x);
        self.matrix.values.fill(0.0);
        if self.colouring.colours.is_empty() || !nlp.differentiate(origin) {
            return;
        }
        let (is_alone, mut change) = (&self.colouring.is_alone, vec![0.0; x.len()]);
        for colour in &self.colouring.colours {
            // The model may end just beside the point, without a bound that says so.
            let is_defined = [1.0, -1.0].into_iter().any(|sign| {
                for &j in colour {
                    moved.x[j] = beside(x[j], sign * p.step, (nlp.lower[j], nlp.upper[j]));
                }
                nlp.statistics.check_time().is_ok() && nlp.differentiate(moved)
            });
            if is_defined {
                gradient_change(nlp, (origin, moved), weight, y, &mut change);
            }
            for &j in colour {
                let step = std::mem::replace(&mut moved.x[j], x[j]) - x[j];
                for (entry, &i) in self.whole.span(j).zip(self.whole.row(j)) {
                    // Where the mirrored entry is read too, the two are averaged.
                    let share = match (is_alone[i], is_alone[j]) {
                        _ if i == j => 1.0,
                        (true, false) => continue,
                        (false, true) => 1.0,
                        _ => 0.5,
                    };
                    let value = share * change[i] / step;
                    if is_defined && value.is_finite() {
                        self.matrix.values[self.places[entry]] += value;
                    }
                }
            }
        }
    }

    fn is_exact(&self) -> bool {
        true
    }
}

/// x plus this `share` of its size, or minus if the bounds leave more room there, and inside them.
pub fn beside(x: f64, share: f64, (lower, upper): (f64, f64)) -> f64 {
    let step = share * x.abs().max(Parameters::default().least_size);
    let [ahead, behind] = [x + step, x - step].map(|to| to.max(lower).min(upper));
    match ahead == x + step || (ahead - x).abs() >= (behind - x).abs() {
        true => ahead,
        false => behind,
    }
}

/// Differences see only the variables, so a link's block is full.
fn without_links(shape: Arc<Shape>) -> Arc<Shape> {
    if shape.links.rows() == 0 {
        return shape;
    }
    let linked = linked_variables(&shape.triangle, &shape.links);
    let row = |(at, &a): (usize, &usize)| linked[..=at].iter().map(move |&b| (a, b));
    let own = shape.triangle.entries().filter(|it| it.0 < shape.size);
    let entries = own.chain(linked.iter().enumerate().flat_map(row));
    let triangle = Pattern::from_entries(shape.size, shape.size, entries);
    Shape::without_links(triangle.expect("only variables are left"))
}
