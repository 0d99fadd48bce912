//! Market data entries, and their bytes. They are encoded once, whoever gets them.

use engine::{Exchange, InstrumentId};
use fix_spec::{Encoder, Fragment, MsgType, Precision, UtcTimestamp, tag};
use jiff::Timestamp;
use rust_decimal::Decimal;

use super::mailer::{Address, Mailer};
use crate::limits::MAX_ENTRIES_AN_INCREMENT;

/// Values of MDEntryType (269).
pub(super) mod kind {
    pub const BID: u8 = b'0';
    pub const OFFER: u8 = b'1';
    pub const TRADE: u8 = b'2';
    pub const OPEN: u8 = b'4';
    pub const CLOSE: u8 = b'5';
    pub const SETTLEMENT: u8 = b'6';
    pub const HIGH: u8 = b'7';
    pub const LOW: u8 = b'8';
    pub const VWAP: u8 = b'9';
    pub const IMBALANCE: u8 = b'A';
    pub const VOLUME: u8 = b'B';
    pub const OPEN_INTEREST: u8 = b'C';
}

/// DeleteReason (285).
const TRADE_BUST: u8 = b'0';

/// MDUpdateAction (279).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    New = 0,
    Change = 1,
    Delete = 2,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Entry {
    pub kind: u8,
    pub price: Option<Decimal>,
    pub size: Option<Decimal>,
    /// The number of a trade, or of an order's place in its queue.
    pub id: Option<u64>,
    pub time: Option<Timestamp>,
    /// The call that an indicative price is for, or the kind of a trade outside continuous trading.
    pub phase: Option<&'static str>,
    /// TradeCondition (277).
    pub condition: Option<u8>,
    /// OpenCloseSettlFlag (286).
    pub flag: Option<u8>,
    pub orders: Option<u32>,
    pub position: Option<usize>,
    pub retail_ceiling: Option<Decimal>,
}

impl Entry {
    fn cells(&self) -> u64 {
        [self.price, self.size, self.retail_ceiling].iter().flatten().count() as u64
    }

    /// What W and X share, in the dictionary's order.
    fn write_values(&self, entry: &mut Encoder, precision: Precision) {
        entry.optional(tag::MD_ENTRY_PX, self.price).optional(tag::MD_ENTRY_SIZE, self.size);
        if let Some(time) = self.time.map(|time| UtcTimestamp::new(time, precision)) {
            entry.field(tag::MD_ENTRY_DATE, time.date()).field(tag::MD_ENTRY_TIME, time.time());
        }
        entry
            .optional(tag::TRADING_SESSION_SUB_ID, self.phase)
            .optional(tag::TRADE_CONDITION, self.condition)
            .optional(tag::OPEN_CLOSE_SETTL_FLAG, self.flag)
            .optional(tag::QUOTE_ENTRY_ID, self.id.filter(|_| self.kind != kind::TRADE))
            .optional(tag::NUMBER_OF_ORDERS, self.orders)
            .optional(tag::MD_ENTRY_POSITION_NO, self.position)
            .optional(tag::TEXT, self.retail_ceiling.map(|ceiling| ("RETAIL_CEILING: ", ceiling)));
    }
}

/// A W or an X, all but its header and MDReqID.
pub(super) struct Encoded {
    msg_type: MsgType,
    body: Fragment,
    instrument: InstrumentId,
    /// Those that are charged for.
    cells: u64,
}

impl Encoded {
    pub fn snapshot(entries: &[Entry], id: InstrumentId, exchange: &Exchange, precision: Precision) -> Self {
        let body = Fragment::new(|body| {
            body.field(tag::SYMBOL, exchange.symbol(id)).field(tag::NO_MD_ENTRIES, entries.len());
            for entry in entries {
                entry.write_values(body.field(tag::MD_ENTRY_TYPE, entry.kind), precision);
            }
        });
        Self::new(MsgType::MarketDataSnapshotFullRefresh, body, entries.iter(), id, exchange)
    }

    pub fn increments(
        updates: &[(Action, Entry)],
        id: InstrumentId,
        exchange: &Exchange,
        precision: Precision,
    ) -> impl Iterator<Item = Self> {
        updates.chunks(MAX_ENTRIES_AN_INCREMENT).map(move |updates| {
            let body = Fragment::new(|body| {
                body.field(tag::NO_MD_ENTRIES, updates.len());
                for (action, entry) in updates {
                    let is_trade = entry.kind == kind::TRADE;
                    body.field(tag::MD_UPDATE_ACTION, *action as u32)
                        .optional(
                            tag::DELETE_REASON,
                            (is_trade && *action == Action::Delete).then_some(TRADE_BUST),
                        )
                        .field(tag::MD_ENTRY_TYPE, entry.kind)
                        .optional(tag::MD_ENTRY_ID, entry.id.map(|id| (if is_trade { "T" } else { "" }, id)))
                        .field(tag::SYMBOL, exchange.symbol(id));
                    entry.write_values(body, precision);
                }
            });
            Self::new(
                MsgType::MarketDataIncrementalRefresh,
                body,
                updates.iter().map(|(_, entry)| entry),
                id,
                exchange,
            )
        })
    }

    fn new<'a>(
        msg_type: MsgType,
        body: Fragment,
        entries: impl Iterator<Item = &'a Entry>,
        instrument: InstrumentId,
        exchange: &Exchange,
    ) -> Self {
        let cells = if exchange.charges_for_data(instrument) { entries.map(Entry::cells).sum() } else { 0 };
        Self { msg_type, body, instrument, cells }
    }

    pub fn send(&self, to: &Address, mailer: &mut Mailer) {
        if mailer
            .send(to, self.msg_type, |body| body.field(tag::MD_REQ_ID, &to.request_id[..]).append(&self.body))
        {
            mailer.charge(to.session, self.instrument, self.cells);
        }
    }
}
