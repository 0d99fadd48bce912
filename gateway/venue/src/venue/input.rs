//! Everything that can change the venue. All of it is journalled, so no name or meaning changes.

use std::borrow::Cow;

use engine::rulebook::Policy;
use engine::{Action, Operation, Setup};
use fix_spec::Precision;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::sessions::{PasswordOutcome, Usage};
use crate::settings::Settings;
use session::{SessionId, Timer};

/// One thing that happens to the venue.
#[derive(Clone, Debug, PartialEq)]
pub enum Input<'a> {
    /// The time of the inputs that follow. Whatever has fallen due on the market clock runs first.
    Time {
        /// The real time.
        wall: Timestamp,
        /// The time on the market clock.
        market: Timestamp,
    },
    /// A framed message, with any password taken out.
    Received {
        /// The session that it is about.
        session: SessionId,
        /// Its bytes.
        message: &'a [u8],
    },
    /// One of a session's timers has fired.
    Timer {
        /// The session that it is about.
        session: SessionId,
        /// Which of its timers.
        timer: Timer,
    },
    /// The peer, or the network, ended the connection.
    Disconnected {
        /// The session that it is about.
        session: SessionId,
    },
    /// The feed took sequence numbers, and perhaps sent data that is charged for.
    Published(Cow<'a, Usage>),
    /// A resend has been written to the connection in full.
    Resent {
        /// The session that it is about.
        session: SessionId,
        /// The first sequence number.
        first: u64,
        /// The last sequence number.
        last: u64,
    },
    /// The connection ended with these numbers still in its queue.
    Unwritten {
        /// The session that it is about.
        session: SessionId,
        /// The first sequence number.
        first: u64,
        /// The last sequence number.
        last: u64,
    },
    /// One of the rare inputs.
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
        /// The release of the process.
        release: String,
        /// The venue file, resolved.
        config: Box<Config>,
        /// The real time.
        wall: Timestamp,
        /// The time on the market clock.
        market: Timestamp,
    },
    /// A process has taken over the journal, so every earlier connection is gone.
    Started {
        /// The release of the process.
        release: String,
    },
    /// Nobody could reach the venue from the market's time to this one, which the next input moves to.
    Outage {
        /// The market time at which it is back.
        until: Timestamp,
    },
    /// The venue file has changed.
    Configure(Box<Config>),
    /// An operator acts on the market.
    Operate {
        /// The operator's name.
        operator: String,
        /// What the exchange is to do.
        operation: Operation,
    },
    /// An operator acts on the market, in a way that is no [`Operation`].
    Act {
        /// The operator's name.
        operator: String,
        /// What the exchange is to do.
        action: Action,
    },
    /// An operator acts on a session.
    Manage {
        /// The operator's name.
        operator: String,
        /// The session that it is about.
        session: String,
        /// What is to be done to it.
        action: SessionAction,
    },
    /// Ends a connection with a Logout: a refused Logon, or a message that cannot be read.
    Expel {
        /// The session that it is about.
        session: SessionId,
        /// Why, in words.
        reason: String,
    },
    /// A request to change a password has been checked.
    PasswordVerdict {
        /// The session that it is about.
        session: SessionId,
        /// The id of the request that is answered.
        request_id: Vec<u8>,
        /// What came of the check.
        outcome: PasswordOutcome,
    },
    /// The process is shutting down.
    Stopping,
}

/// What an operator can do to a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum SessionAction {
    /// Logs it out.
    Disconnect {},
    /// Logs it out, and refuses its Logons.
    Disable {},
    /// Takes its Logons again.
    Enable {},
    /// Sets its sequence numbers.
    SetSequence {
        /// The number that the peer sends next.
        next_in: Option<u64>,
        /// The number that the venue sends next.
        next_out: Option<u64>,
    },
}

/// The part of the venue file that shapes behaviour. A node's addresses and paths are not in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    /// The venue's own CompID.
    pub comp_id: String,
    /// Fractional digits of the timestamps that we send: 3, 6 or 9.
    pub timestamp_digits: u8,
    /// Each session of the venue file.
    pub sessions: Vec<Settings>,
    /// Brokers, accounts, instruments and holidays.
    pub market: Setup,
    /// The venue's own choices.
    #[serde(default, skip_serializing_if = "Policy::is_default")]
    pub policy: Policy,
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
