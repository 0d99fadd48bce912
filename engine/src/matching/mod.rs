//! Matching: order entry, continuous trading, stops, self-trade prevention, uncrossing and trade reversal.

pub mod auction;
mod auction_price;
mod continuous;
mod orders;
mod over_limit;
mod reversal;
mod self_trade;
mod shedding;
mod stops;
mod surveillance;
mod uncrossing;

use crate::clearing::ClearingHouse;
use crate::instruments::Instruments;
use crate::messages::Event;
use crate::orders::OrderStore;
use crate::rulebook::Policy;
use crate::supervision::Supervision;
use crate::time::Clock;
pub(crate) use auction_price::{auction_price, indicative_price, shown_at};

/// The parts of the exchange that a trade touches, borrowed for one command or one step of time.
pub(crate) struct Matcher<'a> {
    pub clock: &'a mut Clock,
    pub instruments: &'a mut Instruments,
    pub orders: &'a mut OrderStore,
    pub clearing: &'a mut ClearingHouse,
    pub supervision: &'a mut Supervision,
    pub policy: &'a Policy,
    /// Where all that happens is reported, in order.
    pub events: &'a mut Vec<Event>,
}

/// The parts that a [`Matcher`] borrows, for reading only.
#[derive(Clone, Copy)]
pub(crate) struct Market<'a> {
    pub clock: &'a Clock,
    pub instruments: &'a Instruments,
    pub orders: &'a OrderStore,
    pub clearing: &'a ClearingHouse,
}

impl Matcher<'_> {
    #[inline(always)]
    pub fn market(&self) -> Market<'_> {
        Market {
            clock: self.clock,
            instruments: self.instruments,
            orders: self.orders,
            clearing: self.clearing,
        }
    }
}
