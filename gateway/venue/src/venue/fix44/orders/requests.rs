//! Decodes and checks new orders, cancels and replaces, for order entry to carry out.

use engine::{BrokerId, Code, MechanismKind, Order, OrderId, OrderStatus, Rejection, Settlement, reject};
use fix_spec::{Message, MsgType, Tag, tag};

use super::terms::{self, Terms};
use crate::venue::fix44::echo::{self, Echo};
use crate::venue::fix44::{Translator, decode, instructions};
use crate::venue::order_entry::{BlockTerms, ClientRequest, OrderRequest, Report};
use crate::venue::sessions::quote;
use session::{Output, Route, SessionId};

impl Translator<'_> {
    /// Handles a new order, a cancel, a replace or a mass cancel. Each takes up a ClOrdID, even if it is refused.
    pub fn change_order(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        msg_type: MsgType,
        message: &Message,
        out: &mut dyn Output,
    ) {
        let client = &self.client_request(id, broker, message);
        let seen = self.order_entry.has_seen(id, client.epoch, client.cl_ord_id);
        let result = match msg_type {
            _ if seen => Err(Code::DuplicateId.because(format_args!(
                "{} {} was already used today",
                tag::CL_ORD_ID,
                quote(client.cl_ord_id)
            ))),
            MsgType::NewOrderSingle => self.place(client, message),
            MsgType::OrderMassCancelRequest => self.mass_cancel(client, message, out),
            _ => self.amend(client, msg_type, message),
        };
        let Err(rejection) = result else { return };
        if !seen {
            let order = self.order_to_amend(id, broker, message).map(|order| order.id);
            self.order_entry.remember_refusal(client, order);
        }
        match msg_type {
            MsgType::NewOrderSingle if seen => self.reject_duplicate(id, broker, message, &rejection, out),
            MsgType::NewOrderSingle => self.reject_order(id, message, &rejection, out),
            MsgType::OrderMassCancelRequest => self.report_mass_cancel(id, message, Err(&rejection), out),
            _ => self.reject_cancel(id, broker, msg_type, message, &rejection, out),
        }
    }

    #[inline]
    fn client_request<'m>(
        &self,
        session: SessionId,
        broker: BrokerId,
        message: &'m Message,
    ) -> ClientRequest<'m> {
        ClientRequest {
            session,
            broker,
            epoch: self.sessions[session].session.epoch(),
            cl_ord_id: message.get(tag::CL_ORD_ID).unwrap_or_default(),
            route: Route::ReplyTo(message),
        }
    }

    /// An order's echo with the fields `taken` of a message laid over it. None if that changes nothing.
    fn changed_echo(&self, order: &Order, message: &Message, taken: &[Tag]) -> Option<Vec<u8>> {
        let before = Echo::of(&self.order_entry.request(order.origin.request), self.order_entry);
        let after = before.overlaid(message, taken, self.exchange.is_contract(order.instrument));
        if Echo(&after) == before { None } else { Some(after) }
    }

    fn place(&mut self, client: &ClientRequest, message: &Message) -> Result<(), Rejection> {
        let broker = client.broker;
        decode::id(message, tag::CL_ORD_ID)?;
        let account = decode::id(message, tag::ACCOUNT)?;
        let (instrument, side) = (decode::instrument(message, self.exchange)?, decode::side(message)?);
        let is_proposal = self.exchange.mechanism_of(instrument) == Some(MechanismKind::Block)
            && decode::is_proposal(message);
        let is_plain = instructions::is_plain(message);
        let terms = Terms { message, instrument, account, is_proposal, replaced: None, is_plain };
        let ticket = terms.ticket(self.exchange)?;
        self.check_account(broker, account)?;
        self.order_entry.check_room()?;
        if !is_plain
            && self.exchange.is_contract(instrument)
            && let Ok(owner) = self.exchange.account_of(broker, account)
        {
            instructions::check_closes(message, (owner, instrument), side, ticket.quantity, self.exchange)?;
        }

        let proposal = if is_proposal {
            let (settlement, date) = terms::settlement(message, Settlement::Cash, self.exchange.today())?;
            Some(BlockTerms { accepts: decode::accepted(message)?, settlement, date })
        } else {
            None
        };
        let echo = if !is_plain && message.has_any_of(&echo::OF_ORDER_SET) {
            Some(Echo::default().overlaid(message, echo::OF_ORDER, self.exchange.is_contract(instrument)))
        } else {
            None
        };
        let request = OrderRequest { instrument, side, account, ticket, proposal };
        self.order_entry.place(client, request, echo.as_deref(), self.exchange)
    }

    /// A cancel or a replace.
    fn amend(
        &mut self,
        client: &ClientRequest,
        msg_type: MsgType,
        message: &Message,
    ) -> Result<(), Rejection> {
        let (id, broker) = (client.session, client.broker);
        decode::id(message, tag::CL_ORD_ID)?;
        let order = match self.find_order(id, broker, message, tag::ORIG_CL_ORD_ID) {
            Ok(order) => *order,
            Err(unknown) => return Err(self.named_a_refusal(id, broker, message).unwrap_or(unknown)),
        };
        self.check_refers_to(&order, message)?;
        if msg_type != MsgType::OrderCancelRequest {
            return self.replace(client, &order, message);
        }
        let echo = if echo::OF_CANCEL.iter().any(|&tag| message.has(tag)) {
            self.changed_echo(&order, message, echo::OF_CANCEL)
        } else {
            None
        };
        self.order_entry.cancel(client, &order, echo.as_deref(), self.exchange)
    }

    fn replace(&mut self, client: &ClientRequest, old: &Order, message: &Message) -> Result<(), Rejection> {
        let (exchange, instrument) = (&*self.exchange, old.instrument);
        let account = self.order_entry.request(old.origin.request).account;
        let is_plain = instructions::is_plain(message);
        let proposal = exchange.proposal_terms(old);
        let is_proposal = proposal.is_some();
        let terms = Terms { message, instrument, account, is_proposal, replaced: Some(old), is_plain };
        let ticket = &terms.ticket(exchange)?;
        if message.get(tag::ACCOUNT).is_some_and(|given| given != account) {
            reject!(OrderMismatch, "a replace cannot change {}", tag::ACCOUNT);
        }
        self.order_entry.check_room()?;
        if !is_plain
            && let Some(owner) = exchange.client_of(old)
            && old.status == OrderStatus::Live
            && ticket.quantity > exchange.grid(instrument).quantity(old.quantity)
        {
            let open = ticket.quantity - exchange.grid(instrument).quantity(old.filled);
            instructions::check_closes(message, (owner, instrument), old.side, open, exchange)?;
        }

        let proposal = match proposal {
            Some(terms) if terms.accepts.is_none() => {
                Some(terms::of_replaced_proposal(message, old, terms, exchange)?)
            }
            _ => None,
        };
        let echo = if !is_plain && message.has_any_of(&echo::OF_ORDER_SET) {
            self.changed_echo(old, message, echo::OF_ORDER)
        } else {
            None
        };
        self.order_entry.replace(client, old, ticket, proposal, echo.as_deref(), self.exchange)
    }

    pub fn report_status(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        message: &Message,
        out: &mut dyn Output,
    ) {
        match self.find_order(id, broker, message, tag::CL_ORD_ID).copied() {
            Ok(order) => {
                let report = Report::Status { request_id: message.get(tag::ORD_STATUS_REQ_ID) };
                self.answer_with(id, &order, &report, message, out)
            }
            Err(rejection) => self.reject_order(id, message, &rejection, out),
        }
    }

    /// The session's order that once had the ClOrdID in the field `named_by`.
    pub fn find_order(
        &self,
        id: SessionId,
        broker: BrokerId,
        message: &Message,
        named_by: Tag,
    ) -> Result<&Order, Rejection> {
        let cl_ord_id = message.get(named_by).unwrap_or_default();

        let unknown = || {
            Code::UnknownOrder
                .because(format_args!("this session has no order with {named_by} {} today", quote(cl_ord_id)))
        };
        self.order_entry.find_order(id, broker, cl_ord_id, self.exchange).ok_or_else(unknown)
    }

    /// The order that a cancel or replace is for, even if it names that by a request that was refused.
    pub fn order_to_amend(&self, id: SessionId, broker: BrokerId, message: &Message) -> Option<&Order> {
        self.order_entry.order_to_amend(id, broker, message.get(tag::ORIG_CL_ORD_ID)?, self.exchange)
    }

    /// Refuses a request that was sent on the heels of a refused one, and builds on it.
    #[cold]
    fn named_a_refusal(&self, id: SessionId, broker: BrokerId, message: &Message) -> Option<Rejection> {
        let order = self.order_to_amend(id, broker, message)?;
        let current = quote(self.order_entry.request(order.origin.request).cl_ord_id);
        Some(Code::OrderMismatch.because(format_args!(
            "the request in {} was refused, and the {} of order {} is {current}",
            tag::ORIG_CL_ORD_ID,
            tag::CL_ORD_ID,
            order.id
        )))
    }

    /// A request that disagrees with the order that it names was probably meant for another.
    fn check_refers_to(&self, order: &Order, message: &Message) -> Result<(), Rejection> {
        let (symbol, current) = (
            self.exchange.symbol(order.instrument),
            self.order_entry.request(order.origin.request).cl_ord_id,
        );
        // A symbol may be spelt in other letters, as on a new order.
        let is_another = |given: &[u8]| {
            given != symbol.as_bytes() && decode::symbol(given, self.exchange).ok() != Some(order.instrument)
        };
        if message.get(tag::SYMBOL).is_some_and(is_another) {
            reject!(OrderMismatch, "order {} is for {symbol}", order.id);
        }
        if decode::side(message)? != order.side {
            reject!(OrderMismatch, "order {} is on the other side", order.id);
        }
        // Some OMSs fill the field with a placeholder, so only another number is a mismatch.
        if message.unsigned(tag::ORDER_ID).is_some_and(|given| given != 0 && OrderId(given) != order.id) {
            reject!(OrderMismatch, "that {} belongs to order {}", tag::ORIG_CL_ORD_ID, order.id);
        }
        if order.status == OrderStatus::Live && message.get(tag::ORIG_CL_ORD_ID) != Some(current) {
            reject!(
                OrderMismatch,
                "order {} has been replaced, and its {} is now {}",
                order.id,
                tag::CL_ORD_ID,
                quote(current)
            );
        }
        Ok(())
    }

    /// An account that the venue file does not list is the broker's own label, and is only echoed.
    fn check_account(&self, broker: BrokerId, account: &[u8]) -> Result<(), Rejection> {
        if account.is_empty() {
            return Ok(());
        }
        let listed = str::from_utf8(account).ok().and_then(|account| self.exchange.account_broker(account));
        if listed.is_some_and(|owner| owner != broker) {
            reject!(
                UnknownAccount,
                "{} has no account {}",
                self.exchange.broker_name(broker),
                quote(account)
            );
        }
        Ok(())
    }
}
