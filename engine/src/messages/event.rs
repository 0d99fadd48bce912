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
    /// A new order has passed every check.
    Accepted(Order),
    /// A trade has reached a stop's price.
    Triggered(Order),
    /// An auction has given a market-to-limit order its limit.
    Repriced(Order),
    /// Its mechanism has changed where it stands.
    Restated {
        /// The order.
        order: Order,
        /// What has changed.
        cause: Restatement,
    },
    /// An order has new terms.
    Replaced {
        /// The order.
        order: Order,
        /// The label of the request before this one.
        previous_request: u32,
    },
    /// An order has ended without being filled.
    Cancelled {
        /// The order.
        order: Order,
        /// Why it ended.
        cause: CancelCause,
    },
    /// Two orders have traded.
    Traded {
        /// The trade.
        trade: Trade,
        /// The buy order.
        buy: Order,
        /// The sell order.
        sell: Order,
    },
    /// A trade has been taken back.
    Busted {
        /// The trade.
        trade: Trade,
        /// The buy order.
        buy: Order,
        /// The sell order.
        sell: Order,
        /// None when its deal has been voided.
        ground: Option<Ground>,
    },
    /// A phase has begun, or begun again: the next block auction's call, or another round of yellow.
    PhaseChanged {
        /// The instrument.
        instrument: InstrumentId,
        /// The trading phase.
        phase: Phase,
    },
    /// An instrument has a new closing price, interim or final.
    ClosingPrice {
        /// The instrument.
        instrument: InstrumentId,
        /// The price.
        closing: ClosingPrice,
    },
    /// An instrument's trades have been settled.
    Settled {
        /// The instrument.
        instrument: InstrumentId,
        /// How many trades were settled.
        trades: usize,
    },
    /// A broker carries more of a currency than it bought within the holding period.
    HoldingBreached {
        /// The broker.
        broker: BrokerId,
        /// The instrument.
        instrument: InstrumentId,
        /// How much the broker carries.
        carried: Decimal,
        /// The most that it may carry.
        allowed: Decimal,
    },
    /// A margin call has been made, has changed or is overdue; or, with none, has been met.
    MarginCall {
        /// The client account.
        account: AccountId,
        /// The call as it now stands. None once it is met.
        call: Option<MarginCall>,
    },
    /// A writer's whole position is now what it has been assigned.
    Assigned {
        /// The client account.
        account: AccountId,
        /// The instrument.
        instrument: InstrumentId,
    },
    /// A position has lapsed, awaits its holder's part, or has been delivered or defaulted.
    PositionReviewed {
        /// The client account.
        account: AccountId,
        /// The instrument.
        instrument: InstrumentId,
    },
    /// A major or physical trade has come a step further, or to its end.
    DealChanged(Box<Deal>),
    /// The public has been told something about an instrument.
    Announced(InstrumentId, Announcement),
    /// Midnight in the venue's time zone. Only orders meant for a later day are still live.
    DayEnded(Date),
    /// A new day has begun. Yesterday's trades and ended orders are forgotten.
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

/// Why an order ended without being filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CancelCause {
    /// Its broker cancelled it.
    Requested {
        /// The label of the request before this one.
        previous_request: u32,
    },
    /// Its broker cancelled it together with others.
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
    /// It no longer passes this risk check: on a new day, or after a bust or a change of its limits.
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

/// What a mechanism has changed about an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restatement {
    /// A proposal and its acceptance, with the settlement that was asked for or agreed.
    Matched {
        /// Whose word is needed next.
        awaited: Awaited,
        /// How the trade is to be settled.
        settlement: Settlement,
    },
    /// A proposal is open again, because its acceptance has gone.
    PostedAgain,
    /// A Day bid has become GTC, because its offer goes on.
    Carried,
    /// What is left of an offer now sells at the surplus price.
    SurplusPrice,
}
