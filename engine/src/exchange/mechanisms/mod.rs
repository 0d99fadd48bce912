//! The mechanisms that take the place of the continuous order book.
//!
//! They share the rooms of admission, risk and clearing with it, and use a book only as a queue that
//! the feed can show. Each decides for itself who may do what when, and who trades with whom.

mod block;
mod competition;
mod deadlines;
mod deals;
mod goods;
mod notices;
mod orders;
mod proposals;
mod setups;
mod staged_bids;
mod staged_offer;
mod views;

use jiff::Timestamp;

use super::Exchange;
use crate::ids::OrderRow;
use crate::instrument::Instrument;
use crate::negotiated::Negotiation;
use crate::{Event, InstrumentId, NewOrder, Order, Phase, Refusal, Ticket};

/// All that the rest of the exchange asks of a mechanism.
pub(super) trait Mechanism {
    fn place(&self, exchange: &mut Exchange, new: &NewOrder, events: &mut Vec<Event>) -> Result<(), Refusal>;

    fn replace(
        &self,
        exchange: &mut Exchange,
        change: &Change,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal>;

    /// Whether its broker may take an order back. The operator always may.
    fn check_cancel(&self, exchange: &Exchange, order: &Order) -> Result<(), Refusal>;

    /// Catches up with the clock, its parent, and orders that have gone. Repeating it is harmless.
    fn follow(&self, exchange: &mut Exchange, id: InstrumentId, events: &mut Vec<Event>);

    fn status(&self, exchange: &Exchange, id: InstrumentId) -> Status;
}

/// A request to replace a live order.
pub(super) struct Change<'a> {
    pub row: OrderRow,
    pub request: u32,
    pub ticket: &'a Ticket,
}

#[derive(Clone, Copy)]
pub(super) struct Status {
    pub phase: Phase,
    /// When the phase next changes what can be done, if a timer of its own says so.
    pub until: Option<Timestamp>,
    /// When [`Mechanism::follow`] next has work, besides at that time and by the timetable.
    pub wake: Option<Timestamp>,
}

impl Status {
    fn of(phase: Phase, until: Option<Timestamp>) -> Self {
        Self { phase, until, wake: None }
    }
}

impl Exchange {
    #[inline]
    pub(super) fn mechanism(&self, id: InstrumentId) -> Option<&'static dyn Mechanism> {
        Some(match self.instruments[id.index()].negotiation.as_deref()? {
            Negotiation::Block(_) => &block::BlockMarket,
            Negotiation::Competition(_) => &competition::BidCompetition,
            Negotiation::StagedOffer(_) => &staged_offer::Stages,
        })
    }

    /// The share that it follows, or else itself.
    pub(super) fn lead(&self, id: InstrumentId) -> &Instrument {
        let own = &self.instruments[id.index()];
        own.parent.map_or(own, |parent| &self.instruments[parent.index()])
    }

    /// Notes that an instrument has changed, for its own mechanism or for those that follow it.
    /// Returns whether it has one of its own.
    #[inline]
    pub(super) fn disturb(&mut self, id: InstrumentId) -> bool {
        let instrument = &self.instruments[id.index()];
        let has_mechanism = instrument.negotiation.is_some();
        self.disturbed.extend(has_mechanism.then_some(id).iter().chain(&instrument.followers));
        has_mechanism
    }

    /// Runs once all else is done, so that a mechanism finds its parent at rest.
    #[inline]
    pub(super) fn follow_disturbed(&mut self, events: &mut Vec<Event>) {
        if self.disturbed.is_empty() {
            return;
        }
        while let Some(id) = self.disturbed.pop_first() {
            let Some(mechanism) = self.mechanism(id) else { continue };
            self.plan_negotiated_day(id);
            mechanism.follow(self, id, events);
            self.report_status(id, events);
            if self.instruments[id.index()].timetable.is_settlement_due(self.now) {
                self.settle(id, events);
            }
        }
        self.find_next_due();
    }

    fn report_status(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let Some(Status { phase, until, wake }) = self.mechanism(id).map(|each| each.status(self, id)) else {
            return;
        };
        let (now, instrument) = (self.now, &mut self.instruments[id.index()]);
        instrument.next_due = [until, wake, instrument.timetable.next_after(now)]
            .into_iter()
            .flatten()
            .filter(|&due| due > now)
            .min();
        if std::mem::replace(&mut instrument.phase, phase) != phase {
            events.push(Event::PhaseChanged { instrument: id, phase });
        }
    }

    /// Takes the day's hours, and a block's prices too, from the parent.
    fn plan_negotiated_day(&mut self, id: InstrumentId) {
        let (own, lead) = (&self.instruments[id.index()], self.lead(id));
        let hours = lead.hours_today(self.today, &self.calendar).filter(|_| own.listed);
        let reference = own.parent.and_then(|_| lead.reference());
        let band = lead.band.filter(|_| own.block().is_some_and(|(_, rules)| rules.has_band));
        let instrument = &mut self.instruments[id.index()];
        instrument.own_reference = reference;
        instrument.plan_hours(self.today, hours, &self.calendar);
        instrument.band = band;
    }

    /// Finds each instrument's parent, after the list of instruments has changed.
    pub(super) fn link_parents(&mut self) {
        self.instruments.iter_mut().for_each(|instrument| instrument.followers.clear());
        for id in self.instrument_ids() {
            let name =
                self.instruments[id.index()].rules().mechanism.as_ref().and_then(|rules| rules.parent());
            let parent = name.and_then(|name| self.symbols.find(name));
            self.instruments[id.index()].parent = parent.map(InstrumentId::at);
            parent.into_iter().for_each(|parent| self.instruments[parent].followers.push(id));
        }
    }

    /// Derives what an image leaves out.
    pub(super) fn restore_mechanisms(&mut self) {
        self.link_parents();
        for id in self.instrument_ids() {
            if self.mechanism(id).is_some() {
                self.plan_negotiated_day(id);
                self.report_status(id, &mut Vec::new());
            }
        }
    }
}
