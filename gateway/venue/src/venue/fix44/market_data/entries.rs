//! Snapshots (W) and increments (X). Each is encoded once, whoever gets it.

use engine::{ClosingKind, InstrumentId, Side};
use fix_spec::codes::{delete_reason, open_close_settl_flag, trade_condition};
use fix_spec::{Encoder, Fragment, MsgType, Precision, UtcTimestamp, tag};

use super::publisher::Publisher;
use crate::venue::fix44::codes::Coded;
use crate::venue::market_data::{Action, Address, Entry, EntryType, PublicView};

/// A W or an X, all but its header and MDReqID.
pub struct Encoded {
    msg_type: MsgType,
    body: Fragment,
    instrument: InstrumentId,
    /// Those that are charged for.
    cells: u64,
}

impl Encoded {
    pub fn snapshot(entries: &[Entry], id: InstrumentId, public: &PublicView, precision: Precision) -> Self {
        let body = Fragment::new(|body| {
            body.field(tag::SYMBOL, public.symbol(id)).field(tag::NO_MD_ENTRIES, entries.len());
            for entry in entries {
                write_values(entry, body.field(tag::MD_ENTRY_TYPE, entry.kind.code()), precision);
            }
        });
        Self::new(MsgType::MarketDataSnapshotFullRefresh, body, entries.iter(), id, public)
    }

    pub fn increment(
        updates: &[(Action, Entry)],
        id: InstrumentId,
        public: &PublicView,
        precision: Precision,
    ) -> Self {
        let body = Fragment::new(|body| {
            body.field(tag::NO_MD_ENTRIES, updates.len());
            for (action, entry) in updates {
                let is_trade = entry.kind == EntryType::Trade;
                body.field(tag::MD_UPDATE_ACTION, action.code())
                    .optional(
                        tag::DELETE_REASON,
                        (is_trade && *action == Action::Delete).then_some(delete_reason::CANCELATION),
                    )
                    .field(tag::MD_ENTRY_TYPE, entry.kind.code())
                    .optional(tag::MD_ENTRY_ID, entry.id.map(|id| (if is_trade { "T" } else { "" }, id)))
                    .field(tag::SYMBOL, public.symbol(id));
                write_values(entry, body, precision);
            }
        });
        Self::new(
            MsgType::MarketDataIncrementalRefresh,
            body,
            updates.iter().map(|(_, entry)| entry),
            id,
            public,
        )
    }

    fn new<'a>(
        msg_type: MsgType,
        body: Fragment,
        entries: impl Iterator<Item = &'a Entry>,
        instrument: InstrumentId,
        public: &PublicView,
    ) -> Self {
        let cells = if public.charges_for_data(instrument) { entries.map(Entry::cells).sum() } else { 0 };
        Self { msg_type, body, instrument, cells }
    }

    pub fn send(&self, subscribers: &[&Address], publisher: &mut Publisher) {
        for to in subscribers {
            let was_sent = publisher.send(to, self.msg_type, |body| {
                body.field(tag::MD_REQ_ID, &to.request_id[..]).append(&self.body)
            });
            if was_sent {
                publisher.charge(to.session, self.instrument, self.cells);
            }
        }
    }
}

/// What W and X share, in the dictionary's order.
fn write_values(entry: &Entry, body: &mut Encoder, precision: Precision) {
    let condition = entry.imbalance_side.map(|side| match side {
        Side::Buy => trade_condition::IMBALANCE_MORE_BUYERS,
        Side::Sell => trade_condition::IMBALANCE_MORE_SELLERS,
    });
    let flag = entry.finality.map(|finality| match finality {
        ClosingKind::Final => open_close_settl_flag::DAILY_OPEN,
        ClosingKind::Previous => open_close_settl_flag::ENTRY_FROM_PREVIOUS_BUSINESS_DAY,
        ClosingKind::Interim => open_close_settl_flag::THEORETICAL_PRICE_VALUE,
    });
    let place_in_queue = if entry.kind == EntryType::Trade { None } else { entry.id };
    body.optional(tag::MD_ENTRY_PX, entry.price).optional(tag::MD_ENTRY_SIZE, entry.size);
    if let Some(time) = entry.time.map(|time| UtcTimestamp::new(time, precision)) {
        body.field(tag::MD_ENTRY_DATE, time.date()).field(tag::MD_ENTRY_TIME, time.time());
    }
    body.optional(tag::TRADING_SESSION_SUB_ID, entry.phase)
        .optional(tag::TRADE_CONDITION, condition)
        .optional(tag::OPEN_CLOSE_SETTL_FLAG, flag)
        .optional(tag::QUOTE_ENTRY_ID, place_in_queue)
        .optional(tag::NUMBER_OF_ORDERS, entry.orders)
        .optional(tag::MD_ENTRY_POSITION_NO, entry.position)
        .optional(tag::TEXT, entry.retail_ceiling.map(|ceiling| ("RETAIL_CEILING: ", ceiling)));
}
