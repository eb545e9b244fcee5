//! What one assembly of a model leaves for the next, which then need not allocate.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

/// Generated code asks for its tables and keys outside any loop or branch. So each has the same
/// place every time.
#[derive(Default)]
pub(super) struct Shelf {
    /// Whether another assembly will follow.
    pub(super) keeps: bool,
    things: Vec<Option<Arc<dyn Any + Send + Sync>>>,
    next: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Place(usize);

impl Shelf {
    pub(super) fn rewind(&mut self) {
        (self.keeps, self.next) = (true, 0);
    }

    /// The next place, and what it holds.
    pub(super) fn next<T: Any + Send + Sync>(&mut self) -> (Place, Option<Arc<T>>) {
        self.next += 1;
        let thing = self.things.get(self.next - 1).cloned().flatten();
        (
            Place(self.next - 1),
            thing.and_then(|it| it.downcast().ok()),
        )
    }

    pub(super) fn put<T: Any + Send + Sync>(&mut self, Place(at): Place, thing: &Arc<T>) {
        if self.keeps {
            self.things.resize(self.things.len().max(at + 1), None);
            self.things[at] = Some(Arc::<T>::clone(thing));
        }
    }

    /// An empty list.
    pub(super) fn room<T: Send + 'static>(&mut self) -> Room<T> {
        let home = self.keeps.then(|| {
            let (place, known) = self.next::<Mutex<Vec<T>>>();
            let home = known.unwrap_or_default();
            self.put(place, &home);
            home
        });
        let kept = home.as_ref().and_then(|home| home.lock().ok());
        let entries = kept.map_or_else(Vec::new, |mut kept| std::mem::take(&mut *kept));
        Room { entries, home }
    }
}

/// A list whose memory goes back to the shelf.
pub struct Room<T> {
    entries: Vec<T>,
    home: Option<Arc<Mutex<Vec<T>>>>,
}

impl<T: Clone> Room<T> {
    pub(super) fn into_entries(mut self) -> Vec<T> {
        match self.home {
            Some(_) => self.entries.clone(),
            None => std::mem::take(&mut self.entries),
        }
    }
}

impl<T> Deref for Room<T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        &self.entries
    }
}

impl<T> DerefMut for Room<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.entries
    }
}

impl<T> Drop for Room<T> {
    fn drop(&mut self) {
        if let Some(mut home) = self.home.as_ref().and_then(|home| home.lock().ok()) {
            self.entries.clear();
            *home = std::mem::take(&mut self.entries);
        }
    }
}
