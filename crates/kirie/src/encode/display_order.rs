//! Undoing the order in which pictures are coded.

use std::collections::BTreeMap;
use std::iter;

/// Takes items in decoding order and gives them in display order. It holds at most one group of
/// B pictures.
pub struct DisplayOrder<T> {
    waiting: BTreeMap<u64, T>,
    next: u64,
}

impl<T> DisplayOrder<T> {
    pub fn new() -> Self {
        Self { waiting: BTreeMap::new(), next: 0 }
    }

    /// Adds the item of picture `index`, and gives those whose turn has come.
    pub fn add(&mut self, index: u64, item: T) -> impl Iterator<Item = T> {
        self.waiting.insert(index, item);
        iter::from_fn(|| self.waiting.remove(&self.next).inspect(|_| self.next += 1))
    }
}
