//! What the operator must tell the public.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::rulebook::Amendment;
use crate::time::{Day, DayHours};
use crate::{Ground, Reopening, TradeId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Announcement {
    pub time: Timestamp,
    pub symbol: String,
    pub notice: Notice,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Notice {
    Halt { reason: String },
    Resumption,
    Reopening(Reopening),
    Interruption { minutes: u16 },
    Message { text: String },
    Amendment { effective: Day, rules: Box<Amendment> },
    SpecialDay { date: Day, hours: Option<DayHours>, technical_fault: bool },
    Bust { trade: TradeId, reason: Ground },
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
        }
    }
}
