//! Inbound gaps: messages that came early, and our request for the missing ones.

use std::collections::BTreeMap;

use fix_spec::{MsgType, tag};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Route, Session, Wire};
use crate::limits::MAX_QUEUED_BYTES;

/// Counted for each held number besides its bytes, so that empty entries are bounded too.
const ENTRY_BYTES: usize = 64;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Gap {
    /// Empty for a message that was acted on when it came, and now only takes up its number.
    held: BTreeMap<u64, ByteBuf>,
    held_bytes: usize,
    highest_seen: u64,
    /// Our one outstanding ResendRequest is answered once this number has been consumed.
    asked_through: Option<u64>,
}

impl Session {
    /// Keeps an early message and, if `ask`, makes sure that the missing ones are asked for.
    pub(super) fn hold(&mut self, seq: u64, message: Option<&[u8]>, ask: bool, wire: &mut Wire) {
        let Some(link) = self.link.as_mut().filter(|link| !link.logging_out) else { return };
        let (gap, message) = (&mut link.gap, message.unwrap_or_default());
        gap.highest_seen = gap.highest_seen.max(seq);
        if gap.held_bytes + message.len() + ENTRY_BYTES <= MAX_QUEUED_BYTES && !gap.held.contains_key(&seq) {
            gap.held_bytes += message.len() + ENTRY_BYTES;
            gap.held.insert(seq, ByteBuf::from(message));
        }
        if gap.asked_through.is_none() {
            gap.asked_through = Some(seq);
            link.timers.watch_gap(Some(self.next_in), wire.post.uptime);
            if ask {
                self.request_resend(wire);
            }
        }
    }

    /// The held message whose turn has come, for [`accept`](Self::accept).
    #[inline]
    pub fn next_held(&mut self, wire: &mut Wire) -> Option<ByteBuf> {
        let link = self.link.as_mut().filter(|link| !link.logging_out)?;
        let gap = &mut link.gap;
        let asked_through = gap.asked_through?;
        while let Some(first) = gap.held.first_entry().filter(|first| *first.key() <= self.next_in) {
            let (seq, message) = first.remove_entry();
            gap.held_bytes -= message.len() + ENTRY_BYTES;
            match seq == self.next_in {
                true if message.is_empty() => self.next_in += 1,
                true => return Some(message),
                false => {} // A gap fill jumped past it.
            }
        }

        let answered = self.next_in > asked_through;
        if answered {
            gap.asked_through = Some(gap.highest_seen).filter(|&highest| highest >= self.next_in);
        }
        let still_open = gap.asked_through.is_some();
        link.timers.watch_gap(still_open.then_some(self.next_in), wire.post.uptime);
        if answered && still_open {
            self.request_resend(wire);
        }
        None
    }

    pub(super) fn request_resend(&mut self, wire: &mut Wire) {
        let first = self.next_in;
        tracing::info!(session = self.settings.comp_id, first, "asked for a resend");
        self.send_admin(wire, MsgType::ResendRequest, Route::NONE, |body| {
            body.field(tag::BEGIN_SEQ_NO, first).field(tag::END_SEQ_NO, b'0')
        });
    }
}
