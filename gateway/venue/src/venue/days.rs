//! The turn of a day, and what is kept of the old one for its files.

use std::collections::BTreeMap;

use engine::{DayBook, InstrumentId, Order};

use super::Venue;
use super::market_data::PublicView;
use super::order_entry::Pages;
use super::read_replica::SessionSet;
use crate::settings::Session;
use session::Output;

/// A day's business, frozen so that another thread can write it out.
pub struct DayRecord {
    /// Its orders, trades and balances.
    pub book: DayBook,
    /// The price and size values sent, by subscriber and instrument.
    pub cells: BTreeMap<(String, InstrumentId), u64>,
    requests: Pages,
}

impl DayRecord {
    /// An order's latest ClOrdID, and its Account.
    pub fn labels(&self, order: &Order) -> [&[u8]; 2] {
        let (request, _) = self.requests.read(order.origin.request);
        [request.cl_ord_id, request.account]
    }
}

impl Venue {
    /// Today so far.
    pub fn day_record(&mut self) -> DayRecord {
        let cells = self.served().all().iter().flat_map(|state| {
            state
                .cells
                .iter()
                .map(|(&instrument, &cells)| ((state.session.settings.comp_id.clone(), instrument), cells))
        });
        DayRecord {
            cells: cells.collect(),
            book: self.exchange.exchange_mut().day_book(),
            requests: self.order_entry.share_requests(),
        }
    }

    pub(super) fn end_day(&mut self) {
        if self.exchange.was_active_today() || self.served().all().iter().any(|state| !state.cells.is_empty())
        {
            let record = self.day_record();
            self.ended_days.push(record);
        }
        self.sessions.clear_cells();
        self.sessions_mut(self.served_set()).clear_cells();
        self.order_entry.end_day(self.sessions.all().len(), self.exchange.exchange_mut());
    }

    pub(super) fn begin_day(&mut self, out: &mut dyn Output) {
        self.market_data.forget_unlisted(&mut PublicView::of(self.exchange.exchange_mut()));
        // The venue's own Logout cancels nothing, or no order could outlast the day.
        for id in self.sessions.ids() {
            self.sessions.drive(id, out, Session::begin_day);
            if !self.sessions[id].session.is_connected() {
                self.end_subscriptions(SessionSet::Journal, id);
            }
        }
    }

    /// Whether [`take_ended_days`](Self::take_ended_days) has any to give.
    pub fn has_ended_days(&self) -> bool {
        !self.ended_days.is_empty()
    }

    /// The days that have ended since the last call. Replay finds them again.
    pub fn take_ended_days(&mut self) -> Vec<DayRecord> {
        std::mem::take(&mut self.ended_days)
    }
}
