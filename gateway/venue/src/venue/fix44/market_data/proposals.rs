//! Open block proposals, as Quote (S) and QuoteCancel (Z). They go with a symbol's status.

use engine::Side;
use fix_spec::codes::{quote_cancel_type, quote_type};
use fix_spec::{MsgType, tag};

use super::publisher::Publisher;
use crate::venue::fix44::codes::Coded;
use crate::venue::fix44::orders::reports::write_settlement;
use crate::venue::market_data::{Address, OpenProposal};

/// Sends what turns `old` into `new`. Both are in order of id.
pub fn send_changes(to: &Address, symbol: &str, [old, new]: [&[OpenProposal]; 2], publisher: &mut Publisher) {
    let twin = |(of, _): &OpenProposal, among: &[OpenProposal]| {
        among.binary_search_by_key(&of.id, |(each, _)| each.id).ok().map(|index| among[index])
    };
    let mut held = old;
    for (gone, _) in old.iter().filter(|each| twin(each, new).is_none()) {
        // FIX 4.4 can only cancel all of a symbol's quotes, so the others are quoted again.
        held = &[];
        publisher.send(to, MsgType::QuoteCancel, |body| {
            body.field(tag::QUOTE_REQ_ID, &to.request_id[..])
                .field(tag::QUOTE_ID, gone.id.0)
                .field(tag::QUOTE_CANCEL_TYPE, quote_cancel_type::CANCEL_FOR_SYMBOL)
                .field(tag::NO_QUOTE_ENTRIES, 1_u64)
                .field(tag::SYMBOL, symbol)
        });
    }
    for (proposal, date) in new.iter().filter(|&each| twin(each, held) != Some(*each)) {
        let (price, size) = if proposal.side == Side::Buy {
            (tag::BID_PX, tag::BID_SIZE)
        } else {
            (tag::OFFER_PX, tag::OFFER_SIZE)
        };
        publisher.send(to, MsgType::Quote, |body| {
            body.field(tag::QUOTE_REQ_ID, &to.request_id[..])
                .field(tag::QUOTE_ID, proposal.id.0)
                .field(tag::QUOTE_TYPE, quote_type::TRADEABLE)
                .field(tag::SYMBOL, symbol)
                .field(tag::SIDE, proposal.side.code());
            write_settlement(body, proposal.settlement, *date)
                .field(price, proposal.price.0)
                .field(size, proposal.quantity.0)
        });
    }
}
