//! The container for all bulk state: rows in pages that can be shared copy-on-write.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::{fmt, mem};

use serde::de::{SeqAccess, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const PAGE_ROWS: usize = 1024;

/// A growable list of plain rows.
///
/// Growing never moves old rows, so it never stalls. [`share`](Self::share) gives another thread
/// a frozen copy for the price of a pointer a page; a page is copied only when next written.
pub(crate) struct Table<T> {
    pages: Vec<Page<T>>,
    len: usize,
}

/// An enum, where a bare `Arc` would put an atomic operation on every write.
enum Page<T> {
    Owned(Vec<T>),
    Shared(Arc<Vec<T>>),
}

impl<T: Copy> Page<T> {
    #[inline]
    fn rows(&self) -> &[T] {
        match self {
            Self::Owned(rows) => rows,
            Self::Shared(rows) => rows,
        }
    }

    #[inline(always)]
    fn rows_mut(&mut self) -> &mut Vec<T> {
        match self {
            Self::Owned(rows) => rows,
            Self::Shared(_) => self.take_over(),
        }
    }

    #[cold]
    fn take_over(&mut self) -> &mut Vec<T> {
        if let Self::Shared(rows) = self {
            *self = Self::Owned(mem::take(Arc::make_mut(rows)));
        }
        self.rows_mut()
    }

    fn share(&mut self) -> Self {
        let rows = match self {
            Self::Owned(rows) => Arc::new(mem::take(rows)),
            Self::Shared(rows) => Arc::clone(rows),
        };
        *self = Self::Shared(Arc::clone(&rows));
        Self::Shared(rows)
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { pages: Vec::new(), len: 0 }
    }
}

impl<T: Copy> Table<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends a row and returns its index.
    #[inline]
    pub fn push(&mut self, row: T) -> usize {
        if self.len.is_multiple_of(PAGE_ROWS) {
            // The first page grows on demand, because most tables stay tiny.
            self.pages.push(Page::Owned(Vec::with_capacity(self.len.min(PAGE_ROWS))));
        }
        self.pages[self.len / PAGE_ROWS].rows_mut().push(row);
        self.len += 1;
        self.len - 1
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.pages.get(index / PAGE_ROWS)?.rows().get(index % PAGE_ROWS)
    }

    /// The rows from `start` on.
    pub fn iter_from(&self, start: usize) -> impl Iterator<Item = &T> {
        self.pages.iter().skip(start / PAGE_ROWS).flat_map(Page::rows).skip(start % PAGE_ROWS)
    }

    pub fn last_first(&self) -> impl Iterator<Item = &T> {
        self.pages.iter().flat_map(Page::rows).rev()
    }

    /// The index of the first row that is not `before`, in a table sorted that way.
    pub fn partition_point(&self, before: impl Fn(&T) -> bool) -> usize {
        let page = self.pages.partition_point(|page| page.rows().last().is_some_and(&before));
        self.pages.get(page).map_or(self.len, |found| page * PAGE_ROWS + found.rows().partition_point(before))
    }

    /// A copy that later changes to either table do not reach.
    pub fn share(&mut self) -> Self {
        Self { pages: self.pages.iter_mut().map(Page::share).collect(), len: self.len }
    }
}

impl<T: Copy> Index<usize> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.pages[index / PAGE_ROWS].rows()[index % PAGE_ROWS]
    }
}

impl<T: Copy> IndexMut<usize> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.pages[index / PAGE_ROWS].rows_mut()[index % PAGE_ROWS]
    }
}

impl<T: Copy + Serialize> Serialize for Table<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut rows = serializer.serialize_seq(Some(self.len))?;
        self.iter_from(0).try_for_each(|row| rows.serialize_element(row))?;
        rows.end()
    }
}

impl<'de, T: Copy + Deserialize<'de>> Deserialize<'de> for Table<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Rows<T>(PhantomData<T>);
        impl<'de, T: Copy + Deserialize<'de>> Visitor<'de> for Rows<T> {
            type Value = Table<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a list of rows")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<Table<T>, A::Error> {
                let mut table = Table::default();
                while let Some(row) = rows.next_element()? {
                    table.push(row);
                }
                Ok(table)
            }
        }
        deserializer.deserialize_seq(Rows(PhantomData))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(rows: usize) -> Table<usize> {
        let mut table = Table::default();
        (0..rows).for_each(|row| assert_eq!(table.push(row), row));
        table
    }

    #[test]
    fn a_shared_copy_is_frozen() {
        let mut table = counting(2500);
        let frozen = table.share();
        table[7] = 0;
        table.push(9);
        assert!(frozen.iter_from(0).copied().eq(0..2500));
        assert_eq!((table[7], table[8], table[2500], frozen.get(2500)), (0, 8, 9, None));
    }

    #[test]
    fn searches_and_iterates_across_pages() {
        let table = counting(2048);
        for start in [0, 1, 1023, 1024, 1025, 2047, 2048, 5000] {
            assert_eq!(table.partition_point(|&row| row < start), start.min(2048));
            assert!(table.iter_from(start).copied().eq(start..2048));
        }
    }
}
