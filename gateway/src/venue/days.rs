//! The end of a day: what is kept of it for its files, and which ClOrdIDs go on to the next.

use std::collections::BTreeMap;

use engine::{DayBook, InstrumentId, Order};

use super::Venue;
use super::requests::{Pages, Requests};

/// A day's business, frozen so that another thread can write it out.
pub struct DayRecord {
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
        let cells = self.served_seats().iter().flat_map(|seat| {
            seat.cells
                .iter()
                .map(|(&instrument, &cells)| ((seat.session.settings.comp_id.clone(), instrument), cells))
        });
        DayRecord { cells: cells.collect(), book: self.exchange.day_book(), requests: self.requests.share() }
    }

    pub(super) fn end_day(&mut self) {
        if self.exchange.was_active_today() || self.served_seats().iter().any(|seat| !seat.cells.is_empty()) {
            let record = self.day_record();
            self.ended_days.push(record);
        }
        self.seats.iter_mut().for_each(|seat| seat.cells.clear());
        self.served_seats().iter_mut().for_each(|seat| seat.cells.clear());

        self.earlier_ids.add(&self.requests, self.seats.len());
        let mut kept = Requests::default();
        self.carry_echoes_of_deals(&mut kept);
        self.exchange.relabel(|order| kept.carry(self.requests.get(order.origin.request), &self.requests));
        self.requests = kept;
    }

    pub fn has_ended_days(&self) -> bool {
        !self.ended_days.is_empty()
    }

    /// The days that have ended since the last call. Replay finds them again.
    pub fn take_ended_days(&mut self) -> Vec<DayRecord> {
        std::mem::take(&mut self.ended_days)
    }
}
