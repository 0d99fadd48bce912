//! MarketDataRequest (V), and its reject (Y).

use engine::{Code, InstrumentId, Rejection};
use fix_spec::codes::{md_req_rej_reason, md_update_type};
use fix_spec::{Message, MsgType, tag};

use super::publisher::{Publisher, address_of};
use crate::limits::{FEED_ANSWER_BYTES_A_SECOND, MAX_BOOK_LEVELS, MAX_BOOK_ORDERS, MAX_SYMBOLS_A_REQUEST};
use crate::venue::fix44::codes::Coded;
use crate::venue::fix44::decode;
use crate::venue::market_data::{Address, BookError, EntryType, MarketData, PublicView, Sink, View};
use crate::venue::sessions::Interest;
use session::SessionId;

/// Why a MarketDataRequestReject (Y) is sent, with its MDReqRejReason (281).
type BookRejection = (Option<u8>, Rejection);

pub fn answer(
    session: SessionId,
    request: &Message,
    allowed: Result<(), Rejection>,
    market_data: &mut MarketData,
    public: &mut PublicView,
    publisher: &mut Publisher,
) {
    let to = address_of(session, request, tag::MD_REQ_ID);
    let result = match (decode::interest(request), allowed) {
        (Interest::Unsubscribe, _) => {
            market_data.unsubscribe_books(&to, public).map_err(|rejection| (None, rejection))
        }
        (_, Err(throttled)) => Err((Some(md_req_rej_reason::INSUFFICIENT_BANDWIDTH), throttled)),
        (_, Ok(())) => serve(&to, request, market_data, public, publisher),
    };
    if let Err(rejection) = result {
        reject(&to, &rejection, publisher);
    }
}

fn serve(
    to: &Address,
    request: &Message,
    market_data: &mut MarketData,
    public: &mut PublicView,
    publisher: &mut Publisher,
) -> Result<(), BookRejection> {
    let (view, instruments) = read(request, public)?;
    let interest = decode::interest(request);
    if interest == Interest::Subscribe {
        decode::id(request, tag::MD_REQ_ID).map_err(|rejection| (None, rejection))?;
    }
    let sink: &mut Sink = &mut |update, public| publisher.publish(update, public);
    match market_data.request_books(to, interest, view, instruments, public, sink) {
        Ok(()) => Ok(()),
        Err(BookError::DuplicateId(rejection)) => {
            Err((Some(md_req_rej_reason::DUPLICATE_MDREQID), rejection))
        }
        Err(BookError::TooManySubscriptions(rejection)) => {
            Err((Some(md_req_rej_reason::INSUFFICIENT_BANDWIDTH), rejection))
        }
        Err(BookError::TooManyOrders) => {
            // Finding out that it is too large was work too.
            publisher.count_as_sent(FEED_ANSWER_BYTES_A_SECOND);
            Err(too_many_orders())
        }
    }
}

pub fn too_many_orders() -> BookRejection {
    let text = format_args!(
        "a side has more than {MAX_BOOK_ORDERS} orders: ask for fewer levels, or by price (266=Y)"
    );
    (Some(md_req_rej_reason::INSUFFICIENT_BANDWIDTH), Code::Capacity.because(text))
}

pub fn reject(to: &Address, (reason, rejection): &BookRejection, publisher: &mut Publisher) {
    publisher.refuse(to, MsgType::MarketDataRequestReject, rejection, |body| {
        body.field(tag::MD_REQ_ID, &to.request_id[..]).optional(tag::MD_REQ_REJ_REASON, *reason)
    });
}

fn read(message: &Message, public: &PublicView) -> Result<(View, Vec<InstrumentId>), BookRejection> {
    let depth = match message.unsigned(tag::MARKET_DEPTH) {
        Some(0) => MAX_BOOK_LEVELS,
        Some(levels) => levels.min(MAX_BOOK_LEVELS as u64) as usize,
        None => {
            let rejection = Code::InvalidValue.because("MarketDepth (264) must be 0 or more");
            return Err((Some(md_req_rej_reason::UNSUPPORTED_MARKETDEPTH), rejection));
        }
    };
    let types = message.group(tag::NO_MD_ENTRY_TYPES);
    let entry_types =
        distinct(types.filter_map(|entry| EntryType::from_code(entry.get(tag::MD_ENTRY_TYPE)?)));
    if entry_types.is_empty() {
        let rejection = Code::MissingField.because("name at least one MDEntryType (269)");
        return Err((Some(md_req_rej_reason::UNSUPPORTED_MDENTRYTYPE), rejection));
    }
    let by_order = message.get(tag::AGGREGATED_BOOK) == Some(b"N");
    let incremental = message.unsigned(tag::MD_UPDATE_TYPE) != Some(md_update_type::FULL_REFRESH);
    Ok((View { entry_types, depth, by_order, incremental }, instruments(message, public)?))
}

fn instruments(message: &Message, public: &PublicView) -> Result<Vec<InstrumentId>, BookRejection> {
    if message.unsigned(tag::NO_RELATED_SYM) > Some(MAX_SYMBOLS_A_REQUEST as u64) {
        let rejection =
            Code::Capacity.because(format_args!("one request names at most {MAX_SYMBOLS_A_REQUEST} symbols"));
        return Err((Some(md_req_rej_reason::INSUFFICIENT_BANDWIDTH), rejection));
    }
    let symbols = message.group(tag::NO_RELATED_SYM).filter_map(|entry| entry.get(tag::SYMBOL));
    match symbols
        .map(|symbol| public.instrument_id(decode::symbol_text(symbol)?))
        .collect::<Result<Vec<_>, _>>()
    {
        Ok(instruments) if instruments.is_empty() => {
            Err(Code::MissingField.because("name at least one Symbol (55)"))
        }
        other => other.map(distinct),
    }
    .map_err(|rejection| (Some(md_req_rej_reason::UNKNOWN_SYMBOL), rejection))
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
