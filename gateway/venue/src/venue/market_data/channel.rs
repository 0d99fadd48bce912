//! One view of one instrument, and all who subscribe to it.

use std::collections::BTreeSet;
use std::time::Duration;

use engine::view::BookChange;
use engine::{InstrumentId, Trade};
use rust_decimal::Decimal;

use super::entries::{Action, Entry, EntryType};
use super::figures;
use super::public_view::PublicView;
use super::updates::{Address, Sink, Update};
use super::window::{TooManyOrders, Window};
use crate::limits::{FULL_REFRESH_FREE_ENTRIES, FULL_REFRESH_PAUSE_AN_ENTRY, MAX_ENTRIES_AN_INCREMENT};
use session::SessionId;

/// What a subscriber wants to see of an instrument. Those who want the same share one channel.
#[derive(Clone, PartialEq)]
pub struct View {
    /// In the order asked for.
    pub entry_types: Vec<EntryType>,
    /// In price levels, also by order.
    pub depth: usize,
    pub by_order: bool,
    pub incremental: bool,
}

/// What has happened to an instrument since its channels last looked.
pub struct Happened<'a> {
    pub changes: &'a [BookChange],
    pub trades: &'a [Trade],
    /// All of them, as they stand now.
    pub figures: &'a [Entry],
}

pub struct Channel {
    pub view: View,
    pub subscribers: Vec<Subscriber>,
    instrument: InstrumentId,
    windows: Vec<Window>,
    figures: Vec<Entry>,
    /// A large snapshot is costly, so the next waits until this uptime.
    rests_until: Duration,
}

pub struct Subscriber {
    pub address: Address,
    /// What it has is out of date, and no increment could mend that.
    needs_snapshot: bool,
}

impl Channel {
    pub fn open(instrument: InstrumentId, view: View, public: &PublicView) -> Result<Self, TooManyOrders> {
        let windows = view.entry_types.iter().filter_map(|&each| Window::new(each, &view)).collect();
        let mut channel = Self {
            view,
            subscribers: Vec::new(),
            instrument,
            windows,
            figures: Vec::new(),
            rests_until: Duration::ZERO,
        };
        let figures =
            if channel.has_figures() { figures::of(&public.instrument_view(instrument)) } else { Vec::new() };
        channel.catch_up(&Happened { changes: &[], trades: &[], figures: &figures }, public)?;
        Ok(channel)
    }

    pub fn has_figures(&self) -> bool {
        self.view.entry_types.len() > self.windows.len()
    }

    /// It must have been sent the channel's snapshot.
    pub fn add(&mut self, address: Address) {
        self.subscribers.push(Subscriber { address, needs_snapshot: false });
    }

    /// Returns when to call again, if a snapshot has to wait.
    pub fn publish(
        &mut self,
        happened: &Happened,
        lagging: &BTreeSet<SessionId>,
        public: &PublicView,
        uptime: Duration,
        sink: &mut Sink,
    ) -> Result<Option<Duration>, TooManyOrders> {
        let last_trade = self.last_trade();
        let updates = self.catch_up(happened, public)?;
        let lags = |subscriber: &Subscriber| lagging.contains(&subscriber.address.session);
        if !updates.is_empty() {
            for subscriber in &mut self.subscribers {
                subscriber.needs_snapshot |= !self.view.incremental || lags(subscriber);
            }
            let in_step = self.addresses(|subscriber| !subscriber.needs_snapshot);
            if !in_step.is_empty() {
                for changes in updates.chunks(MAX_ENTRIES_AN_INCREMENT) {
                    sink(Update::Increment { to: &in_step, instrument: self.instrument, changes }, public);
                }
            }
        }

        // A bust and midnight change the last trade, and no increment says to what.
        let printed =
            updates.iter().rfind(|(action, entry)| (*action, entry.kind) == (Action::New, EntryType::Trade));
        if printed.map(|(_, entry)| (entry.price, entry.size)).or(last_trade) != self.last_trade() {
            self.subscribers.iter_mut().for_each(|subscriber| subscriber.needs_snapshot = true);
        }

        let is_waiting = |subscriber: &Subscriber| subscriber.needs_snapshot && !lags(subscriber);
        if !self.subscribers.iter().any(is_waiting) {
            return Ok(None);
        }
        if uptime < self.rests_until {
            return Ok(Some(self.rests_until));
        }
        let entries = self.send_snapshot(&self.addresses(is_waiting), public, sink);
        for subscriber in self.subscribers.iter_mut().filter(|subscriber| is_waiting(subscriber)) {
            subscriber.needs_snapshot = false;
        }
        let beyond_free = entries.saturating_sub(FULL_REFRESH_FREE_ENTRIES) as u32;
        self.rests_until = uptime + FULL_REFRESH_PAUSE_AN_ENTRY * beyond_free;
        Ok(None)
    }

    /// Sends the view as it was last published, and returns its number of entries.
    pub fn send_snapshot(&self, to: &[&Address], public: &PublicView, sink: &mut Sink) -> usize {
        let mut entries = Vec::new();
        for &wanted in &self.view.entry_types {
            match self.windows.iter().find(|window| window.kind() == wanted) {
                Some(window) => window.list(public.grid(self.instrument), &mut entries),
                None => entries.extend(self.figures.iter().filter(|figure| figure.kind == wanted)),
            }
        }
        sink(Update::Snapshot { to, instrument: self.instrument, entries: &entries }, public);
        entries.len()
    }

    fn addresses(&self, is_wanted: impl Fn(&Subscriber) -> bool) -> Vec<&Address> {
        self.subscribers
            .iter()
            .filter(|subscriber| is_wanted(subscriber))
            .map(|subscriber| &subscriber.address)
            .collect()
    }

    fn last_trade(&self) -> Option<(Option<Decimal>, Option<Decimal>)> {
        self.figures.iter().find(|figure| figure.kind == EntryType::Trade).map(|last| (last.price, last.size))
    }

    fn catch_up(
        &mut self,
        happened: &Happened,
        public: &PublicView,
    ) -> Result<Vec<(Action, Entry)>, TooManyOrders> {
        let (mut updates, wants) = (Vec::new(), |kind| self.view.entry_types.contains(&kind));
        let figures: Vec<Entry> =
            happened.figures.iter().copied().filter(|figure| wants(figure.kind)).collect();
        if wants(EntryType::Trade) {
            updates.extend(
                happened.trades.iter().map(|trade| figures::print(trade, public.grid(self.instrument))),
            );
        }
        for window in &mut self.windows {
            window.update(self.instrument, public, happened.changes, &mut updates)?;
        }
        figures::changes(&self.figures, &figures, &mut updates);
        self.figures = figures;
        Ok(updates)
    }
}
