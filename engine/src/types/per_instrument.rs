//! A list with one entry for each instrument.

use std::ops::{Index, IndexMut};

use super::ids::InstrumentId;

/// Whatever one part of the exchange keeps about each instrument, indexed by its id.
pub(crate) struct PerInstrument<T>(Vec<T>);

impl<T> PerInstrument<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get_mut(&mut self, id: InstrumentId) -> Option<&mut T> {
        self.0.get_mut(id.index())
    }

    /// Replaces an instrument's entry, or adds that of the next new instrument.
    pub fn set(&mut self, id: InstrumentId, entry: T) {
        if id.index() == self.0.len() {
            self.0.push(entry);
        } else {
            self[id] = entry;
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut()
    }
}

impl<T> Default for PerInstrument<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> From<Vec<T>> for PerInstrument<T> {
    fn from(entries: Vec<T>) -> Self {
        Self(entries)
    }
}

impl<T> Index<InstrumentId> for PerInstrument<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: InstrumentId) -> &T {
        &self.0[id.index()]
    }
}

impl<T> IndexMut<InstrumentId> for PerInstrument<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: InstrumentId) -> &mut T {
        &mut self.0[id.index()]
    }
}
