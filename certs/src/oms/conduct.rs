//! What an OMS may never send, whatever the case.

use std::collections::{BTreeMap, BTreeSet};

use fix_spec::{MsgType, tag};

use crate::message::Message;
use crate::pattern::Pattern;
use crate::report::Failure;

#[derive(Default)]
pub struct Conduct {
    /// Of the whole run.
    cl_ord_ids: BTreeSet<String>,
    /// This case's requests, by MsgSeqNum.
    sent: BTreeMap<u64, Message>,
}

pub fn changes_an_order(message: &Message) -> bool {
    use MsgType::{NewOrderSingle, OrderCancelReplaceRequest, OrderCancelRequest, OrderMassCancelRequest};
    [NewOrderSingle, OrderCancelRequest, OrderCancelReplaceRequest, OrderMassCancelRequest]
        .into_iter()
        .any(|each| message.is(each))
}

impl Conduct {
    pub fn forget_numbers(&mut self) {
        self.sent.clear();
    }

    /// Under a new number and with PossResend, which the venue will ignore.
    pub fn repeats_a_request(&self, message: &Message) -> bool {
        message.has_flag(tag::POSS_RESEND)
            && message.get(tag::CL_ORD_ID).is_some_and(|id| self.cl_ord_ids.contains(id))
    }

    pub fn judge(&mut self, message: Message) -> Result<(), Failure> {
        let is_of_a_report = matches!(message.get(tag::REF_MSG_TYPE), Some("8" | "9"));
        if message.is(MsgType::Reject)
            || message.is(MsgType::DontKnowTrade)
            || (message.is(MsgType::BusinessMessageReject) && is_of_a_report)
        {
            return Err(Failure::new("You rejected a valid message of the venue's").about(&message));
        }
        let number = message.number(tag::MSG_SEQ_NUM).unwrap_or(0);
        if !changes_an_order(&message) || self.repeats_a_request(&message) {
            return Ok(());
        }
        if message.has_flag(tag::POSS_DUP_FLAG) {
            return self.sent.get(&number).map_or(Ok(()), |first| check_is_the_same(first, &message));
        }
        if let Some(id) = message.get(tag::CL_ORD_ID).filter(|&id| !self.cl_ord_ids.insert(id.to_owned())) {
            let problem = format_args!(
                "You used the ClOrdID (11) {id} a second time. Every order, cancel and replace needs a new one"
            );
            return Err(Failure::new(problem).about(&message));
        }
        self.sent.insert(number, message);
        Ok(())
    }
}

fn check_is_the_same(first: &Message, again: &Message) -> Result<(), Failure> {
    let body = first.0.iter().filter(|(tag, _)| *tag == tag::MSG_TYPE || !tag.is_in_header());
    let wanted = body.fold(Pattern::default(), |wanted, (tag, value)| wanted.with(*tag, value));
    match wanted.matches(again) {
        true => Ok(()),
        false => {
            Err(Failure::new("You resent a message, and it is not what you first sent")
                .against(&wanted, again))
        }
    }
}
