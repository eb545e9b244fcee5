//! Fills the structs in which a solution gives its values by name.

#![allow(missing_docs, reason = "only generated code calls this")]

use std::ops::Range;

use crate::codec::Codec;
use crate::keyed::{KeyList, KeySet};
use crate::layout::{Axis, Block};
use crate::units::Units;
use crate::{Family, Keyed};

/// A struct with a field for each named block.
pub trait Typed: Clone + std::fmt::Debug + PartialEq + Send + Sync + 'static {
    /// Whether a field is [`Keyed`].
    const HAS_KEYS: bool = false;
    /// For the variables of a model, the units of all its statements.
    const UNITS: Units = Units::NONE;

    fn read(reader: &mut Reader<'_>) -> Self;

    /// Shows the numbers of each field in turn.
    fn visit(&mut self, show: &mut dyn FnMut(&mut [f64]));
}

/// What such a struct's fields are.
pub trait Field {
    fn numbers(&mut self) -> &mut [f64];
}

impl Field for f64 {
    fn numbers(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }
}

impl<const N: usize> Field for Family<N> {
    fn numbers(&mut self) -> &mut [f64] {
        &mut self.values
    }
}

impl<K> Field for Keyed<K> {
    fn numbers(&mut self) -> &mut [f64] {
        &mut self.values
    }
}

/// Shows each member's rows in the solver's vector, and its number. An error is the first block
/// whose field has another length.
pub(crate) fn each_member<'a>(
    typed: &mut impl Typed,
    blocks: &'a [Block],
    mut show: impl FnMut(Range<usize>, &mut f64),
) -> Result<(), &'a Block> {
    let (mut named, mut result) = (blocks.iter().filter(|block| block.named), Ok(()));
    typed.visit(&mut |numbers| match named.next() {
        Some(block) if block.len == numbers.len() => {
            for (member, number) in numbers.iter_mut().enumerate() {
                let first = block.first + member * block.sides;
                show(first..first + block.sides, number);
            }
        }
        block => result = result.and(block.map_or(Ok(()), Err)),
    });
    result
}

/// Reads other values in place. Says whether every field still had the length of its block.
pub(crate) fn refill(
    typed: &mut impl Typed,
    blocks: &[Block],
    values: &[f64],
    adds_sides: bool,
) -> bool {
    each_member(typed, blocks, |rows, number| {
        *number = member(&values[rows], adds_sides)
    })
    .is_ok()
}

/// The two rows of a member add up if they are duals. Otherwise the first counts.
fn member(rows: &[f64], adds_sides: bool) -> f64 {
    if adds_sides {
        rows.iter().sum()
    } else {
        rows[0]
    }
}

impl Typed for Family {
    fn read(reader: &mut Reader<'_>) -> Self {
        reader.family("")
    }

    fn visit(&mut self, show: &mut dyn FnMut(&mut [f64])) {
        show(&mut self.values);
    }
}

/// Hands out a vector's values, block by block.
pub struct Reader<'a> {
    blocks: std::slice::Iter<'a, Block>,
    values: &'a [f64],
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

    fn members(&self, block: &Block, rows: &[f64]) -> Vec<f64> {
        match block.sides {
            1 => rows.to_vec(),
            sides => rows
                .chunks(sides)
                .map(|rows| member(rows, self.adds_sides))
                .collect(),
        }
    }

    pub fn keyed<K: Send + Sync + 'static>(&mut self, name: &str, codec: Codec<K>) -> Keyed<K> {
        let family = self.next(name).and_then(|(block, rows)| {
            Some(Keyed {
                keys: KeyList::of(block.members.as_ref()?, block.len, codec)?,
                values: self.members(block, rows),
            })
        });
        self.fits &= family.is_some();
        family.unwrap_or_else(|| Keyed {
            keys: KeyList::new(KeySet::default, |_| Vec::new(), codec),
            values: Vec::new(),
        })
    }

    pub fn scalar(&mut self, name: &str) -> f64 {
        let found = self.next(name).filter(|(block, _)| block.len == 1);
        self.fits &= found.is_some();
        found.map_or(f64::NAN, |(_, rows)| member(rows, self.adds_sides))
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
            let values = self.members(block, rows);
            Some(Family { axes, values })
        });
        self.fits &= family.is_some();
        family.unwrap_or(Family {
            axes: [Axis::default(); N],
            values: Vec::new(),
        })
    }
}
