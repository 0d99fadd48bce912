//! Where in the journal a session's application messages are.
//!
//! Each stored message points to the one before it, so memory holds only one entry for every
//! [`CHAIN_MESSAGES`] of them.

use serde::{Deserialize, Serialize};

use crate::journal::Position;

const CHAIN_MESSAGES: u32 = 256;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Chain {
    first_seq: u64,
    /// Messages above this are not part of the chain any more: their numbers were used again.
    pub last_seq: u64,
    start: Position,
    pub end: Position,
    room: u32,
}

/// A report made while the peer was away. Its `seq` is gone if the numbers were reset since.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Unwritten(Option<u64>, Position);

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct History {
    chains: Vec<Chain>,
    /// Oldest first.
    unwritten: Vec<Unwritten>,
}

impl History {
    /// What the next message must point back to.
    #[inline]
    pub fn chain_end(&self) -> Option<Position> {
        self.chains.last().filter(|chain| chain.room > 0).map(|chain| chain.end)
    }

    #[inline]
    pub fn push(&mut self, seq: u64, position: Position) {
        match self.chains.last_mut().filter(|chain| chain.room > 0) {
            Some(chain) => *chain = Chain { last_seq: seq, end: position, room: chain.room - 1, ..*chain },
            None => self.chains.push(Chain {
                first_seq: seq,
                last_seq: seq,
                start: position,
                end: position,
                room: CHAIN_MESSAGES - 1,
            }),
        }
    }

    pub fn push_unwritten(&mut self, seq: u64, position: Position) {
        self.unwritten.push(Unwritten(Some(seq), position));
    }

    pub fn has_unwritten(&self) -> bool {
        !self.unwritten.is_empty()
    }

    pub fn mark_written(&mut self, first: u64, last: u64) {
        self.unwritten.retain(|Unwritten(seq, _)| seq.is_none_or(|seq| !(first..=last).contains(&seq)));
    }

    /// Takes the unwritten reports that have lost their numbers.
    pub fn take_unnumbered(&mut self) -> Vec<Position> {
        self.unwritten
            .extract_if(.., |Unwritten(seq, _)| seq.is_none())
            .map(|Unwritten(_, position)| position)
            .collect()
    }

    /// Frees the numbers from `seq` on to be used again.
    pub fn forget_from(&mut self, seq: u64) {
        self.chains.retain(|chain| chain.first_seq < seq);
        if let Some(chain) = self.chains.last_mut().filter(|chain| chain.last_seq >= seq) {
            (chain.last_seq, chain.room) = (seq - 1, 0);
        }
        self.unwritten.iter_mut().for_each(|Unwritten(own, _)| *own = own.filter(|&own| own < seq));
    }

    /// The chains that may hold numbers from `first` to `last`.
    pub fn chains(&self, first: u64, last: u64) -> Vec<Chain> {
        let from = self.chains.partition_point(|chain| chain.last_seq < first);
        self.chains[from..].iter().take_while(|chain| chain.first_seq <= last).copied().collect()
    }

    /// Makes `original` count as part of the newest chain, which has just come to refer to it.
    pub fn refer_to(&mut self, original: Position) {
        if let Some(chain) = self.chains.last_mut() {
            chain.start = chain.start.min(original);
        }
    }

    pub fn start(&self) -> Option<Position> {
        self.chains
            .iter()
            .map(|chain| chain.start)
            .chain(self.unwritten.iter().map(|Unwritten(_, position)| *position))
            .min()
    }
}
