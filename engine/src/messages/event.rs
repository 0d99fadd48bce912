//! What comes out of the engine.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::announcement::Announcement;
use super::deal::Deal;
use super::margin_call::MarginCall;
use super::operation::Ground;
use super::proposal::{Awaited, Settlement};
use crate::types::{AccountId, BrokerId, ClosingPrice, Code, InstrumentId, Order, Phase, Trade};

/// Something that happened at [`Exchange::now`](crate::Exchange::now). Orders are as they stood
/// just after it.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Accepted(Order),
    /// A trade has reached a stop's price.
    Triggered(Order),
    /// An auction has given a market-to-limit order its limit.
    Repriced(Order),
    /// Its mechanism has changed where it stands.
    Restated {
        order: Order,
        cause: Restatement,
    },
    Replaced {
        order: Order,
        previous_request: u32,
    },
    Cancelled {
        order: Order,
        cause: CancelCause,
    },
    Traded {
        trade: Trade,
        buy: Order,
        sell: Order,
    },
    Busted {
        trade: Trade,
        buy: Order,
        sell: Order,
        /// None when its deal has been voided.
        ground: Option<Ground>,
    },
    /// Also when a phase begins again: the next block auction's call, or another round of yellow.
    PhaseChanged {
        instrument: InstrumentId,
        phase: Phase,
    },
    ClosingPrice {
        instrument: InstrumentId,
        closing: ClosingPrice,
    },
    Settled {
        instrument: InstrumentId,
        trades: usize,
    },
    /// A broker carries more of a currency than it bought within the holding period.
    HoldingBreached {
        broker: BrokerId,
        instrument: InstrumentId,
        carried: Decimal,
        allowed: Decimal,
    },
    /// A margin call has been made, has changed or is overdue; or, with none, has been met.
    MarginCall {
        account: AccountId,
        call: Option<MarginCall>,
    },
    /// A writer's whole position is now what it has been assigned.
    Assigned {
        account: AccountId,
        instrument: InstrumentId,
    },
    /// A position has lapsed, awaits its holder's part, or has been delivered or defaulted.
    PositionReviewed {
        account: AccountId,
        instrument: InstrumentId,
    },
    /// A major or physical trade has come a step further, or to its end.
    DealChanged(Box<Deal>),
    Announced(InstrumentId, Announcement),
    /// Midnight in the venue's time zone. Only orders meant for a later day are still live.
    DayEnded(Date),
    /// Yesterday's trades and ended orders are forgotten.
    DayStarted(Date),
}

impl Event {
    pub(crate) fn orders_mut(&mut self) -> impl Iterator<Item = &mut Order> {
        let orders = match self {
            Self::Accepted(order)
            | Self::Triggered(order)
            | Self::Repriced(order)
            | Self::Restated { order, .. }
            | Self::Replaced { order, .. }
            | Self::Cancelled { order, .. } => [Some(order), None],
            Self::Traded { buy, sell, .. } | Self::Busted { buy, sell, .. } => [Some(buy), Some(sell)],
            _ => [None, None],
        };
        orders.into_iter().flatten()
    }

    /// The one instrument that it is about.
    #[inline]
    pub fn instrument(&self) -> Option<InstrumentId> {
        match *self {
            Self::Accepted(ref order)
            | Self::Triggered(ref order)
            | Self::Repriced(ref order)
            | Self::Restated { ref order, .. }
            | Self::Replaced { ref order, .. }
            | Self::Cancelled { ref order, .. } => Some(order.instrument),
            Self::Traded { ref trade, .. } | Self::Busted { ref trade, .. } => Some(trade.instrument),
            Self::PhaseChanged { instrument, .. }
            | Self::ClosingPrice { instrument, .. }
            | Self::Settled { instrument, .. }
            | Self::HoldingBreached { instrument, .. }
            | Self::Assigned { instrument, .. }
            | Self::PositionReviewed { instrument, .. }
            | Self::Announced(instrument, _) => Some(instrument),
            Self::DealChanged(ref deal) => Some(deal.instrument),
            Self::MarginCall { .. } | Self::DayEnded(_) | Self::DayStarted(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CancelCause {
    Requested {
        previous_request: u32,
    },
    MassCancel,
    /// It could not trade at once as it had to, or it is what is left of a market order.
    Unfilled,
    /// Its time in force ran out.
    Expired,
    /// It would have traded with an order of the same account.
    SelfTrade,
    /// The band moved past the order's price.
    OutsideBand,
    /// The tick table gave the day a step that the order's price is not on.
    OffTick,
    /// It failed this risk check at the start of a new day.
    NotCarried(Code),
    /// Its account is being liquidated.
    MarginCall,
    /// The seller would not settle off-clearing, and the acceptance was for that alone.
    Declined,
    /// The supervisor rejected the trade.
    NotConfirmed,
    /// The offer went to other bids.
    Outbid,
    /// Too little would have traded for the exchange to confirm a price.
    NoPriceDiscovered,
    /// The offer or proposal that it belonged to has gone.
    OfferEnded,
    /// The operator suspended its broker.
    Suspended,
    /// The operator emptied the book with a halt.
    Halted,
    /// A busted sale left no room for it under the open-position limit.
    OverPositionLimit,
    /// [`Command::CancelChannel`](crate::Command::CancelChannel).
    ChannelClosed,
    /// The operator deleted it.
    Deleted(Ground),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restatement {
    /// A proposal and its acceptance, with the settlement that was asked for or agreed.
    Matched {
        awaited: Awaited,
        settlement: Settlement,
    },
    PostedAgain,
    /// A Day bid has become GTC, because its offer goes on.
    Carried,
    /// What is left of an offer now sells at the surplus price.
    SurplusPrice,
}
