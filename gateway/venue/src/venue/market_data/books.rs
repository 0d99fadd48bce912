//! Market data subscriptions: who has which, and which instruments have news for them.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::time::Duration;

use engine::view::BookChange;
use engine::{Code, Event, InstrumentId, Rejection, Trade};

use super::channel::{Channel, Happened, View};
use super::public_view::PublicView;
use super::updates::{Address, Sink, Update};
use super::{figures, window};
use crate::limits::MAX_SUBSCRIPTIONS_A_TOPIC;
use crate::venue::sessions::{Interest, duplicate_subscription};
use session::SessionId;

#[derive(Default)]
pub struct Books {
    watched: BTreeMap<InstrumentId, Watched>,
    /// The instruments of each subscription, by session and MDReqID.
    subscriptions: BTreeMap<SessionId, BTreeMap<Vec<u8>, Vec<InstrumentId>>>,
    stale: BTreeSet<InstrumentId>,
    /// Instruments with a snapshot that waits for this uptime.
    put_off: BTreeSet<(Duration, InstrumentId)>,
    lagging: BTreeSet<SessionId>,
    changes: Vec<BookChange>,
}

#[derive(Default)]
struct Watched {
    channels: Vec<Channel>,
    /// New and busted ones, not yet published.
    trades: Vec<Trade>,
}

/// Why a request for books is not served.
pub enum BookError {
    DuplicateId(Rejection),
    TooManySubscriptions(Rejection),
    /// A side by order has more than `MAX_BOOK_ORDERS`.
    TooManyOrders,
}

impl Books {
    pub fn is_empty(&self) -> bool {
        self.watched.is_empty()
    }

    #[inline]
    pub fn due(&self) -> Option<Duration> {
        if self.stale.is_empty() { self.put_off.first().map(|&(due, _)| due) } else { Some(Duration::ZERO) }
    }

    #[inline]
    pub fn note(&mut self, event: &Event) {
        if self.is_empty() {
            return;
        }
        if let Event::DayStarted(_) = event {
            self.stale.extend(self.watched.keys());
        }
        let Some((id, watched)) = event.instrument().and_then(|id| Some((id, self.watched.get_mut(&id)?)))
        else {
            return;
        };
        if let Event::Traded { trade, .. } | Event::Busted { trade, .. } = event {
            watched.trades.push(*trade);
        }
        self.stale.insert(id);
    }

    pub fn set_lagging(&mut self, session: SessionId, lagging: bool) {
        let Some(subscriptions) = self.subscriptions.get(&session) else { return };
        if lagging && self.lagging.insert(session) {
            metrics::counter!("talar_lagging_subscribers_total").increment(1);
        } else if !lagging && self.lagging.remove(&session) {
            self.stale.extend(subscriptions.values().flatten());
        }
    }

    pub fn publish(&mut self, public: &mut PublicView, uptime: Duration, sink: &mut Sink) {
        while let Some(&(_, id)) = self.put_off.first().filter(|(due, _)| *due <= uptime) {
            self.put_off.pop_first();
            self.stale.insert(id);
        }
        for id in mem::take(&mut self.stale) {
            for address in self.publish_one(id, public, uptime, sink) {
                if self.unsubscribe(&address, public) {
                    sink(Update::Overgrown { to: &address }, public);
                }
            }
        }
    }

    /// Returns the subscriptions that have grown too large to go on.
    fn publish_one(
        &mut self,
        id: InstrumentId,
        public: &mut PublicView,
        uptime: Duration,
        sink: &mut Sink,
    ) -> Vec<Address> {
        let Some(Watched { channels, trades }) = self.watched.get_mut(&id) else { return Vec::new() };
        public.take_book_changes(id, &mut self.changes);
        window::coalesce(&mut self.changes);
        let has_figures = channels.iter().any(Channel::has_figures);
        let figures = if has_figures { figures::of(&public.instrument_view(id)) } else { Vec::new() };
        let happened = Happened { changes: &self.changes, trades: &mem::take(trades), figures: &figures };
        let mut overgrown = Vec::new();
        for channel in channels {
            match channel.publish(&happened, &self.lagging, public, uptime, sink) {
                Ok(again) => self.put_off.extend(again.map(|due| (due, id))),
                Err(_) => {
                    overgrown.extend(channel.subscribers.iter().map(|subscriber| subscriber.address.clone()))
                }
            }
        }
        overgrown
    }

    /// A request that fails for one of its symbols is served for none.
    pub fn serve(
        &mut self,
        address: &Address,
        interest: Interest,
        view: View,
        instruments: Vec<InstrumentId>,
        public: &mut PublicView,
        sink: &mut Sink,
    ) -> Result<(), BookError> {
        if interest == Interest::Subscribe {
            self.check_room(address, &instruments, public)?;
        }
        let open = |&id: &InstrumentId| match self.channel(id, &view) {
            Some(_) => Ok(None),
            None => Channel::open(id, view.clone(), public).map(Some).map_err(|_| BookError::TooManyOrders),
        };
        let opened = instruments.iter().map(open).collect::<Result<Vec<Option<Channel>>, _>>()?;

        for (&id, opened) in instruments.iter().zip(opened) {
            let channel = opened.as_ref().or(self.channel(id, &view)).expect("it was found or opened");
            channel.send_snapshot(&[address], public, sink);
            if interest == Interest::Subscribe {
                let watched = self.watched.entry(id).or_insert_with(|| {
                    public.watch_book(id, true);
                    Watched::default()
                });
                watched.channels.extend(opened);
                if let Some(channel) = watched.channels.iter_mut().find(|channel| channel.view == view) {
                    channel.add(address.clone());
                }
            }
        }
        if interest == Interest::Subscribe {
            self.subscriptions
                .entry(address.session)
                .or_default()
                .insert(address.request_id.clone(), instruments);
        }
        Ok(())
    }

    pub fn has(&self, session: SessionId, request_id: &[u8]) -> bool {
        self.subscriptions.get(&session).is_some_and(|own| own.contains_key(request_id))
    }

    fn channel(&self, id: InstrumentId, view: &View) -> Option<&Channel> {
        self.watched.get(&id)?.channels.iter().find(|channel| channel.view == *view)
    }

    fn check_room(
        &self,
        address: &Address,
        instruments: &[InstrumentId],
        public: &PublicView,
    ) -> Result<(), BookError> {
        if self.has(address.session, &address.request_id) {
            return Err(BookError::DuplicateId(duplicate_subscription(&address.request_id)));
        }
        let is_full = |id: &&InstrumentId| {
            let subscribers = self
                .watched
                .get(id)
                .into_iter()
                .flat_map(|watched| &watched.channels)
                .flat_map(|each| &each.subscribers);
            subscribers.filter(|subscriber| subscriber.address.session == address.session).count()
                >= MAX_SUBSCRIPTIONS_A_TOPIC
        };
        let Some(&id) = instruments.iter().find(is_full) else { return Ok(()) };
        let symbol = public.symbol(id);
        let text =
            format_args!("a session has at most {MAX_SUBSCRIPTIONS_A_TOPIC} subscriptions to {symbol}");
        Err(BookError::TooManySubscriptions(Code::Capacity.because(text)))
    }

    /// Returns whether there was such a subscription.
    pub fn unsubscribe(&mut self, address: &Address, public: &mut PublicView) -> bool {
        let instruments =
            self.subscriptions.get_mut(&address.session).and_then(|own| own.remove(&address.request_id));
        let Some(instruments) = instruments else { return false };
        for id in instruments {
            self.drop_subscribers(id, |each| each.is(address), public);
        }
        true
    }

    pub fn forget(&mut self, session: SessionId, public: &mut PublicView) {
        self.lagging.remove(&session);
        for id in self.subscriptions.remove(&session).into_iter().flat_map(BTreeMap::into_values).flatten() {
            self.drop_subscribers(id, |each| each.session == session, public);
        }
    }

    /// An id that is no longer listed may be given to another symbol.
    pub fn forget_unlisted(&mut self, public: &mut PublicView) {
        for id in self.watched.keys().copied().filter(|&id| !public.is_listed(id)).collect::<Vec<_>>() {
            self.drop_subscribers(id, |_| true, public);
        }
        self.subscriptions.values_mut().for_each(|own| {
            own.retain(|_, ids| {
                ids.retain(|&id| public.is_listed(id));
                !ids.is_empty()
            })
        });
    }

    fn drop_subscribers(
        &mut self,
        id: InstrumentId,
        is_gone: impl Fn(&Address) -> bool,
        public: &mut PublicView,
    ) {
        let Some(Watched { channels, .. }) = self.watched.get_mut(&id) else { return };
        channels
            .iter_mut()
            .for_each(|channel| channel.subscribers.retain(|subscriber| !is_gone(&subscriber.address)));
        channels.retain(|channel| !channel.subscribers.is_empty());
        if channels.is_empty() {
            self.watched.remove(&id);
            public.watch_book(id, false);
        }
    }
}
