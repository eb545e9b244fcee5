//! Which positions in a solver's vectors belong to which statement of a model.

use std::borrow::Cow;

use crate::Family;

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
pub(crate) fn indexed(name: &str, indices: impl Iterator<Item = i64>) -> String {
    let indices: Vec<_> = indices.map(|index| index.to_string()).collect();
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

/// The variables or constraints of one statement.
#[derive(Clone, Debug, PartialEq)]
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
    /// With no axes, the indices of each row, one row after the other.
    pub(crate) keys: Vec<i64>,
}

impl Block {
    pub(crate) fn rows(&self) -> usize {
        self.len.saturating_mul(self.sides)
    }

    /// The name of the row at this offset.
    pub(crate) fn name(&self, offset: usize) -> String {
        let indices = match &self.axes {
            Some(axes) => {
                let mut rest = offset / self.sides;
                let mut indices = vec![0; axes.len()];
                for (index, axis) in indices.iter_mut().zip(axes).rev() {
                    *index = axis.start.wrapping_add((rest % axis.len) as i64);
                    rest /= axis.len;
                }
                indices
            }
            None => {
                let width = self.keys.len() / self.rows();
                self.keys[offset * width..][..width].to_vec()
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
        indexed(&label, indices.into_iter()) + side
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
}

impl Layout {
    pub(crate) fn new(name: &'static str) -> Self {
        Self {
            name: name.into(),
            variables: Vec::new(),
            constraints: Vec::new(),
        }
    }

    /// The numbers of variables and of constraints.
    pub(crate) fn sizes(&self) -> (usize, usize) {
        let rows = |blocks: &[Block]| blocks.iter().map(Block::rows).sum();
        (rows(&self.variables), rows(&self.constraints))
    }

    /// One family `x` and one family `c`, for a problem that no macro wrote.
    pub(crate) fn flat(name: &'static str, variables: usize, constraints: usize) -> Self {
        let block = |label: &'static str, len| Block {
            label: label.into(),
            named: true,
            statement: 0,
            first: 0,
            len,
            sides: 1,
            axes: Some(vec![Axis { start: 0, len }]),
            keys: Vec::new(),
        };
        Self {
            name: name.into(),
            variables: vec![block("x", variables)],
            constraints: vec![block("c", constraints)],
        }
    }
}

/// A struct with a field for each named block.
pub trait Typed: Clone + std::fmt::Debug + PartialEq + Send + Sync + 'static {
    fn read(reader: &mut Reader<'_>) -> Self;
}

impl Typed for Family {
    fn read(reader: &mut Reader<'_>) -> Self {
        reader.family("")
    }
}

/// Hands out a vector's values, block by block.
pub struct Reader<'a> {
    blocks: std::slice::Iter<'a, Block>,
    values: &'a [f64],
    /// Whether the two rows of a member add up, as their duals do. Otherwise the first counts.
    adds_sides: bool,
    /// Whether every field has met a block of its name and shape. Only a solution that was read
    /// from a file can fail this.
    fits: bool,
}

impl<'a> Reader<'a> {
    /// The typed values, and whether the blocks were those of the type.
    pub(crate) fn read<T: Typed>(
        blocks: &'a [Block],
        values: &'a [f64],
        adds_sides: bool,
    ) -> (T, bool) {
        let mut reader = Self {
            blocks: blocks.iter(),
            values,
            adds_sides,
            fits: true,
        };
        let typed = T::read(&mut reader);
        (
            typed,
            reader.fits && reader.blocks.all(|block| !block.named),
        )
    }

    fn next(&mut self, name: &str) -> Option<(&'a Block, &'a [f64])> {
        let block = self
            .blocks
            .find(|block| block.named)
            .filter(|block| name.is_empty() || block.label == name)?;
        Some((block, self.values.get(block.first..)?.get(..block.rows())?))
    }

    fn member(&self, rows: &[f64]) -> f64 {
        if self.adds_sides {
            rows.iter().sum()
        } else {
            rows[0]
        }
    }

    pub fn scalar(&mut self, name: &str) -> f64 {
        let found = self.next(name).filter(|(block, _)| block.len == 1);
        self.fits &= found.is_some();
        found.map_or(f64::NAN, |(_, rows)| self.member(rows))
    }

    pub fn family<const N: usize>(&mut self, name: &str) -> Family<N> {
        let family = self.next(name).and_then(|(block, rows)| {
            let by_position = [Axis {
                start: 0,
                len: block.len,
            }];
            let axes = block
                .axes
                .as_deref()
                .unwrap_or(&by_position)
                .try_into()
                .ok()?;
            let values = match block.sides {
                1 => rows.to_vec(),
                sides => rows.chunks(sides).map(|rows| self.member(rows)).collect(),
            };
            Some(Family { axes, values })
        });
        self.fits &= family.is_some();
        family.unwrap_or(Family {
            axes: [Axis::default(); N],
            values: Vec::new(),
        })
    }
}
