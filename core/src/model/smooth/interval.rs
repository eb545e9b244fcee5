//! Interval arithmetic, as far as it is needed to know signs.

use std::ops::{Add, Mul, Neg};

/// The values that an expression can take lie between these ends. Neither is NaN.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const WHOLE: Self = Self {
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
    };

    /// An end that is NaN is unknown.
    pub fn new(lower: f64, upper: f64) -> Self {
        Self {
            lower: lower.max(f64::NEG_INFINITY),
            upper: upper.min(f64::INFINITY),
        }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn at_least(lower: f64) -> Self {
        Self::new(lower, f64::INFINITY)
    }

    /// Its image under a function that rises.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.lower), function(self.upper))
    }

    /// 1 or −1 if all its values have that sign, and none is 0.
    pub fn strict_sign(self) -> Option<f64> {
        (self.lower > 0.0 || self.upper < 0.0).then(|| self.lower.signum())
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.upper, -self.lower)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.lower + other.lower, self.upper + other.upper)
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // An infinite end is never reached, so 0 times it is 0.
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let [low, high] = [self.lower, self.upper];
        let [a, b] = [other.lower, other.upper];
        let corners = [times(low, a), times(low, b), times(high, a), times(high, b)];
        Self::new(
            corners.into_iter().fold(f64::INFINITY, f64::min),
            corners.into_iter().fold(f64::NEG_INFINITY, f64::max),
        )
    }
}
