//! Open block proposals, as Quote (S) and QuoteCancel (Z). They go with a symbol's status.

use engine::Side;
use engine::view::Proposal;
use fix_spec::{MsgType, tag};

use super::mailer::{Address, Mailer};
use crate::venue::codes::Coded;

/// QuoteType (537), and QuoteCancelType (298).
const TRADEABLE: u8 = b'1';
const FOR_A_SYMBOL: u8 = b'1';

/// Sends what turns `old` into `new`. Both are in order of id.
pub(super) fn send_changes(to: &Address, symbol: &str, [old, new]: [&[Proposal]; 2], mailer: &mut Mailer) {
    let twin = |of: &Proposal, among: &[Proposal]| {
        among.binary_search_by_key(&of.id, |each| each.id).ok().map(|index| among[index])
    };
    for gone in old.iter().filter(|each| twin(each, new).is_none()) {
        mailer.send(to, MsgType::QuoteCancel, |body| {
            body.field(tag::QUOTE_REQ_ID, &to.request_id[..])
                .field(tag::QUOTE_ID, gone.id.0)
                .field(tag::QUOTE_CANCEL_TYPE, FOR_A_SYMBOL)
                .field(tag::NO_QUOTE_ENTRIES, b'1')
                .field(tag::SYMBOL, symbol)
        });
    }
    for proposal in new.iter().filter(|&each| twin(each, old) != Some(*each)) {
        let (price, size) = if proposal.side == Side::Buy {
            (tag::BID_PX, tag::BID_SIZE)
        } else {
            (tag::OFFER_PX, tag::OFFER_SIZE)
        };
        mailer.send(to, MsgType::Quote, |body| {
            body.field(tag::QUOTE_REQ_ID, &to.request_id[..])
                .field(tag::QUOTE_ID, proposal.id.0)
                .field(tag::QUOTE_TYPE, TRADEABLE)
                .field(tag::SYMBOL, symbol)
                .field(tag::SIDE, proposal.side.code())
                .field(tag::SETTL_TYPE, proposal.settlement.code())
                .field(price, proposal.price.0)
                .field(size, proposal.quantity.0)
        });
    }
}
