//! A number that records what a user's function does with it.
//!
//! The record is the function itself only if the function never looked at a value, since it might
//! do something else at another point. A look is noted. It is answered from a real point, so that
//! a loop that waits for a value still ends.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use num_dual::{DualNum, DualStruct, Mappable};
use num_traits::{FromPrimitive, Inv, Num, One, Signed, Zero};

use crate::{Binary, Graph, Id, Node, Unary};

/// A graph whose inputs are a model's variables, and a point to answer looks from.
#[derive(Default)]
pub(crate) struct Tape {
    pub graph: Graph,
    pub x: Vec<f64>,
    values: Vec<f64>,
    was_looked_at: bool,
}

thread_local! {
    /// Constants are made from nothing, so a number cannot carry its own tape.
    static TAPE: RefCell<Tape> = RefCell::default();
}

impl Tape {
    /// The node of a function's result, unless it looked at a value.
    pub fn record(
        &mut self,
        arguments: &[Id],
        function: impl Fn(&[Traced]) -> Traced,
    ) -> Option<Id> {
        let arguments: Vec<_> = arguments.iter().copied().map(Traced).collect();
        self.was_looked_at = false;
        let outer = TAPE.replace(std::mem::take(self));
        let result = function(&arguments);
        *self = TAPE.replace(outer);
        (!self.was_looked_at).then_some(result.0)
    }

    fn look_at(&mut self, id: Id) -> f64 {
        self.was_looked_at |= self.graph.number(id).is_none();
        for &node in &self.graph.nodes()[self.values.len()..] {
            self.values.push(match node {
                Node::Input(variable) => self.x[variable as usize],
                _ => node.value(&self.values),
            });
        }
        self.values[id as usize]
    }
}

/// A node of the graph that is being recorded.
#[derive(Clone, Copy)]
pub struct Traced(Id);

impl Traced {
    fn of(node: Node) -> Self {
        Self(TAPE.with_borrow_mut(|tape| tape.graph.add(node)))
    }

    fn unary(self, op: Unary) -> Self {
        Self::of(Node::Unary(op, self.0))
    }

    fn binary(self, op: Binary, other: impl Into<Self>) -> Self {
        Self::of(Node::Binary(op, self.0, other.into().0))
    }
}

impl From<f64> for Traced {
    fn from(value: f64) -> Self {
        Self::of(Node::Constant(value.to_bits()))
    }
}

impl DualStruct for Traced {
    type Real = f64;
    type Inner = f64;

    fn re(&self) -> f64 {
        TAPE.with_borrow_mut(|tape| tape.look_at(self.0))
    }

    fn from_inner(inner: &f64) -> Self {
        Self::from(*inner)
    }
}

macro_rules! arithmetic {
    ($($op:ident $method:ident $assign_op:ident $assign:ident = |$a:ident, $b:ident| $value:expr;)*) => {$(
        impl<Other: Into<Self>> $op<Other> for Traced {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                let ($a, $b): (Self, Self) = (self, other.into());
                $value
            }
        }

        impl<Other: Into<Self>> $assign_op<Other> for Traced {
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
    Rem rem RemAssign rem_assign = |a, b| Self::from(a.re() % b.re());
}

/// Methods that take a number and give one, each as an expression of `x`.
macro_rules! methods {
    (|$x:ident| $($name:ident($($other:ident: $type:ty)?) = $value:expr;)*) => {$(
        fn $name(&self $(, $other: $type)?) -> Self {
            let $x = *self;
            $value
        }
    )*};
}

impl DualNum for Traced {
    type Primitive = f64;
    type InnerDual = f64;
    const NDERIV: usize = 0;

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
        powi(exponent: i32) = x.binary(Binary::Pow, f64::from(exponent));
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
        // These switch to a series near 0, so they look.
        sph_j0() = Self::from(x.re().sph_j0());
        sph_j1() = Self::from(x.re().sph_j1());
        sph_j2() = Self::from(x.re().sph_j2());
    }
}

impl Signed for Traced {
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

impl From<&Self> for Traced {
    fn from(other: &Self) -> Self {
        *other
    }
}

impl<Other: Into<Self> + Copy> PartialEq<Other> for Traced {
    fn eq(&self, other: &Other) -> bool {
        self.re() == (*other).into().re()
    }
}

impl<Other: Into<Self> + Copy> PartialOrd<Other> for Traced {
    fn partial_cmp(&self, other: &Other) -> Option<Ordering> {
        self.re().partial_cmp(&(*other).into().re())
    }
}

impl Neg for Traced {
    type Output = Self;

    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

impl Inv for Traced {
    type Output = Self;

    fn inv(self) -> Self {
        self.recip()
    }
}

impl Zero for Traced {
    fn zero() -> Self {
        Self::from(0.0)
    }

    fn is_zero(&self) -> bool {
        self.re() == 0.0
    }
}

impl One for Traced {
    fn one() -> Self {
        Self::from(1.0)
    }
}

impl Num for Traced {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::from)
    }
}

impl FromPrimitive for Traced {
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

impl Sum for Traced {
    fn sum<Terms: Iterator<Item = Self>>(terms: Terms) -> Self {
        terms.fold(Self::zero(), Add::add)
    }
}

impl Product for Traced {
    fn product<Factors: Iterator<Item = Self>>(factors: Factors) -> Self {
        factors.fold(Self::one(), Mul::mul)
    }
}

impl Mappable<Self> for Traced {
    type Output<Other> = Other;

    fn map_dual<Map: Fn(Self) -> Other, Other>(self, map: Map) -> Other {
        map(self)
    }
}

impl fmt::Display for Traced {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.re(), formatter)
    }
}

impl fmt::Debug for Traced {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.re(), formatter)
    }
}
