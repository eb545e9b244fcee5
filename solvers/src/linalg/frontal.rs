//! The frontal factorisation of Irons (1970), for a chain: one small front moves along it. A node
//! takes a free place there when a neighbour comes, so nothing is handed on or assembled twice.

use super::factor::Matrix;
use super::factors::Factors;
use super::pivots::Context;
use super::small_front::SmallFront;
use super::tree::AN_ENTRY;
use crate::linalg::vector::{refill, vectorized};

/// The widths of a front. It begins with the least that has the first number of places for nodes
/// that wait for a partner, and takes wider ones, up to the second, where those are too few.
const WIDTHS: [usize; 6] = [8, 12, 16, 24, 36, 64];
const SPARE_PLACES: (usize, usize) = (2, 16);
/// Nanoseconds for an entry of the front that a pivot changes.
const AN_UPDATE: f64 = 0.12;

const OUTSIDE: u8 = u8::MAX;

fn least_width(nodes: usize) -> usize {
    (WIDTHS.into_iter().find(|&width| width >= nodes)).unwrap_or(WIDTHS[WIDTHS.len() - 1])
}

fn widest(fronts: &[u8]) -> usize {
    usize::from(fronts.iter().copied().max().unwrap_or(0))
}

/// Nanoseconds, roughly, to factorise and solve with fronts of these sizes.
pub fn cost(fronts: &[u8]) -> f64 {
    let entries: f64 = fronts.iter().map(|&front| f64::from(front - 1)).sum();
    entries * (AN_ENTRY + AN_UPDATE * least_width(widest(fronts) + SPARE_PLACES.0) as f64)
}

#[derive(Default)]
pub struct Frontal {
    /// The place of each node in the front.
    places: Vec<u8>,
    /// The width that has been enough so far, and the most that it may become.
    widths: Option<(usize, usize)>,
}

impl Frontal {
    pub fn reserve(&mut self, fronts: &[u8], factors: &mut Factors) {
        self.places.reserve(fronts.len());
        factors.reserve(
            fronts.len(),
            0,
            fronts.len() * least_width(widest(fronts) + SPARE_PLACES.1),
        );
    }

    pub fn factorize(
        &mut self,
        matrix: &Matrix<'_>,
        context: &mut Context<'_>,
        factors: &mut Factors,
    ) {
        let fronts = &matrix.analysis.chain;
        let (width, most) = self.widths.get_or_insert_with(|| {
            let widths =
                <[usize; 2]>::from(SPARE_PLACES).map(|spare| least_width(widest(fronts) + spare));
            widths.into()
        });
        loop {
            refill(&mut self.places, std::iter::repeat_n(OUTSIDE, fronts.len()));
            let sweep = match *width {
                8 => sweep::<8>,
                12 => sweep::<12>,
                16 => sweep::<16>,
                24 => sweep::<24>,
                36 => sweep::<36>,
                _ => sweep::<64>,
            };
            let may_widen = context.pivoting.delays && *width < *most;
            if sweep(matrix, &mut self.places, may_widen, context, factors) {
                return;
            }
            (*width, context.pivots) = (least_width(*width + 1), Default::default());
            factors.clear(fronts.len());
        }
    }
}

/// Says whether it has come to an end, which it does not if a wider front could avoid a bad pivot.
fn sweep<const WIDTH: usize>(
    matrix: &Matrix<'_>,
    places: &mut [u8],
    may_widen: bool,
    context: &mut Context<'_>,
    factors: &mut Factors,
) -> bool {
    let (triangle, fronts) = (&matrix.analysis.triangle, &matrix.analysis.chain);
    vectorized(
        #[inline(always)]
        || {
            let mut front = SmallFront::<WIDTH>::new(&[], 0);
            for node in 0..fronts.len() {
                let (span, scale) = (triangle.span(node), matrix.scale[node]);
                let mut column = 0;
                for (&row, value) in triangle.indices[span.clone()]
                    .iter()
                    .zip(&matrix.values[span])
                {
                    let place = &mut places[row as usize];
                    if *place == OUTSIDE {
                        *place = front.admit(row);
                    }
                    if row as usize == node {
                        column = usize::from(*place);
                    }
                    front.add(
                        usize::from(*place),
                        column,
                        value * scale * matrix.scale[row as usize],
                    );
                }
                if matrix.regularization > 0.0 && matrix.dual[node] {
                    front.add(column, column, -matrix.regularization);
                }
                let next = fronts.get(node + 1).filter(|_| context.pivoting.delays);
                context.may_delay = next.map_or(0, |&next| WIDTH - usize::from(next));
                if !front.advance(column, may_widen && next.is_some(), context, factors) {
                    return false;
                }
                if context.has_failed() {
                    break;
                }
            }
            true
        },
    )
}
