//! Copies of the data arguments of users' functions, which outlive the borrow of the model.
//!
//! Data that is *settled* lies in the model, and stays where it is while the model is built. Its
//! address then tells what it is, so one copy serves all calls.

use std::any::{Any, TypeId};
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Assembly, Number};

/// Data of up to this many bytes, with nothing on the heap, is cheaper to copy than to share.
const SMALL: usize = 64;

/// A copy of a data argument.
pub enum Kept<T> {
    Own(T),
    Shared(Arc<T>),
}

impl<T> Deref for Kept<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::Own(value) => value,
            Self::Shared(value) => value,
        }
    }
}

/// The shared copies, and what tells the data of the call under way from that of others.
#[derive(Default)]
pub(super) struct Copies {
    /// In the order in which they were made. Those that `shared` lacks are of the last assembly.
    copies: Vec<Arc<dyn Any + Send + Sync>>,
    /// The position of each, by type, address and size.
    shared: FxHashMap<(TypeId, usize, usize), usize>,
    identity: Vec<u64>,
    /// Whether an argument is neither settled nor a number, and so like no other.
    is_unique: bool,
}

impl Copies {
    pub(super) fn clear(&mut self) {
        self.copies.truncate(self.shared.len());
        self.shared.clear();
    }

    /// A copy in the memory of an earlier one, if nothing reads that any more.
    fn share<T: ToOwned<Owned: Any + Send + Sync> + ?Sized>(&mut self, at: usize, value: &T) {
        match self.copies.get_mut(at) {
            None => self.copies.push(Arc::new(value.to_owned())),
            Some(copy) => match Arc::get_mut(copy).and_then(|copy| copy.downcast_mut()) {
                Some(earlier) => value.clone_into(earlier),
                None => *copy = Arc::new(value.to_owned()),
            },
        }
    }

    pub(super) fn identity(&self) -> Option<&[u64]> {
        (!self.is_unique).then_some(&self.identity)
    }

    /// Whether the data may differ from the last, whose identity it then takes over.
    pub(super) fn differ_from(&self, last: &mut Option<Vec<u64>>) -> bool {
        let differs = self.is_unique || last.as_deref() != self.identity();
        match self.identity() {
            Some(identity) => identity.clone_into(last.get_or_insert_default()),
            None => *last = None,
        }
        differs
    }

    pub(super) fn end_call(&mut self) {
        self.identity.clear();
        self.is_unique = false;
    }

    fn keep<T: ToOwned<Owned: Any + Send + Sync> + ?Sized>(
        &mut self,
        value: &T,
        is_settled: bool,
    ) -> Kept<T::Owned> {
        let (address, size) = (std::ptr::from_ref(value).addr(), size_of_val(value));
        if is_settled && (size > SMALL || std::mem::needs_drop::<T::Owned>()) {
            self.identity.extend([address as u64, size as u64]);
            let (key, next) = ((TypeId::of::<T::Owned>(), address, size), self.shared.len());
            let at = *self.shared.entry(key).or_insert(next);
            if at == next {
                self.share(at, value);
            }
            let copy = Arc::clone(&self.copies[at]);
            return Kept::Shared(copy.downcast().expect("the key has the type"));
        }
        let copy = value.to_owned();
        // A size of 0 tells a number's bits from an address.
        match bits(&copy) {
            Some(bits) => self.identity.extend([bits, 0]),
            None if is_settled => self.identity.extend([address as u64, size as u64]),
            None => self.is_unique = true,
        }
        Kept::Own(copy)
    }
}

/// The bits of the commonest kinds of number.
#[inline]
fn bits(value: &dyn Any) -> Option<u64> {
    let real = value.downcast_ref().map(|real: &f64| real.to_bits());
    let index = || value.downcast_ref().map(|&index: &usize| index as u64);
    let whole = || value.downcast_ref().map(|&whole: &i32| whole as u64);
    real.or_else(index).or_else(whole)
}

/// Keeps a data argument of the call under way.
#[inline]
pub fn keep<T: ToOwned<Owned: Any + Send + Sync> + ?Sized>(
    value: &T,
    is_settled: bool,
    assembly: &mut Assembly,
) -> Kept<T::Owned> {
    assembly.calls.copies.keep(value, is_settled)
}

/// A value that may be a reference into the model's data, whether it is settled itself, and whether
/// what it refers to is. Method lookup prefers the inherent method to [`KeepReferent`], and that to
/// [`KeepValue`].
pub struct Lent<'a, T: ?Sized>(pub &'a T, pub bool, pub bool);

/// A copy that is passed by value.
pub struct Value<T>(pub Kept<T>);

impl<T: Clone> Value<T> {
    #[inline]
    pub fn pass(&self) -> T {
        T::clone(&self.0)
    }
}

/// A copy that is passed by reference.
pub struct Referent<T>(pub Kept<T>);

impl<T> Referent<T> {
    #[inline]
    pub fn pass(&self) -> &T {
        &self.0
    }
}

/// As in mathematics, a reference to a number stands for the number.
impl<T: Number + Copy + Any + Send + Sync> Lent<'_, &T> {
    #[inline]
    pub fn karush_keep(&self, assembly: &mut Assembly) -> Value<T> {
        Value(keep(*self.0, self.2, assembly))
    }
}

pub trait KeepReferent<T> {
    fn karush_keep(&self, assembly: &mut Assembly) -> Referent<T>;
}

impl<T: ToOwned<Owned: Any + Send + Sync> + ?Sized> KeepReferent<T::Owned> for Lent<'_, &T> {
    #[inline]
    fn karush_keep(&self, assembly: &mut Assembly) -> Referent<T::Owned> {
        Referent(keep(*self.0, self.2, assembly))
    }
}

/// The bounds stand on the method, so that data which lacks one gets a message that names it.
pub trait KeepValue<T: ?Sized> {
    fn karush_keep(&self, assembly: &mut Assembly) -> Value<T::Owned>
    where
        T: ToOwned<Owned: Any + Send + Sync>;
}

impl<T: ?Sized> KeepValue<T> for &Lent<'_, T> {
    #[inline]
    fn karush_keep(&self, assembly: &mut Assembly) -> Value<T::Owned>
    where
        T: ToOwned<Owned: Any + Send + Sync>,
    {
        Value(keep(self.0, self.1, assembly))
    }
}

/// A name that a pattern binds. Method lookup prefers the inherent method to [`NoReference`].
pub struct Member<'a, T>(pub &'a T);

impl<T: ?Sized> Member<'_, &T> {
    #[inline]
    pub fn karush_is_reference(&self) -> bool {
        true
    }
}

pub trait NoReference {
    #[inline]
    fn karush_is_reference(&self) -> bool {
        false
    }
}

impl<T> NoReference for Member<'_, T> {}
