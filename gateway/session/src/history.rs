//! Where in the journal a session's application messages are, and which of them were never written.
//!
//! Each stored message points to the one before it, so memory holds only one entry for every
//! [`CHAIN_MESSAGES`] of them.

use std::mem;

use journal::Position;
use serde::{Deserialize, Serialize};

use crate::limits::UNWRITTEN_KEPT_DAYS;

const CHAIN_MESSAGES: u32 = 256;

/// Linked messages in the journal, and the sequence numbers that they have now.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Chain {
    /// Messages whose numbers fall outside these two are not part of it.
    pub first_seq: u64,
    pub last_seq: u64,
    /// If it was carried over a reset, the number under which `first_seq` is stored.
    stored_first_seq: Option<u64>,
    start: Position,
    pub end: Position,
    room: u32,
    /// The midnights that it has spent as an orphan, or in a session that never resets.
    days_waited: u32,
}

impl Chain {
    pub fn is_carried(&self) -> bool {
        self.stored_first_seq.is_some()
    }

    /// The number under which the message now numbered `seq` is stored.
    pub fn stored_seq(&self, seq: u64) -> u64 {
        seq - self.first_seq + self.stored_first_seq.unwrap_or(self.first_seq)
    }

    /// The part of it from `first` to `last`, if there is any.
    fn within(self, first: u64, last: u64) -> Option<Self> {
        let (first_seq, last_seq) = (first.max(self.first_seq), last.min(self.last_seq));
        let stored_first_seq = self.stored_first_seq.map(|_| self.stored_seq(first_seq));
        let room = if last_seq == self.last_seq { self.room } else { 0 };
        (first_seq <= last_seq).then_some(Self { first_seq, last_seq, stored_first_seq, room, ..self })
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    chains: Vec<Chain>,
    /// Runs of numbers, first and last, that no connection has written. Ascending and apart.
    unwritten: Vec<(u64, u64)>,
    /// Unwritten messages that lost their numbers in a reset. Oldest first.
    orphans: Vec<Chain>,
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
            Some(chain) => (chain.last_seq, chain.end, chain.room) = (seq, position, chain.room - 1),
            None => self.chains.push(Chain {
                first_seq: seq,
                last_seq: seq,
                stored_first_seq: None,
                start: position,
                end: position,
                room: CHAIN_MESSAGES - 1,
                days_waited: 0,
            }),
        }
    }

    /// The chains from `first` to `last`, cut to that range.
    pub fn chains(&self, first: u64, last: u64) -> impl Iterator<Item = Chain> {
        let from = self.chains.partition_point(|chain| chain.last_seq < first);
        self.chains[from..].iter().map_while(move |chain| chain.within(first, last))
    }

    pub fn has_unwritten(&self) -> bool {
        !self.unwritten.is_empty()
    }

    pub fn has_unwritten_below(&self, seq: u64) -> bool {
        self.unwritten_chains(1, seq.saturating_sub(1)).next().is_some()
    }

    /// Marks every stored message from `first` on, and no number beyond the last of them.
    pub fn mark_unwritten_reports(&mut self, first: u64) {
        if let Some(last) = self.chains.last().map(|chain| chain.last_seq).filter(|&last| last >= first) {
            self.mark_unwritten(first, last);
        }
    }

    pub fn mark_unwritten(&mut self, first: u64, last: u64) {
        let from = self.unwritten.partition_point(|run| run.1.saturating_add(1) < first);
        let to = self.unwritten.partition_point(|run| run.0 <= last.saturating_add(1)).max(from);
        let merged = self.unwritten[from..to]
            .iter()
            .fold((first, last), |all, run| (all.0.min(run.0), all.1.max(run.1)));
        self.unwritten.splice(from..to, [merged]);
    }

    pub fn mark_written(&mut self, first: u64, last: u64) {
        let outside = |(from, to): (u64, u64)| {
            [(from, to.min(first.saturating_sub(1))), (from.max(last.saturating_add(1)), to)]
        };
        self.unwritten =
            self.unwritten.iter().copied().flat_map(outside).filter(|(from, to)| from <= to).collect();
    }

    /// Frees the numbers from `seq` on to be used again. Unwritten messages among them become orphans.
    pub fn forget_from(&mut self, seq: u64) {
        let orphans: Vec<Chain> = self.unwritten_chains(seq, u64::MAX).collect();
        self.orphans.extend(orphans);
        self.mark_written(seq, u64::MAX);
        self.chains = self.chains(1, seq - 1).collect();
    }

    /// Makes orphans of the unwritten messages below `seq`. A resend of their numbers is then a gap fill.
    pub fn orphan_unwritten_below(&mut self, seq: u64) {
        let orphans: Vec<Chain> = self.unwritten_chains(1, seq - 1).collect();
        let (mut kept, mut next) = (Vec::new(), 1);
        for orphan in &orphans {
            kept.extend(self.chains(next, orphan.first_seq - 1));
            next = orphan.last_seq + 1;
        }
        kept.extend(self.chains(next, u64::MAX));
        self.chains = kept;
        self.orphans.extend(orphans);
        self.mark_written(1, seq - 1);
    }

    fn unwritten_chains(&self, first: u64, last: u64) -> impl Iterator<Item = Chain> {
        self.unwritten.iter().flat_map(move |run| self.chains(run.0.max(first), run.1.min(last)))
    }

    /// Numbers the orphans from `next_seq` on, and returns the number after them.
    pub fn adopt_orphans(&mut self, mut next_seq: u64) -> u64 {
        // Those that were carried before may have followed newer reports.
        self.orphans.sort_by_key(|orphan| orphan.start);
        for orphan in mem::take(&mut self.orphans) {
            let (first_seq, last_seq) = (next_seq, next_seq + (orphan.last_seq - orphan.first_seq));
            let stored_first_seq = Some(orphan.stored_seq(orphan.first_seq));
            self.chains.push(Chain { first_seq, last_seq, stored_first_seq, room: 0, ..orphan });
            self.mark_unwritten(first_seq, last_seq);
            next_seq = last_seq + 1;
        }
        next_seq
    }

    /// A peer that never returns must not pin the journal for ever. Returns whether any were dropped.
    pub fn age_orphans(&mut self) -> bool {
        let before = self.orphans.len();
        self.orphans.retain_mut(|orphan| {
            orphan.days_waited += 1;
            orphan.days_waited <= UNWRITTEN_KEPT_DAYS
        });
        self.orphans.len() < before
    }

    /// Nor must a session that never resets. Returns whether any unwritten message was dropped.
    pub fn age_chains(&mut self) -> bool {
        for chain in &mut self.chains {
            chain.days_waited += 1;
            chain.room = 0;
        }
        let is_old = |chain: &&Chain| chain.days_waited > UNWRITTEN_KEPT_DAYS;
        let Some(last) = self.chains.iter().take_while(is_old).last().map(|chain| chain.last_seq) else {
            return false;
        };
        let gave_up = self.has_unwritten_below(last + 1);
        self.chains.retain(|chain| chain.first_seq > last);
        self.mark_written(1, last);
        gave_up
    }

    pub fn start(&self) -> Option<Position> {
        self.chains.iter().chain(&self.orphans).map(|chain| chain.start).min()
    }
}
