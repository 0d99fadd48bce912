//! What the protocol needs to know of a session's settings.

use fix_spec::Leniency;
use serde::{Deserialize, Serialize};

/// The settings that the protocol reads. A session stores its owner's settings whole, and so carries
/// the rest of them, such as a broker or a password, without knowing what they are.
pub trait SessionSettings {
    /// The peer's SenderCompID (49).
    fn comp_id(&self) -> &str;

    /// When sequence numbers restart at 1.
    fn reset(&self) -> Reset;

    /// Whether the numbers restart when the venue's day begins, and not at a time of the session's own.
    fn resets_at_midnight(&self) -> bool;

    /// How many application messages the peer may send in a second. Zero lifts the limit.
    fn throttle(&self) -> u32;

    /// Which fields outside the dictionary are passed over, and not rejected.
    fn leniency(&self) -> Leniency;

    /// How far SendingTime (52) may be from our clock. Zero switches the check off.
    fn sending_time_tolerance_seconds(&self) -> u32;
}

/// When sequence numbers restart at 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reset {
    /// Once a day.
    #[default]
    Daily,
    /// Once a week.
    Weekly,
    /// Only when a Logon or the operator asks.
    Never,
    /// At every Logon.
    Logon,
    /// To a peer the same as `Logon`. The numbers stay until then, for a connection that is still
    /// closing to say which it never wrote.
    Disconnect,
}

impl Reset {
    /// Whether every Logon restarts the numbers.
    pub fn is_at_logon(self) -> bool {
        matches!(self, Self::Logon | Self::Disconnect)
    }
}
