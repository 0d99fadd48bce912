//! Storage that reuses freed places, so a book in steady state allocates no nodes.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

/// A place in a slab. Counted from one, so that `Option<Handle>` takes four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle(NonZeroU32);

pub(crate) struct Slab<T> {
    items: Vec<T>,
    free: Vec<Handle>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { items: Vec::new(), free: Vec::new() }
    }
}

impl<T> Slab<T> {
    #[inline]
    pub fn insert(&mut self, item: T) -> Handle {
        if let Some(handle) = self.free.pop() {
            self[handle] = item;
            return handle;
        }
        let handle = Handle(NonZeroU32::MIN.saturating_add(self.items.len() as u32));
        self.items.push(item);
        handle
    }

    #[inline]
    pub fn release(&mut self, handle: Handle) {
        self.free.push(handle);
    }
}

impl<T> Index<Handle> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, handle: Handle) -> &T {
        &self.items[handle.0.get() as usize - 1]
    }
}

impl<T> IndexMut<Handle> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        &mut self.items[handle.0.get() as usize - 1]
    }
}
