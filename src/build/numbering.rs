//! Numbers keys in the order in which they come.
//!
//! A million keys do not fit in the cache, so what counts is how many places in memory a search
//! visits. `IndexSet` visits four for a `String`. Here a slot holds a short one whole, which makes one.

use std::any::Any;
use std::hash::{BuildHasher, Hash};

use indexmap::Equivalent;
use rustc_hash::FxBuildHasher;

const FIRST_SLOTS: usize = 8;

/// A text of up to so many bytes stands in its slot.
const SHORT: usize = 23;

/// What tells keys apart without a visit to them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Print {
    hash: u32,
    /// A short text, and then one more than its length. All zero for any other key.
    text: [u8; SHORT + 1],
}

impl Print {
    #[inline]
    pub fn of_key<K: Hash + Any>(key: &K) -> Self {
        match (key as &dyn Any).downcast_ref::<String>() {
            Some(text) => Self::of_text(text),
            None => Self::hashed(key),
        }
    }

    #[inline]
    pub fn of_text(text: &str) -> Self {
        let mut print = Self::hashed(text);
        if text.len() <= SHORT {
            print.text[..text.len()].copy_from_slice(text.as_bytes());
            print.text[SHORT] = text.len() as u8 + 1;
        }
        print
    }

    #[inline]
    fn hashed(key: &(impl Hash + ?Sized)) -> Self {
        // Slots go by the first bits, which a last product mixes from all the others.
        let hash = FxBuildHasher
            .hash_one(key)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self {
            hash: (hash >> 32) as u32,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    print: Print,
    /// One more than its key's number, or 0 if it is free.
    count: u32,
}

/// A hash table with linear probing, at most three quarters full.
pub(super) struct Numbering<K> {
    pub keys: Vec<K>,
    slots: Vec<Slot>,
}

impl<K> Default for Numbering<K> {
    fn default() -> Self {
        Self {
            keys: Vec::new(),
            slots: vec![Slot::default(); FIRST_SLOTS],
        }
    }
}

impl<K> Numbering<K> {
    /// The number of a key, or else the free slot for it.
    #[inline]
    pub fn find(&self, print: Print, key: &(impl Equivalent<K> + ?Sized)) -> Result<usize, usize> {
        self.probe(print.hash, |slot| {
            slot.print == print
                && (print.text[SHORT] != 0 || key.equivalent(&self.keys[slot.count as usize - 1]))
        })
    }

    /// Gives a new key the free slot that [`Self::find`] found, and returns its number.
    #[inline]
    pub fn insert(&mut self, slot: usize, print: Print, key: K) -> usize {
        self.keys.push(key);
        let count = self.keys.len() as u32;
        self.slots[slot] = Slot { print, count };
        if 4 * self.keys.len() > 3 * self.slots.len() {
            self.grow();
        }
        self.keys.len() - 1
    }

    #[inline]
    fn probe(&self, hash: u32, is_it: impl Fn(&Slot) -> bool) -> Result<usize, usize> {
        let mut at = ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize;
        while self.slots[at].count != 0 {
            if is_it(&self.slots[at]) {
                return Ok(self.slots[at].count as usize - 1);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        Err(at)
    }

    /// Slots lie in the order of their hashes, so this reads and writes memory in order.
    #[cold]
    fn grow(&mut self) {
        let larger = vec![Slot::default(); 4 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.count != 0
                && let Err(free) = self.probe(slot.print.hash, |_| false)
            {
                self.slots[free] = slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use indexmap::IndexSet;

    use super::*;

    #[test]
    fn texts_of_any_length_get_the_numbers_of_an_index_set() {
        let (mut numbering, mut peer) = (Numbering::default(), IndexSet::new());
        for at in 0..5000 {
            // Texts that differ only in trailing zero bytes, on both sides of the limit.
            let text = format!("{}{}", at % 70, "\0".repeat(at % 29));
            let print = Print::of_key(&text);
            let found = numbering.find(print, text.as_str());
            let number = found.unwrap_or_else(|free| numbering.insert(free, print, text.clone()));
            assert_eq!(number, peer.insert_full(text).0);
        }
    }
}
