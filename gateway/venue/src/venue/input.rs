//! Everything that can change the venue. All of it is journalled, so no name or meaning changes.

use std::borrow::Cow;

use engine::{Operation, Setup};
use fix_spec::Precision;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::sessions::{PasswordOutcome, Usage};
use crate::session::{SessionId, Settings, Timer};

#[derive(Clone, Debug, PartialEq)]
pub enum Input<'a> {
    /// The time of the inputs that follow. Whatever has fallen due on the market clock runs first.
    Time {
        wall: Timestamp,
        market: Timestamp,
    },
    /// A framed message, with any password taken out.
    Received {
        session: SessionId,
        message: &'a [u8],
    },
    Timer {
        session: SessionId,
        timer: Timer,
    },
    /// The peer, or the network, ended the connection.
    Disconnected {
        session: SessionId,
    },
    /// The feed took sequence numbers, and perhaps sent data that is charged for.
    Published(Cow<'a, Usage>),
    /// A resend has been written to the connection in full.
    Resent {
        session: SessionId,
        first: u64,
        last: u64,
    },
    /// The connection ended with these numbers still in its queue.
    Unwritten {
        session: SessionId,
        first: u64,
        last: u64,
    },
    Control(Cow<'a, Control>),
}

impl Input<'_> {
    /// The one session that it is about.
    pub fn session(&self) -> Option<SessionId> {
        match *self {
            Self::Received { session, .. }
            | Self::Timer { session, .. }
            | Self::Disconnected { session }
            | Self::Resent { session, .. }
            | Self::Unwritten { session, .. } => Some(session),
            Self::Control(ref control) => match **control {
                Control::Expel { session, .. } | Control::PasswordVerdict { session, .. } => Some(session),
                _ => None,
            },
            Self::Published(ref usage) if usage.messages.len() == 1 => usage.messages.keys().next().copied(),
            Self::Published(_) | Self::Time { .. } => None,
        }
    }
}

/// The rare inputs. They are stored as JSON, which is easy to extend and to read in an audit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    /// A journal's first record.
    Created {
        release: String,
        config: Box<Config>,
        wall: Timestamp,
        market: Timestamp,
    },
    /// A process has taken over the journal, so every earlier connection is gone.
    Started {
        release: String,
    },
    Configure(Box<Config>),
    Operate {
        operator: String,
        operation: Operation,
    },
    Manage {
        operator: String,
        session: String,
        action: SessionAction,
    },
    /// Ends a connection with a Logout: a refused Logon, or a message that cannot be read.
    Expel {
        session: SessionId,
        reason: String,
    },
    PasswordVerdict {
        session: SessionId,
        request_id: Vec<u8>,
        outcome: PasswordOutcome,
    },
    /// The process is shutting down.
    Stopping,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum SessionAction {
    Disconnect {},
    Disable {},
    Enable {},
    SetSequence { next_in: Option<u64>, next_out: Option<u64> },
}

/// The part of the venue file that shapes behaviour. A node's addresses and paths are not in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    pub comp_id: String,
    /// Fractional digits of the timestamps that we send: 3, 6 or 9.
    pub timestamp_digits: u8,
    pub sessions: Vec<Settings>,
    pub market: Setup,
}

impl Config {
    pub(super) fn precision(&self) -> Precision {
        match self.timestamp_digits {
            9 => Precision::Nanoseconds,
            6 => Precision::Microseconds,
            _ => Precision::Milliseconds,
        }
    }
}
