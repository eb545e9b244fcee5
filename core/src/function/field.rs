//! What nalgebra's matrices and rotations need of a number.

use std::f64::consts;

use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use num_dual::{DualNum, DualStruct};
use num_traits::Signed;
use simba::scalar::{ComplexField, Field, RealField, SubsetOf, SupersetOf};
use simba::simd::{PrimitiveSimdValue, SimdValue};

use super::AnyReal;
use super::number::Carried;
use crate::Binary;

impl<C: Carried> AbsDiffEq for AnyReal<C> {
    type Epsilon = Self;

    fn default_epsilon() -> Self {
        f64::EPSILON.into()
    }

    fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
        self.re().abs_diff_eq(&other.re(), epsilon.re())
    }
}

impl<C: Carried> RelativeEq for AnyReal<C> {
    fn default_max_relative() -> Self {
        f64::default_max_relative().into()
    }

    fn relative_eq(&self, other: &Self, epsilon: Self, most: Self) -> bool {
        self.re().relative_eq(&other.re(), epsilon.re(), most.re())
    }
}

impl<C: Carried> UlpsEq for AnyReal<C> {
    fn default_max_ulps() -> u32 {
        f64::default_max_ulps()
    }

    fn ulps_eq(&self, other: &Self, epsilon: Self, most: u32) -> bool {
        self.re().ulps_eq(&other.re(), epsilon.re(), most)
    }
}

impl<C: Carried> PrimitiveSimdValue for AnyReal<C> {}

impl<C: Carried> SimdValue for AnyReal<C> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    fn splat(value: Self) -> Self {
        value
    }

    fn extract(&self, _: usize) -> Self {
        *self
    }

    // SAFETY: the trait declares this and the next `unsafe`. Neither does anything that is.
    unsafe fn extract_unchecked(&self, _: usize) -> Self {
        *self
    }

    unsafe fn replace_unchecked(&mut self, _: usize, value: Self) {
        *self = value;
    }

    fn replace(&mut self, _: usize, value: Self) {
        *self = value;
    }

    fn select(self, condition: bool, other: Self) -> Self {
        if condition { self } else { other }
    }
}

impl<C: Carried> SubsetOf<Self> for AnyReal<C> {
    fn to_superset(&self) -> Self {
        *self
    }

    fn from_superset_unchecked(element: &Self) -> Self {
        *element
    }

    fn is_in_subset(_: &Self) -> bool {
        true
    }
}

macro_rules! supersets {
    ($($float:ty)*) => {$(
        impl<C: Carried> SupersetOf<$float> for AnyReal<C> {
            fn is_in_subset(&self) -> bool {
                true
            }

            fn to_subset_unchecked(&self) -> $float {
                self.re() as $float
            }

            fn from_subset(element: &$float) -> Self {
                f64::from(*element).into()
            }
        }
    )*};
}

supersets!(f32 f64);

/// Methods that take numbers by value, each as an expression of `x`.
macro_rules! methods {
    (|$x:ident| $($name:ident($($other:ident: $type:ty),*) = $value:expr;)*) => {$(
        fn $name(self $(, $other: $type)*) -> Self {
            let $x = self;
            $value
        }
    )*};
}

/// Methods that have the same name in num-dual.
macro_rules! as_in_num_dual {
    ($($name:ident)*) => {
        methods! { |x| $($name() = DualNum::$name(&x);)* }
    };
}

impl<C: Carried> Field for AnyReal<C> {}

impl<C: Carried> ComplexField for AnyReal<C> {
    type RealField = Self;

    as_in_num_dual! {
        recip sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
        log2 log10 ln ln_1p sqrt cbrt exp exp2 exp_m1
    }

    methods! { |x|
        real() = x;
        conjugate() = x;
        imaginary() = { _ = x; 0.0.into() };
        abs() = Signed::abs(&x);
        modulus() = Signed::abs(&x);
        norm1() = Signed::abs(&x);
        modulus_squared() = x * x;
        argument() = if x >= 0.0 { 0.0 } else { consts::PI }.into();
        signum() = Signed::signum(&x);
        scale(factor: Self) = x * factor;
        unscale(factor: Self) = x / factor;
        floor() = x.re().floor().into();
        ceil() = x.re().ceil().into();
        round() = x.re().round().into();
        trunc() = x.re().trunc().into();
        fract() = x - x.re().trunc();
        mul_add(a: Self, b: Self) = x * a + b;
        hypot(other: Self) = x.binary(Binary::Hypot, other);
        log(base: Self) = DualNum::ln(&x) / DualNum::ln(&base);
        powi(exponent: i32) = DualNum::powi(&x, exponent);
        powf(exponent: Self) = x.powd(exponent);
        powc(exponent: Self) = x.powd(exponent);
    }

    fn from_real(real: Self) -> Self {
        real
    }

    fn sin_cos(self) -> (Self, Self) {
        DualNum::sin_cos(&self)
    }

    fn is_finite(&self) -> bool {
        self.re().is_finite()
    }

    fn try_sqrt(self) -> Option<Self> {
        (self >= 0.0).then(|| DualNum::sqrt(&self))
    }
}

macro_rules! constants {
    ($($name:ident $constant:ident)*) => {$(
        fn $name() -> Self {
            consts::$constant.into()
        }
    )*};
}

impl<C: Carried> RealField for AnyReal<C> {
    methods! { |x|
        copysign(sign: Self) = Signed::abs(&x) * Signed::signum(&sign);
        max(other: Self) = x.binary(Binary::Max, other);
        min(other: Self) = x.binary(Binary::Min, other);
        clamp(least: Self, most: Self) = x.binary(Binary::Max, least).binary(Binary::Min, most);
        atan2(other: Self) = DualNum::atan2(&x, other);
    }

    constants! {
        pi PI two_pi TAU frac_pi_2 FRAC_PI_2 frac_pi_3 FRAC_PI_3 frac_pi_4 FRAC_PI_4
        frac_pi_6 FRAC_PI_6 frac_pi_8 FRAC_PI_8 frac_1_pi FRAC_1_PI frac_2_pi FRAC_2_PI
        frac_2_sqrt_pi FRAC_2_SQRT_PI e E log2_e LOG2_E log10_e LOG10_E ln_2 LN_2 ln_10 LN_10
    }

    fn is_sign_positive(&self) -> bool {
        self.is_positive()
    }

    fn is_sign_negative(&self) -> bool {
        self.is_negative()
    }

    fn min_value() -> Option<Self> {
        Some(f64::MIN.into())
    }

    fn max_value() -> Option<Self> {
        Some(f64::MAX.into())
    }
}
