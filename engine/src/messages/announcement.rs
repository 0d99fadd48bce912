//! What the operator must tell the public.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use super::operation::Ground;
use crate::rulebook::{Amendment, Right};
use crate::time::{Day, DayHours};
use crate::types::{Number, Reopening, TradeId};

/// Something that the public has been told about one instrument.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Announcement {
    /// When it happened.
    pub time: Timestamp,
    /// The instrument's symbol.
    pub symbol: String,
    /// What it says.
    pub notice: Notice,
}

/// What an announcement says.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Notice {
    /// The instrument is halted.
    Halt {
        /// Why it is halted.
        reason: String,
    },
    /// The halt is over, with no auction.
    Resumption,
    /// The halt is over, and an auction comes first.
    Reopening(Reopening),
    /// A trade would have left the dynamic band, so an auction is called.
    Interruption {
        /// The length of the call.
        minutes: u16,
    },
    /// The operator has something to say.
    Message {
        /// The operator's words.
        text: String,
    },
    /// Rules change.
    Amendment {
        /// The first day on which it holds.
        effective: Day,
        /// The rules that change.
        rules: Box<Amendment>,
    },
    /// One day has hours of its own, or is closed.
    SpecialDay {
        /// The date.
        date: Day,
        /// The day's hours. None closes the day.
        hours: Option<DayHours>,
        /// Whether a technical fault is the cause, which waives the notice period.
        technical_fault: bool,
    },
    /// A trade is busted.
    Bust {
        /// The trade.
        trade: TradeId,
        /// The ground for the bust.
        reason: Ground,
    },
    /// A new contract is listed.
    Listed {
        /// The first trading day.
        first_day: Day,
        /// The last trading day.
        last_day: Day,
    },
    /// A strike that the rules call for could not be listed.
    StrikeNotListed {
        /// Whether the option is a call or a put.
        right: Right,
        /// The option's strike price.
        strike: Number,
        /// Why it could not be listed.
        cause: String,
    },
    /// The contract is delisted.
    Delisted,
    /// A future's margin changes.
    Margin {
        /// The new initial margin of one contract.
        initial: Number,
        /// The first day on which it holds.
        effective: Day,
    },
    /// A contract has had its last session. The deadlines are in local time.
    Expiry {
        /// The final settlement price.
        final_price: Option<Number>,
        /// The deadline for notices.
        notices: DateTime,
        /// The deadline for the writers of an option to cover.
        writers: Option<DateTime>,
        /// When delivery takes place.
        delivery: DateTime,
    },
    /// An option's exercises have been assigned.
    Exercised {
        /// How many contracts were exercised.
        contracts: i64,
    },
    /// The time for an option's writers to cover has ended.
    Covered {
        /// How many contracts they have covered.
        covered: i64,
        /// How many contracts they were assigned.
        assigned: i64,
    },
    /// Delivery has taken place.
    Delivered {
        /// How many contracts were delivered.
        delivered: i64,
        /// How many contracts were settled in cash.
        defaulted: i64,
    },
    /// An offer notice is published.
    Offered {
        /// The quantity.
        quantity: Number,
        /// The seller's starting price.
        base_price: Number,
        /// When the offer opens, in local time.
        opens: DateTime,
    },
    /// An offer notice is withdrawn.
    Withdrawn {
        /// Why, in the operator's words.
        reason: String,
    },
    /// A major trade has a new tick.
    Tick {
        /// The step of prices.
        tick: Number,
    },
    /// An offer has sold a quantity, at one price or at that average.
    Sold {
        /// The quantity.
        quantity: Number,
        /// The price.
        price: Number,
    },
    /// Too little would trade for an offer to discover a price.
    NoPrice {
        /// How much would have traded.
        demand: Number,
        /// How much it takes to discover a price.
        needed: Number,
    },
    /// An offer of goods is over.
    OfferEnded {
        /// How much it sold in all.
        sold: Number,
    },
    /// A major trade is complete.
    Final {
        /// The trade.
        trade: TradeId,
    },
    /// A deal is void.
    Void {
        /// The trade.
        trade: TradeId,
        /// Why it is void.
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
