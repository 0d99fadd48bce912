//! An ordered map from integers, as a trie that forks only where keys differ.
//!
//! A step takes five bits of the key, so a lookup is a few loads however many prices there are, and
//! prices that lie far apart cost no more than one fork each. It reuses what it frees.

use std::ops::{Index, IndexMut};

use crate::types::{Handle, Slab};

const DIGIT_BITS: u32 = 5;

const DIGITS: usize = 1 << DIGIT_BITS;

pub(super) struct Ladder<T> {
    root: Option<Link>,
    /// The rung with the lowest key.
    first: Option<Handle>,
    forks: Slab<Fork>,
    rungs: Slab<(u64, T)>,
}

#[derive(Clone, Copy)]
enum Link {
    Fork(Handle),
    Rung(Handle),
}

/// It has two children at least.
struct Fork {
    /// One of the keys that were below it. They all agree above the digit at `shift`.
    key: u64,
    shift: u32,
    /// By digit, the children that exist, and those that are forks.
    used: u32,
    forks: u32,
    children: [Handle; DIGITS],
}

impl Fork {
    #[inline]
    fn digit(&self, key: u64) -> usize {
        key.wrapping_shr(self.shift) as usize % DIGITS
    }

    #[inline]
    fn prefix(&self, key: u64) -> u64 {
        key.wrapping_shr(self.shift) >> DIGIT_BITS
    }

    /// It must exist.
    #[inline]
    fn child(&self, digit: usize) -> Link {
        let handle = self.children[digit % DIGITS];
        if self.forks >> (digit % DIGITS) & 1 == 1 { Link::Fork(handle) } else { Link::Rung(handle) }
    }

    #[inline]
    fn toward(&self, key: u64) -> Option<Link> {
        (self.used >> self.digit(key) & 1 == 1).then(|| self.child(self.digit(key)))
    }

    #[inline]
    fn lowest_of(&self, digits: u32) -> Option<Link> {
        (digits != 0).then(|| self.child(digits.trailing_zeros() as usize))
    }

    #[inline]
    fn set(&mut self, key: u64, link: Link) {
        let (digit, Link::Fork(handle) | Link::Rung(handle)) = (self.digit(key), link);
        self.children[digit] = handle;
        self.used |= 1 << digit;
        self.forks = self.forks & !(1 << digit) | u32::from(matches!(link, Link::Fork(_))) << digit;
    }
}

impl<T> Default for Ladder<T> {
    fn default() -> Self {
        Self { root: None, first: None, forks: Slab::default(), rungs: Slab::default() }
    }
}

impl<T> Ladder<T> {
    #[inline]
    pub fn first(&self) -> Option<Handle> {
        self.first
    }

    pub fn find(&self, key: u64) -> Option<Handle> {
        match self.descend(key).1? {
            Link::Rung(rung) if self.rungs[rung].0 == key => Some(rung),
            _ => None,
        }
    }

    #[inline]
    pub fn find_or_insert(&mut self, key: u64, value: impl FnOnce() -> T) -> Handle {
        let (parent, in_the_way) = self.descend(key);
        let other = match in_the_way {
            Some(Link::Rung(rung)) if self.rungs[rung].0 == key => return rung,
            Some(link @ Link::Rung(rung)) => Some((self.rungs[rung].0, link)),
            Some(link @ Link::Fork(fork)) => Some((self.forks[fork].key, link)),
            None => None,
        };
        let rung = self.rungs.insert((key, value()));
        let link = other.map_or(Link::Rung(rung), |other| self.fork(key, rung, other));
        self.attach(parent, key, link);
        if self.first.is_none_or(|first| key < self.rungs[first].0) {
            self.first = Some(rung);
        }
        rung
    }

    #[inline]
    pub fn remove(&mut self, rung: Handle) {
        let key = self.rungs[rung].0;
        self.rungs.release(rung);
        let (mut grandparent, mut parent, mut link) = (None, None, self.root);
        while let Some(Link::Fork(handle)) = link {
            let fork = &self.forks[handle];
            (grandparent, parent, link) = (parent, Some(handle), Some(fork.child(fork.digit(key))));
        }
        let Some(parent) = parent else { return (self.root, self.first) = (None, None) };
        let fork = &mut self.forks[parent];
        fork.used &= !(1 << fork.digit(key));
        let lowest = fork.child(fork.used.trailing_zeros() as usize);
        if fork.used.is_power_of_two() {
            self.forks.release(parent);
            self.attach(grandparent, key, lowest);
        }
        if self.first == Some(rung) {
            self.first = self.first_below(lowest);
        }
    }

    /// Ascending, from the first key above `key`.
    pub fn above(&self, key: Option<u64>) -> impl Iterator<Item = &T> {
        let (mut passed, mut is_done) = (key, false);
        std::iter::from_fn(move || {
            let rung = passed.map_or(self.first, |key| self.next_above(key)).filter(|_| !is_done);
            is_done = rung.is_none();
            let (key, value) = &self.rungs[rung?];
            passed = Some(*key);
            Some(value)
        })
    }

    /// Follows `key` for as long as the forks cover it. Gives the last of those, and what it has in the
    /// key's place.
    #[inline]
    fn descend(&self, key: u64) -> (Option<Handle>, Option<Link>) {
        let (mut parent, mut link) = (None, self.root);
        while let Some(Link::Fork(handle)) = link
            && let fork = &self.forks[handle]
            && fork.prefix(key ^ fork.key) == 0
        {
            (parent, link) = (Some(handle), fork.toward(key));
        }
        (parent, link)
    }

    fn fork(&mut self, key: u64, rung: Handle, (other_key, other): (u64, Link)) -> Link {
        let shift = (key ^ other_key).ilog2() / DIGIT_BITS * DIGIT_BITS;
        let mut fork = Fork { key, shift, used: 0, forks: 0, children: [rung; DIGITS] };
        fork.set(key, Link::Rung(rung));
        fork.set(other_key, other);
        Link::Fork(self.forks.insert(fork))
    }

    #[inline]
    fn attach(&mut self, parent: Option<Handle>, key: u64, link: Link) {
        match parent {
            Some(parent) => self.forks[parent].set(key, link),
            None => self.root = Some(link),
        }
    }

    #[inline]
    fn first_below(&self, mut link: Link) -> Option<Handle> {
        loop {
            match link {
                Link::Rung(rung) => return Some(rung),
                Link::Fork(fork) => link = self.forks[fork].lowest_of(self.forks[fork].used)?,
            }
        }
    }

    fn next_above(&self, key: u64) -> Option<Handle> {
        // The nearest branch so far whose keys are all higher.
        let (mut higher, mut next) = (None, self.root);
        while let Some(link) = next.take() {
            match link {
                Link::Rung(rung) if self.rungs[rung].0 > key => higher = Some(link),
                Link::Rung(_) => {}
                Link::Fork(fork) => {
                    let fork = &self.forks[fork];
                    if fork.prefix(fork.key) > fork.prefix(key) {
                        higher = Some(link);
                    } else if fork.prefix(fork.key) == fork.prefix(key) {
                        higher = fork.lowest_of(fork.used & !1 << fork.digit(key)).or(higher);
                        next = fork.toward(key);
                    }
                }
            }
        }
        self.first_below(higher?)
    }
}

impl<T> Index<Handle> for Ladder<T> {
    type Output = T;

    #[inline]
    fn index(&self, rung: Handle) -> &T {
        &self.rungs[rung].1
    }
}

impl<T> IndexMut<Handle> for Ladder<T> {
    #[inline]
    fn index_mut(&mut self, rung: Handle) -> &mut T {
        &mut self.rungs[rung].1
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::Ladder;

    proptest! {
        #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

        /// Each step adds its key, or removes it if it is there.
        #[test]
        fn it_agrees_with_an_ordered_set(steps in prop::collection::vec((0..40_u64, prop::sample::select(&[0, 3, 5, 30, 58][..]), any::<bool>()), 1..150)) {
            let (mut ladder, mut set) = (Ladder::default(), BTreeSet::new());
            for (digits, shift, is_inverted) in steps {
                let key = if is_inverted { !(digits << shift) } else { digits << shift };
                prop_assert_eq!(ladder.find(key).is_some(), set.contains(&key));
                let rung = ladder.find_or_insert(key, || key);
                if !set.insert(key) {
                    set.remove(&key);
                    ladder.remove(rung);
                }
                prop_assert!(ladder.above(None).eq(&set));
                prop_assert!(ladder.above(Some(key ^ 33)).eq(set.iter().filter(|&&other| other > key ^ 33)));
            }
        }
    }
}
