//! Which positions in a solver's vectors belong to which statement of a model.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::Problem;
use crate::units::Units;

/// The consecutive values of one index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Axis {
    pub(crate) start: i64,
    pub(crate) len: usize,
}

/// The members of a rectangle, or `usize::MAX` if they are more.
pub(crate) fn count(axes: &[Axis]) -> usize {
    axes.iter()
        .fold(1, |count, axis| count.saturating_mul(axis.len))
}

/// Where a member stands, the last index running fastest.
#[inline]
pub(crate) fn position<const N: usize>(axes: &[Axis; N], indices: &[i64; N]) -> Option<usize> {
    let mut position = 0_usize;
    for (axis, &index) in axes.iter().zip(indices) {
        let offset = index.wrapping_sub(axis.start) as u64;
        if offset >= axis.len as u64 {
            return None;
        }
        position = position
            .wrapping_mul(axis.len)
            .wrapping_add(offset as usize);
    }
    Some(position)
}

/// As in "0..=4, 1..=3".
pub(crate) fn ranges(axes: &[Axis]) -> String {
    let range = |axis: &Axis| match axis.len {
        0 => "empty".to_owned(),
        len => format!(
            "{}..={}",
            axis.start,
            axis.start.saturating_add_unsigned(len as u64 - 1)
        ),
    };
    axes.iter().map(range).collect::<Vec<_>>().join(", ")
}

/// As in `y[1, 2]`; with no index, the name alone.
pub(crate) fn indexed(name: &str, indices: impl IntoIterator<Item: ToString>) -> String {
    let indices: Vec<_> = indices.into_iter().map(|index| index.to_string()).collect();
    if indices.is_empty() {
        name.to_owned()
    } else {
        format!("{name}[{}]", indices.join(", "))
    }
}

/// The text of a statement with no name, cut to what fits in a message or a table.
pub(crate) fn shortened(text: &str) -> Cow<'_, str> {
    const LONGEST: usize = 48;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// The keys of a family, of any type.
pub(crate) trait BlockKeys: Any + Send + Sync {
    /// Each index of the member at this position.
    fn show(&self, member: usize) -> Vec<String>;

    /// What a stored solution holds of them.
    #[cfg(feature = "serde")]
    fn stored(&self) -> serde_json::Value;
}

impl fmt::Debug for dyn BlockKeys {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("keys")
    }
}

/// The variables or constraints of one statement.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Block {
    /// Its name, or else its text.
    pub(crate) label: Cow<'static, str>,
    pub(crate) named: bool,
    /// Its position among the model's statements.
    pub(crate) statement: usize,
    /// Its first position in the solver's vector.
    pub(crate) first: usize,
    /// Its members.
    pub(crate) len: usize,
    /// The rows of each member: 2 for a range with a variable at an end, and else 1.
    pub(crate) sides: usize,
    /// None unless its sets make a rectangle.
    pub(crate) axes: Option<Vec<Axis>>,
    /// For constraints that count from 0, the indices of each row, one row after the other.
    pub(crate) keys: Vec<i64>,
    /// The name of each row, if a hand-written problem gave them, or if keys have been stored.
    pub(crate) names: Vec<String>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) members: Option<Arc<dyn BlockKeys>>,
}

/// Keys compare by their names, which is all that a stored layout has of them.
impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        let same_name = |offset: usize| self.name(offset) == other.name(offset);
        self.has_shape_of(other)
            && match self.members.is_some() || other.members.is_some() {
                true => (0..self.rows()).all(same_name),
                false => self.names == other.names,
            }
    }
}

impl Block {
    /// Whether the two differ at most in their names and typed keys.
    fn has_shape_of(&self, other: &Self) -> bool {
        let outline = |it: &Self| (it.named, it.statement, it.first, it.len, it.sides);
        outline(self) == outline(other)
            && (&self.label, &self.axes, &self.keys) == (&other.label, &other.axes, &other.keys)
    }

    pub(crate) fn rows(&self) -> usize {
        self.len.saturating_mul(self.sides)
    }

    /// The name of the row at this offset.
    pub(crate) fn name(&self, offset: usize) -> String {
        if let Some(name) = self.names.get(offset) {
            return name.clone();
        }
        let indices = match (&self.members, &self.axes) {
            (Some(members), _) => members.show(offset / self.sides),
            (_, Some(axes)) if self.keys.is_empty() => {
                let mut rest = offset / self.sides;
                let mut indices = vec![0; axes.len()];
                for (index, axis) in indices.iter_mut().zip(axes).rev() {
                    *index = axis.start.wrapping_add((rest % axis.len) as i64);
                    rest /= axis.len;
                }
                indices.iter().map(i64::to_string).collect()
            }
            _ => {
                let width = self.keys.len() / self.rows();
                self.keys[offset * width..][..width]
                    .iter()
                    .map(i64::to_string)
                    .collect()
            }
        };
        let label = match self.named {
            true => self.label.clone(),
            false if indices.is_empty() => shortened(&self.label),
            false => format!("({})", shortened(&self.label)).into(),
        };
        let side = if self.sides == 1 {
            ""
        } else {
            [".left", ".right"][offset % 2]
        };
        indexed(&label, indices) + side
    }
}

/// The name of a position in the solver's vector.
pub(crate) fn name_in(blocks: &[Block], index: usize) -> String {
    let block = blocks.get(blocks.partition_point(|block| block.first + block.rows() <= index));
    block.map_or_else(
        || format!("#{index}"),
        |block| block.name(index - block.first),
    )
}

/// All blocks of a model.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Layout {
    pub(crate) name: Cow<'static, str>,
    pub(crate) variables: Vec<Block>,
    pub(crate) constraints: Vec<Block>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) units: Units,
}

impl Layout {
    pub(crate) fn new(name: &'static str, units: Units) -> Self {
        Self {
            name: name.into(),
            variables: Vec::new(),
            constraints: Vec::new(),
            units,
        }
    }

    /// Whether two layouts of one model are equal, and share their keys. It writes out no name.
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        let keys = |block: &Block| block.members.as_ref().map(|it| Arc::as_ptr(it).addr());
        let are_copies = |ours: &[Block], others: &[Block]| {
            ours.len() == others.len()
                && (ours.iter().zip(others)).all(|(a, b)| a.has_shape_of(b) && keys(a) == keys(b))
        };
        are_copies(&self.variables, &other.variables)
            && are_copies(&self.constraints, &other.constraints)
    }

    /// The numbers of variables and of constraints.
    pub(crate) fn sizes(&self) -> (usize, usize) {
        let rows = |blocks: &[Block]| blocks.iter().map(Block::rows).sum();
        (rows(&self.variables), rows(&self.constraints))
    }

    /// One family `x` and one family `c`, for a problem that no macro wrote.
    pub(crate) fn flat(name: &'static str, problem: &dyn Problem) -> Self {
        let block = |label: &'static str, len, name: &dyn Fn(usize) -> String| Block {
            label: label.into(),
            named: true,
            statement: 0,
            first: 0,
            len,
            sides: 1,
            axes: Some(vec![Axis { start: 0, len }]),
            keys: Vec::new(),
            names: (0..len).map(name).collect(),
            members: None,
        };
        let structure = problem.structure();
        let (variables, constraints) = (structure.variables(), structure.constraints());
        Self {
            name: name.into(),
            variables: vec![block("x", variables, &|at| problem.variable_name(at))],
            constraints: vec![block("c", constraints, &|at| problem.constraint_name(at))],
            units: Units::NONE,
        }
    }
}
