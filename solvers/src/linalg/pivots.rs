//! The choice of 1×1 and 2×2 threshold pivots (Duff and Reid), however a front is stored.

use super::{Pivoting, Pivots};
use crate::linalg::vector::larger;

/// A pivot at least this share of its column is taken without looking for a better one.
const GOOD_PIVOT: f64 = 0.01;
/// In an equilibrated matrix, a row whose entries have all fallen below this depends on others.
const NULL: f64 = 1e-15;
/// A variable's pivot that may not be delayed is taken as it is down to the first share of its
/// column, and a row's down to the second. Below, either is replaced by the second share, which
/// refinement can usually make up for.
const LEAST_FORCED: f64 = 1e-13;
const REPLACEMENT: f64 = 1e-8;

/// What is left of a front.
pub trait Remainder {
    fn entry(&self, a: usize, b: usize) -> f64;
    /// The largest magnitude in a column, off the diagonal and outside the row `except`.
    fn largest(&self, column: usize, except: usize) -> f64;
    /// The columns that may be pivots now. Those with no entry in this one may be left out.
    fn partners(&self, column: usize) -> impl Iterator<Item = usize>;
}

pub enum Choice {
    /// The column alone, with this number on its diagonal.
    Single(f64),
    /// The column and this partner.
    Pair(usize),
    Unstable,
}

/// What every step of an elimination needs.
pub struct Context<'a> {
    pub pivoting: Pivoting,
    /// Whether each node is a row, whose pivot should be negative.
    pub dual: &'a [bool],
    pub pivots: Pivots,
    /// How many of the present front's candidates may be left to its parent.
    pub may_delay: usize,
    /// The multiplications of the whole factorisation, if no pivot is delayed.
    pub work: f64,
}

impl Context<'_> {
    #[inline(always)]
    pub fn has_failed(&self) -> bool {
        self.pivots.singular || self.pivots.negative > self.pivoting.most_negative
    }

    /// How a column, which stands for this node, can be eliminated.
    #[inline(always)]
    pub fn choose(&self, front: &impl Remainder, column: usize, node: u32) -> Choice {
        self.choose_above(self.pivoting.threshold, front, column, node)
    }

    /// The threshold of a pivot that can wait at no cost.
    #[inline(always)]
    pub fn good_threshold(&self) -> f64 {
        larger(GOOD_PIVOT, self.pivoting.threshold)
    }

    #[inline(always)]
    pub fn choose_above(
        &self,
        threshold: f64,
        front: &impl Remainder,
        column: usize,
        node: u32,
    ) -> Choice {
        let (pivot, largest) = (front.entry(column, column), front.largest(column, column));
        let size = if pivot.is_normal() { pivot.abs() } else { 0.0 };
        if larger(size, largest) < NULL && self.dual[node as usize] {
            Choice::Single(-NULL)
        } else if size > 0.0 && size >= larger(GOOD_PIVOT, threshold) * largest {
            Choice::Single(pivot)
        } else if let Some((partner, growth)) = best_pair(front, column)
            && growth * size < largest
            && growth * threshold <= 1.0
        {
            Choice::Pair(partner)
        } else if size > 0.0 && size >= threshold * largest {
            Choice::Single(pivot)
        } else {
            Choice::Unstable
        }
    }

    /// The pivot of a column that can wait no longer, moved if need be the way in which
    /// regularisation would move it. Without one the matrix is singular.
    #[inline(always)]
    pub fn force(&mut self, front: &impl Remainder, column: usize, node: u32) -> Option<f64> {
        let pivot = front.entry(column, column);
        let largest = larger(front.largest(column, column), pivot.abs());
        self.pivots.singular = !largest.is_normal();
        let (least, sign) = match self.dual[node as usize] {
            true => (REPLACEMENT, -1.0),
            false => (LEAST_FORCED, 1.0),
        };
        let usable = pivot.is_normal() && pivot.abs() >= least * largest;
        let pivot = if usable {
            pivot
        } else {
            sign * REPLACEMENT * largest
        };
        (!self.pivots.singular).then_some(pivot)
    }

    /// Counts the signs of a 1×1 pivot, and returns its inverse.
    #[inline(always)]
    pub fn invert_single(&mut self, pivot: f64) -> f64 {
        self.pivots.negative += usize::from(pivot < 0.0);
        pivot.recip()
    }

    /// The same for the pivot with the lower triangle a, b, c.
    #[inline(always)]
    pub fn invert_pair(&mut self, [a, b, c]: [f64; 3]) -> [f64; 3] {
        let inverse = (a * c - b * b).recip();
        self.pivots.negative += if inverse < 0.0 {
            1
        } else {
            2 * usize::from(a < 0.0)
        };
        [c * inverse, -b * inverse, a * inverse]
    }
}

/// The candidate that is most strongly tied to a column, and the largest entry of L that the two
/// would give as one pivot.
#[inline(always)]
fn best_pair(front: &impl Remainder, column: usize) -> Option<(usize, f64)> {
    let (mut partner, mut tie) = (column, 0.0);
    for other in front.partners(column).filter(|&other| other != column) {
        let strength = front.entry(other, column).abs();
        if strength > tie {
            (partner, tie) = (other, strength);
        }
    }
    let (own, other) = (front.entry(column, column), front.entry(partner, partner));
    let determinant = (own * other - tie * tie).abs();
    // Cancellation would leave the determinant no correct digit.
    let sound =
        determinant.is_normal() && 2.0 * determinant >= larger(tie * tie, (own * other).abs());
    if partner == column || !sound {
        return None;
    }
    let (beside_own, beside_other) = (
        front.largest(column, partner),
        front.largest(partner, column),
    );
    let first = other.abs() * beside_own + tie * beside_other;
    let second = tie * beside_own + own.abs() * beside_other;
    Some((partner, larger(first, second) / determinant))
}
