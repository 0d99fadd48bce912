//! FIX 4.4's messages: the only part of this crate that names a tag. It decodes requests
//! for order entry, post-trade and market data, and encodes what they answer. It also reads Logons for
//! the sequencer, and stored messages for recovery. It has no state.

mod advices;
mod codes;
mod decode;
mod dispatch;
mod echo;
mod events;
mod instructions;
mod logon;
mod market_data;
mod orders;
mod post_trade;
mod rejects;
mod repeats;
mod replay;
mod submissions;
mod users;

pub use events::send_news;
use fix_spec::UtcTimestamp;
pub use logon::{LogonClaim, NEW_PASSWORD_AT_LOGON, PASSWORDS_MISSING, Secrets};
pub use market_data::publisher::Publisher;
pub use replay::{lost_field, recipient};

use super::executor::Executor;
use super::order_entry::OrderEntry;
use super::post_trade::PostTrade;
use super::sessions::Sessions;
use session::SessionId;

/// The parts of the venue, lent for one message or one event.
pub struct Translator<'a> {
    pub sessions: &'a mut Sessions,
    pub order_entry: &'a mut OrderEntry,
    pub post_trade: &'a mut PostTrade,
    pub exchange: &'a mut Executor,
    pub deferred: &'a mut Vec<Deferred>,
    pub transact_time: &'a UtcTimestamp,
    /// The release whose records these are.
    pub release: &'a str,
    /// Whether `sessions` are a read replica's own, which can change nothing that the leader has.
    pub is_read_replica: bool,
}

/// Work that an input asked for but that replay must not repeat. The sequencer does it, and
/// journals what came of it as a further input.
pub enum Deferred {
    /// A request for market data or reference data, to be answered.
    Feed {
        /// The session that it is about.
        session: SessionId,
        /// The request's bytes.
        request: Vec<u8>,
    },
    /// A new password, to be checked and hashed.
    PasswordChange {
        /// The session that it is about.
        session: SessionId,
        /// The id of the request that is answered.
        request_id: Vec<u8>,
    },
}
