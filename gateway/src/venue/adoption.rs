//! Orders that the venue places for a broker. Each gets a ClOrdID, on the broker's first trading session.

use engine::{Event, Order, OrderId, Origin};

use super::Venue;
use super::requests::Request;
use crate::session::{Role, Route, SessionId};

impl Venue {
    /// With no trading session, the order is reported to drop copies alone.
    #[cold]
    pub(super) fn adopt(&mut self, order: &Order, events: &mut [Event]) {
        let mut sessions = self.members.get(&order.broker).into_iter().flatten().copied();
        let session = sessions.find(|id| self.seats[id.index()].session.settings.role == Role::Trading);
        let session = session.unwrap_or(SessionId(Origin::VENUE.channel));
        let client = self.exchange.client_of(order).map(|account| self.exchange.account_name(account));

        let name = format!("{}-{}", if client.is_some() { "LIQUIDATION" } else { "OFFER" }, order.id);
        let mut names = [name.clone()].into_iter().chain((2_u64..).map(|count| format!("{name}-{count}")));
        let free =
            names.find(|name| self.requests.find(session, name.as_bytes()).is_none()).unwrap_or_default();
        let account = client.or(self.exchange.seller_account(order.instrument));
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
        self.exchange.adopt(order.id, Origin { channel: session.0, request }, events);
    }

    /// For a new venue, whose first events nobody was there to hear.
    pub(super) fn adopt_all(&mut self) {
        for order in self.exchange.orders_after(OrderId(0)).copied().collect::<Vec<_>>() {
            self.adopt(&order, &mut []);
        }
    }
}
