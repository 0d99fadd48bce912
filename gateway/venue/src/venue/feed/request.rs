//! Reads a MarketDataRequest (V).

use engine::{Code, Exchange, InstrumentId, Refusal};
use fix_spec::{Message, tag};

use crate::limits::{MAX_BOOK_LEVELS, MAX_SYMBOLS_A_REQUEST};
use crate::venue::decode;

/// MDReqRejReason (281).
#[derive(Clone, Copy)]
pub(super) enum Reason {
    UnknownSymbol = 0,
    DuplicateId = 1,
    InsufficientBandwidth = 2,
    UnsupportedDepth = 5,
    UnsupportedEntryType = 8,
}

/// Why a MarketDataRequestReject (Y) is sent.
pub(super) type Rejection = (Option<Reason>, Refusal);

/// What a subscriber wants to see of an instrument. Those who want the same share one channel.
#[derive(Clone, PartialEq)]
pub(super) struct View {
    /// Values of MDEntryType (269), in the order asked for.
    pub entry_types: Vec<u8>,
    /// In price levels, also by order.
    pub depth: usize,
    pub by_order: bool,
    pub incremental: bool,
}

pub(super) fn read(message: &Message, exchange: &Exchange) -> Result<(View, Vec<InstrumentId>), Rejection> {
    let depth = match message.unsigned(tag::MARKET_DEPTH) {
        Some(0) => MAX_BOOK_LEVELS,
        Some(levels) => levels.min(MAX_BOOK_LEVELS as u64) as usize,
        None => {
            let refusal = Code::InvalidValue.because("MarketDepth (264) must be 0 or more");
            return Err((Some(Reason::UnsupportedDepth), refusal));
        }
    };
    let types = message.group(tag::NO_MD_ENTRY_TYPES);
    let entry_types = distinct(types.filter_map(|entry| entry.get(tag::MD_ENTRY_TYPE)?.first().copied()));
    if entry_types.is_empty() {
        let refusal = Code::MissingField.because("name at least one MDEntryType (269)");
        return Err((Some(Reason::UnsupportedEntryType), refusal));
    }
    let by_order = message.get(tag::AGGREGATED_BOOK) == Some(b"N");
    let incremental = message.unsigned(tag::MD_UPDATE_TYPE) != Some(0);
    Ok((View { entry_types, depth, by_order, incremental }, instruments(message, exchange)?))
}

fn instruments(message: &Message, exchange: &Exchange) -> Result<Vec<InstrumentId>, Rejection> {
    if message.unsigned(tag::NO_RELATED_SYM) > Some(MAX_SYMBOLS_A_REQUEST as u64) {
        let refusal =
            Code::Capacity.because(format_args!("one request names at most {MAX_SYMBOLS_A_REQUEST} symbols"));
        return Err((Some(Reason::InsufficientBandwidth), refusal));
    }
    let symbols = message.group(tag::NO_RELATED_SYM).filter_map(|entry| entry.get(tag::SYMBOL));
    match symbols.map(|symbol| decode::symbol(symbol, exchange)).collect::<Result<Vec<_>, _>>() {
        Ok(instruments) if instruments.is_empty() => {
            Err(Code::MissingField.because("name at least one Symbol (55)"))
        }
        other => other.map(distinct),
    }
    .map_err(|refusal| (Some(Reason::UnknownSymbol), refusal))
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
