//! The keys of one typed set. Each gets a number, which is then an index like any other.

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use indexmap::Equivalent;
use rustc_hash::FxBuildHasher;

use super::numbering::{Numbering, Print};
use super::shelf::Place;
use super::{Assembly, Built, Of, Whole, fault};

/// What can index a family.
pub trait Key: Clone + Eq + Hash + Debug + Send + Sync + 'static {}

impl<K: Clone + Eq + Hash + Debug + Send + Sync + 'static> Key for K {}

/// Gives a type that is no [`Key`] one message. With two implementations to choose from, the
/// compiler cannot work out `Keys` for it, and says no more of a value whose type it does not know.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a key. Give it `#[derive(Clone, Debug, PartialEq, Eq, Hash)]`, or use a type that has them",
    label = "not `Clone + Eq + Hash + Debug + Send + Sync`"
)]
pub trait Checked<const SOUND: bool> {
    type Keys: Default;
}

#[diagnostic::do_not_recommend]
impl<K: Key> Checked<true> for K {
    type Keys = Draft<K>;
}

pub trait Nothing {}

#[diagnostic::do_not_recommend]
impl<K: Nothing> Checked<false> for K {
    type Keys = ();
}

/// No keys yet.
pub fn keys<K: Checked<SOUND>, const SOUND: bool>(_: Of<K>) -> K::Keys {
    K::Keys::default()
}

/// A key, a reference to one, or a `&str` for a `String`.
#[diagnostic::on_unimplemented(
    message = "the key here is a `{K}`, not a `{Self}`. Check the order of the indices, and the type of the set",
    label = "not a `{K}`"
)]
pub trait AsKey<K> {
    type Plain: Hash + Equivalent<K> + Debug + ?Sized;

    fn plain(&self) -> &Self::Plain;

    fn to_key(&self) -> K;

    fn print(&self) -> Print;
}

macro_rules! as_key {
    ($([$($generic:ident)?] $key:ty, $plain:ty, $print:ident: $($given:ty),*;)*) => {$(
        as_key!(@each [$($generic)?] $key, $plain, $print: $($given),*);
    )*};
    (@each $generics:tt $key:ty, $plain:ty, $print:ident: $($given:ty),*) => {$(
        as_key!(@one $generics $key, $plain, $print: $given);
    )*};
    (@one [$($generic:ident)?] $key:ty, $plain:ty, $print:ident: $given:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($generic: Key)?> AsKey<$key> for $given {
            type Plain = $plain;

            #[inline]
            fn plain(&self) -> &$plain {
                self
            }

            #[inline]
            fn to_key(&self) -> $key {
                <$plain>::to_owned(self)
            }

            #[inline]
            fn print(&self) -> Print {
                Print::$print(<Self as AsKey<$key>>::plain(self))
            }
        }
    };
}

as_key! {
    [K] K, K, of_key: K, &K, &&K;
    [] String, str, of_text: str, &str, &&str;
}

/// A part of a key that is a tuple.
#[inline]
pub fn to_key<K, Given: AsKey<K> + ?Sized>(given: &Given) -> K {
    given.to_key()
}

/// Keys in the order in which they came.
pub struct Keys<K> {
    set: Numbering<K>,
    /// For each reference in the source, by a hash, where it last was. A loop mostly asks for that
    /// key or the next, which saves a search through memory.
    cursors: [Cursor; 32],
}

#[derive(Default)]
struct Cursor {
    last: AtomicUsize,
    /// Whether it jumped there, so that a guess would only waste time.
    has_jumped: AtomicBool,
}

impl Cursor {
    #[inline]
    fn guess<K>(&self, keys: &[K], key: &(impl Equivalent<K> + ?Sized)) -> Option<usize> {
        let last = (!self.has_jumped.load(Relaxed)).then(|| self.last.load(Relaxed))?;
        let is_it = |&at: &usize| keys.get(at).is_some_and(|other| key.equivalent(other));
        [last + 1, last].into_iter().find(is_it)
    }

    #[inline]
    fn move_to(&self, number: usize) -> i64 {
        let step = number.wrapping_sub(self.last.load(Relaxed));
        self.has_jumped.store(step > 1, Relaxed);
        self.last.store(number, Relaxed);
        number as i64
    }
}

impl<K> Default for Keys<K> {
    fn default() -> Self {
        Self {
            set: Numbering::default(),
            cursors: Default::default(),
        }
    }
}

/// Keys while they come. As long as they are those of the last assembly, none is copied.
pub struct Draft<K> {
    place: Place,
    /// The earlier keys, and how many of them have come again.
    known: Option<(Arc<Keys<K>>, usize)>,
    own: Option<Keys<K>>,
}

impl<K> Default for Draft<K> {
    fn default() -> Self {
        Self {
            place: Place::default(),
            known: None,
            own: None,
        }
    }
}

impl<K: Key> Draft<K> {
    /// Looks for the keys of the last assembly.
    pub fn recall(&mut self, assembly: &mut Assembly) {
        let (place, known) = assembly.shelf.next();
        (self.place, self.known) = (place, known.map(|known| (known, 0)));
    }

    /// The number of a set's member, which is new or has come before.
    #[inline]
    pub fn add<Given: AsKey<K> + ?Sized>(&mut self, given: &Given) -> i64 {
        if let Some((known, count)) = &mut self.known
            && let Some(number) = known.look_up(0, given).filter(|&at| at as usize <= *count)
        {
            *count = (*count).max(number as usize + 1);
            return number;
        }
        self.own().add(given)
    }

    #[inline]
    fn own(&mut self) -> &mut Keys<K> {
        self.own.get_or_insert_with(|| {
            let mut own = Keys::default();
            if let Some((known, count)) = self.known.take() {
                (known.set.keys[..count].iter()).for_each(|key| _ = own.add(key));
            }
            own
        })
    }

    pub fn finish(mut self, assembly: &mut Assembly) -> Arc<Keys<K>> {
        if let Some((known, count)) = &self.known
            && *count == known.set.keys.len()
        {
            return Arc::clone(known);
        }
        self.own();
        let keys = Arc::new(self.own.unwrap_or_default());
        assembly.shelf.put(self.place, &keys);
        keys
    }
}

impl<K: Key> Keys<K> {
    #[inline]
    fn add<Given: AsKey<K> + ?Sized>(&mut self, given: &Given) -> i64 {
        let known = self.cursors[0].guess(&self.set.keys, given.plain());
        self.cursors[0].move_to(known.unwrap_or_else(|| {
            let print = given.print();
            let found = self.set.find(print, given.plain());
            found.unwrap_or_else(|free| self.set.insert(free, print, given.to_key()))
        }))
    }

    #[inline]
    fn look_up<Given: AsKey<K> + ?Sized>(&self, cursor: usize, given: &Given) -> Option<i64> {
        let (cursor, key) = (&self.cursors[cursor % self.cursors.len()], given.plain());
        let search = || self.set.find(given.print(), key).ok();
        Some(cursor.move_to(cursor.guess(&self.set.keys, key).or_else(search)?))
    }

    /// The number of an index in the reference that the user wrote as `text`.
    #[inline]
    pub fn find<Given: AsKey<K> + ?Sized>(&self, given: &Given, text: &'static str) -> Built<i64> {
        match self.look_up(FxBuildHasher.hash_one(text) as usize, given) {
            Some(number) => Ok(number),
            None => missing(&given.plain(), text),
        }
    }

    /// The same for checked arithmetic on integers.
    #[inline]
    pub fn find_whole(&self, index: Whole, text: &'static str) -> Built<i64>
    where
        K: TryFrom<i64>,
    {
        match K::try_from(index.0) {
            _ if index.0 == Whole::INVALID => Ok(index.0),
            Ok(key) => self.find(&key, text),
            Err(_) => missing(&index.0, text),
        }
    }

    pub fn key(&self, number: i64) -> K {
        self.set.keys[number as usize].clone()
    }
}

#[cold]
fn missing(key: &dyn Debug, text: &'static str) -> Built<i64> {
    let name = super::table::name_of(text);
    fault(|| format!("`{text}` asks for the key {key:?}, which is not in the set of `{name}`"))
}

/// Keys of any type, for names and messages.
pub trait Show: Send + Sync {
    fn show(&self, number: i64) -> String;
}

impl<K: Debug + Send + Sync> Show for Keys<K> {
    fn show(&self, number: i64) -> String {
        format!("{:?}", self.set.keys[number as usize])
    }
}

impl<K: Debug + Send + Sync> Show for Draft<K> {
    fn show(&self, number: i64) -> String {
        let known = self.known.as_ref().map(|(known, _)| &**known);
        (known.or(self.own.as_ref())).map_or_else(String::new, |keys| keys.show(number))
    }
}
