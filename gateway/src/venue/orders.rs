//! From order messages to engine commands.

use engine::{
    BrokerId, Code, Command, Event, InstrumentId, MechanismKind, NewOrder, Order, OrderId, OrderStatus,
    Origin, Refusal, Settlement, refuse,
};
use fix_spec::{Message, MsgType, Tag, tag};

use super::decode::{self, quote};
use super::echo::{self, Echo, EchoHandle};
use super::requests::Request;
use super::terms::{self, Terms};
use super::{Venue, instructions, reports::Report};
use crate::limits::MAX_ID_BYTES;
use crate::session::{Output, Route, SessionId};

impl Venue {
    /// Handles a new order, a cancel, a replace or a mass cancel. Each takes up a ClOrdID, even if it is refused.
    pub(super) fn change_order(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        msg_type: MsgType,
        message: &Message,
        out: &mut dyn Output,
    ) {
        let cl_ord_id = message.get(tag::CL_ORD_ID).unwrap_or_default();
        let seen = self.has_seen(id, message);
        let result = match msg_type {
            _ if seen => Err(Code::DuplicateId.because(format_args!(
                "{} {} was already used today",
                tag::CL_ORD_ID,
                quote(cl_ord_id)
            ))),
            MsgType::NewOrderSingle => self.place(id, broker, message),
            MsgType::OrderMassCancelRequest => self.mass_cancel(id, message, out),
            _ => self.amend(id, broker, msg_type, message),
        };
        match result {
            Ok(()) => self.publish(out),
            Err(refusal) => {
                if !seen && cl_ord_id.len() <= MAX_ID_BYTES && !self.requests.is_full() {
                    self.remember_refusal(id, broker, message);
                }
                match msg_type {
                    MsgType::NewOrderSingle if seen => {
                        self.reject_duplicate(id, broker, message, &refusal, out)
                    }
                    MsgType::NewOrderSingle => self.reject_order(id, message, &refusal, out),
                    MsgType::OrderMassCancelRequest => {
                        self.report_mass_cancel(id, message, Err(&refusal), out)
                    }
                    _ => self.reject_cancel(id, broker, msg_type, message, &refusal, out),
                }
            }
        }
    }

    /// A refused ClOrdID had no effect, so after a sequence reset it is free again.
    pub(super) fn has_seen(&self, id: SessionId, message: &Message) -> bool {
        let known = self.requests.find(id, message.get(tag::CL_ORD_ID).unwrap_or_default());
        known.is_some_and(|known| {
            known.order.is_some() || known.epoch == self.seats[id.index()].session.epoch()
        })
    }

    /// Takes up the message's ClOrdID, whose length the caller has checked.
    pub(super) fn remember(
        &mut self,
        id: SessionId,
        order: Option<OrderId>,
        account: &[u8],
        echo: Option<EchoHandle>,
        message: &Message,
    ) {
        let cl_ord_id = message.get(tag::CL_ORD_ID).unwrap_or_default();
        let (epoch, route) = (self.seats[id.index()].session.epoch(), Route::ReplyTo(message));
        self.requests.keep(Request { session: id, order, epoch, cl_ord_id, account, route, echo });
    }

    /// Takes up a refused request's ClOrdID. A further request may be on its way that names it.
    fn remember_refusal(&mut self, id: SessionId, broker: BrokerId, message: &Message) {
        let order = self.order_to_amend(id, broker, message).map(|order| order.id.0.to_le_bytes());
        self.remember(id, None, order.as_ref().map_or(&[], |order| order), None, message);
    }

    /// Stores the fields `taken` of a message about `order`, over those of its `earlier` request.
    fn keep_echo(
        &mut self,
        (order, instrument): (OrderId, InstrumentId),
        earlier: Option<u32>,
        message: &Message,
        taken: &[Tag],
    ) -> Option<EchoHandle> {
        let earlier = earlier.map(|handle| self.requests.get(handle));
        let before = earlier.map(|request| self.requests.echo(&request)).unwrap_or_default();
        let bytes = before.overlaid(message, taken, self.exchange.is_contract(instrument));
        match earlier {
            Some(request) if Echo(&bytes) == before => request.echo,
            _ => self.requests.keep_echo(order, Echo(&bytes)),
        }
    }

    fn place(&mut self, id: SessionId, broker: BrokerId, message: &Message) -> Result<(), Refusal> {
        decode::id(message, tag::CL_ORD_ID)?;
        let account = decode::id(message, tag::ACCOUNT)?;
        let (instrument, side) = (decode::instrument(message, &self.exchange)?, decode::side(message)?);
        let is_proposal = self.exchange.mechanism_of(instrument) == Some(MechanismKind::Block)
            && decode::is_proposal(message);
        let is_plain = instructions::is_plain(message);
        let terms = Terms { message, instrument, account, is_proposal, replaced: None, is_plain };
        let ticket = terms.ticket(&self.exchange)?;
        self.check_account(broker, account)?;
        self.check_room()?;
        if !is_plain
            && self.exchange.is_contract(instrument)
            && let Ok(client) = self.exchange.account_of(broker, account)
        {
            instructions::check_closes(message, (client, instrument), side, ticket.quantity, &self.exchange)?;
        }

        let origin = Origin { channel: id.0, request: self.requests.next_handle() };
        let order = &NewOrder { broker, instrument, origin, side, account, ticket };
        let (command, settlement_date) = if is_proposal {
            let (settlement, date) = terms::settlement(message, Settlement::Cash, self.exchange.today())?;
            (Command::Propose { order, accepts: decode::accepted(message)?, settlement }, date)
        } else {
            (Command::Place(order), None)
        };
        self.exchange.apply(command, &mut self.events)?;
        let Some(Event::Accepted(order)) = self.events.first() else {
            unreachable!("an order is accepted before anything else")
        };
        let order_id = order.id;
        let has_echo = !is_plain && message.has_any_of(&echo::OF_ORDER_SET);
        let echo = if has_echo {
            self.keep_echo((order_id, instrument), None, message, echo::OF_ORDER)
        } else {
            None
        };
        if let Some(date) = settlement_date {
            self.exchange.name_settlement_date(order_id, date);
        }
        self.remember(id, Some(order_id), account, echo, message);
        Ok(())
    }

    /// A cancel or a replace.
    fn amend(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        msg_type: MsgType,
        message: &Message,
    ) -> Result<(), Refusal> {
        decode::id(message, tag::CL_ORD_ID)?;
        let order = match self.find_order(id, broker, message, tag::ORIG_CL_ORD_ID) {
            Ok(order) => *order,
            Err(unknown) => return Err(self.named_a_refusal(id, broker, message).unwrap_or(unknown)),
        };
        self.check_refers_to(&order, message)?;
        let mut account = [0; MAX_ID_BYTES];
        let (account, mut echo) = {
            let Request { account: stored, echo, .. } = self.requests.get(order.origin.request);
            account[..stored.len()].copy_from_slice(stored);
            (&account[..stored.len()], echo)
        };

        let (has_echo, taken) = if msg_type == MsgType::OrderCancelRequest {
            let command = Command::Cancel { broker, order: order.id, request: self.requests.next_handle() };
            self.exchange.apply(command, &mut self.events)?;
            (echo::OF_CANCEL.iter().any(|&tag| message.has(tag)), echo::OF_CANCEL)
        } else {
            let is_plain = instructions::is_plain(message);
            self.replace(&order, account, is_plain, message)?;
            (!is_plain && message.has_any_of(&echo::OF_ORDER_SET), echo::OF_ORDER)
        };
        if has_echo {
            echo = self.keep_echo((order.id, order.instrument), Some(order.origin.request), message, taken);
        }
        self.remember(id, Some(order.id), account, echo, message);
        Ok(())
    }

    fn replace(
        &mut self,
        old: &Order,
        account: &[u8],
        is_plain: bool,
        message: &Message,
    ) -> Result<(), Refusal> {
        let (exchange, instrument) = (&self.exchange, old.instrument);
        let proposal = exchange.proposal_terms(old);
        let is_proposal = proposal.is_some();
        let terms = Terms { message, instrument, account, is_proposal, replaced: Some(old), is_plain };
        let ticket = &terms.ticket(exchange)?;
        if message.get(tag::ACCOUNT).is_some_and(|given| given != account) {
            refuse!(OrderMismatch, "a replace cannot change {}", tag::ACCOUNT);
        }
        self.check_room()?;
        if !is_plain
            && let Some(client) = exchange.client_of(old)
            && old.status == OrderStatus::Live
            && ticket.quantity > exchange.grid(instrument).quantity(old.quantity)
        {
            let open = ticket.quantity - exchange.grid(instrument).quantity(old.filled);
            instructions::check_closes(message, (client, instrument), old.side, open, exchange)?;
        }

        let (broker, order, request) = (old.broker, old.id, self.requests.next_handle());
        let Some(proposal) = proposal.filter(|proposal| proposal.accepts.is_none()) else {
            return self
                .exchange
                .apply(Command::Replace { broker, order, request, ticket }, &mut self.events);
        };
        let (settlement, date) = terms::settlement(message, proposal.settlement, exchange.today())?;
        let asked = exchange.settlement_date(old);
        if proposal.matched.is_some() && date.is_some_and(|date| date != asked) {
            refuse!(Settlement, "the acceptance is for the {} {asked}", tag::SETTL_DATE);
        }
        let command = Command::ReplaceProposal { broker, order, request, ticket, settlement };
        self.exchange.apply(command, &mut self.events)?;
        if let (None, Some(date)) = (proposal.matched, date) {
            self.exchange.name_settlement_date(order, date);
        }
        Ok(())
    }

    pub(super) fn report_status(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        message: &Message,
        out: &mut dyn Output,
    ) {
        match self.find_order(id, broker, message, tag::CL_ORD_ID).copied() {
            Ok(order) => self.answer_with(id, &order, &Report::Status(message), message, out),
            Err(refusal) => self.reject_order(id, message, &refusal, out),
        }
    }

    /// The session's order that once had the ClOrdID in the field `named_by`.
    pub(super) fn find_order(
        &self,
        id: SessionId,
        broker: BrokerId,
        message: &Message,
        named_by: Tag,
    ) -> Result<&Order, Refusal> {
        let cl_ord_id = message.get(named_by).unwrap_or_default();
        let order = self.requests.find(id, cl_ord_id).and_then(|request| self.exchange.order(request.order?));
        let unknown = || {
            Code::UnknownOrder
                .because(format_args!("this session has no order with {named_by} {} today", quote(cl_ord_id)))
        };
        order.filter(|order| order.broker == broker).ok_or_else(unknown)
    }

    /// The order that a cancel or replace is for, even if it names that by a request that was refused.
    pub(super) fn order_to_amend(
        &self,
        id: SessionId,
        broker: BrokerId,
        message: &Message,
    ) -> Option<&Order> {
        let named = self.requests.find(id, message.get(tag::ORIG_CL_ORD_ID)?)?;
        self.exchange.order(named.order.or(named.refused_for())?).filter(|order| order.broker == broker)
    }

    /// Refuses a request that was sent on the heels of a refused one, and builds on it.
    #[cold]
    fn named_a_refusal(&self, id: SessionId, broker: BrokerId, message: &Message) -> Option<Refusal> {
        let order = self.order_to_amend(id, broker, message)?;
        let current = quote(self.requests.get(order.origin.request).cl_ord_id);
        Some(Code::OrderMismatch.because(format_args!(
            "the request in {} was refused, and the {} of order {} is {current}",
            tag::ORIG_CL_ORD_ID,
            tag::CL_ORD_ID,
            order.id
        )))
    }

    /// A request that disagrees with the order that it names was probably meant for another.
    fn check_refers_to(&self, order: &Order, message: &Message) -> Result<(), Refusal> {
        let (symbol, current) =
            (self.exchange.symbol(order.instrument), self.requests.get(order.origin.request).cl_ord_id);
        // A symbol may be spelt in other letters, as on a new order.
        let is_another = |given: &[u8]| {
            given != symbol.as_bytes() && decode::symbol(given, &self.exchange).ok() != Some(order.instrument)
        };
        if message.get(tag::SYMBOL).is_some_and(is_another) {
            refuse!(OrderMismatch, "order {} is for {symbol}", order.id);
        }
        if decode::side(message)? != order.side {
            refuse!(OrderMismatch, "order {} is on the other side", order.id);
        }
        // Some OMSs fill the field with a placeholder, so only another number is a mismatch.
        if message.unsigned(tag::ORDER_ID).is_some_and(|given| given != 0 && OrderId(given) != order.id) {
            refuse!(OrderMismatch, "that {} belongs to order {}", tag::ORIG_CL_ORD_ID, order.id);
        }
        if order.status == OrderStatus::Live && message.get(tag::ORIG_CL_ORD_ID) != Some(current) {
            refuse!(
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
    fn check_account(&self, broker: BrokerId, account: &[u8]) -> Result<(), Refusal> {
        let name = (!account.is_empty()).then(|| str::from_utf8(account).ok()).flatten();
        let listed = name.and_then(|account| self.exchange.account_broker(account));
        if listed.is_some_and(|owner| owner != broker) {
            refuse!(
                UnknownAccount,
                "{} has no account {}",
                self.exchange.broker_name(broker),
                quote(account)
            );
        }
        Ok(())
    }

    /// Does `work` unless the id in `named_by` has been taken today. None for a PossResend of such.
    pub(super) fn once(
        &mut self,
        session: SessionId,
        request: &Message,
        named_by: Tag,
        work: impl FnOnce(&mut Self) -> Result<(), Refusal>,
    ) -> Option<Result<(), Refusal>> {
        let given = request.get(named_by).unwrap_or_default();
        let key = once_key(request, named_by);
        if self.requests.find(session, &key).is_some() {
            let duplicate = || {
                Code::DuplicateId.because(format_args!("{named_by} {} was already used today", quote(given)))
            };
            return (!request.flag(tag::POSS_RESEND)).then(|| Err(duplicate()));
        }
        let result = decode::id(request, named_by).and_then(|_| self.check_room()).and_then(|()| work(self));
        if result.is_ok() {
            let (order, route) = (Some(OrderId(u64::MAX)), Route::NONE);
            let (cl_ord_id, account) = (&key, &[]);
            self.requests.keep(Request { session, order, epoch: 0, cl_ord_id, account, route, echo: None });
        }
        Some(result)
    }

    pub(super) fn check_room(&self) -> Result<(), Refusal> {
        if self.requests.is_full() {
            refuse!(Capacity, "the venue has stored its limit of ClOrdIDs for today");
        }
        Ok(())
    }
}

/// The id in `named_by` as it is kept among the ClOrdIDs: behind a byte that none of those can have.
pub(super) fn once_key(request: &Message, named_by: Tag) -> Vec<u8> {
    [&[fix_spec::SOH][..], &named_by.0.to_le_bytes(), request.get(named_by).unwrap_or_default()].concat()
}
