//! The derivatives of a function of few numbers, which travel with each value as in a dual number.
//!
//! These are the formulas of a domain's interior. At an edge they give ∞ or NaN, and the call is
//! then recorded, so that the model's own rules decide.

use std::array::from_fn;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::AnyReal;
use super::number::Carried;
use crate::elementary::pow;
use crate::{Binary, Unary};

/// The first and second derivatives of a number in `N` arguments.
#[derive(Clone, Copy)]
pub struct Jet<const N: usize> {
    varies: bool,
    pub(super) first: [f64; N],
    /// Only the lower triangle is filled.
    pub(super) second: [[f64; N]; N],
}

thread_local! {
    /// Whether a value has been read, while this thread runs a call.
    static WAS_READ: Cell<Option<bool>> = const { Cell::new(None) };
}

/// Set for good once a thread that a function started reads a value, since its call is unknown.
static READ_ELSEWHERE: AtomicBool = AtomicBool::new(false);

/// Runs some calls, and tells whether one may have read a value.
#[inline]
pub(super) fn reads(calls: impl FnOnce()) -> bool {
    let outer = WAS_READ.replace(Some(false));
    calls();
    WAS_READ.replace(outer) == Some(true) || READ_ELSEWHERE.load(Relaxed)
}

impl<const N: usize> Jet<N> {
    /// The argument at this position.
    #[inline]
    pub(super) fn argument(position: usize, value: f64) -> AnyReal<Self> {
        let carried = Self::new(|at| f64::from(at == position), |_, _| 0.0);
        AnyReal { value, carried }
    }

    #[inline(always)]
    fn new(first: impl Fn(usize) -> f64, second: impl Fn(usize, usize) -> f64) -> Self {
        Self {
            varies: true,
            first: from_fn(first),
            second: from_fn(|i| from_fn(|j| if j <= i { second(i, j) } else { 0.0 })),
        }
    }

    /// Those of a function of this number.
    #[inline(always)]
    fn through(self, [slope, curvature]: [f64; 2]) -> Self {
        let Self { first, second, .. } = self;
        Self::new(
            |i| slope * first[i],
            |i, j| slope * second[i][j] + curvature * first[i] * first[j],
        )
    }

    #[inline(always)]
    fn map(self, other: Self, op: impl Fn(f64, f64) -> f64) -> Self {
        Self::new(
            |i| op(self.first[i], other.first[i]),
            |i, j| op(self.second[i][j], other.second[i][j]),
        )
    }

    /// Those of a function of two numbers, from its two slopes and its three curvatures.
    #[inline(always)]
    fn join(self, other: Self, [by_a, by_b, aa, ab, bb]: [f64; 5]) -> Self {
        let (a, b) = (self.first, other.first);
        Self::new(
            |i| by_a * a[i] + by_b * b[i],
            |i, j| {
                let bend = (aa * a[i] + ab * b[i]) * a[j] + (ab * a[i] + bb * b[i]) * b[j];
                by_a * self.second[i][j] + by_b * other.second[i][j] + bend
            },
        )
    }
}

impl<const N: usize> Carried for Jet<N> {
    const NOTHING: Self = Self {
        varies: false,
        first: [0.0; N],
        second: [[0.0; N]; N],
    };

    #[inline(always)]
    fn varies(self) -> bool {
        self.varies
    }

    #[inline]
    fn note_read(self) {
        match WAS_READ.get() {
            Some(_) => WAS_READ.set(Some(true)),
            None => READ_ELSEWHERE.store(true, Relaxed),
        }
    }

    #[inline(always)]
    fn unary(op: Unary, operand: AnyReal<Self>, value: f64) -> Self {
        let (x, jet) = (operand.value, operand.carried);
        jet.through(match op {
            Unary::Neg => return jet.map(jet, |a, _| -a),
            Unary::Abs => return jet.map(jet, |a, _| if x < 0.0 { -a } else { a }),
            Unary::Exp => [value, value],
            Unary::Ln => [1.0 / x, -1.0 / (x * x)],
            Unary::Sin => [x.cos(), -value],
            Unary::Cos => [-x.sin(), -value],
            Unary::Sinh => [x.cosh(), value],
            Unary::Cosh => [x.sinh(), value],
            Unary::Sqrt => [0.5 / value, -0.25 / (value * x)],
            Unary::Cbrt => [value / (3.0 * x), -2.0 * value / (9.0 * x * x)],
            Unary::Tanh => {
                // 1 − tanh² cancels only where tanh is near ±1.
                let slope = match x.abs() < 2.0 {
                    true => 1.0 - value * value,
                    false => x.cosh().powi(-2),
                };
                [slope, -2.0 * value * slope]
            }
            _ => op.derivatives(x),
        })
    }

    #[inline(always)]
    fn binary(op: Binary, left: AnyReal<Self>, right: AnyReal<Self>, value: f64) -> Self {
        let ((a, da), (b, db)) = ((left.value, left.carried), (right.value, right.carried));
        match op {
            Binary::Add | Binary::Sub if !db.varies => da,
            Binary::Add => da.map(db, |a, b| a + b),
            Binary::Sub => da.map(db, |a, b| a - b),
            Binary::Mul | Binary::Scale if !db.varies => da.map(da, |a, _| a * b),
            Binary::Mul | Binary::Scale => Self::new(
                |i| b * da.first[i] + a * db.first[i],
                |i, j| {
                    let mixed = da.first[i] * db.first[j] + db.first[i] * da.first[j];
                    b * da.second[i][j] + a * db.second[i][j] + mixed
                },
            ),
            Binary::Div if !db.varies => da.map(da, |a, _| a / b),
            Binary::Pow if !db.varies => {
                da.through([b * pow(a, b - 1.0), b * (b - 1.0) * pow(a, b - 2.0)])
            }
            Binary::Min if a <= b => da,
            Binary::Max if b <= a => da,
            Binary::Min | Binary::Max => db,
            _ => da.join(db, partials(op, a, b, value)),
        }
    }
}

/// The two slopes and the three curvatures of `value`, which is `op(a, b)`.
#[inline(always)]
fn partials(op: Binary, a: f64, b: f64, value: f64) -> [f64; 5] {
    match op {
        Binary::Div => {
            let r = 1.0 / b;
            [r, -value * r, 0.0, -r * r, 2.0 * value * r * r]
        }
        Binary::Pow => {
            let (once, ln) = (value / a, a.ln());
            let (aa, ab) = (b * (b - 1.0) * once / a, once * (1.0 + b * ln));
            [b * once, value * ln, aa, ab, value * ln * ln]
        }
        Binary::Atan2 => {
            let [p, q] = [b, a].map(|top| top / (a * a + b * b));
            [p, -q, -2.0 * p * q, q * q - p * p, 2.0 * p * q]
        }
        Binary::Hypot => {
            let (p, q) = (a / value, b / value);
            [p, q, q * q / value, -p * q / value, p * p / value]
        }
        _ => [f64::NAN; 5],
    }
}
