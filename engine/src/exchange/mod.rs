//! [`Exchange`]: the parts that own all state, and the public methods, which only delegate to them.

mod commands;
mod reference;
mod snapshot;
mod supervision;
mod views;

use jiff::Timestamp;

use crate::clearing::ClearingHouse;
use crate::instruments::Instruments;
use crate::lifecycle::{act, calendar_of, follow_mechanisms, follow_policy, follow_shortfalls, run_next_due};
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::messages::{Action, Command, Event};
use crate::orders::{OrderRegister, OrderStore};
use crate::rulebook::{Policy, Setup};
use crate::supervision::{Advice, Supervision};
use crate::time::{Clock, check_time};
use crate::types::{Code, OrderId, Rejection, Table};
use commands::route;
pub use snapshot::Snapshot;

/// A whole exchange. Commands go in through [`apply`](Self::apply), and time through [`step`](Self::step).
pub struct Exchange {
    clock: Clock,
    instruments: Instruments,
    orders: OrderStore,
    clearing: ClearingHouse,
    mechanisms: Mechanisms,
    supervision: Supervision,
    /// Without its customers, which the clearing house keeps.
    policy: Policy,
}

impl Exchange {
    /// Opens an exchange at `now`, in whatever phases that instant falls.
    pub fn new(setup: &Setup, now: Timestamp) -> Result<Self, Rejection> {
        check_time(now)?;
        let register = OrderRegister::new(Table::default(), Table::default(), OrderId(1));
        let mut exchange = Self {
            clock: Clock::new(calendar_of(setup)?, now),
            instruments: Instruments::default(),
            orders: OrderStore::new(register, 0, &[]),
            clearing: ClearingHouse::default(),
            mechanisms: Mechanisms::default(),
            supervision: Supervision::default(),
            policy: Policy::default(),
        };
        exchange.apply(Command::Configure(setup), &mut Vec::new())?;
        Ok(exchange)
    }

    /// Carries out a command at [`now`](Self::now). A rejected one changes nothing and adds no event.
    pub fn apply(&mut self, command: Command, events: &mut Vec<Event>) -> Result<(), Rejection> {
        let (mut matcher, mechanisms) = self.split(events);
        route(&mut matcher, mechanisms, command)?;
        follow_mechanisms(&mut matcher, mechanisms);
        follow_shortfalls(&mut matcher);
        Ok(())
    }

    /// Carries out an operator's action at [`now`](Self::now), as [`apply`](Self::apply) does a command.
    pub fn act(&mut self, action: &Action, events: &mut Vec<Event>) -> Result<(), Rejection> {
        let (mut matcher, mechanisms) = self.split(events);
        act(&mut matcher, mechanisms, action)?;
        follow_mechanisms(&mut matcher, mechanisms);
        follow_shortfalls(&mut matcher);
        Ok(())
    }

    /// Takes on the venue's own choices, and reviews the alerts under them, as each midnight does.
    /// It fails only if [`Policy::check`] does, and then changes nothing.
    pub fn set_policy(&mut self, policy: &Policy, events: &mut Vec<Event>) -> Result<(), Rejection> {
        policy.check().map_err(|error| Code::InvalidValue.because(error))?;
        self.policy = policy.clone();
        let customers = std::mem::take(&mut self.policy.customers);
        let (mut matcher, _) = self.split(events);
        follow_policy(&mut matcher, customers);
        follow_shortfalls(&mut matcher);
        Ok(())
    }

    /// Says that nobody could reach the venue from [`now`](Self::now) to `until`. Call it just before
    /// stepping there: a deadline of a contract or a deal on the way then waits for the operator.
    pub fn note_outage(&mut self, until: Timestamp) {
        self.clock.note_outage(until);
    }

    /// Whether [`take_advices`](Self::take_advices) has any to give.
    #[inline]
    pub fn has_advices(&self) -> bool {
        self.supervision.has_advices()
    }

    /// Hands over what single brokers are to be told. What is not taken is forgotten at midnight.
    pub fn take_advices(&mut self) -> Vec<Advice> {
        self.supervision.take_advices()
    }

    /// Moves time toward `until`, stopping at the first instant at which something is due.
    ///
    /// Returns whether it stopped there. Call it until it returns false: the events of each call
    /// all happened at [`now`](Self::now). Time never moves back. It stops twice at midnight: with
    /// [`Event::DayEnded`], while that day can still be read, and with [`Event::DayStarted`].
    #[inline]
    pub fn step(&mut self, until: Timestamp, events: &mut Vec<Event>) -> bool {
        if until < self.clock.next_due() {
            self.clock.advance_to(until);
            return false;
        }
        let (mut matcher, mechanisms) = self.split(events);
        run_next_due(&mut matcher, mechanisms);
        follow_shortfalls(&mut matcher);
        true
    }

    /// Rejects an instant at which the market clock cannot stand.
    pub fn check_time(instant: Timestamp) -> Result<(), Rejection> {
        check_time(instant)
    }

    #[inline(always)]
    fn split<'a>(&'a mut self, events: &'a mut Vec<Event>) -> (Matcher<'a>, &'a mut Mechanisms) {
        let Self { clock, instruments, orders, clearing, mechanisms, supervision, policy } = self;
        (Matcher { clock, instruments, orders, clearing, supervision, policy, events }, mechanisms)
    }

    #[inline(always)]
    fn parts(&self) -> Market<'_> {
        Market {
            clock: &self.clock,
            instruments: &self.instruments,
            orders: &self.orders,
            clearing: &self.clearing,
        }
    }
}
