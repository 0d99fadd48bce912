//! Orders that the venue places for a broker. Each gets a ClOrdID, on the broker's first trading session.

use engine::{Event, Exchange, Order, OrderId, Origin};

use super::OrderEntry;
use super::requests::Request;
use crate::venue::sessions::Sessions;
use session::{Route, SessionId};

impl OrderEntry {
    /// With no trading session, the order is reported to drop copies alone.
    #[cold]
    pub fn adopt(
        &mut self,
        order: &Order,
        events: &mut [Event],
        sessions: &Sessions,
        exchange: &mut Exchange,
    ) {
        let session =
            sessions.first_trading_session(order.broker).unwrap_or(SessionId(Origin::VENUE.channel));
        let client = exchange.client_of(order).map(|account| exchange.account_name(account));

        let name = format!("{}-{}", if client.is_some() { "LIQUIDATION" } else { "OFFER" }, order.id);
        let mut names = [name.clone()].into_iter().chain((2_u64..).map(|count| format!("{name}-{count}")));
        let free =
            names.find(|name| self.requests.find(session, name.as_bytes()).is_none()).unwrap_or_default();
        let account = client.or(exchange.seller_account(order.instrument));
        let (cl_ord_id, account) = (free.as_bytes(), account.unwrap_or_default().as_bytes());
        let request = self.requests.keep(Request {
            session,
            order: Some(order.id),
            epoch: 0,
            cl_ord_id,
            account,
            route: Route::NONE,
            echo: None,
        });
        exchange.adopt(order.id, Origin { channel: session.0, request }, events);
    }

    /// For a new venue, whose first events nobody was there to hear.
    pub fn adopt_all(&mut self, sessions: &Sessions, exchange: &mut Exchange) {
        for order in exchange.orders_after(OrderId(0)).copied().collect::<Vec<_>>() {
            self.adopt(&order, &mut [], sessions, exchange);
        }
    }
}
