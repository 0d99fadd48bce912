//! Order entry: the ids of requests and reports. It turns requests into commands, and events into
//! reports, and knows no wire format.

mod adoption;
mod commands;
mod earlier_ids;
mod echoes;
mod reports;
mod requests;

pub use commands::{BlockTerms, ClientRequest, OrderRequest};
pub use earlier_ids::EarlierIds;
pub use echoes::StoredEcho;
use engine::{BrokerId, DealStatus, Exchange, Order, OrderId, Rejection, TradeId, reject};
pub use reports::Report;
use requests::Requests;
pub use requests::{Pages, Request};

use session::{Route, SessionId};

/// Whose ClOrdIDs the requests behind earlier days' deals are kept among. No session has this number.
const NO_SESSION: SessionId = SessionId(u32::MAX - 1);

/// Stands for the order of a request that took effect but names none, so that a reset does not free its id.
const NO_ORDER: OrderId = OrderId(u64::MAX);

/// The ClOrdIDs that have been used, and the next ExecID.
pub struct OrderEntry {
    requests: Requests,
    earlier_ids: EarlierIds,
    next_exec_id: u64,
}

impl OrderEntry {
    pub fn new() -> Self {
        Self { requests: Requests::default(), earlier_ids: EarlierIds::default(), next_exec_id: 1 }
    }

    pub fn restore(requests: Pages, earlier_ids: EarlierIds, next_exec_id: u64) -> Self {
        Self { requests: Requests::restore(requests), earlier_ids, next_exec_id }
    }

    /// Today's requests, frozen. Full pages are shared, not copied.
    pub fn share_requests(&self) -> Pages {
        self.requests.share()
    }

    pub fn earlier_ids(&self) -> &EarlierIds {
        &self.earlier_ids
    }

    pub fn next_exec_id(&self) -> u64 {
        self.next_exec_id
    }

    /// The request that an order or an event names by its handle.
    #[inline]
    pub fn request(&self, handle: u32) -> Request<'_> {
        self.requests.get(handle)
    }

    /// The session's latest request of today with this ClOrdID.
    #[inline]
    pub fn find(&self, session: SessionId, cl_ord_id: &[u8]) -> Option<Request<'_>> {
        self.requests.find(session, cl_ord_id)
    }

    /// What the reports on a request's order echo.
    #[inline]
    pub fn echo(&self, request: &Request) -> Option<StoredEcho<'_>> {
        self.requests.echo(request)
    }

    /// Whether a ClOrdID is taken. A refused one had no effect, so after a sequence reset it is free again.
    #[inline]
    pub fn has_seen(&self, session: SessionId, epoch: u32, cl_ord_id: &[u8]) -> bool {
        self.find(session, cl_ord_id).is_some_and(|known| known.order.is_some() || known.epoch == epoch)
    }

    /// The session's order that once had this ClOrdID.
    #[inline]
    pub fn find_order<'e>(
        &self,
        session: SessionId,
        broker: BrokerId,
        cl_ord_id: &[u8],
        exchange: &'e Exchange,
    ) -> Option<&'e Order> {
        exchange.order(self.find(session, cl_ord_id)?.order?).filter(|order| order.broker == broker)
    }

    /// The order that a cancel or replace is for, even if it names that by a request that was refused.
    pub fn order_to_amend<'e>(
        &self,
        session: SessionId,
        broker: BrokerId,
        orig_cl_ord_id: &[u8],
        exchange: &'e Exchange,
    ) -> Option<&'e Order> {
        let named = self.find(session, orig_cl_ord_id)?;
        exchange.order(named.order.or(named.refused_for())?).filter(|order| order.broker == broker)
    }

    /// Fails once the day's room for ClOrdIDs is used up.
    #[inline]
    pub fn check_room(&self) -> Result<(), Rejection> {
        if self.requests.is_full() {
            reject!(Capacity, "the venue has stored its limit of ClOrdIDs for today");
        }
        Ok(())
    }

    /// Takes up the id of a request that is about no order, such as an allocation.
    pub fn remember_key(&mut self, session: SessionId, key: &[u8]) {
        self.requests.keep(Request {
            session,
            order: Some(NO_ORDER),
            epoch: 0,
            cl_ord_id: key,
            account: &[],
            route: Route::NONE,
            echo: None,
        });
    }

    /// Keeps only the requests of the orders and deals that go on to the next day.
    pub fn end_day(&mut self, session_count: usize, exchange: &mut Exchange) {
        self.earlier_ids.add(&self.requests, session_count);
        let mut kept = Requests::default();
        self.carry_echoes_of_deals(&mut kept, exchange);
        exchange.relabel(|order| kept.carry(self.requests.get(order.origin.request), &self.requests));
        self.requests = kept;
    }

    /// The latest request of a deal's order. After that order's day, only one with an echo is kept.
    pub fn request_behind(&self, order: OrderId, exchange: &Exchange) -> Option<Request<'_>> {
        match exchange.order(order) {
            Some(order) => Some(self.requests.get(order.origin.request)),
            None => self.requests.find(NO_SESSION, &order.0.to_le_bytes()),
        }
    }

    /// At midnight. A deal outlasts its orders, and its reports go on echoing them.
    fn carry_echoes_of_deals(&self, tomorrow: &mut Requests, exchange: &Exchange) {
        let open = exchange.deals_after(TradeId(0)).filter(|deal| deal.status == DealStatus::Open);
        for order in open.flat_map(|deal| deal.orders) {
            let key = order.0.to_le_bytes();
            if let Some(request) = self.request_behind(order, exchange)
                && request.echo.is_some()
                && tomorrow.find(NO_SESSION, &key).is_none()
            {
                tomorrow.carry(Request { session: NO_SESSION, cl_ord_id: &key, ..request }, &self.requests);
            }
        }
    }
}
