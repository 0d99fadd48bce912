//! Why a request was turned down.

use std::fmt;

macro_rules! codes {
    ($($variant:ident = $text:literal,)*) => {
        /// The stable part of a rejection. Programs may match on it; the wording after it may change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $(#[doc = concat!("Written `", $text, "`.")] $variant,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The code as it is written in messages, such as `PRICE_BAND`.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    };
}

codes! {
    UnknownSymbol = "UNKNOWN_SYMBOL",
    UnknownOrder = "UNKNOWN_ORDER",
    UnknownTrade = "UNKNOWN_TRADE",
    UnknownBroker = "UNKNOWN_BROKER",
    UnknownAccount = "UNKNOWN_ACCOUNT",
    UnknownSession = "UNKNOWN_SESSION",
    UnknownRequest = "UNKNOWN_REQUEST",
    DuplicateId = "DUPLICATE_ID",
    MissingField = "MISSING_FIELD",
    InvalidValue = "INVALID_VALUE",
    Unsupported = "UNSUPPORTED",
    NotAuthorized = "NOT_AUTHORIZED",
    Throttled = "THROTTLED",
    OrderMismatch = "ORDER_MISMATCH",
    TooEarly = "TOO_EARLY",
    TooLate = "TOO_LATE",
    MarketClosed = "MARKET_CLOSED",
    Halted = "HALTED",
    TimeInForce = "TIME_IN_FORCE",
    PriceRange = "PRICE_RANGE",
    PriceTick = "PRICE_TICK",
    PriceBand = "PRICE_BAND",
    QuantityLot = "QUANTITY_LOT",
    QuantityMin = "QUANTITY_MIN",
    QuantityMax = "QUANTITY_MAX",
    OrderValue = "ORDER_VALUE",
    NoLiquidity = "NO_LIQUIDITY",
    PostOnly = "POST_ONLY",
    BrokerLimit = "BROKER_LIMIT",
    Suspended = "SUSPENDED",
    OpenPosition = "OPEN_POSITION",
    HoldingPeriod = "HOLDING_PERIOD",
    PositionLimit = "POSITION_LIMIT",
    MarginCall = "MARGIN_CALL",
    OutOfTheMoney = "OUT_OF_THE_MONEY",
    BlockSize = "BLOCK_SIZE",
    GroupCode = "GROUP_CODE",
    Settlement = "SETTLEMENT",
    Binding = "BINDING",
    BothSides = "BOTH_SIDES",
    OneBid = "ONE_BID",
    NotSeller = "NOT_SELLER",
    WholeQuantity = "WHOLE_QUANTITY",
    BidPrice = "BID_PRICE",
    Stage = "STAGE",
    MaxPurchase = "MAX_PURCHASE",
    Tolerance = "TOLERANCE",
    InsufficientFunds = "INSUFFICIENT_FUNDS",
    Capacity = "CAPACITY",
    NoticePeriod = "NOTICE_PERIOD",
    InUse = "IN_USE",
    Clock = "CLOCK",
}

impl Code {
    /// A rejection with this code.
    #[cold]
    pub fn because(self, detail: impl fmt::Display) -> Rejection {
        Rejection { code: self, detail: detail.to_string() }
    }
}

/// A request that changed nothing. Displays as `PRICE_BAND: 630010 is above …`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {detail}", code.as_str())]
pub struct Rejection {
    /// The kind of rejection, for programs to match on.
    pub code: Code,
    /// The cause, with the numbers.
    pub detail: String,
}

impl Rejection {
    /// With `name: ` before its detail.
    pub fn about(self, name: impl fmt::Display) -> Self {
        self.code.because(format_args!("{name}: {}", self.detail))
    }
}

/// Returns a [`Rejection`] with the named [`Code`] and a formatted detail.
#[macro_export]
macro_rules! reject {
    ($code:ident, $($detail:tt)+) => {
        return Err($crate::Code::$code.because(format_args!($($detail)+)))
    };
}
