//! What the rest of the exchange asks of a mechanism.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::deals::Deals;
use super::party::Tally;
use crate::matching::{Market, Matcher};
use crate::messages::{NewOrder, NoticeAmendment, Settlement};
use crate::types::{Code, InstrumentId, Order, OrderId, OrderRow, Phase, Price, Qty, Rejection, Ticket};

/// One way of trading. It is implemented by the state that the mechanism keeps for one instrument.
pub(crate) trait Mechanism {
    /// Takes or rejects a new order.
    fn place(&mut self, matcher: &mut Matcher, deals: &mut Deals, new: &NewOrder) -> Result<(), Rejection>;

    /// Takes or rejects a replace.
    fn replace(&mut self, matcher: &mut Matcher, deals: &Deals, change: &Change) -> Result<(), Rejection>;

    /// Whether its broker may take an order back. The operator always may.
    fn check_cancel(&self, market: Market<'_>, order: &Order) -> Result<(), Rejection>;

    /// Catches up with the clock, its parent, and orders that have gone. Repeating it is harmless.
    fn follow(&mut self, matcher: &mut Matcher, deals: &mut Deals, id: InstrumentId);

    /// Its phase and its timers.
    fn status(&self, market: Market<'_>, id: InstrumentId) -> MechanismStatus;

    /// Adds its own rules to the instrument's reference data.
    fn terms(&self, market: Market<'_>, id: InstrumentId, terms: &mut PublicTerms);

    /// Forgets what is kept for one day only.
    fn begin_day(&mut self) {}

    /// Whether its offer notice has run its course.
    fn is_over(&self) -> bool {
        false
    }

    /// Whether its offer has ever had a bid.
    fn has_had_bids(&self) -> bool {
        false
    }

    /// Gets ready for an amended notice, which `is_moved` if it opens at another time.
    fn amend(
        &mut self,
        _matcher: &mut Matcher,
        _id: InstrumentId,
        _amendment: &NoticeAmendment,
        _is_moved: bool,
    ) {
    }

    /// The live bids that count toward a maximum purchase.
    fn bids_by_party(&self, _market: Market<'_>, _id: InstrumentId) -> Tally {
        Tally::default()
    }

    /// A price that orders may state even if it is off the tick.
    fn binding_price(&self) -> Option<Price> {
        None
    }

    /// Ends its offer, because the operator has withdrawn the notice.
    fn withdraw_offer(&mut self, matcher: &mut Matcher, id: InstrumentId) -> Result<(), Rejection> {
        Err(no_offer_notice(matcher.instruments.symbol(id)))
    }

    /// What awaits the supervisor.
    fn pending(&self, _market: Market<'_>, _id: InstrumentId) -> Vec<PendingDecision> {
        Vec::new()
    }

    /// Carries out the supervisor's decision.
    fn decide(
        &mut self,
        matcher: &mut Matcher,
        _deals: &mut Deals,
        id: InstrumentId,
        _proposal: Option<OrderId>,
        _confirms: bool,
    ) -> Result<(), Rejection> {
        Err(nothing_to_decide(matcher.instruments.symbol(id)))
    }
}

/// Trades that the supervisor is asked to confirm together.
pub(crate) struct PendingDecision {
    /// For a block trade, its proposal and the settlement that was agreed.
    pub proposal: Option<(OrderId, Settlement)>,
    /// The buy, the sell and the quantity of each trade.
    pub fills: Vec<([Order; 2], Qty)>,
}

/// A mechanism's rules and its notice, by name. All of it is public.
#[derive(Default)]
pub(crate) struct PublicTerms(pub BTreeMap<&'static str, String>);

impl PublicTerms {
    pub fn add(&mut self, name: &'static str, value: impl ToString) {
        self.0.insert(name, value.to_string());
    }

    pub fn add_some(&mut self, name: &'static str, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.add(name, value);
        }
    }
}

pub(super) fn no_offer_notice(symbol: &str) -> Rejection {
    Code::Unsupported.because(format_args!("{symbol} has no offer notice"))
}

pub(super) fn nothing_to_decide(symbol: &str) -> Rejection {
    Code::Unsupported.because(format_args!("{symbol} has no such thing for the supervisor"))
}

/// A request to replace a live order.
pub(crate) struct Change<'a> {
    pub row: OrderRow,
    pub request: u32,
    pub ticket: &'a Ticket,
}

#[derive(Clone, Copy)]
pub(super) struct MechanismStatus {
    pub phase: Phase,
    /// When the phase next changes what can be done, if a timer of its own says so.
    pub until: Option<Timestamp>,
    /// When [`Mechanism::follow`] next has work, besides at that time and by the timetable.
    pub wake: Option<Timestamp>,
}

impl MechanismStatus {
    pub fn of(phase: Phase, until: Option<Timestamp>) -> Self {
        Self { phase, until, wake: None }
    }
}
