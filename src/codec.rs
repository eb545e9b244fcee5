//! How a stored solution holds the keys of a family, if serde can write and read their type.
//!
//! A key need not be `Serialize`, so generated code asks of each type: method lookup prefers the
//! inherent method of [`Stored`] to [`NotStored`].

#![allow(missing_docs, reason = "only generated code calls this")]

use crate::build::Of;
use crate::keyed::KeySet;
use crate::layout::BlockKeys;

#[cfg(feature = "serde")]
type Functions<K> = (
    fn(&KeySet<K>) -> Option<serde_json::Value>,
    fn(serde_json::Value) -> Option<KeySet<K>>,
);
#[cfg(not(feature = "serde"))]
type Functions<K> = (Of<K>, std::convert::Infallible);

pub struct Codec<K>(Option<Functions<K>>);

impl<K> Clone for Codec<K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Codec<K> {}

impl<K> Codec<K> {
    #[cfg(feature = "serde")]
    pub(crate) fn write(&self, keys: &KeySet<K>) -> serde_json::Value {
        let written = self.0.and_then(|(write, _)| write(keys));
        written.unwrap_or_default()
    }

    #[cfg(feature = "serde")]
    pub(crate) fn read(&self, keys: &dyn BlockKeys) -> Option<KeySet<K>> {
        self.0.and_then(|(_, read)| read(keys.stored()))
    }

    #[cfg(not(feature = "serde"))]
    pub(crate) fn read(&self, _: &dyn BlockKeys) -> Option<KeySet<K>> {
        self.0.map(|(_, never)| match never {})
    }
}

pub struct Stored<K>(pub Of<K>);

#[cfg(feature = "serde")]
impl<K: crate::build::Key + serde::Serialize + serde::de::DeserializeOwned> Stored<K> {
    pub fn karush_codec(&self) -> Codec<K> {
        Codec(Some((
            |keys| serde_json::to_value(Vec::from_iter(keys)).ok(),
            |keys| {
                serde_json::from_value::<Vec<K>>(keys)
                    .ok()
                    .map(KeySet::from_iter)
            },
        )))
    }
}

pub trait NotStored<K> {
    fn karush_codec(&self) -> Codec<K> {
        Codec(None)
    }
}

impl<K> NotStored<K> for Stored<K> {}
