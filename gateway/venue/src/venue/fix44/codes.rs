//! The venue's enums as FIX values.

use engine::{Order, OrderStatus, OrderType, Qty, Settlement, Side, TimeInForce};
use fix_spec::codes::{
    md_entry_type, md_update_action, ord_status, ord_type, settl_type, side, time_in_force,
};

use crate::venue::market_data::{Action, EntryType};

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
    ($($type:ident { $($variant:ident = $code:path),* })*) => {$(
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
    Side {
        Buy = side::BUY,
        Sell = side::SELL
    }
    OrderType {
        Market = ord_type::MARKET,
        Limit = ord_type::LIMIT,
        Stop = ord_type::STOP,
        StopLimit = ord_type::STOP_LIMIT,
        MarketToLimit = ord_type::MARKET_WITH_LEFTOVER_AS_LIMIT
    }
    Settlement {
        Cash = settl_type::REGULAR,
        OffClearing = settl_type::FUTURE,
        Either = settl_type::SELLERS_OPTION
    }
    TimeInForce {
        Day = time_in_force::DAY,
        Gtc = time_in_force::GOOD_TILL_CANCEL,
        AtOpen = time_in_force::AT_THE_OPENING,
        Ioc = time_in_force::IMMEDIATE_OR_CANCEL,
        Fok = time_in_force::FILL_OR_KILL,
        Gtd = time_in_force::GOOD_TILL_DATE,
        AtClose = time_in_force::AT_THE_CLOSE
    }
    EntryType {
        Bid = md_entry_type::BID,
        Offer = md_entry_type::OFFER,
        Trade = md_entry_type::TRADE,
        IndexValue = md_entry_type::INDEX_VALUE,
        Open = md_entry_type::OPENING_PRICE,
        Close = md_entry_type::CLOSING_PRICE,
        Settlement = md_entry_type::SETTLEMENT_PRICE,
        High = md_entry_type::TRADING_SESSION_HIGH_PRICE,
        Low = md_entry_type::TRADING_SESSION_LOW_PRICE,
        Vwap = md_entry_type::TRADING_SESSION_VWAP_PRICE,
        Imbalance = md_entry_type::IMBALANCE,
        Volume = md_entry_type::TRADE_VOLUME,
        OpenInterest = md_entry_type::OPEN_INTEREST
    }
    Action {
        New = md_update_action::NEW,
        Change = md_update_action::CHANGE,
        Delete = md_update_action::DELETE
    }
}

/// OrdStatus (39).
pub fn ord_status(order: &Order) -> u8 {
    match order.status {
        OrderStatus::Live if order.filled == Qty::ZERO => ord_status::NEW,
        OrderStatus::Live => ord_status::PARTIALLY_FILLED,
        OrderStatus::Filled => ord_status::FILLED,
        OrderStatus::Cancelled => ord_status::CANCELED,
        OrderStatus::Expired => ord_status::EXPIRED,
    }
}

/// The character of an integer value below ten.
pub const fn digit(value: u64) -> u8 {
    assert!(value < 10);
    b'0' + value as u8
}

/// Values of TradeReportTransType (487), which the dictionary does not list.
pub mod trade_report_trans_type {
    pub const NEW: u8 = b'0';
    pub const CANCEL: u8 = b'1';
    pub const REPLACE: u8 = b'2';
}
