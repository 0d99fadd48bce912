//! What a market's operator can do. The serialised form is stored, so names never change.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rulebook::{Amendment, Number};
use crate::time::{Day, DayHours};
use crate::{OrderId, TradeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Operation {
    /// Refuses new orders and replaces until resumed, across days if need be.
    Halt {
        symbols: Vec<String>,
        reason: String,
    },
    Resume {
        symbols: Vec<String>,
    },
    /// Changes rules from `effective` on, or at once if there is no date.
    Amend {
        symbols: Vec<String>,
        effective: Option<Day>,
        rules: Amendment,
    },
    /// Gives one day its own hours, or closes it. A technical fault waives the notice period.
    SetDay {
        symbols: Vec<String>,
        date: Day,
        #[serde(with = "crate::time::hours_or_closed")]
        hours: Option<DayHours>,
        #[serde(default)]
        technical_fault: bool,
    },
    DeleteOrder {
        order: OrderId,
        reason: Ground,
    },
    BustTrade {
        trade: TradeId,
        reason: Ground,
    },
    Deposit {
        broker: String,
        asset: String,
        amount: Number,
    },
    Withdraw {
        broker: String,
        asset: String,
        amount: Number,
    },
    /// Sets today's total of registered retail sales, which counts when the day ends.
    SetSanaSales {
        broker: String,
        asset: String,
        quantity: Number,
    },
    SetFeeDiscount {
        broker: String,
        percent: Number,
    },
}

/// The grounds on which an order may be deleted or a trade busted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ground {
    BrokerError,
    SystemFault,
    SuspectedManipulation,
}

impl fmt::Display for Ground {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BrokerError => "a broker's verified error",
            Self::SystemFault => "a system fault",
            Self::SuspectedManipulation => "suspected manipulation",
        })
    }
}
