//! The state of one future or option.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::margins::Margins;
use crate::rulebook::{ContractRules, Right, Strike};
use crate::types::words;

/// The life, prices and margins of a future or an option. The types below are stored by field name.
pub(crate) struct Contract {
    pub stem: String,
    pub strike: Option<Strike>,
    pub life: Life,
    /// No first-day auction has found a price yet.
    pub awaits_price: bool,
    /// Today's found none.
    pub is_stalled: bool,
    pub has_closed_today: bool,
    /// The time of its latest close.
    pub closed_at: Option<Timestamp>,
    /// The day whose close listed it, until it first opens.
    pub listed_at_close_of: Option<Date>,
    pub expiry: ExpiryState,

    pub spot: Option<Decimal>,
    /// The lowest and highest since the session opened.
    pub spot_range: Option<[Decimal; 2]>,
    /// The settlement price, should today have no trade.
    pub fallback_price: Option<Decimal>,
    /// That of the latest close.
    pub settlement_price: Option<Decimal>,

    /// The underlying's price from which the margins in force follow.
    pub margin_price: Option<Mean>,
    /// Those that take its place at the opening of a date.
    pub coming_margin_prices: BTreeMap<Date, Mean>,

    pub margins: Margins,
}

/// A mean that is not rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Mean {
    pub sum: Decimal,
    pub count: u32,
}

impl From<Decimal> for Mean {
    fn from(sum: Decimal) -> Self {
        Self { sum, count: 1 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Life {
    /// Also before its first day.
    Trading,
    /// Its last session is over, and notices are still taken.
    TakingNotices(Deadlines),
    /// Writers of an option may still cover.
    Assigned(Deadlines),
    AwaitingDelivery(Deadlines),
    Over,
}

/// The deadlines between a contract's last close and its delivery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Deadlines {
    /// For requests to exercise, and notices of readiness for delivery.
    #[schemars(with = "String")]
    pub notices: Timestamp,
    /// For an option's writers to hand in their receipts or money.
    #[schemars(with = "Option<String>")]
    pub writers: Option<Timestamp>,
    /// For receipts and payments. Delivery takes place then.
    #[schemars(with = "String")]
    pub delivery: Timestamp,
}

/// What the operator has said of a contract's expiry, and what that is waiting for.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ExpiryState {
    /// The deadlines that the operator has given.
    pub notices: Option<Timestamp>,
    pub writers: Option<Timestamp>,
    pub delivery: Option<Timestamp>,
    pub place: Option<String>,
    /// Why the deadline that is next has not passed at its time.
    pub wait: Option<Wait>,
    /// An option's assignment can be undone until midnight.
    pub is_assigned_today: bool,
}

words! {
    /// What an expired contract is waiting for, past a deadline.
    #[non_exhaustive]
    pub enum Wait {
        Operator = "operator",
        SpotPrice = "spot-price",
    }
}

impl Life {
    pub fn deadlines(self) -> Option<Deadlines> {
        match self {
            Self::TakingNotices(deadlines)
            | Self::Assigned(deadlines)
            | Self::AwaitingDelivery(deadlines) => Some(deadlines),
            Self::Trading | Self::Over => None,
        }
    }

    /// The same stage, with other deadlines.
    pub fn with(self, deadlines: Deadlines) -> Self {
        match self {
            Self::TakingNotices(_) => Self::TakingNotices(deadlines),
            Self::Assigned(_) => Self::Assigned(deadlines),
            Self::AwaitingDelivery(_) => Self::AwaitingDelivery(deadlines),
            Self::Trading | Self::Over => self,
        }
    }

    /// The deadline that is next.
    pub fn next_due(self) -> Option<Timestamp> {
        match self {
            Self::TakingNotices(deadlines) => Some(deadlines.notices),
            Self::Assigned(deadlines) => deadlines.writers,
            Self::AwaitingDelivery(deadlines) => Some(deadlines.delivery),
            Self::Trading | Self::Over => None,
        }
    }
}

impl Contract {
    pub fn new(stem: String, strike: Option<Strike>, awaits_price: bool) -> Self {
        Self {
            stem,
            strike,
            life: Life::Trading,
            awaits_price,
            is_stalled: false,
            has_closed_today: false,
            closed_at: None,
            listed_at_close_of: None,
            expiry: ExpiryState::default(),
            spot: None,
            spot_range: None,
            fallback_price: None,
            settlement_price: None,
            margin_price: None,
            coming_margin_prices: BTreeMap::new(),
            margins: Margins::default(),
        }
    }

    pub fn margins_at(&self, price: Option<Mean>, rules: &ContractRules) -> Margins {
        let price = price.unwrap_or(rules.margin.first_price.into());
        match self.strike {
            Some(strike) => Margins::of_option(rules, strike, price.sum, self.settlement_price),
            None => Margins::of_future(rules, price),
        }
    }

    /// When its expiry next moves on by itself.
    pub fn next_due(&self) -> Option<Timestamp> {
        if self.expiry.wait.is_some() { None } else { self.life.next_due() }
    }

    /// What one contract of a future was worth at its latest close: nothing, if that found no price.
    pub fn marked_value(&self, rules: &ContractRules) -> Option<Decimal> {
        self.strike.is_none().then(|| self.settlement_price.unwrap_or_default() * rules.size)
    }

    /// What is paid for one unit of the underlying at delivery.
    pub fn delivery_price(&self) -> Decimal {
        self.strike.map(|strike| strike.price).or(self.settlement_price).unwrap_or_default()
    }

    /// Whether its goods have changed hands. Its defaults may still be waiting for a spot price.
    pub fn is_delivered(&self) -> bool {
        self.life == Life::Over || self.expiry.wait == Some(Wait::SpotPrice)
    }

    /// Whether a position pays at delivery. The other side hands over the goods.
    pub fn pays(&self, net: i64) -> bool {
        (net > 0) != self.strike.is_some_and(|strike| strike.right == Right::Put)
    }

    pub fn begin_day(&mut self) {
        self.is_stalled = false;
        self.has_closed_today = false;
        self.fallback_price = None;
        self.expiry.is_assigned_today = false;
    }
}
