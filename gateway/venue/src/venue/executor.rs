//! The one way from the venue into the exchange.

use std::mem;
use std::ops::Deref;

use engine::rulebook::Policy;
use engine::{Action, Command, Event, Exchange, Rejection};
use jiff::Timestamp;

/// A mass expiry is no reason to hold on to a buffer of that size.
const EVENTS_KEPT: usize = 4096;

/// The exchange, and those of its events that are yet to be reported. It reads as an [`Exchange`].
pub struct Executor {
    exchange: Exchange,
    events: Vec<Event>,
}

impl Executor {
    pub fn new(exchange: Exchange) -> Self {
        Self { exchange, events: Vec::new() }
    }

    /// Carries out a command. Every command of the venue passes here.
    #[inline]
    pub fn execute(&mut self, command: Command) -> Result<(), Rejection> {
        self.exchange.apply(command, &mut self.events)
    }

    pub fn act(&mut self, action: &Action) -> Result<(), Rejection> {
        self.exchange.act(action, &mut self.events)
    }

    pub fn set_policy(&mut self, policy: &Policy) -> Result<(), Rejection> {
        self.exchange.set_policy(policy, &mut self.events)
    }

    /// Moves the market clock towards `time`. Returns whether it stopped early, at something that was due.
    #[inline]
    pub fn step(&mut self, time: Timestamp) -> bool {
        self.exchange.step(time, &mut self.events)
    }

    /// The events that are yet to be reported.
    #[inline]
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Hands over the events to report. [`recycle`](Self::recycle) takes the buffer back.
    #[inline]
    pub fn take_events(&mut self) -> Vec<Event> {
        mem::take(&mut self.events)
    }

    #[inline]
    pub fn recycle(&mut self, mut events: Vec<Event>) {
        events.clear();
        events.shrink_to(EVENTS_KEPT);
        self.events = events;
    }

    /// For what is no command: labelling orders, watching books and taking snapshots.
    #[inline]
    pub fn exchange_mut(&mut self) -> &mut Exchange {
        &mut self.exchange
    }
}

impl Deref for Executor {
    type Target = Exchange;

    #[inline]
    fn deref(&self) -> &Exchange {
        &self.exchange
    }
}
