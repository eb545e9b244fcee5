//! The values of a variable or constraint with keys.

use std::any::Any;
use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::ops::{Index, IndexMut};
use std::sync::{Arc, LazyLock};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::codec::Codec;
use crate::layout::BlockKeys;

pub(crate) type KeySet<K> = IndexSet<K, FxBuildHasher>;

type Deferred<T> = LazyLock<T, Box<dyn FnOnce() -> T + Send>>;

/// A family's whole keys, which are put together only if a solution is asked for one.
pub(crate) struct KeyList<K> {
    set: Deferred<KeySet<K>>,
    show: Box<dyn Fn(usize) -> Vec<String> + Send + Sync>,
    #[cfg_attr(
        not(feature = "serde"),
        expect(dead_code, reason = "nothing is stored")
    )]
    codec: Codec<K>,
}

impl<K: Send + Sync + 'static> KeyList<K> {
    pub(crate) fn new(
        keys: impl FnOnce() -> KeySet<K> + Send + 'static,
        show: impl Fn(usize) -> Vec<String> + Send + Sync + 'static,
        codec: Codec<K>,
    ) -> Arc<Self> {
        Arc::new(Self {
            set: LazyLock::new(Box::new(keys)),
            show: Box::new(show),
            codec,
        })
    }

    /// The keys of a block, as the model made them or as a stored solution has them.
    pub(crate) fn of(keys: &Arc<dyn BlockKeys>, len: usize, codec: Codec<K>) -> Option<Arc<Self>> {
        let made = (Arc::clone(keys) as Arc<dyn Any + Send + Sync>).downcast();
        made.ok().or_else(|| {
            let set = codec.read(&**keys).filter(|set| set.len() == len)?;
            Some(Self::new(|| set, |_| Vec::new(), codec))
        })
    }
}

impl<K: Send + Sync + 'static> BlockKeys for KeyList<K> {
    fn show(&self, member: usize) -> Vec<String> {
        (self.show)(member)
    }

    #[cfg(feature = "serde")]
    fn stored(&self) -> serde_json::Value {
        self.codec.write(&self.set)
    }
}

/// A number for each member of a family with keys, or over ragged or filtered ranges.
///
/// It is read like a `HashMap`: `make[&Plant::North]`, `meet["Leeds"]`. With several sets the key
/// is a tuple, and a tuple or an integer needs no `&`: `pair[(2, 1)]`. Everything comes in the order
/// of the model's sets.
pub struct Keyed<K> {
    pub(crate) keys: Arc<KeyList<K>>,
    pub(crate) values: Vec<f64>,
}

impl<K: Hash + Eq> Keyed<K> {
    fn position<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.keys.set.get_index_of(key)
    }

    #[track_caller]
    fn expect_position<Q: Hash + Eq + Debug + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        match self.position(key) {
            Some(position) => position,
            None => panic!("the family has no key {key:?}"),
        }
    }

    /// The value of this key, if the family has it.
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<f64>
    where
        K: Borrow<Q>,
    {
        self.position(key).map(|position| self.values[position])
    }

    /// Whether the family has this key.
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.position(key).is_some()
    }
}

impl<K> Keyed<K> {
    /// The keys.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &K> + DoubleEndedIterator + Clone {
        self.keys.set.iter()
    }

    /// Each key with its value.
    pub fn entries(
        &self,
    ) -> impl ExactSizeIterator<Item = (&K, f64)> + DoubleEndedIterator + Clone {
        self.keys().zip(self.values.iter().copied())
    }

    /// The values, as a `HashMap` calls them.
    pub fn values(&self) -> std::slice::Iter<'_, f64> {
        self.values.iter()
    }

    /// The values, as a [`Family`](crate::Family) calls them.
    pub fn iter(&self) -> std::slice::Iter<'_, f64> {
        self.values()
    }

    /// The values.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// The values, to change.
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }
}

/// Panics if the family does not have the key.
impl<K: Hash + Eq + Borrow<Q>, Q: Hash + Eq + Debug + ?Sized> Index<&Q> for Keyed<K> {
    type Output = f64;

    #[track_caller]
    fn index(&self, key: &Q) -> &f64 {
        &self.values[self.expect_position(key)]
    }
}

/// Panics if the family does not have the key.
impl<K: Hash + Eq + Borrow<Q>, Q: Hash + Eq + Debug + ?Sized> IndexMut<&Q> for Keyed<K> {
    #[track_caller]
    fn index_mut(&mut self, key: &Q) -> &mut f64 {
        let position = self.expect_position(key);
        &mut self.values[position]
    }
}

macro_rules! index_by_value {
    ($([$($generic:ident)*] $key:ty,)*) => {$(
        /// Panics if the family does not have the key.
        impl<$($generic: Hash + Eq + Debug),*> Index<$key> for Keyed<$key> {
            type Output = f64;

            #[track_caller]
            fn index(&self, key: $key) -> &f64 {
                &self[&key]
            }
        }

        /// Panics if the family does not have the key.
        impl<$($generic: Hash + Eq + Debug),*> IndexMut<$key> for Keyed<$key> {
            #[track_caller]
            fn index_mut(&mut self, key: $key) -> &mut f64 {
                &mut self[&key]
            }
        }
    )*};
}

index_by_value! {
    [] usize, [] u64, [] u32, [] u16, [] u8, [] isize, [] i64, [] i32, [] i16, [] i8,
    [A B] (A, B),
    [A B C] (A, B, C),
    [A B C D] (A, B, C, D),
    [A B C D E] (A, B, C, D, E),
    [A B C D E F] (A, B, C, D, E, F),
}

impl<'a, K> IntoIterator for &'a Keyed<K> {
    type Item = &'a f64;
    type IntoIter = std::slice::Iter<'a, f64>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K> Clone for Keyed<K> {
    fn clone(&self) -> Self {
        Self {
            keys: Arc::clone(&self.keys),
            values: self.values.clone(),
        }
    }
}

impl<K: PartialEq> PartialEq for Keyed<K> {
    fn eq(&self, other: &Self) -> bool {
        self.entries().eq(other.entries())
    }
}

impl<K: Debug> Debug for Keyed<K> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self.entries()).finish()
    }
}
