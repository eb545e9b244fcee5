//! Where the loops of the current statement stand.

use super::{Integer, Whole};

/// The key of a name whose value is no integer.
const NO_KEY: i64 = Whole::INVALID;

/// The most keys of one loop. The macro passes no more.
const KEYS: usize = 3;

/// The loops that have been entered, outermost first.
#[derive(Default)]
pub(super) struct Trail(Vec<Level>);

struct Level {
    names: &'static [&'static str],
    keys: [i64; KEYS],
    /// The members seen so far, the current one included.
    seen: i64,
    /// The member of a typed set, while the model is built to find a place.
    shown: Option<String>,
}

impl Level {
    /// The integers that the pattern binds, or else the member's position.
    fn indices(&self) -> impl Iterator<Item = i64> {
        let none = self.keys == [NO_KEY; KEYS];
        self.keys
            .into_iter()
            .filter(|&key| key != NO_KEY)
            .chain(none.then_some(self.seen - 1))
    }

    fn describe(&self) -> Option<String> {
        match (self.names, &self.shown) {
            ([], _) | (_, None) => {}
            ([name], Some(key)) => return Some(format!("{name} = {key}")),
            (names, Some(key)) => return Some(format!("({}) = {key}", names.join(", "))),
        }
        let named = self
            .names
            .iter()
            .zip(self.keys)
            .filter(|(_, key)| *key != NO_KEY);
        let named: Vec<_> = named.map(|(name, key)| format!("{name} = {key}")).collect();
        match self.names.first() {
            Some(name) if named.is_empty() => {
                Some(format!("`{name}` is at position {}", self.seen - 1))
            }
            Some(_) => Some(named.join(", ")),
            None => None,
        }
    }
}

impl Trail {
    #[inline]
    pub(super) fn enter(&mut self, names: &'static [&'static str]) {
        self.0.push(Level {
            names,
            keys: [NO_KEY; KEYS],
            seen: 0,
            shown: None,
        });
    }

    #[inline]
    pub(super) fn step<const N: usize>(&mut self, keys: [i64; N]) {
        if let Some(level) = self.0.last_mut() {
            level.keys[..N].copy_from_slice(&keys);
            level.seen += 1;
        }
    }

    #[inline]
    pub(super) fn leave(&mut self) {
        self.0.pop();
    }

    pub(super) fn depth(&self) -> usize {
        self.0.len()
    }

    /// The indices that name the current member of the outermost `sets` loops.
    pub(super) fn indices(&self, sets: usize) -> impl Iterator<Item = i64> {
        self.0.iter().take(sets).flat_map(Level::indices)
    }

    /// The same as text, with keys in place of their numbers.
    pub(super) fn labels(&self, sets: usize) -> impl Iterator<Item = String> {
        self.0
            .iter()
            .take(sets)
            .flat_map(|level| match &level.shown {
                Some(key) => vec![key.clone()],
                None => level.indices().map(|index| index.to_string()).collect(),
            })
    }

    /// The member at which the loops of a declaration stand, whose sets have one index each.
    #[inline]
    pub(super) fn member<const N: usize>(&self) -> [i64; N] {
        std::array::from_fn(|at| self.0[at].keys[0])
    }

    pub(super) fn show(&mut self, key: String) {
        if let Some(level) = self.0.last_mut() {
            level.shown = Some(key);
        }
    }

    /// As in "i = 0, j = 3".
    pub(super) fn describe(&self) -> String {
        self.0
            .iter()
            .filter_map(Level::describe)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

#[inline]
pub fn key<T: Integer>(member: &T) -> i64 {
    member.whole().0
}

/// A value that a pattern binds. Method lookup prefers [`IntegerKey`] to [`OtherKey`].
pub struct Shown<'a, T: ?Sized>(pub &'a T);

pub trait IntegerKey {
    fn karush_key(&self) -> i64;
}

impl<T: Integer + ?Sized> IntegerKey for Shown<'_, T> {
    #[inline]
    fn karush_key(&self) -> i64 {
        self.0.whole().0
    }
}

pub trait OtherKey {
    #[inline]
    fn karush_key(&self) -> i64 {
        NO_KEY
    }
}

impl<T: ?Sized> OtherKey for &Shown<'_, T> {}
