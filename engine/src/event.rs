//! What comes out of the engine.

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::{Announcement, BrokerId, ClosingPrice, Ground, InstrumentId, Order, Phase, Trade};

/// Something that happened at [`Exchange::now`](crate::Exchange::now). Orders are as they stood
/// just after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Accepted(Order),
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
        ground: Ground,
    },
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
    Announced(Announcement),
    /// Midnight in the venue's time zone. Yesterday's orders and trades are forgotten.
    DayStarted(Date),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CancelCause {
    Requested {
        previous_request: u32,
    },
    /// What an IOC or FOK order could not trade at once.
    Unfilled,
    /// The trading session closed.
    Expired,
    /// The band was narrowed past the order's price.
    OutsideBand,
    /// A busted sale left no room for it under the open-position limit.
    OverPositionLimit,
    /// [`Command::CancelChannel`](crate::Command::CancelChannel).
    ChannelClosed,
    /// The operator deleted it.
    Deleted(Ground),
}
