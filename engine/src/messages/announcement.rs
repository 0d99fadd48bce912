//! What the operator must tell the public.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use super::operation::Ground;
use crate::rulebook::{Amendment, Right};
use crate::time::{Day, DayHours};
use crate::types::{Number, Reopening, TradeId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Announcement {
    pub time: Timestamp,
    pub symbol: String,
    pub notice: Notice,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Notice {
    Halt {
        reason: String,
    },
    Resumption,
    Reopening(Reopening),
    Interruption {
        minutes: u16,
    },
    Message {
        text: String,
    },
    Amendment {
        effective: Day,
        rules: Box<Amendment>,
    },
    SpecialDay {
        date: Day,
        hours: Option<DayHours>,
        technical_fault: bool,
    },
    Bust {
        trade: TradeId,
        reason: Ground,
    },
    Listed {
        first_day: Day,
        last_day: Day,
    },
    StrikeNotListed {
        right: Right,
        strike: Number,
        cause: String,
    },
    Delisted,
    Margin {
        initial: Number,
        effective: Day,
    },
    /// The deadlines are in local time.
    Expiry {
        final_price: Option<Number>,
        notices: DateTime,
        writers: Option<DateTime>,
        delivery: DateTime,
    },
    Exercised {
        contracts: i64,
    },
    Covered {
        covered: i64,
        assigned: i64,
    },
    Delivered {
        delivered: i64,
        defaulted: i64,
    },
    Offered {
        quantity: Number,
        base_price: Number,
        opens: DateTime,
    },
    Withdrawn {
        reason: String,
    },
    Tick {
        tick: Number,
    },
    /// At that price, or at that average.
    Sold {
        quantity: Number,
        price: Number,
    },
    NoPrice {
        demand: Number,
        needed: Number,
    },
    OfferEnded {
        sold: Number,
    },
    Final {
        trade: TradeId,
    },
    Void {
        trade: TradeId,
        reason: String,
    },
}

impl fmt::Display for Announcement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if matches!(self.notice, Notice::Message { .. }) { ": " } else { " " };
        write!(f, "{}{separator}{}", self.symbol, self.notice)
    }
}

/// It reads on from the symbol.
impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Halt { reason } => write!(f, "is halted: {reason}"),
            Self::Resumption => f.write_str("is no longer halted"),
            Self::Reopening(Reopening { band, .. }) => {
                f.write_str("reopens with an auction")?;
                match band.map(|band| band.0) {
                    Some(Some(percent)) => write!(f, ", in a band of {percent}%"),
                    Some(None) => f.write_str(", with no band"),
                    None => Ok(()),
                }
            }
            Self::Interruption { minutes } => {
                write!(f, "would have left its dynamic band, and goes into a {minutes}-minute auction")
            }
            Self::Message { text } => f.write_str(text),
            Self::Amendment { effective, rules } => write!(f, "from {effective}: {rules}"),
            Self::SpecialDay { date, hours, technical_fault } => {
                match hours {
                    Some(hours) => write!(f, "on {date}: {hours}")?,
                    None => write!(f, "is closed on {date}")?,
                }
                f.write_str(if *technical_fault { ", after a technical fault" } else { "" })
            }
            Self::Bust { trade, reason } => write!(f, "trade {trade} is void because of {reason}"),
            Self::Listed { first_day, last_day } => {
                write!(f, "is listed, and trades from {first_day} to {last_day}")
            }
            Self::StrikeNotListed { right, strike, cause } => {
                write!(f, "lacks a {right} at {strike} beside it: {cause}")
            }
            Self::Delisted => f.write_str("is delisted"),
            Self::Margin { initial, effective } => {
                write!(f, "has an initial margin of {initial} from the opening of {effective}")
            }
            Self::Expiry { final_price, notices, writers, delivery } => {
                let by = |time: &DateTime| time.strftime("%F %R");
                f.write_str("has had its last session")?;
                final_price.iter().try_for_each(|price| write!(f, ", at {price}"))?;
                write!(f, ". Notices are due by {}", by(notices))?;
                writers.iter().try_for_each(|time| write!(f, ", writers' cover by {}", by(time)))?;
                write!(f, ", and delivery by {}", by(delivery))
            }
            Self::Exercised { contracts } => write!(f, "has {contracts} contracts exercised and assigned"),
            Self::Covered { covered, assigned } => {
                write!(f, "has {covered} of its {assigned} assigned contracts covered by their writers")
            }
            Self::Offered { quantity, base_price, opens } => {
                write!(f, "offers {quantity} from {base_price}, and opens at {}", opens.strftime("%F %R"))
            }
            Self::Withdrawn { reason } => write!(f, "is withdrawn: {reason}"),
            Self::Tick { tick } => write!(f, "has a tick of {tick}"),
            Self::Sold { quantity, price } => write!(f, "has sold {quantity} at {price}"),
            Self::NoPrice { demand, needed } => {
                write!(f, "has discovered no price: {demand} would trade, and that takes {needed}")
            }
            Self::OfferEnded { sold } => write!(f, "is over, with {sold} sold"),
            Self::Final { trade } => write!(f, "trade {trade} is final"),
            Self::Void { trade, reason } => write!(f, "trade {trade} is void: {reason}"),
            Self::Delivered { delivered, defaulted } => {
                write!(f, "has {delivered} contracts delivered, and {defaulted} settled in cash")
            }
        }
    }
}
