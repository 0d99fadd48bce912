//! The engine's enums as FIX values.

use engine::{Order, OrderStatus, OrderType, Qty, Settlement, Side, TimeInForce};

/// The Symbol (55) of a message that needs one and is about none.
pub const NO_SYMBOL: &[u8] = b"[N/A]";

pub trait Coded: Copy + 'static {
    const ALL: &[Self];

    fn code(self) -> u8;

    fn from_code(value: &[u8]) -> Option<Self> {
        Self::ALL.iter().copied().find(|each| value == [each.code()])
    }
}

macro_rules! coded {
    ($($type:ident { $($variant:ident = $code:literal),* })*) => {$(
        impl Coded for $type {
            const ALL: &[Self] = &[$(Self::$variant),*];

            #[inline]
            fn code(self) -> u8 {
                match self {
                    $(Self::$variant => $code,)*
                }
            }
        }
    )*};
}

coded! {
    Side { Buy = b'1', Sell = b'2' }
    OrderType { Market = b'1', Limit = b'2', Stop = b'3', StopLimit = b'4', MarketToLimit = b'K' }
    Settlement { Cash = b'0', OffClearing = b'6', Either = b'8' }
    TimeInForce { Day = b'0', Gtc = b'1', AtOpen = b'2', Ioc = b'3', Fok = b'4', Gtd = b'6', AtClose = b'7' }
}

/// OrdStatus (39).
pub fn ord_status(order: &Order) -> u8 {
    match order.status {
        OrderStatus::Live if order.filled == Qty::ZERO => b'0',
        OrderStatus::Live => b'1',
        OrderStatus::Filled => b'2',
        OrderStatus::Cancelled => b'4',
        OrderStatus::Expired => b'C',
    }
}

/// A fill's ExecID (17) follows from its trade, so a bust can refer to it with nothing stored.
pub fn fill_id(side: Side, trade: engine::TradeId) -> (u8, u64) {
    (if side == Side::Buy { b'B' } else { b'S' }, trade.0)
}
