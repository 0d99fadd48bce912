//! From decoded requests to the exchange's commands. A request that takes effect takes up its ClOrdID.

use engine::{
    BrokerId, CancelCause, Command, Event, Exchange, InstrumentId, NewOrder, Order, OrderId, Origin,
    Rejection, Selection, Settlement, Side, Ticket,
};
use jiff::civil::Date;

use super::NO_ORDER;
use super::OrderEntry;
use super::echoes::EchoHandle;
use super::requests::Request;
use crate::limits::MAX_ID_BYTES;
use crate::venue::executor::Executor;
use crate::venue::sessions::QueryThrottle;
use session::{Route, SessionId};

/// What every order request has.
#[derive(Clone, Copy)]
pub struct ClientRequest<'a> {
    pub session: SessionId,
    pub broker: BrokerId,
    /// The session's epoch, which changes with each sequence reset.
    pub epoch: u32,
    /// At most `MAX_ID_BYTES` long by the time that it is stored.
    pub cl_ord_id: &'a [u8],
    pub route: Route<'a>,
}

/// A new order.
pub struct OrderRequest<'a> {
    pub instrument: InstrumentId,
    pub side: Side,
    pub account: &'a [u8],
    pub ticket: Ticket,
    pub proposal: Option<BlockTerms>,
}

/// The terms of a block proposal, or of its acceptance.
#[derive(Clone, Copy)]
pub struct BlockTerms {
    pub accepts: Option<OrderId>,
    pub settlement: Settlement,
    /// The day that it names for settling off-clearing.
    pub date: Option<Date>,
}

/// The fields that an order's reports echo from now on. With none, they echo what they did.
pub type NewEcho<'a> = Option<&'a [u8]>;

impl OrderEntry {
    #[inline]
    pub fn place(
        &mut self,
        client: &ClientRequest,
        request: OrderRequest,
        echo: NewEcho,
        exchange: &mut Executor,
    ) -> Result<(), Rejection> {
        let OrderRequest { instrument, side, account, ticket, proposal } = request;
        let origin = Origin { channel: client.session.0, request: self.requests.next_handle() };
        let order = &NewOrder { broker: client.broker, instrument, origin, side, account, ticket };
        exchange.execute(match proposal {
            Some(BlockTerms { accepts, settlement, .. }) => Command::Propose { order, accepts, settlement },
            None => Command::Place(order),
        })?;
        let Some(Event::Accepted(order)) = exchange.events().first() else {
            unreachable!("an order is accepted before anything else")
        };
        let id = order.id;
        if let Some(BlockTerms { date: Some(date), .. }) = proposal {
            exchange.exchange_mut().name_settlement_date(id, date);
        }
        let echo = echo.and_then(|fields| self.requests.keep_echo(id, fields));
        self.remember(client, Some(id), account, echo);
        Ok(())
    }

    #[inline]
    pub fn cancel(
        &mut self,
        client: &ClientRequest,
        order: &Order,
        echo: NewEcho,
        exchange: &mut Executor,
    ) -> Result<(), Rejection> {
        exchange.execute(Command::Cancel {
            broker: client.broker,
            order: order.id,
            request: self.requests.next_handle(),
        })?;
        self.remember_amendment(client, order, echo);
        Ok(())
    }

    /// `proposal` has the new terms of a block proposal, and is None for any other order.
    #[inline]
    pub fn replace(
        &mut self,
        client: &ClientRequest,
        old: &Order,
        ticket: &Ticket,
        proposal: Option<BlockTerms>,
        echo: NewEcho,
        exchange: &mut Executor,
    ) -> Result<(), Rejection> {
        let (broker, order, request) = (old.broker, old.id, self.requests.next_handle());
        exchange.execute(match proposal {
            Some(BlockTerms { settlement, .. }) => {
                Command::ReplaceProposal { broker, order, request, ticket, settlement }
            }
            None => Command::Replace { broker, order, request, ticket },
        })?;
        if let Some(BlockTerms { date: Some(date), .. }) = proposal {
            exchange.exchange_mut().name_settlement_date(order, date);
        }
        self.remember_amendment(client, old, echo);
        Ok(())
    }

    /// Returns how many orders it cancelled.
    pub fn mass_cancel(
        &mut self,
        client: &ClientRequest,
        selection: Selection,
        exchange: &mut Executor,
    ) -> Result<usize, Rejection> {
        exchange.execute(Command::MassCancel(selection))?;
        if !self.requests.is_full() {
            self.remember(client, Some(NO_ORDER), &[], None);
        }
        let is_affected =
            |event: &&Event| matches!(event, Event::Cancelled { cause: CancelCause::MassCancel, .. });
        Ok(exchange.events().iter().filter(is_affected).count())
    }

    /// The live orders of `sessions` that a mass status request is for, in order of id.
    pub fn live_orders(
        &self,
        sessions: &[SessionId],
        selection: Selection,
        account: Option<&[u8]>,
        throttle: &mut QueryThrottle,
        exchange: &mut Exchange,
    ) -> Result<Vec<OrderId>, Rejection> {
        let of_session =
            |session: &SessionId| exchange.selected_orders(&Selection { channel: session.0, ..selection });
        let mut orders: Vec<OrderId> = sessions.iter().flat_map(of_session).collect();
        throttle.spend_on_search(orders.len());
        if let Some(account) = account {
            let account_of = |id| Some(self.requests.get(exchange.order(id)?.origin.request).account);
            orders.retain(|&id| account_of(id) == Some(account));
        }
        throttle.spend_on_reports(orders.len())?;
        orders.sort_unstable();
        Ok(orders)
    }

    /// Takes up a refused request's ClOrdID, if it can be stored. A further request may be on its way that
    /// names it, so it notes the `order` that the request was for.
    pub fn remember_refusal(&mut self, client: &ClientRequest, order: Option<OrderId>) {
        if client.cl_ord_id.len() > MAX_ID_BYTES || self.requests.is_full() {
            return;
        }
        match order {
            Some(order) => self.remember(client, None, &order.0.to_le_bytes(), None),
            None => self.remember(client, None, &[], None),
        }
    }

    #[inline]
    fn remember_amendment(&mut self, client: &ClientRequest, old: &Order, echo: NewEcho) {
        let earlier = self.requests.get(old.origin.request);
        // On the stack, because the store cannot be read while it is written.
        let mut buffer = [0; MAX_ID_BYTES];
        let account = &mut buffer[..earlier.account.len()];
        account.copy_from_slice(earlier.account);
        let echo = match echo {
            Some(fields) => self.requests.keep_echo(old.id, fields),
            None => earlier.echo,
        };
        self.remember(client, Some(old.id), account, echo);
    }

    #[inline]
    fn remember(
        &mut self,
        client: &ClientRequest,
        order: Option<OrderId>,
        account: &[u8],
        echo: Option<EchoHandle>,
    ) {
        let ClientRequest { session, epoch, cl_ord_id, route, .. } = *client;
        self.requests.keep(Request { session, order, epoch, cl_ord_id, account, route, echo });
    }
}
