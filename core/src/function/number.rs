//! The number that a model calls a user's function with.

use std::cmp::Ordering;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use num_dual::{DualNum, DualStruct, Mappable};
use num_traits::{FromPrimitive, Inv, Num, One, Signed, Zero};

use crate::{Binary, Unary};

/// What a number has beside its value, if it depends on an argument.
pub trait Carried: Copy + Send + Sync + 'static {
    /// That of a plain number.
    const NOTHING: Self;

    /// Whether it is not that of a plain number.
    fn varies(self) -> bool;

    /// Hears that the function has looked at the value.
    fn note_read(self);

    /// That of `value`, which is an operation on a number that varies.
    fn unary(op: Unary, operand: AnyReal<Self>, value: f64) -> Self;

    /// The same for two numbers, of which at least one varies.
    fn binary(op: Binary, left: AnyReal<Self>, right: AnyReal<Self>, value: f64) -> Self;
}

/// A value, with its place on a tape or with its derivatives.
///
/// The compiler shows this name where a function is not generic over [`Real`](crate::Real).
#[derive(Clone, Copy)]
pub struct AnyReal<C = super::tape::Place> {
    pub(crate) value: f64,
    pub(super) carried: C,
}

impl<C: Carried> AnyReal<C> {
    #[inline(always)]
    pub(crate) fn varies(self) -> bool {
        self.carried.varies()
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        let value = op.apply(self.value);
        let carried = match self.varies() {
            true => C::unary(op, self, value),
            false => C::NOTHING,
        };
        Self { value, carried }
    }

    #[inline(always)]
    pub(super) fn binary(self, op: Binary, other: impl Into<Self>) -> Self {
        let other = other.into();
        let value = op.apply(self.value, other.value);
        let carried = match self.varies() || other.varies() {
            true => C::binary(op, self, other, value),
            false => C::NOTHING,
        };
        Self { value, carried }
    }

    /// sin x / x and its kin cancel near 0, where the first terms of their series take over.
    fn spherical_bessel(self, order: i32, closed_form: impl Fn(Self, Self) -> Self) -> Self {
        const NEAR_ZERO: f64 = 0.5;
        if self.re().abs() >= NEAR_ZERO {
            return closed_form(self.sin(), self.cos());
        }
        let mut term = self.powi(order) / [1.0, 3.0, 15.0][order as usize];
        let mut sum = term;
        for k in 1..9 {
            term *= self * self / f64::from(-2 * k * (2 * (order + k) + 1));
            sum += term;
        }
        sum
    }
}

impl<C: Carried> From<f64> for AnyReal<C> {
    #[inline]
    fn from(value: f64) -> Self {
        Self {
            value,
            carried: C::NOTHING,
        }
    }
}

impl<C: Carried> DualStruct for AnyReal<C> {
    type Real = f64;
    type Inner = f64;

    #[inline]
    fn re(&self) -> f64 {
        if self.varies() {
            self.carried.note_read();
        }
        self.value
    }

    fn from_inner(inner: &f64) -> Self {
        Self::from(*inner)
    }
}

macro_rules! arithmetic {
    ($($op:ident $method:ident $assign_op:ident $assign:ident = |$a:ident, $b:ident| $value:expr;)*) => {$(
        impl<C: Carried, Other: Into<Self>> $op<Other> for AnyReal<C> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Other) -> Self {
                let ($a, $b): (Self, Self) = (self, other.into());
                $value
            }
        }

        impl<C: Carried> $op<AnyReal<C>> for f64 {
            type Output = AnyReal<C>;

            #[inline]
            fn $method(self, other: AnyReal<C>) -> AnyReal<C> {
                AnyReal::<C>::from(self).$method(other)
            }
        }

        impl<C: Carried, Other: Into<Self>> $assign_op<Other> for AnyReal<C> {
            #[inline]
            fn $assign(&mut self, other: Other) {
                *self = self.$method(other);
            }
        }
    )*};
}

arithmetic! {
    Add add AddAssign add_assign = |a, b| a.binary(Binary::Add, b);
    Sub sub SubAssign sub_assign = |a, b| a.binary(Binary::Sub, b);
    Mul mul MulAssign mul_assign = |a, b| a.binary(Binary::Mul, b);
    Div div DivAssign div_assign = |a, b| a.binary(Binary::Div, b);
    Rem rem RemAssign rem_assign = |a, b| a - b * ((a.re() - a.re() % b.re()) / b.re()).round();
}

/// Methods that take a number and give one, each as an expression of `x`.
macro_rules! methods {
    (|$x:ident| $($name:ident($($other:ident: $type:ty)?) = $value:expr;)*) => {$(
        #[inline]
        fn $name(&self $(, $other: $type)?) -> Self {
            let $x = *self;
            $value
        }
    )*};
}

impl<C: Carried> DualNum for AnyReal<C> {
    type Primitive = f64;
    type InnerDual = f64;
    /// num-dual's implicit functions take one Newton step for each order.
    const NDERIV: usize = 2;

    fn from_re(re: f64) -> Self {
        Self::from(re)
    }

    fn scale(self, factor: &f64) -> Self {
        self * *factor
    }

    fn sin_cos(&self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    methods! { |x|
        recip() = Self::one() / x;
        powi(exponent: i32) = if exponent == 2 { x * x } else { x.powf(exponent.into()) };
        powf(exponent: f64) = x.binary(Binary::Pow, exponent);
        powd(exponent: Self) = x.binary(Binary::Pow, exponent);
        sqrt() = x.unary(Unary::Sqrt);
        cbrt() = x.unary(Unary::Cbrt);
        exp() = x.unary(Unary::Exp);
        exp2() = Self::from(2.0).powd(x);
        exp_m1() = x.unary(Unary::ExpM1);
        ln() = x.unary(Unary::Ln);
        log(base: f64) = x.ln() / base.ln();
        log2() = x.unary(Unary::Log2);
        log10() = x.unary(Unary::Log10);
        ln_1p() = x.unary(Unary::Ln1p);
        sin() = x.unary(Unary::Sin);
        cos() = x.unary(Unary::Cos);
        tan() = x.unary(Unary::Tan);
        asin() = x.unary(Unary::Asin);
        acos() = x.unary(Unary::Acos);
        atan() = x.unary(Unary::Atan);
        atan2(other: Self) = x.binary(Binary::Atan2, other);
        sinh() = x.unary(Unary::Sinh);
        cosh() = x.unary(Unary::Cosh);
        tanh() = x.unary(Unary::Tanh);
        asinh() = x.unary(Unary::Asinh);
        acosh() = x.unary(Unary::Acosh);
        atanh() = x.unary(Unary::Atanh);
        sph_j0() = x.spherical_bessel(0, |sin, _| sin / x);
        sph_j1() = x.spherical_bessel(1, |sin, cos| (sin / x - cos) / x);
        sph_j2() = x.spherical_bessel(2, |sin, cos| ((3.0 / x - x) * sin - cos * 3.0) / (x * x));
    }
}

impl<C: Carried> Signed for AnyReal<C> {
    methods! { |x|
        abs() = x.unary(Unary::Abs);
        abs_sub(other: &Self) = (x - other).binary(Binary::Max, 0.0);
        signum() = Self::from(x.re().signum());
    }

    fn is_positive(&self) -> bool {
        self.re().is_sign_positive()
    }

    fn is_negative(&self) -> bool {
        self.re().is_sign_negative()
    }
}

impl<C: Carried> From<&Self> for AnyReal<C> {
    fn from(other: &Self) -> Self {
        *other
    }
}

impl<C: Carried, Other: Into<Self> + Copy> PartialEq<Other> for AnyReal<C> {
    fn eq(&self, other: &Other) -> bool {
        self.re() == (*other).into().re()
    }
}

impl<C: Carried, Other: Into<Self> + Copy> PartialOrd<Other> for AnyReal<C> {
    #[inline]
    fn partial_cmp(&self, other: &Other) -> Option<Ordering> {
        self.re().partial_cmp(&(*other).into().re())
    }
}

impl<C: Carried> Neg for AnyReal<C> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

impl<C: Carried> Inv for AnyReal<C> {
    type Output = Self;

    fn inv(self) -> Self {
        self.recip()
    }
}

impl<C: Carried> Zero for AnyReal<C> {
    fn zero() -> Self {
        Self::from(0.0)
    }

    fn is_zero(&self) -> bool {
        self.re() == 0.0
    }
}

impl<C: Carried> One for AnyReal<C> {
    fn one() -> Self {
        Self::from(1.0)
    }
}

impl<C: Carried> Num for AnyReal<C> {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::from)
    }
}

impl<C: Carried> FromPrimitive for AnyReal<C> {
    fn from_i64(value: i64) -> Option<Self> {
        Self::from_f64(value as f64)
    }

    fn from_u64(value: u64) -> Option<Self> {
        Self::from_f64(value as f64)
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(Self::from(value))
    }
}

impl<C: Carried> Sum for AnyReal<C> {
    fn sum<Terms: Iterator<Item = Self>>(terms: Terms) -> Self {
        terms.fold(Self::zero(), Add::add)
    }
}

impl<C: Carried> Product for AnyReal<C> {
    fn product<Factors: Iterator<Item = Self>>(factors: Factors) -> Self {
        factors.fold(Self::one(), Mul::mul)
    }
}

impl<C: Carried> Mappable<Self> for AnyReal<C> {
    type Output<Other> = Other;

    fn map_dual<Map: Fn(Self) -> Other, Other>(self, map: Map) -> Other {
        map(self)
    }
}

impl<C: Carried> fmt::Display for AnyReal<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.re(), formatter)
    }
}

impl<C: Carried> fmt::Debug for AnyReal<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.re(), formatter)
    }
}
