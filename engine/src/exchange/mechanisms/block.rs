//! The block market: large orders, a call auction every few minutes, and [proposals](super::proposals).

use jiff::{SignedDuration, Timestamp};

use super::{Change, Mechanism, Status};
use crate::exchange::Exchange;
use crate::time::TimeOfDay;
use crate::{CancelCause, Event, InstrumentId, NewOrder, Order, Phase, Refusal, TradeKind, refuse};

pub(super) struct BlockMarket;

impl Mechanism for BlockMarket {
    fn place(&self, exchange: &mut Exchange, new: &NewOrder, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let order = exchange.admit_block(new)?;
        exchange.queue_order(order, events).map(drop)
    }

    fn replace(
        &self,
        exchange: &mut Exchange,
        change: &Change,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let [old, new] = exchange.admit_new_terms(change)?;
        exchange.check_unmatched(&old)?;
        // What an auction has left of an order may be below a block.
        if new.quantity > new.filled {
            exchange.check_block_size(&new)?;
        }
        if new.quantity > old.quantity {
            exchange.check_block_size(&Order { quantity: new.leaves(), ..new })?;
        }
        exchange.change_order(change.row, new, events)
    }

    fn check_cancel(&self, exchange: &Exchange, order: &Order) -> Result<(), Refusal> {
        if exchange.is_unanswered_acceptance(order) { Ok(()) } else { exchange.check_unmatched(order) }
    }

    fn follow(&self, exchange: &mut Exchange, id: InstrumentId, events: &mut Vec<Event>) {
        for row in exchange.rows_where([id], |_| true) {
            if let Some(cause) = exchange.instruments[id.index()].misfit(&exchange.orders[row]) {
                exchange.withdraw(row, cause, events);
            }
        }
        let (now, next) = (exchange.now, exchange.next_block_auction(id));
        let Some(block) = exchange.instruments[id.index()].block_mut() else { return };
        let is_due = std::mem::replace(&mut block.next_auction, next) == Some(now);
        if is_due
            && !exchange.is_block_halted(id)
            && let Some(price) = exchange.instruments[id.index()].clearing_price()
        {
            exchange.cross(id, price, TradeKind::Block, events);
        }
        let phase = exchange.phase(id);
        events.extend(
            (is_due && next.is_some() && phase == Phase::PeriodicAuction)
                .then_some(Event::PhaseChanged { instrument: id, phase }),
        );
        if next.is_none() {
            exchange.withdraw_all([id], CancelCause::Expired, events, |_| true);
        }
        exchange.undo_broken_matches(id, events);
    }

    fn status(&self, exchange: &Exchange, id: InstrumentId) -> Status {
        let (next, timetable) =
            (exchange.next_block_auction(id), &exchange.instruments[id.index()].timetable);
        match next {
            Some(_) if timetable.starts_after(exchange.now) => Status::of(Phase::Closed, None),
            Some(_) if exchange.is_block_halted(id) => {
                Status { wake: next, ..Status::of(Phase::Halted, None) }
            }
            Some(_) => Status::of(Phase::PeriodicAuction, next),
            None => Status::of(Phase::Closed, None),
        }
    }
}

impl Exchange {
    pub(super) fn admit_block(&self, new: &NewOrder) -> Result<Order, Refusal> {
        let order = self.admit_order(new)?;
        let account = self.account_of(new.broker, new.account).ok();
        if let Some(group) = account.filter(|&account| self.members.accounts[account].is_group_code) {
            refuse!(
                GroupCode,
                "{} is a group trading code, and the block market takes none",
                self.account_name(group)
            );
        }
        self.check_block_size(&order).map(|()| order)
    }

    fn check_block_size(&self, order: &Order) -> Result<(), Refusal> {
        let (id, grid) = (order.instrument, self.grid(order.instrument));
        let (quantity, value) = (grid.quantity(order.quantity), grid.value(order.price, order.quantity));
        let max_order = self.lead(id).rules().max_order_qty;
        self.instruments[id.index()]
            .block()
            .map_or(Ok(()), |(_, rules)| rules.sizes.check_block(quantity, value, max_order))
    }

    fn is_block_halted(&self, id: InstrumentId) -> bool {
        let parent = self.lead(id);
        self.instruments[id.index()].halted
            || parent.halted
            || parent.reopening.is_some_and(|reopening| reopening.band.is_some())
    }

    /// The next of the clock's marks from the open on, or the close if that comes first.
    fn next_block_auction(&self, id: InstrumentId) -> Option<Timestamp> {
        let instrument = &self.instruments[id.index()];
        let session = instrument.timetable.session().filter(|session| self.now < session.close)?;
        let (every, start) = (
            60 * i64::from(instrument.block()?.1.auction_minutes),
            self.calendar.instant(self.today, TimeOfDay::START),
        );
        let after = self.now.max(session.open - SignedDuration::from_nanos(1));
        let marks = if after < start { 0 } else { after.duration_since(start).as_secs() / every + 1 };
        Some(session.close.min(start + SignedDuration::from_secs(marks * every)))
    }
}
