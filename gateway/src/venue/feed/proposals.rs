//! Open block proposals, as Quote (S) and QuoteCancel (Z). They go with a symbol's status.

use engine::view::Proposal;
use engine::{Exchange, InstrumentId, Side};
use fix_spec::{MsgType, tag};
use jiff::civil::Date;

use super::mailer::{Address, Mailer};
use crate::venue::codes::Coded;
use crate::venue::reports::write_settlement;

/// QuoteType (537), and QuoteCancelType (298).
const TRADEABLE: u8 = b'1';
const FOR_A_SYMBOL: u8 = b'1';

/// An open proposal, and the day on which it would settle off-clearing.
pub(super) type Quoted = (Proposal, Date);

/// In order of id.
pub(super) fn open(id: InstrumentId, exchange: &Exchange) -> Vec<Quoted> {
    let dated = |proposal: Proposal| Some((proposal, exchange.settlement_date(exchange.order(proposal.id)?)));
    exchange.open_proposals(id).into_iter().filter_map(dated).collect()
}

/// Sends what turns `old` into `new`. Both are in order of id.
pub(super) fn send_changes(to: &Address, symbol: &str, [old, new]: [&[Quoted]; 2], mailer: &mut Mailer) {
    let twin = |(of, _): &Quoted, among: &[Quoted]| {
        among.binary_search_by_key(&of.id, |(each, _)| each.id).ok().map(|index| among[index])
    };
    let mut held = old;
    for (gone, _) in old.iter().filter(|each| twin(each, new).is_none()) {
        // FIX 4.4 can only cancel all of a symbol's quotes, so the others are quoted again.
        held = &[];
        mailer.send(to, MsgType::QuoteCancel, |body| {
            body.field(tag::QUOTE_REQ_ID, &to.request_id[..])
                .field(tag::QUOTE_ID, gone.id.0)
                .field(tag::QUOTE_CANCEL_TYPE, FOR_A_SYMBOL)
                .field(tag::NO_QUOTE_ENTRIES, b'1')
                .field(tag::SYMBOL, symbol)
        });
    }
    for (proposal, date) in new.iter().filter(|&each| twin(each, held) != Some(*each)) {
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
                .field(tag::SIDE, proposal.side.code());
            write_settlement(body, proposal.settlement, *date)
                .field(price, proposal.price.0)
                .field(size, proposal.quantity.0)
        });
    }
}
