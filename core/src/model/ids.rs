//! How the parts of a model refer to each other.

/// Marks an index into the *side* array, which holds what is the model's own business, and not
/// into the caller's. No caller's array is that long, so one bounds check tells the two apart.
pub(super) const SIDE: u32 = 1 << 31;

/// No count reaches this, so that an index has two bits left to say where it points.
pub(crate) const LIMIT: usize = 1 << 30;

/// The position in the side array that an index points to, if it does.
#[inline]
pub(super) fn side(index: u32) -> Option<usize> {
    (index >= SIDE).then_some((index & !SIDE) as usize)
}

/// The entry that an index points to.
#[inline]
pub(super) fn fetch(main: &[f64], side: &[f64], index: u32) -> f64 {
    match main.get(index as usize) {
        Some(&value) => value,
        None => fetch_aside(side, index),
    }
}

/// Most models have no intermediates, and their loops are shorter with this out of the way.
#[cold]
fn fetch_aside(side: &[f64], index: u32) -> f64 {
    side[(index & !SIDE) as usize]
}

/// A sum that terms are added to: the objective, a constraint or an intermediate.
///
/// The side array of values holds the objective, and then the intermediates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row(pub(super) u32);

impl Row {
    /// The objective.
    pub const OBJECTIVE: Self = Self(SIDE);

    /// The constraint of this number.
    #[inline]
    pub fn constraint(index: usize) -> Self {
        Self(index as u32)
    }

    /// The value of this intermediate, for later terms to read.
    #[inline]
    pub fn input(self) -> Input {
        debug_assert!(self.as_intermediate().is_some());
        Input(self.0)
    }

    /// The intermediate that was made so many after this one.
    #[inline]
    pub fn later(self, steps: usize) -> Self {
        Self(self.0 + steps as u32)
    }

    /// Its number, if it is a constraint.
    pub fn as_constraint(self) -> Option<usize> {
        (self.0 < SIDE).then_some(self.0 as usize)
    }

    /// Its number in the order of creation, if it is an intermediate.
    pub fn as_intermediate(self) -> Option<usize> {
        side(self.0)?.checked_sub(1)
    }
}

/// What a term reads: a variable or an intermediate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Input(pub(super) u32);

impl Input {
    /// The variable of this number.
    #[inline]
    pub fn variable(index: usize) -> Self {
        Self(index as u32)
    }

    /// One number that tells it from all other inputs. That of a variable is its own number.
    #[inline]
    pub fn code(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) fn from_code(code: u32) -> Self {
        Self(code)
    }

    /// Its number, if it is a variable.
    pub fn as_variable(self) -> Option<usize> {
        (self.0 < SIDE).then_some(self.0 as usize)
    }

    /// Its number in the order of creation, if it is an intermediate.
    pub fn as_intermediate(self) -> Option<usize> {
        Row(self.0).as_intermediate()
    }
}

/// A group of like elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GroupId(pub(super) usize);

impl GroupId {
    /// Its number in the order of creation.
    pub fn index(self) -> usize {
        self.0
    }
}

/// What messages call the parts of a model. A name is made only when it is asked for.
pub trait Names: Send + Sync {
    /// The name of a variable.
    fn variable(&self, index: usize) -> String {
        format!("x[{index}]")
    }

    /// The name of a constraint.
    fn constraint(&self, index: usize) -> String {
        format!("c[{index}]")
    }

    /// Where a row stands in the source, or one element of it, given by its group and by its
    /// number in the order of adding.
    fn place(&self, row: Row, element: Option<(GroupId, usize)>) -> String {
        let _ = element;
        match (row.as_constraint(), row.as_intermediate()) {
            (Some(index), _) => format!("constraint `{}`", self.constraint(index)),
            (_, Some(_)) => "an inner expression".to_owned(),
            _ => "the objective".to_owned(),
        }
    }
}

/// Names by number.
impl Names for () {}

/// A model past a limit of size, such as 2³⁰ variables, rows, terms or derivatives.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model is too large: {0}")]
pub struct TooLarge(pub(super) String);

impl TooLarge {
    pub(super) fn check(count: usize, what: &'static str) -> Result<(), Self> {
        if count < LIMIT {
            Ok(())
        } else {
            Err(Self(format!("it may have at most {LIMIT} {what}")))
        }
    }
}
