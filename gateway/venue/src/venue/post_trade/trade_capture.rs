//! A broker's own side of today's trades, on request or as they happen.

use std::collections::BTreeMap;

use engine::{BrokerId, Exchange, Order, Rejection, Side, Trade, reject};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::filter::TradeFilter;
use crate::limits::{MAX_REPORTS_A_REQUEST, MAX_SUBSCRIPTIONS_A_TOPIC};
use crate::venue::sessions::{QueryThrottle, Sessions, duplicate_subscription, no_subscription};
use session::SessionId;

/// It lasts as long as the connection. Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub struct TradeSubscription {
    pub request_id: ByteBuf,
    pub route: ByteBuf,
    pub filter: TradeFilter,
}

/// The subscriptions to trades. All else that post-trade reports is read from the exchange.
#[derive(Default)]
pub struct PostTrade {
    subscriptions: BTreeMap<SessionId, Vec<TradeSubscription>>,
    /// The sessions that subscribe to each broker's trades.
    capture_subscribers: BTreeMap<BrokerId, Vec<SessionId>>,
}

impl PostTrade {
    pub fn restore(
        mut subscriptions: BTreeMap<SessionId, Vec<TradeSubscription>>,
        sessions: &Sessions,
    ) -> Self {
        subscriptions.retain(|_, own| !own.is_empty());
        let mut post_trade = Self { subscriptions, capture_subscribers: BTreeMap::new() };
        post_trade.index_subscribers(sessions);
        post_trade
    }

    pub fn subscriptions_of(&self, session: SessionId) -> &[TradeSubscription] {
        self.subscriptions.get(&session).map_or(&[], Vec::as_slice)
    }

    /// The sessions that subscribe to a broker's trades.
    #[inline]
    pub fn subscribers(&self, broker: BrokerId) -> &[SessionId] {
        self.capture_subscribers.get(&broker).map_or(&[], Vec::as_slice)
    }

    /// Fails if the session may not start a subscription with this id.
    pub fn check_can_subscribe(&self, session: SessionId, request_id: &[u8]) -> Result<(), Rejection> {
        let own = self.subscriptions_of(session);
        if own.iter().any(|each| each.request_id == request_id) {
            return Err(duplicate_subscription(request_id));
        }
        if own.len() == MAX_SUBSCRIPTIONS_A_TOPIC {
            reject!(Capacity, "a session has at most {MAX_SUBSCRIPTIONS_A_TOPIC} subscriptions to trades");
        }
        Ok(())
    }

    pub fn subscribe(&mut self, session: SessionId, subscription: TradeSubscription, sessions: &Sessions) {
        self.subscriptions.entry(session).or_default().push(subscription);
        self.index_subscribers(sessions);
    }

    pub fn unsubscribe(
        &mut self,
        session: SessionId,
        request_id: &[u8],
        sessions: &Sessions,
    ) -> Result<(), Rejection> {
        let own = self.subscriptions.get_mut(&session).ok_or_else(|| no_subscription(request_id))?;
        let index = own.iter().position(|each| each.request_id == request_id);
        own.remove(index.ok_or_else(|| no_subscription(request_id))?);
        if own.is_empty() {
            self.forget(session, sessions);
        }
        Ok(())
    }

    /// Ends all of a session's subscriptions.
    pub fn forget(&mut self, session: SessionId, sessions: &Sessions) {
        if self.subscriptions.remove(&session).is_some() {
            self.index_subscribers(sessions);
        }
    }

    /// Must follow any change of a session's broker.
    pub fn index_subscribers(&mut self, sessions: &Sessions) {
        self.capture_subscribers.clear();
        for &id in self.subscriptions.keys() {
            if let Some(broker) = sessions[id].broker {
                self.capture_subscribers.entry(broker).or_default().push(id);
            }
        }
    }
}

/// Today's trades of a broker that pass `filter`, each with the broker's order.
pub fn find_fills<'a>(
    broker: BrokerId,
    filter: &TradeFilter,
    cl_ord_id_of: impl Fn(&Order) -> &'a [u8],
    throttle: &mut QueryThrottle,
    exchange: &Exchange,
) -> Result<Vec<(Trade, Order)>, Rejection> {
    let trades = exchange.trades_of(broker, filter.since).take_while(|trade| trade.time <= filter.until);
    let sides = trades.inspect(|_| throttle.spend_on_search(1)).flat_map(|trade| {
        Side::BOTH.into_iter().filter_map(|side| Some((*trade, *exchange.order(trade.order(side))?)))
    });
    let wanted = sides.filter(|(trade, order)| {
        order.broker == broker && filter.takes(trade, order, || cl_ord_id_of(order))
    });
    let fills: Vec<_> = wanted.take(MAX_REPORTS_A_REQUEST + 1).collect();
    throttle.spend_on_reports(fills.len())?;
    Ok(fills)
}
