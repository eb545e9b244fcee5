//! What is left of a model's units at run time: their names, for tables and messages.

#![allow(missing_docs, reason = "only generated code uses this")]

use crate::layout::Layout;

/// Each is empty for a pure number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Units {
    /// By the position of the statement.
    pub statements: &'static [&'static str],
    pub objective: &'static str,
    /// The text of each `unit` and `fn`, and the position of the statement after it.
    pub definitions: &'static [(usize, &'static str)],
}

impl Units {
    pub const NONE: Self = Self {
        statements: &[],
        objective: "",
        definitions: &[],
    };

    pub(crate) fn of(&self, statement: usize) -> &'static str {
        self.statements.get(statement).copied().unwrap_or_default()
    }

    /// That of a dual or a reduced cost: the objective's over the statement's.
    pub(crate) fn of_price(&self, statement: usize) -> String {
        let (above, below) = (self.objective, self.of(statement));
        let top = if above.is_empty() { "1" } else { above };
        match below {
            "" => above.to_owned(),
            _ if below == above => String::new(),
            _ if below.contains(['*', '/']) => format!("{top}/({below})"),
            _ => format!("{top}/{below}"),
        }
    }
}

/// Adds the units of what a solver's message names, since the solvers know only numbers.
pub(crate) fn explain(layout: &Layout, message: &mut String) {
    let units = &layout.units;
    let mut named = Vec::new();
    if !units.objective.is_empty() && message.contains("the objective") {
        named.push(format!("the objective in {}", units.objective));
    }
    // A message that names nothing, as at a limit, is to cost no allocation.
    let blocks = layout.variables.iter().chain(&layout.constraints);
    for block in blocks.filter(|_| message.contains('`')) {
        let unit = units.of(block.statement);
        if unit.is_empty() {
            continue;
        }
        let label = match block.named {
            true => block.label.clone(),
            false => crate::layout::shortened(&block.label),
        };
        let forms = [
            ("`", "`"),
            ("`", "["),
            ("`", ".left"),
            ("`", ".right"),
            ("`(", ")["),
        ];
        let is_named = |(open, close): &(_, _)| message.contains(&format!("{open}{label}{close}"));
        // The place of a failed evaluation has its unit already.
        if forms.iter().any(is_named) && !message.contains(&format!("` (in {unit}) at line")) {
            named.push(format!("`{label}` in {unit}"));
        }
    }
    if !named.is_empty() {
        *message += &format!(". Units: {}", named.join(", "));
    }
}

/// Data that plain Rust needs in another unit than its own.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not converted to another unit, which would copy it at each use. Declare it in the unit that is needed here",
    label = "neither a number nor an array"
)]
pub trait Convert {
    type Output;

    fn times(&self, factor: f64) -> Self::Output;
}

macro_rules! numbers {
    ($($kind:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Convert for $kind {
            type Output = f64;

            #[inline]
            fn times(&self, factor: f64) -> f64 {
                crate::build::number(self) * factor
            }
        }
    )*};
}

numbers!(f64 f32 usize u128 u64 u32 u16 u8 isize i128 i64 i32 i16 i8);

#[diagnostic::do_not_recommend]
impl<T: Convert, const N: usize> Convert for [T; N] {
    type Output = [T::Output; N];

    #[inline]
    fn times(&self, factor: f64) -> Self::Output {
        self.each_ref().map(|entry| entry.times(factor))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Convert + ?Sized> Convert for &T {
    type Output = T::Output;

    #[inline]
    fn times(&self, factor: f64) -> Self::Output {
        (**self).times(factor)
    }
}

#[inline]
pub fn converted<T: Convert + ?Sized>(value: &T, factor: f64) -> T::Output {
    value.times(factor)
}
