//! The members of a family whose sets make no rectangle.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Assembly, Built, MAX_COUNT, Room, Show, fault, too_many};
use crate::layout::{Axis, count, position};

/// Members that fill at least one part in so many of the rectangle around them are found through
/// an array over it.
const DENSE: usize = 8;

const ABSENT: u32 = u32::MAX;

/// The indices of each member, where a key stands as its number.
pub struct List<const N: usize> {
    pub(super) members: Vec<[i64; N]>,
    /// The keys of each typed set.
    keys: [Option<Arc<dyn Show>>; N],
    places: Places<N>,
}

enum Places<const N: usize> {
    Dense([Axis; N], Vec<u32>),
    Sparse(FxHashMap<[i64; N], u32>),
}

/// Adds the member at which the loops stand.
#[inline]
pub fn add_member<const N: usize>(members: &mut Vec<[i64; N]>, assembly: &Assembly) -> Built<()> {
    if members.len() == MAX_COUNT {
        return too_many("members in a family");
    }
    members.push(assembly.trail.member());
    Ok(())
}

impl<const N: usize> List<N> {
    /// The list of the last assembly, if that is the same. Fails if a member comes twice.
    pub fn of(
        members: Room<[i64; N]>,
        keys: [Option<Arc<dyn Show>>; N],
        assembly: &mut Assembly,
    ) -> Built<Arc<Self>> {
        let address = |keys: &Option<Arc<dyn Show>>| keys.as_ref().map(|it| Arc::as_ptr(it).addr());
        let (place, known) = assembly.shelf.next::<Self>();
        if let Some(known) = known
            && known.members == *members
            && known.keys.each_ref().map(address) == keys.each_ref().map(address)
        {
            return Ok(known);
        }
        let list = Self::new(members.into_entries(), keys)?;
        assembly.shelf.put(place, &list);
        Ok(list)
    }

    fn new(members: Vec<[i64; N]>, keys: [Option<Arc<dyn Show>>; N]) -> Built<Arc<Self>> {
        let axes = std::array::from_fn(|at| {
            let indices = members.iter().map(|member| member[at]);
            let (start, last) = (
                indices.clone().min().unwrap_or(0),
                indices.max().unwrap_or(0),
            );
            let len = usize::try_from(last.abs_diff(start))
                .map_or(usize::MAX, |len| len.saturating_add(1));
            Axis { start, len }
        });
        let mut places = match count(&axes) {
            size if size / DENSE <= members.len() => Places::Dense(axes, vec![ABSENT; size]),
            _ => Places::Sparse(FxHashMap::with_capacity_and_hasher(
                members.len(),
                Default::default(),
            )),
        };
        let repeated = (0..).zip(&members).find(|&(place, member)| {
            let earlier = match &mut places {
                Places::Dense(axes, all) => {
                    position(axes, member).map(|at| std::mem::replace(&mut all[at], place))
                }
                Places::Sparse(all) => all.insert(*member, place),
            };
            earlier.is_some_and(|earlier| earlier != ABSENT)
        });
        let repeated = repeated.map(|(_, member)| *member);
        let list = Self {
            members,
            keys,
            places,
        };
        match repeated {
            None => Ok(Arc::new(list)),
            Some(member) => fault(|| {
                let key = list.show(&member).join(", ");
                format!("the key [{key}] comes twice. Remove one from the set")
            }),
        }
    }

    #[inline]
    pub(super) fn position(&self, member: &[i64; N]) -> Option<usize> {
        let place = match &self.places {
            Places::Dense(axes, all) => all[position(axes, member)?],
            Places::Sparse(all) => *all.get(member)?,
        };
        (place != ABSENT).then_some(place as usize)
    }

    /// Each index as the user knows it.
    pub(super) fn show(&self, member: &[i64; N]) -> Vec<String> {
        let show = |(&index, keys): (&i64, &Option<Arc<dyn Show>>)| match keys {
            Some(keys) => keys.show(index),
            None => index.to_string(),
        };
        member.iter().zip(&self.keys).map(show).collect()
    }
}
