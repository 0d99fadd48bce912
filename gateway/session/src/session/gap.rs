//! Inbound gaps: messages that came early, and our request for the missing ones.

use std::collections::BTreeMap;

use fix_spec::{MsgType, tag};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::Session;
use crate::io::SessionIo;
use crate::limits::MAX_QUEUED_BYTES;
use crate::route::Route;
use crate::settings::SessionSettings;

/// The EndSeqNo (16) that asks for all that follows.
const TO_THE_END: u64 = 0;

/// Counted for each held number besides its bytes, so that empty entries are bounded too.
const ENTRY_BYTES: usize = 64;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Gap {
    held: BTreeMap<u64, Held>,
    held_bytes: usize,
    highest_seen: u64,
    /// Our one outstanding ResendRequest is answered once this number has been consumed.
    asked_through: Option<u64>,
    /// The first number that our latest request asked for.
    pub asked_from: Option<u64>,
}

/// A message that came ahead of its turn, and waited for the gap before it to be filled.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Held {
    /// Empty for a message that was acted on when it came, and now only takes up its number.
    pub message: ByteBuf,
    /// The throttle goes by when a message came, not by when its turn comes.
    pub throttled: bool,
}

impl<S: SessionSettings> Session<S> {
    /// Keeps an early message and, if `ask`, makes sure that the missing ones are asked for.
    pub(super) fn hold(&mut self, seq: u64, held: Held, ask: bool, io: &mut SessionIo) {
        let Some(connection) = self.connection.as_mut().filter(|connection| !connection.logging_out) else {
            return;
        };
        let (gap, bytes) = (&mut connection.gap, held.message.len() + ENTRY_BYTES);
        gap.highest_seen = gap.highest_seen.max(seq);
        if gap.held_bytes + bytes <= MAX_QUEUED_BYTES && !gap.held.contains_key(&seq) {
            gap.held_bytes += bytes;
            gap.held.insert(seq, held);
        }
        if gap.asked_through.is_none() {
            gap.asked_from = Some(self.next_in);
            gap.asked_through = Some(seq);
            connection.timers.watch_gap(Some(self.next_in), io.env.uptime);
            if ask {
                self.request_resend(io);
            }
        }
    }

    /// The held message whose turn has come, for [`accept`](Self::accept).
    #[inline]
    pub fn next_held(&mut self, io: &mut SessionIo) -> Option<Held> {
        let connection = self.connection.as_mut().filter(|connection| !connection.logging_out)?;
        let gap = &mut connection.gap;
        let asked_through = gap.asked_through?;
        while let Some(first) = gap.held.first_entry().filter(|first| *first.key() <= self.next_in) {
            let (seq, held) = first.remove_entry();
            gap.held_bytes -= held.message.len() + ENTRY_BYTES;
            match seq == self.next_in {
                true if held.message.is_empty() => self.next_in += 1,
                true => return Some(held),
                false => {} // A gap fill jumped past it.
            }
        }

        let answered = self.next_in > asked_through;
        if answered {
            gap.asked_through = Some(gap.highest_seen).filter(|&highest| highest >= self.next_in);
        }
        let still_open = gap.asked_through.is_some();
        connection.timers.watch_gap(still_open.then_some(self.next_in), io.env.uptime);
        if answered && still_open {
            self.request_resend(io);
        }
        None
    }

    pub(super) fn request_resend(&mut self, io: &mut SessionIo) {
        let first = self.next_in;
        tracing::info!(session = self.settings.comp_id(), first, "asked for a resend");
        self.send_admin(io, MsgType::ResendRequest, Route::NONE, |body| {
            body.field(tag::BEGIN_SEQ_NO, first).field(tag::END_SEQ_NO, TO_THE_END)
        });
    }
}
