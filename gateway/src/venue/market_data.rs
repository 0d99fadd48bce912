//! Market data snapshots. They are derived, so only the numbers that they use are journalled.

use engine::rulebook::Number;
use engine::view::{InstrumentView, LevelView};
use engine::{ClosingKind, Code, Exchange, InstrumentId, Refusal, Side};
use fix_spec::{Encoder, Message, MsgType, Text, tag};

use super::{Venue, decode};
use crate::limits::{MAX_BOOK_LEVELS, MAX_SYMBOLS_A_REQUEST};
use crate::session::{Output, Route, SessionId, Wire};

/// MDReqRejReason (281).
#[derive(Clone, Copy)]
enum Reason {
    UnknownSymbol = 0,
    InsufficientBandwidth = 2,
    UnsupportedRequestType = 4,
    UnsupportedDepth = 5,
    UnsupportedAggregation = 7,
    UnsupportedEntryType = 8,
}

struct Request {
    instruments: Vec<InstrumentId>,
    /// Values of MDEntryType (269).
    entry_types: Vec<u8>,
    depth: usize,
}

enum Entry {
    Level { entry_type: u8, rank: usize, level: LevelView },
    Figure { entry_type: u8, price: Option<Number>, size: Option<Number> },
    Closing { price: Number, kind: ClosingKind, retail_ceiling: Option<Number> },
}

impl Venue {
    /// Answers a MarketDataRequest, and returns how many sequence numbers that took.
    pub fn answer_market_data(&mut self, id: SessionId, request: &[u8], out: &mut dyn Output) -> u64 {
        let mut sent = 0;
        if self.seats[id.index()].session.is_logged_on() {
            self.with_parsed(request, |venue, message| sent = venue.send_snapshots(id, message, out));
        }
        sent
    }

    fn send_snapshots(&mut self, id: SessionId, message: &Message, out: &mut dyn Output) -> u64 {
        let (session, wire) = (&mut self.seats[id.index()].session, &mut Wire { post: &mut self.post, out });
        let (request_id, route) = (message.get(tag::MD_REQ_ID), Route::ReplyTo(message));
        let request = match Request::read(message, &self.exchange) {
            Ok(request) => request,
            Err((reason, refusal)) => {
                session.send_unstored(wire, 0, MsgType::MarketDataRequestReject, route, |body| {
                    body.optional(tag::MD_REQ_ID, request_id)
                        .field(tag::MD_REQ_REJ_REASON, reason as u32)
                        .field(tag::TEXT, Text(refusal))
                });
                return 1;
            }
        };
        for (index, &instrument) in (0..).zip(&request.instruments) {
            let entries = request.entries(instrument, &self.exchange);
            session.send_unstored(wire, index, MsgType::MarketDataSnapshotFullRefresh, route, |body| {
                body.optional(tag::MD_REQ_ID, request_id)
                    .field(tag::SYMBOL, self.exchange.symbol(instrument))
                    .field(tag::NO_MD_ENTRIES, entries.len());
                entries.iter().fold(body, |body, entry| entry.write(body))
            });
        }
        request.instruments.len() as u64
    }
}

impl Request {
    fn read(message: &Message, exchange: &Exchange) -> Result<Self, (Reason, Refusal)> {
        if message.get(tag::SUBSCRIPTION_REQUEST_TYPE) != Some(b"0") {
            return Err((
                Reason::UnsupportedRequestType,
                Code::Unsupported.because("only snapshots (263=0) are served"),
            ));
        }
        if message.get(tag::AGGREGATED_BOOK) == Some(b"N") {
            return Err((
                Reason::UnsupportedAggregation,
                Code::Unsupported.because("the book is served by price level (266=Y)"),
            ));
        }
        let depth = match message.unsigned(tag::MARKET_DEPTH) {
            Some(0) => MAX_BOOK_LEVELS,
            Some(levels) => levels.min(MAX_BOOK_LEVELS as u64) as usize,
            None => {
                return Err((
                    Reason::UnsupportedDepth,
                    Code::InvalidValue.because("MarketDepth (264) must be 0 or more"),
                ));
            }
        };

        let types = message
            .group(tag::NO_MD_ENTRY_TYPES)
            .filter_map(|entry| entry.get(tag::MD_ENTRY_TYPE)?.first().copied());
        let entry_types = distinct(types);
        if entry_types.is_empty() {
            return Err((
                Reason::UnsupportedEntryType,
                Code::MissingField.because("name at least one MDEntryType (269)"),
            ));
        }
        if message.unsigned(tag::NO_RELATED_SYM) > Some(MAX_SYMBOLS_A_REQUEST as u64) {
            let refusal = Code::Capacity
                .because(format_args!("one request names at most {MAX_SYMBOLS_A_REQUEST} symbols"));
            return Err((Reason::InsufficientBandwidth, refusal));
        }
        let symbols = message.group(tag::NO_RELATED_SYM).filter_map(|entry| entry.get(tag::SYMBOL));
        let instruments: Result<Vec<_>, _> = symbols.map(|symbol| decode::symbol(symbol, exchange)).collect();
        let instruments = distinct(instruments.map_err(|refusal| (Reason::UnknownSymbol, refusal))?);
        if instruments.is_empty() {
            return Err((Reason::UnknownSymbol, Code::MissingField.because("name at least one Symbol (55)")));
        }
        Ok(Self { instruments, entry_types, depth })
    }

    /// A type with nothing to show has no entry.
    fn entries(&self, instrument: InstrumentId, exchange: &Exchange) -> Vec<Entry> {
        let (mut entries, view) = (Vec::new(), exchange.instrument_view(instrument));
        for &entry_type in &self.entry_types {
            let side = match entry_type {
                b'0' => Side::Buy,
                b'1' => Side::Sell,
                _ => {
                    entries.extend(Entry::figure(entry_type, &view));
                    continue;
                }
            };
            let levels = exchange.public_levels(instrument, side).take(self.depth);
            entries.extend((1..).zip(levels).map(|(rank, level)| Entry::Level { entry_type, rank, level }));
        }
        entries
    }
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

impl Entry {
    fn figure(entry_type: u8, view: &InstrumentView) -> Option<Self> {
        let (price, size) = match entry_type {
            b'2' => (view.last, view.last_quantity),
            b'4' => (view.open, None),
            b'5' => {
                return Some(Self::Closing {
                    price: view.closing_price?,
                    kind: view.closing_price_kind?,
                    retail_ceiling: view.retail_ceiling,
                });
            }
            b'7' => (view.high, None),
            b'8' => (view.low, None),
            b'9' => (view.vwap, None),
            b'B' => (None, Some(view.volume)),
            _ => (None, None),
        };
        price.or(size).map(|_| Self::Figure { entry_type, price, size })
    }

    fn write<'e, 'b>(&self, body: &'e mut Encoder<'b>) -> &'e mut Encoder<'b> {
        match *self {
            Self::Level { entry_type, rank, level } => body
                .field(tag::MD_ENTRY_TYPE, entry_type)
                .field(tag::MD_ENTRY_PX, level.price.0)
                .field(tag::MD_ENTRY_SIZE, level.quantity.0)
                .field(tag::NUMBER_OF_ORDERS, level.orders)
                .field(tag::MD_ENTRY_POSITION_NO, rank),
            Self::Figure { entry_type, price, size } => body
                .field(tag::MD_ENTRY_TYPE, entry_type)
                .optional(tag::MD_ENTRY_PX, price.map(|price| price.0))
                .optional(tag::MD_ENTRY_SIZE, size.map(|size| size.0)),
            Self::Closing { price, kind, retail_ceiling } => {
                let flag = match kind {
                    ClosingKind::Final => b'0',
                    ClosingKind::Previous => b'4',
                    ClosingKind::Interim => b'5',
                };
                body.field(tag::MD_ENTRY_TYPE, b'5')
                    .field(tag::MD_ENTRY_PX, price.0)
                    .field(tag::OPEN_CLOSE_SETTL_FLAG, flag)
                    .optional(tag::TEXT, retail_ceiling.map(|ceiling| ("RETAIL_CEILING: ", ceiling.0)))
            }
        }
    }
}
