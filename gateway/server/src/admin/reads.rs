//! The routes that change nothing.

use std::net::SocketAddr;

use axum::Extension;
use axum::extract::{Path, State};
use engine::view::{LevelView, Proposal};
use engine::{Exchange, MechanismKind, Rejection, Side};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use venue::Role;
use venue::limits::MAX_BOOK_LEVELS;
use venue::sequencer::Sequencer;

use super::endpoint::{Endpoint, Json, get};
use super::pages::{self, Filter, Page};
use super::request::{Caller, Query, query};
use super::{Answer, Route, Shared, ask, candles, clearing, clock, openapi};
use crate::handle::Handle;
use crate::limits::ADMIN_PAGE_ROWS;

const FILTERS: &str = "symbol broker after";
const FILTERS_OF_TODAY: &str = "symbol broker after latest";
const STANDING: &str = "id broker class cash available required_margin margin_call.amount margin_call.due";

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::read("me", "/me", "Who the token is, and which venue this is", get(me)),
        Route::read(
            "openapi",
            "/openapi.json",
            "This API, as OpenAPI",
            get(async || Ok(Json(openapi::document()))),
        ),
        Route::read("clock", "/clock", "Market time", read(clock::view)),
        Route::read("instruments", "/instruments", "Each symbol's phase and prices", read(instruments))
            .showing("symbol market phase last reference_price lower_limit upper_limit volume closing_price"),
        Route::read(
            "instrument",
            "/instruments/{symbol}",
            "One symbol in full",
            read_named(|exchange, symbol| Ok(exchange.instrument_view(exchange.instrument_id(symbol)?))),
        ),
        Route::read(
            "rules",
            "/instruments/{symbol}/rules",
            "What an order must meet today",
            read_named(|exchange, symbol| Ok(exchange.definition(exchange.instrument_id(symbol)?))),
        ),
        Route::read(
            "book",
            "/instruments/{symbol}/book",
            "Bids and offers, with what is hidden",
            read_queried(book),
        )
        .with("depth")
        .showing("id side price quantity hidden orders settlement"),
        Route::read(
            "candles",
            "/instruments/{symbol}/candles",
            "Today's prices, by the minute or longer",
            read_queried(candles::of),
        )
        .with("minutes")
        .showing("time open high low close volume"),
        Route::read("announcements", "/announcements", "The latest announcements", read(announcements))
            .showing("time text"),
        Route::read("orders", "/orders", "Today's orders", read_page(pages::orders))
            .with(FILTERS_OF_TODAY)
            .showing("id symbol broker side quantity price filled leaves status"),
        Route::read("trades", "/trades", "Today's trades", read_page(pages::trades))
            .with(FILTERS_OF_TODAY)
            .showing("id time symbol price quantity buyer.broker seller.broker kind status"),
        Route::read("sessions", "/sessions", "Each FIX session", read(sessions))
            .showing("comp_id broker role connected address disabled next_in next_out"),
        Route::read("brokers", "/brokers", "The brokers' ids", read(brokers)),
        Route::read(
            "broker",
            "/brokers/{broker}",
            "A broker's wallet, positions and accounts",
            read_named(|exchange, id| Ok(exchange.broker_view(exchange.broker_id(id)?))),
        ),
        Route::read(
            "ledger",
            "/ledger",
            "Each asset's trial balance",
            read(|sequencer| sequencer.venue().exchange().trial_balance()),
        ),
        Route::read(
            "accounts",
            "/accounts",
            "Each account's cash and margins",
            read_page(|exchange, filter| pages::accounts(exchange, filter, |_| true)),
        )
        .with(FILTERS)
        .showing(STANDING),
        Route::read(
            "margin-calls",
            "/margin-calls",
            "The accounts that have a margin call",
            read_page(|exchange, filter| {
                pages::accounts(exchange, filter, |each| each.margin_call.is_some())
            }),
        )
        .with(FILTERS)
        .showing(STANDING),
        Route::read(
            "account",
            "/accounts/{account}",
            "An account's positions",
            read_named(clearing::account),
        ),
        Route::read(
            "guarantee-fund",
            "/guarantee-fund",
            "The guarantee fund, and what accounts owe",
            read(|sequencer| sequencer.venue().exchange().guarantee_view()),
        ),
        Route::read(
            "delivery",
            "/instruments/{symbol}/delivery",
            "A contract's deadlines and place of delivery",
            read_named(clearing::delivery),
        ),
        Route::read(
            "statement",
            "/accounts/{account}/statement",
            "An account's entries today",
            read_queried(statement),
        )
        .with("earlier")
        .showing("time kind symbol trade amount balance"),
        Route::read(
            "groups",
            "/groups",
            "The table of commodity groups",
            read(|sequencer| sequencer.venue().config().market.groups.clone()),
        )
        .showing("row name unit lot min_offer min_for_price_discovery min_per_broker"),
        Route::read(
            "supervision",
            "/supervision",
            "What awaits the supervisor",
            read(|sequencer| sequencer.venue().exchange().supervision()),
        )
        .showing("symbol proposal settlement trades"),
        Route::read(
            "deals",
            "/deals",
            "Major and physical trades that are not complete, or were not today",
            read_page(pages::deals),
        )
        .with(FILTERS)
        .showing("trade date symbol buyer seller quantity price blocked status"),
        Route::read("deal", "/deals/{trade}", "One deal in full", read_named(pages::deal)),
        Route::read(
            "deal-progress",
            "/deals/{trade}/progress",
            "A deal's deadlines, instalments, breaches and penalty",
            read_named(pages::deal_progress),
        ),
    ]
}

fn read<T: Serialize + JsonSchema + Send + 'static>(view: fn(&Sequencer) -> T) -> Endpoint {
    get(async move |State(venue): State<Handle>| ask(&venue, move |sequencer| Ok(view(sequencer))).await)
}

fn read_named<T: Serialize + JsonSchema + Send + 'static>(
    view: fn(&Exchange, &str) -> Result<T, Rejection>,
) -> Endpoint {
    get(async move |State(venue): State<Handle>, Path(name): Path<String>| {
        ask(&venue, move |sequencer| view(sequencer.venue().exchange(), &name)).await
    })
}

fn read_page<T: Serialize + JsonSchema + Send + 'static>(
    view: fn(&Exchange, &Filter) -> Result<Page<T>, Rejection>,
) -> Endpoint {
    get(async move |State(venue): State<Handle>, filter: Query<Filter>| -> Answer<_> {
        let filter = query(filter)?;
        ask(&venue, move |sequencer| view(sequencer.venue().exchange(), &filter)).await
    })
    .taking::<Filter>()
}

fn read_queried<
    Q: DeserializeOwned + JsonSchema + Send + 'static,
    T: Serialize + JsonSchema + Send + 'static,
>(
    view: fn(&Exchange, &str, Q) -> Result<T, Rejection>,
) -> Endpoint {
    get(async move |State(venue): State<Handle>, Path(name): Path<String>, given: Query<Q>| -> Answer<_> {
        let given = query(given)?;
        ask(&venue, move |sequencer| view(sequencer.venue().exchange(), &name, given)).await
    })
    .taking::<Q>()
}

/// Who the token is, and which venue this is.
#[derive(Serialize, JsonSchema)]
struct Me {
    operator: String,
    read_only: bool,
    comp_id: String,
    time_zone: String,
    release: &'static str,
    demo: bool,
}

async fn me(State(venue): State<Handle>, Extension(caller): Caller, services: Shared) -> Answer<Me> {
    ask(&venue, move |sequencer| {
        let config = sequencer.venue().config();
        Ok(Me {
            operator: caller.name,
            read_only: caller.read_only,
            comp_id: config.comp_id.clone(),
            time_zone: config.market.time_zone.clone(),
            release: venue::RELEASE,
            demo: services.ticket.is_some(),
        })
    })
    .await
}

/// A FIX session.
#[derive(Serialize, JsonSchema)]
struct SessionRow {
    comp_id: String,
    broker: Option<String>,
    role: Role,
    connected: bool,
    address: Option<SocketAddr>,
    disabled: bool,
    next_in: u64,
    next_out: u64,
    data_cells: u64,
}

fn sessions(sequencer: &Sequencer) -> Vec<SessionRow> {
    let states = sequencer.venue().sessions().iter().filter(|state| state.configured);
    let view = states.map(|state| {
        let (session, (next_in, next_out)) = (&state.session, state.session.next_numbers());
        SessionRow {
            comp_id: session.settings.comp_id.clone(),
            broker: session.settings.broker.clone(),
            role: session.settings.role,
            connected: session.is_connected(),
            address: sequencer.address_of(session.id),
            disabled: state.disabled,
            next_in,
            next_out,
            data_cells: state.cells.values().sum(),
        }
    });
    view.collect()
}

/// An announcement, in words and as data.
#[derive(Serialize, JsonSchema)]
struct AnnouncementRow {
    #[schemars(with = "String")]
    time: Timestamp,
    symbol: String,
    text: String,
    notice: engine::Notice,
}

fn announcements(sequencer: &Sequencer) -> Vec<AnnouncementRow> {
    let all = sequencer.venue().exchange().announcements();
    let view = |each: &engine::Announcement| AnnouncementRow {
        time: each.time,
        symbol: each.symbol.clone(),
        text: each.to_string(),
        notice: each.notice.clone(),
    };
    all.map(view).collect()
}

fn instruments(sequencer: &Sequencer) -> Vec<engine::view::InstrumentView> {
    let exchange = sequencer.venue().exchange();
    exchange.listed().map(|id| exchange.instrument_view(id)).collect()
}

fn brokers(sequencer: &Sequencer) -> Vec<String> {
    let exchange = sequencer.venue().exchange();
    exchange.brokers().map(|id| exchange.broker_name(id).to_owned()).collect()
}

#[derive(Deserialize, JsonSchema)]
struct Depth {
    depth: Option<usize>,
}

/// A symbol's bids and offers, the best first.
#[derive(Serialize, JsonSchema)]
struct Book {
    bids: Vec<LevelView>,
    asks: Vec<LevelView>,
    /// Only a block market has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    proposals: Option<Vec<Proposal>>,
}

fn book(exchange: &Exchange, symbol: &str, Depth { depth }: Depth) -> Result<Book, Rejection> {
    let id = exchange.instrument_id(symbol)?;
    let side = |side| {
        exchange
            .operator_levels(id, side)
            .take(depth.unwrap_or(usize::MAX).min(MAX_BOOK_LEVELS))
            .collect::<Vec<_>>()
    };
    let is_block = exchange.mechanism_of(id) == Some(MechanismKind::Block);
    Ok(Book {
        bids: side(Side::Buy),
        asks: side(Side::Sell),
        proposals: is_block.then(|| exchange.open_proposals(id)),
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Earlier {
    earlier: Option<u32>,
}

fn statement(exchange: &Exchange, name: &str, page: Earlier) -> Result<engine::view::Statement, Rejection> {
    Ok(exchange.statement(exchange.account_id(name)?, page.earlier, ADMIN_PAGE_ROWS))
}
