//! Every bound of the engine. Together they keep all sums exact in `i128` and `Decimal`.

/// Decimal places of a tick, a lot or an amount.
pub const MAX_DECIMALS: u32 = 8;

/// Decimal places of a future's or an option's prices.
pub const MAX_CONTRACT_DECIMALS: u32 = 2;

/// Decimal places of a fee rate.
pub const MAX_RATE_DECIMALS: u32 = 6;

/// Decimal places of a percentage.
pub const MAX_PERCENT_DECIMALS: u32 = 2;

/// Any price. For a future or an option, the price of a whole contract.
pub const MAX_PRICE: u64 = 10_u64.pow(13);

/// Lots in one order.
pub const MAX_ORDER_LOTS: u64 = 10_u64.pow(11);

/// An order's price times its quantity, each counted in its last decimal place.
pub const MAX_ORDER_VALUE: u64 = 10_u64.pow(18);

/// A quantity in a rulebook, counted in the lot's last decimal place.
pub const MAX_RULE_QUANTITY: u64 = 10_u64.pow(15);

/// One account's contracts in one symbol, working orders included.
pub const MAX_POSITION: i64 = 10_i64.pow(7);

/// Units of the underlying in one contract.
pub const MAX_CONTRACT_SIZE: u32 = 10_u32.pow(9);

/// What all wallets together may hold of one asset.
pub const MAX_SUPPLY: u128 = 10_u128.pow(20);

/// Orders that rest or wait, in all instruments together.
pub const MAX_RESTING_ORDERS: usize = 4_000_000;

/// Orders in one day. Once there are as many trades, no further order is taken either.
pub const MAX_ORDERS_A_DAY: usize = 50_000_000;

/// Icebergs among the resting orders.
pub const MAX_RESTING_ICEBERGS: usize = 50_000;

/// Peaks in one iceberg.
pub const MAX_ICEBERG_PEAKS: u64 = 1_000;

/// Bids in one offer, live and filled.
pub const MAX_BIDS_AN_OFFER: usize = 5_000;

/// Proposals and acceptances in one block symbol in one day.
pub const MAX_PROPOSALS_A_DAY: usize = 2_000;

/// Major and physical trades that are not yet complete. With as many, no further bid is taken.
pub const MAX_OPEN_DEALS: usize = 100_000;

/// Customers that one purchase is allocated to.
pub const MAX_CUSTOMERS_A_DEAL: usize = 1_000;

/// Instalments of one conditional major trade.
pub const MAX_INSTALMENTS: usize = 120;

/// Months from a major trade to its last instalment.
pub const MAX_INSTALMENT_MONTHS: u16 = 360;

/// Breaches recorded on one deal, besides a default.
pub const MAX_BREACHES_A_DEAL: usize = 32;

/// Lines in the table of commodity groups.
pub const MAX_COMMODITY_GROUPS: usize = 10_000;

/// Instruments in one venue.
pub const MAX_INSTRUMENTS: usize = 10_000;

/// Brokers in one venue.
pub const MAX_BROKERS: usize = 10_000;

/// Client accounts in one venue.
pub const MAX_ACCOUNTS: usize = 1_000_000;
/// How far the operator can put a contract's deadline after its last day, or after today.
pub const MAX_EXTENSION_DAYS: i64 = 366;
/// Trades that one request busts.
pub const MAX_BUSTS_AT_ONCE: usize = 1_000;
/// Accounts that name one customer.
pub const MAX_CUSTOMER_ACCOUNTS: usize = 256;

/// Bytes in a symbol, or in the name of a broker, an account or an asset.
pub const MAX_NAME_BYTES: usize = 64;

/// An operator's explanation in an announcement.
pub const MAX_REASON_BYTES: usize = 500;

/// Components of one fee.
pub const MAX_FEES: usize = 8;

/// Lines in a contract's delivery standard.
pub const MAX_STANDARD_LINES: usize = 32;

/// Lines in a tick table.
pub const MAX_TICK_TABLE_ROWS: usize = 32;

/// The length of an auction's call, or of trading at the closing price.
pub const MAX_CALL_MINUTES: u16 = 1_440;

/// Amendments, and special days, waiting for their date on one instrument.
pub const MAX_SCHEDULED_CHANGES: usize = 366;

/// Announcements that are kept. Older ones are forgotten.
pub const ANNOUNCEMENTS_KEPT: usize = 1_000;

/// Open alerts of one kind. One more alert counts the rest.
pub const MAX_OPEN_ALERTS: usize = 500;

/// Closed alerts of one kind that are kept.
pub const CLOSED_ALERTS_KEPT: usize = 100;

/// How early the end of the holiday list can be warned of.
pub const MAX_CALENDAR_WARNING_DAYS: u16 = 366;

/// One broker's submissions that await the supervisor.
pub const MAX_OPEN_SUBMISSIONS: usize = 500;

/// One broker's closed submissions that are kept.
pub const CLOSED_SUBMISSIONS_KEPT: usize = 100;

/// Dates and the market clock stay within these Gregorian years.
pub const YEARS: std::ops::RangeInclusive<i16> = 1990..=2199;
