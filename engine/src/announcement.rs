//! What the operator must tell the public.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::rulebook::Amendment;
use crate::time::{Day, DayHours};
use crate::{Ground, TradeId};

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
    Amendment { effective: Day, rules: Box<Amendment> },
    SpecialDay { date: Day, hours: Option<DayHours>, technical_fault: bool },
    Bust { trade: TradeId, reason: Ground },
}

impl fmt::Display for Announcement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbol = &self.symbol;
        match &self.notice {
            Notice::Halt { reason } => write!(f, "{symbol} is halted: {reason}"),
            Notice::Resumption => write!(f, "{symbol} is no longer halted"),
            Notice::Amendment { effective, rules } => write!(f, "{symbol} from {effective}: {rules}"),
            Notice::SpecialDay { date, hours, technical_fault } => {
                match hours {
                    Some(hours) => write!(f, "{symbol} on {date}: {hours}")?,
                    None => write!(f, "{symbol} is closed on {date}")?,
                }
                f.write_str(if *technical_fault { ", after a technical fault" } else { "" })
            }
            Notice::Bust { trade, reason } => write!(f, "{symbol} trade {trade} is void because of {reason}"),
        }
    }
}
