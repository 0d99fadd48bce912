//! From order messages to engine commands.

use engine::{
    BrokerId, Code, Command, Event, MechanismKind, NewOrder, Order, OrderId, OrderStatus, Origin, Refusal,
    Settlement, refuse,
};
use fix_spec::{Message, MsgType, tag};

use super::decode::{self, quote};
use super::requests::Request;
use super::{Venue, reports::Report};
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
                    self.remember(id, None, &[], message);
                }
                match msg_type {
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
        message: &Message,
    ) {
        let cl_ord_id = message.get(tag::CL_ORD_ID).unwrap_or_default();
        let (epoch, route) = (self.seats[id.index()].session.epoch(), Route::ReplyTo(message));
        self.requests.keep(Request { session: id, order, epoch, cl_ord_id, account, route });
    }

    fn place(&mut self, id: SessionId, broker: BrokerId, message: &Message) -> Result<(), Refusal> {
        decode::id(message, tag::CL_ORD_ID)?;
        let account = decode::id(message, tag::ACCOUNT)?;
        let (instrument, side) = (decode::instrument(message, &self.exchange)?, decode::side(message)?);
        let mechanism = self.exchange.mechanism_of(instrument);
        let is_proposal = mechanism == Some(MechanismKind::Block) && decode::is_proposal(message);
        let (ticket, settlement) = if is_proposal {
            decode::proposal(message)?
        } else {
            (decode::ticket(message, mechanism)?, None)
        };
        decode::check_contract_fields(message, instrument, &self.exchange)?;
        self.check_account(broker, account)?;
        self.check_room()?;

        let origin = Origin { channel: id.0, request: self.requests.next_handle() };
        let order = &NewOrder { broker, instrument, origin, side, account, ticket };
        let command = if is_proposal {
            Command::Propose {
                order,
                accepts: decode::accepted(message)?,
                settlement: settlement.unwrap_or(Settlement::Cash),
            }
        } else {
            Command::Place(order)
        };
        self.exchange.apply(command, &mut self.events)?;
        let Some(Event::Accepted(order)) = self.events.first() else {
            unreachable!("an order is accepted before anything else")
        };
        self.remember(id, Some(order.id), account, message);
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
        let order = *self.find_order(id, broker, message, tag::ORIG_CL_ORD_ID)?;
        self.check_refers_to(&order, message)?;
        let mut account = [0; MAX_ID_BYTES];
        let account = {
            let stored = self.requests.get(order.origin.request).account;
            account[..stored.len()].copy_from_slice(stored);
            &account[..stored.len()]
        };

        let request = self.requests.next_handle();
        let ticket;
        let command = if msg_type == MsgType::OrderCancelRequest {
            Command::Cancel { broker, order: order.id, request }
        } else {
            let given;
            let terms = self.exchange.proposal_terms(&order);
            (ticket, given) = if terms.is_some() {
                decode::proposal(message)?
            } else {
                (decode::ticket(message, self.exchange.mechanism_of(order.instrument))?, None)
            };
            decode::check_contract_fields(message, order.instrument, &self.exchange)?;
            if message.get(tag::ACCOUNT).is_some_and(|given| given != account) {
                refuse!(OrderMismatch, "a replace cannot change {}", tag::ACCOUNT);
            }
            self.check_room()?;
            let (order, ticket) = (order.id, &ticket);
            match terms.filter(|terms| terms.accepts.is_none()).map(|terms| given.unwrap_or(terms.settlement))
            {
                Some(settlement) => Command::ReplaceProposal { broker, order, request, ticket, settlement },
                None => Command::Replace { broker, order, request, ticket },
            }
        };
        self.exchange.apply(command, &mut self.events)?;
        self.remember(id, Some(order.id), account, message);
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
        named_by: fix_spec::Tag,
    ) -> Result<&Order, Refusal> {
        let cl_ord_id = message.get(named_by).unwrap_or_default();
        let order = self.requests.find(id, cl_ord_id).and_then(|request| self.exchange.order(request.order?));
        let unknown = || {
            Code::UnknownOrder
                .because(format_args!("this session has no order with {named_by} {} today", quote(cl_ord_id)))
        };
        order.filter(|order| order.broker == broker).ok_or_else(unknown)
    }

    /// A request that disagrees with the order that it names was probably meant for another.
    fn check_refers_to(&self, order: &Order, message: &Message) -> Result<(), Refusal> {
        let (symbol, current) =
            (self.exchange.symbol(order.instrument), self.requests.get(order.origin.request).cl_ord_id);
        if message.get(tag::SYMBOL).is_some_and(|given| given != symbol.as_bytes()) {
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
        named_by: fix_spec::Tag,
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
            self.requests.keep(Request { session, order, epoch: 0, cl_ord_id: &key, account: &[], route });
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
pub(super) fn once_key(request: &Message, named_by: fix_spec::Tag) -> Vec<u8> {
    [&[fix_spec::SOH][..], &named_by.0.to_le_bytes(), request.get(named_by).unwrap_or_default()].concat()
}
