//! The values of the elementary functions. A truth value is 1 or 0.

use num_dual::{Dual2_64, DualNum};

/// Defines an enum of operations, and a function of the same meaning for each variant.
macro_rules! operations {
    (
        $(#[$meta:meta])*
        $enum:ident($($argument:ident),+) as $signature:tt $call:tt {
            $($(#[$doc:meta])* $variant:ident $name:ident = $value:expr;)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $enum {
            $(#[doc = concat!("See [`", stringify!($name), "`].")] $variant,)*
        }

        impl $enum {
            /// Every operation.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name of its function in this module.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($name),)*
                }
            }

            /// Its value.
            #[inline]
            pub fn apply(self, $($argument: f64),+) -> f64 {
                match self {
                    $(Self::$variant => $name $call,)*
                }
            }
        }

        $(
            #[doc = concat!("`", stringify!($value), "`")]
            #[doc = ""]
            $(#[$doc])*
            #[inline]
            pub fn $name $signature -> f64 {
                $value
            }
        )*
    };
}

operations! {
    /// An operation on one number.
    Unary(x) as (x: f64) (x) {
        Neg neg = -x;
        Sqrt sqrt = x.sqrt();
        Cbrt cbrt = x.cbrt();
        Exp exp = x.exp();
        ExpM1 exp_m1 = x.exp_m1();
        Ln ln = x.ln();
        Ln1p ln_1p = x.ln_1p();
        Log2 log2 = x.log2();
        Log10 log10 = x.log10();
        Sin sin = x.sin();
        Cos cos = x.cos();
        Tan tan = x.tan();
        Asin asin = x.asin();
        Acos acos = x.acos();
        Atan atan = x.atan();
        Sinh sinh = x.sinh();
        Cosh cosh = x.cosh();
        Tanh tanh = x.tanh();
        Asinh asinh = x.asinh();
        Acosh acosh = x.acosh();
        Atanh atanh = x.atanh();
        Abs abs = x.abs();
        Xlogx xlogx = scale(x.ln(), x);
        Not not = f64::from(x == 0.0);
    }
}

operations! {
    /// An operation on two numbers.
    Binary(a, b) as (a: f64, b: f64) (a, b) {
        Add add = a + b;
        Sub sub = a - b;
        Mul mul = a * b;
        Div div = a / b;
        /// A product in which a zero on the right wins, even over infinity and NaN.
        Scale scale = if b == 0.0 { 0.0 } else { a * b };
        Pow pow = if is_small_whole(b) { a.powi(b as i32) } else { a.powf(b) };
        Atan2 atan2 = a.atan2(b);
        Hypot hypot = a.hypot(b);
        /// Unlike `f64::min`, it does not hide a NaN.
        Min min = if a <= b || a.is_nan() { a } else { b };
        /// Unlike `f64::max`, it does not hide a NaN.
        Max max = if a >= b || a.is_nan() { a } else { b };
        Less less = f64::from(a < b);
        LessEqual less_equal = f64::from(a <= b);
        Equal equal = f64::from(a == b);
        NotEqual not_equal = f64::from(a != b);
        And and = f64::from(a != 0.0 && b != 0.0);
        Or or = f64::from(a != 0.0 || b != 0.0);
    }
}

/// `then` if the condition is not 0, and else `otherwise`.
#[inline]
pub fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    if condition != 0.0 { then } else { otherwise }
}

/// Whether a power is taken by multiplying, which is faster and loses at most a few last digits.
#[inline]
pub(crate) fn is_small_whole(exponent: f64) -> bool {
    exponent.abs() <= 16.0 && f64::from(exponent as i32) == exponent
}

impl Unary {
    /// The first and second derivative by num-dual, for the functions that have no rule of their
    /// own in the differentiator. For the others, NaN.
    #[inline]
    pub fn derivatives(self, x: f64) -> [f64; 2] {
        let seed = Dual2_64::from_re(x).derivative();
        let dual = match self {
            Self::ExpM1 => seed.exp_m1(),
            Self::Ln1p => seed.ln_1p(),
            Self::Log2 => seed.log2(),
            Self::Log10 => seed.log10(),
            Self::Tan => seed.tan(),
            Self::Asin => seed.asin(),
            Self::Acos => seed.acos(),
            Self::Atan => seed.atan(),
            Self::Asinh => seed.asinh(),
            Self::Acosh => seed.acosh(),
            Self::Atanh => seed.atanh(),
            _ => return [f64::NAN; 2],
        };
        if dual.v1.is_infinite() {
            // At the edge of the domain num-dual adds ∞·0 to the second derivative.
            let bends_up = matches!(self, Self::Asin | Self::Acos | Self::Atanh) && x > 0.0;
            let sign = if bends_up { 1.0 } else { -1.0 };
            return [dual.v1, sign * dual.v1];
        }
        [dual.v1, dual.v2]
    }
}
