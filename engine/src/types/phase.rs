//! The phases of trading.

use serde::{Deserialize, Serialize};

use super::number::{Number, OrNone};
use super::words::words;

words! {
    /// What an instrument is doing, which decides what it takes and what trades.
    pub enum Phase {
        Closed = "closed",
        /// Orders are collected for the opening auction; nothing trades.
        PreOpening = "pre-opening",
        Continuous = "continuous",
        /// Only cancels are taken.
        Halted = "halted",
        /// The call after a halt.
        Reopening = "reopening",
        /// The call after a trade would have left the dynamic band.
        VolatilityAuction = "volatility-auction",
        PreClosing = "pre-closing",
        /// Only the closing price trades.
        AtClosingPrice = "at-closing-price",
        /// The block market's call, from one auction to the next.
        PeriodicAuction = "periodic-auction",
        /// Brokers bid for a major stake.
        Competition = "competition",
        /// An offer of goods takes bids, and has not begun its stages.
        Announced = "announced",
        Green = "green",
        Yellow = "yellow",
        Red = "red",
        Blue = "blue",
        Surplus = "surplus",
    }
}

impl Phase {
    /// Whether orders are being collected for an auction.
    #[inline]
    pub fn is_call(self) -> bool {
        matches!(
            self,
            Self::PreOpening
                | Self::Reopening
                | Self::VolatilityAuction
                | Self::PreClosing
                | Self::PeriodicAuction
        )
    }
}

/// The auction that a halted instrument owes before it trades again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reopening {
    /// The length of the auction's call.
    pub minutes: u16,
    /// The percentage that stands in for the usual band until the auction, if the operator gave one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub band: Option<OrNone<Number>>,
}
