//! A `[[session]]` of the venue file. It is journalled in this form, so names never change.

use std::net::IpAddr;

use engine::time::{TimeOfDay, Weekday};
use fix_spec::Leniency;
use ipnet::IpNet;
use serde::{Deserialize, Deserializer, Serialize};
use session::{Reset, SessionSettings};

/// A FIX session with the venue's settings.
pub type Session = session::Session<Settings>;

/// The settings of one FIX session.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The peer's SenderCompID (49).
    pub comp_id: String,
    /// A market-data session needs none.
    pub broker: Option<String>,
    /// What the session may do.
    #[serde(default)]
    pub role: Role,
    /// When its sequence numbers restart at 1.
    #[serde(default)]
    pub reset: Reset,
    /// For a daily or weekly reset. The default is 00:00.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset_time: Option<TimeOfDay>,
    /// The day of a weekly reset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset_day: Option<Weekday>,
    /// The default is the venue's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset_time_zone: Option<String>,
    /// Application messages a second; zero lifts the limit.
    #[serde(default)]
    pub throttle: u32,
    /// Whether its orders are cancelled when its connection ends.
    #[serde(default)]
    pub cancel_on_disconnect: bool,

    /// The Argon2 hash of the password that a Logon must give.
    pub password_hash: Option<String>,
    /// Whether the peer must show a certificate in the name of `comp_id`.
    #[serde(default)]
    pub client_certificate: bool,
    /// The addresses that may log on. With none given, any may.
    pub allow: Option<Vec<Network>>,

    /// Whether user-defined tags are passed over, and not rejected.
    #[serde(default)]
    pub ignore_user_defined_tags: bool,
    /// Whether tags that FIX does not define are passed over, and not rejected.
    #[serde(default)]
    pub ignore_unknown_tags: bool,
    /// Zero switches the check off.
    #[serde(default = "two_minutes")]
    pub sending_time_tolerance_seconds: u32,
}

fn two_minutes() -> u32 {
    120
}

impl SessionSettings for Settings {
    #[inline]
    fn comp_id(&self) -> &str {
        &self.comp_id
    }

    fn reset(&self) -> Reset {
        self.reset
    }

    fn resets_at_midnight(&self) -> bool {
        Settings::resets_at_midnight(self)
    }

    #[inline]
    fn throttle(&self) -> u32 {
        self.throttle
    }

    #[inline]
    fn leniency(&self) -> Leniency {
        Leniency { user_defined_tags: self.ignore_user_defined_tags, unknown_tags: self.ignore_unknown_tags }
    }

    #[inline]
    fn sending_time_tolerance_seconds(&self) -> u32 {
        self.sending_time_tolerance_seconds
    }
}

impl Settings {
    /// Whether its numbers restart when the venue's day begins.
    pub fn resets_at_midnight(&self) -> bool {
        self.reset == Reset::Daily && self.reset_time.is_none() && self.reset_time_zone.is_none()
    }

    /// Whether a peer at `address` may log on.
    pub fn allows(&self, address: IpAddr) -> bool {
        self.allow
            .as_ref()
            .is_none_or(|networks| networks.iter().any(|network| network.0.contains(&address.to_canonical())))
    }

    /// Whether a peer must prove who it is.
    pub fn is_authenticated(&self) -> bool {
        self.password_hash.is_some() || self.client_certificate
    }
}

/// What a session may do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "SessionRole")]
pub enum Role {
    /// Sends orders, and may ask for market data.
    #[default]
    Trading,
    /// Only asks for market data.
    MarketData,
    /// Receives a copy of every report on its broker's orders.
    DropCopy,
}

/// One address, or a range in CIDR form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Network(IpNet);

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let network = text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
        network.map(Self).ok_or_else(|| {
            serde::de::Error::custom(format_args!("{text:?} is not an IP address or a CIDR range"))
        })
    }
}
