//! Finding orders.

use super::OrderStore;
use super::book::Level;
use super::order_book::OrderBook;
use crate::instruments::Instruments;
use crate::messages::Selection;
use crate::reject;
use crate::types::{
    BrokerId, Code, Conditions, InstrumentId, Order, OrderId, OrderRow, OrderStatus, Price, Rejection, Side,
};

impl OrderStore {
    /// An order that is live, or was at some time today.
    #[inline]
    pub fn order(&self, id: OrderId) -> Option<&Order> {
        self.register.row(id).map(|row| &self[row])
    }

    /// An order's present conditions, even if `order` is an older copy from an event.
    #[inline]
    pub fn conditions(&self, order: &Order) -> Conditions {
        self.register.conditions(order)
    }

    #[inline]
    pub fn live_orders(&self) -> impl Iterator<Item = &Order> {
        self.books.iter().flat_map(OrderBook::live_rows).map(|row| &self[row])
    }

    /// The live orders that a selection picks, oldest first. It changes no state, but prunes an index.
    #[inline]
    pub fn selected_orders(&mut self, selection: &Selection) -> Vec<OrderId> {
        self.selected_rows(selection).into_iter().map(|row| self[row].id).collect()
    }

    /// Today's orders with a higher id, in order.
    #[inline]
    pub fn orders_after(&self, id: OrderId) -> impl Iterator<Item = &Order> {
        self.register.rows.iter_from(self.register.rows.partition_point(|order| order.id <= id))
    }

    #[inline]
    pub fn latest_orders(&self) -> impl Iterator<Item = &Order> {
        self.register.rows.last_first()
    }

    /// A channel's live orders, oldest first. It drops ended ones, so no call pays for them twice.
    pub fn rows_of_channel(&mut self, channel: u32) -> Vec<OrderRow> {
        let Some(rows) = self.by_channel.get_mut(channel as usize) else { return Vec::new() };
        rows.retain(|&row| self.register[row].status == OrderStatus::Live);
        // An adopted order may have joined after younger ones.
        rows.sort();
        rows.clone()
    }

    /// The live orders of some instruments that `chosen` picks, oldest first.
    pub fn rows_where(
        &self,
        instruments: impl IntoIterator<Item = InstrumentId>,
        chosen: impl Fn(&Order) -> bool,
    ) -> Vec<OrderRow> {
        let rows = instruments.into_iter().flat_map(|id| self.books[id].live_rows());
        let mut rows: Vec<OrderRow> = rows.filter(|&row| chosen(&self[row])).collect();
        rows.sort_unstable();
        rows
    }

    /// The levels that the public sees on one side, worse than `after` and best first. None while the
    /// book is hidden.
    pub fn visible_levels(
        &self,
        instruments: &Instruments,
        id: InstrumentId,
        side: Side,
        after: Option<Price>,
    ) -> impl Iterator<Item = Level> {
        let is_public = !instruments[id].is_book_hidden();
        self.book(id).priced_levels(side, after).take_while(move |_| is_public)
    }

    pub fn selected_rows(&mut self, selection: &Selection) -> Vec<OrderRow> {
        let mut rows = self.rows_of_channel(selection.channel);
        rows.retain(|&row| selection.includes(&self[row]));
        rows
    }

    /// Finds a broker's live order. Another broker's is as unknown as one that does not exist.
    #[inline]
    pub fn live_order_of(&self, broker: BrokerId, id: OrderId) -> Result<OrderRow, Rejection> {
        self.live_order(id, |order| order.broker == broker)
    }

    #[inline]
    pub fn live_order(&self, id: OrderId, is_known: impl Fn(&Order) -> bool) -> Result<OrderRow, Rejection> {
        let row = self.register.row(id).filter(|&row| is_known(&self[row]));
        let row =
            row.ok_or_else(|| Code::UnknownOrder.because(format_args!("there is no order {id} today")))?;
        match self[row].status {
            OrderStatus::Live => Ok(row),
            status => reject!(TooLate, "order {id} is already {status}"),
        }
    }

    /// An instrument's resting buy orders, in price-time order.
    pub fn bids(&self, id: InstrumentId) -> impl Iterator<Item = (OrderRow, &Order)> {
        self.book(id).orders(Side::Buy).map(|resting| (resting.order, &self[resting.order]))
    }
}
