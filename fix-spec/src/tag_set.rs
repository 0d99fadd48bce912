//! A set of FIX 4.4 tags in two cache lines.

use crate::dictionary::{TAG_LIMIT, Tag};

const WORDS: usize = TAG_LIMIT.div_ceil(64);

/// Tags outside FIX 4.4 are in no set.
#[derive(Clone, Copy)]
pub struct TagSet([u64; WORDS]);

impl TagSet {
    pub(crate) const EMPTY: Self = Self([0; WORDS]);

    /// The set of these tags.
    pub const fn of(tags: &[Tag]) -> Self {
        let (mut set, mut index) = (Self::EMPTY, 0);
        while index < tags.len() {
            set.insert(tags[index]);
            index += 1;
        }
        set
    }

    /// The tags that are in either set.
    pub const fn union(mut self, other: &Self) -> Self {
        let mut word = 0;
        while word < WORDS {
            self.0[word] |= other.0[word];
            word += 1;
        }
        self
    }

    /// Whether the set has this tag.
    #[inline]
    pub const fn contains(&self, tag: Tag) -> bool {
        matches!(tag.index(), Some(index) if self.0[index / 64] >> (index % 64) & 1 == 1)
    }

    /// Returns whether the tag is new to the set. Tags outside FIX 4.4 are not kept.
    #[inline]
    pub(crate) const fn insert(&mut self, tag: Tag) -> bool {
        let new = !self.contains(tag);
        if let Some(index) = tag.index() {
            self.0[index / 64] |= 1 << (index % 64);
        }
        new
    }
}
