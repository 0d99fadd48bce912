//! The routes that change something. Each is journalled, and answered once that is committed.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use engine::view::AccountView;
use engine::{Action, ClearingAction, Operation};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use venue::Control;
use venue::sequencer::Sequencer;

use super::endpoint::{Done, Endpoint, Json, Listed, inline_schema, post};
use super::request::{Body, Caller, Fields, by, fields, object, read_operation, variant};
use super::{Answer, ApiError, Route, Shared, ask, clearing, clock, deals};
use crate::handle::Handle;

pub(super) fn routes() -> impl Iterator<Item = Route> {
    let groups = [
        ("Trading", trading()),
        ("Brokers", brokers()),
        ("Sessions", sessions()),
        ("Accounts", accounts()),
        ("Accounts", clearing::account_routes()),
        ("Contracts", contracts()),
        ("Contracts", clearing::contract_routes()),
        ("Notices and deals", deals::routes()),
        ("Venue", venue()),
    ];
    groups.into_iter().flat_map(|(group, routes)| routes.into_iter().map(move |route| route.under(group)))
}

fn trading() -> Vec<Route> {
    vec![
        Route::action("halt", "/halts", "Halt symbols", operation("halt")).with("symbols reason cancel_orders"),
        Route::action("resume", "/resumptions", "Resume symbols", operation("resume")).with("symbols auction_minutes band_percent"),
        Route::action("amend", "/amendments", "Change the band, fees or hours", operation("amend")).with("symbols effective rules.band_percent rules.band_up_percent rules.band_down_percent rules.max_buy_qty rules.base_volume rules.fees rules.hours"),
        Route::action("special-day", "/special-days", "Give one day its own hours", operation("set_day")).with("symbols date hours.pre_opening hours.open hours.close technical_fault"),
        Route::action("holiday", "/holidays", "Close for a day", operation_by("set_day", post(close_day))).with("symbols date technical_fault"),
        Route::action("announce", "/announcements", "Send an announcement", operation("announce")).with("symbols text"),
        Route::action("delete-order", "/orders/{order}/delete", "Delete an order", operation("delete_order")).with("reason"),
        Route::action("bust", "/trades/{trade}/bust", "Bust a trade", operation("bust_trade")).with("reason"),
        Route::action("bust-range", "/instruments/{symbol}/busts", "Bust a run of trades", action::<ClearingAction>("bust_trades")).with("first last reason"),
    ]
}

fn brokers() -> Vec<Route> {
    vec![
        Route::action("deposit", "/brokers/{broker}/deposits", "Deposit into a wallet", operation("deposit"))
            .with("asset amount"),
        Route::action(
            "withdraw",
            "/brokers/{broker}/withdrawals",
            "Withdraw from a wallet",
            operation("withdraw"),
        )
        .with("asset amount"),
        Route::action(
            "sana-sales",
            "/brokers/{broker}/sana-sales",
            "Set today's SANA sales",
            operation("set_sana_sales"),
        )
        .with("asset quantity"),
        Route::action(
            "fee-discount",
            "/brokers/{broker}/fee-discount",
            "Set a fee discount",
            operation("set_fee_discount"),
        )
        .with("percent"),
        Route::action(
            "limits",
            "/brokers/{broker}/limits",
            "Set or lift the limits on an order",
            operation_by("set_limits", post(set_limits)),
        )
        .with("max_order_qty max_order_value")
        .needing(&["max_order_qty", "max_order_value"]),
        Route::action(
            "suspend",
            "/brokers/{broker}/suspend",
            "Suspend a broker, and cancel its orders",
            operation("suspend"),
        ),
        Route::action(
            "reinstate",
            "/brokers/{broker}/reinstate",
            "Reinstate a broker",
            operation("reinstate"),
        ),
    ]
}

fn sessions() -> Vec<Route> {
    vec![
        Route::action(
            "disconnect",
            "/sessions/{comp_id}/disconnect",
            "Log a session out",
            session_action("disconnect"),
        ),
        Route::action(
            "disable",
            "/sessions/{comp_id}/disable",
            "Disable a session",
            session_action("disable"),
        ),
        Route::action("enable", "/sessions/{comp_id}/enable", "Enable a session", session_action("enable")),
        Route::action(
            "set-sequence",
            "/sessions/{comp_id}/sequence",
            "Set sequence numbers",
            session_action("set_sequence").taking::<SequenceNumbers>(),
        )
        .with("next_in next_out"),
    ]
}

fn accounts() -> Vec<Route> {
    vec![
        Route::action(
            "open-account",
            "/accounts",
            "Open an account",
            post(clearing::open_account).taking::<clearing::NewAccount>(),
        )
        .with("id broker customer class cash raised_limits group_code"),
        Route::action(
            "account-terms",
            "/accounts/{account}/terms",
            "Change an account's class or limits",
            operation("set_account"),
        )
        .with("class raised_limits"),
        Route::action(
            "credit",
            "/accounts/{account}/deposits",
            "Deposit into an account",
            operation("credit_account"),
        )
        .with("amount"),
        Route::action(
            "debit",
            "/accounts/{account}/withdrawals",
            "Withdraw from an account",
            operation("debit_account"),
        )
        .with("amount asset"),
        Route::action(
            "receipt",
            "/accounts/{account}/receipts",
            "Record a warehouse receipt",
            operation("take_receipt"),
        )
        .with("symbol quantity"),
        Route::action(
            "delivery-payment",
            "/accounts/{account}/payments",
            "Block a payment for delivery",
            operation("take_payment"),
        )
        .with("symbol quantity"),
        Route::action(
            "liquidate",
            "/accounts/{account}/liquidate",
            "Liquidate an overdue account",
            operation_by("liquidate", post(liquidate)),
        )
        .with("symbol price"),
    ]
}

fn contracts() -> Vec<Route> {
    vec![
        Route::action(
            "list-contract",
            "/listings",
            "List a month or a strike",
            operation_by("list_contract", post(list_contract)),
        )
        .with("like first_day last_day strike right strike_multiple"),
        Route::action("delist", "/instruments/{symbol}/delist", "Delist a contract", operation("delist")),
        Route::action("spot-price", "/spot-prices", "Set a spot price", operation("set_spot_price"))
            .with("underlying price"),
        Route::action(
            "settlement-price",
            "/instruments/{symbol}/settlement-price",
            "Give a price for today's close, or correct it",
            operation("set_settlement_price"),
        )
        .with("price"),
    ]
}

fn venue() -> Vec<Route> {
    vec![
        Route::action(
            "set-clock",
            "/clock",
            "Move a manual clock forward",
            post(clock::move_to).taking::<clock::Move>(),
        )
        .with("time"),
        Route::action(
            "speed",
            "/clock/speed",
            "Pause a manual clock, or set its speed",
            post(clock::set_speed).taking::<clock::Pace>(),
        )
        .with("speed"),
        Route::action(
            "step",
            "/clock/step",
            "Step a manual clock to the next phase",
            post(clock::step).taking::<clock::Step>(),
        )
        .with("symbol"),
        Route::action("snapshot", "/snapshots", "Write a snapshot", post(snapshot)),
        Route::action("end-of-day", "/end-of-day", "Write today's files so far", post(write_day_files)),
    ]
}

/// The named [`engine::Operation`], with its fields taken from the body and the path.
pub(super) fn operation(name: &'static str) -> Endpoint {
    let endpoint =
        post(async move |State(venue): State<Handle>, caller: Caller, path: Fields, body: Body| {
            control(&venue, by(caller, read_operation(name, path, body)?)).await
        });
    operation_by(name, endpoint)
}

/// Says that `endpoint` takes the fields of the named [`engine::Operation`].
fn operation_by(name: &str, endpoint: Endpoint) -> Endpoint {
    static OPERATIONS: LazyLock<Value> = LazyLock::new(inline_schema::<Operation>);
    taking_variant(&OPERATIONS, name, endpoint)
}

/// The named variant of one of the kinds of [`engine::Action`], with its fields from the body and the path.
pub(super) fn action<T>(name: &'static str) -> Endpoint
where
    T: Into<Action> + DeserializeOwned + JsonSchema + 'static,
{
    let endpoint = post(
        async move |State(venue): State<Handle>, Extension(caller): Caller, path: Fields, body: Body| {
            let action = variant::<T>(name, fields(path, body)?)?.into();
            control(&venue, Control::Act { operator: caller.name, action }).await
        },
    );
    taking_variant(&inline_schema::<T>(), name, endpoint)
}

fn taking_variant(schema: &Value, name: &str, endpoint: Endpoint) -> Endpoint {
    let mut variants = schema["oneOf"].as_array().into_iter().flatten();
    let request = variants.find_map(|variant| variant["properties"].get(name));
    Endpoint {
        request: request.unwrap_or_else(|| panic!("there is no operation {name}")).clone(),
        ..endpoint
    }
}

/// The fields of `SessionAction::SetSequence`.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct SequenceNumbers {
    next_in: Option<u64>,
    next_out: Option<u64>,
}

fn session_action(name: &'static str) -> Endpoint {
    post(
        async move |State(venue): State<Handle>,
                    Extension(caller): Caller,
                    Path(session): Path<String>,
                    body: Body| {
            control(
                &venue,
                Control::Manage { operator: caller.name, session, action: variant(name, object(body)?)? },
            )
            .await
        },
    )
}

pub(super) async fn control(venue: &Handle, control: Control) -> Answer<Done> {
    ask(venue, |sequencer| sequencer.control(control).map(|()| Done::default())).await
}

async fn close_day(State(venue): State<Handle>, caller: Caller, body: Body) -> Answer<Done> {
    let mut fields = object(body)?;
    if fields.insert("hours".to_owned(), "closed".into()).is_some() {
        return Err(ApiError::invalid("hours: a holiday has none"));
    }
    control(&venue, by(caller, variant("set_day", fields)?)).await
}

/// Forms ask for both limits, so that neither is lifted by oversight.
async fn set_limits(State(venue): State<Handle>, caller: Caller, path: Fields, body: Body) -> Answer<Done> {
    let mut fields = fields(path, body)?;
    fields.retain(|key, value| !key.starts_with("max_") || *value != "none");
    control(&venue, by(caller, variant("set_limits", fields)?)).await
}

/// Answers with the account, because the market may not have taken all of its positions.
async fn liquidate(
    State(venue): State<Handle>,
    caller: Caller,
    path: Fields,
    body: Body,
) -> Answer<AccountView> {
    let account: String = path.iter().map(|(_, name)| name.as_str()).collect();
    let control = by(caller, read_operation("liquidate", path, body)?);
    ask(&venue, move |sequencer| {
        sequencer.control(control)?;
        let exchange = sequencer.venue().exchange();
        Ok(exchange.account_view(exchange.account_id(&account)?))
    })
    .await
}

/// Answers with the symbols, which the venue makes up.
async fn list_contract(
    State(venue): State<Handle>,
    caller: Caller,
    path: Fields,
    body: Body,
) -> Answer<Listed> {
    let control = by(caller, read_operation("list_contract", path, body)?);
    ask(&venue, move |sequencer| {
        let before: BTreeSet<_> = sequencer.venue().exchange().listed().collect();
        sequencer.control(control)?;
        let exchange = sequencer.venue().exchange();
        let new = exchange.listed().filter(|id| !before.contains(id)).map(|id| exchange.symbol(id));
        Ok(Listed::new(new.map(str::to_owned).collect()))
    })
    .await
}

/// A snapshot that has been written.
#[derive(Serialize, JsonSchema)]
struct SnapshotWritten {
    /// Its place in the journal.
    position: u64,
}

async fn snapshot(State(venue): State<Handle>) -> Answer<SnapshotWritten> {
    let written = venue.snapshot().await.ok_or_else(ApiError::stopped)?;
    let position = written
        .map_err(|cause| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "SNAPSHOT_FAILED", cause))?;
    Ok(Json(SnapshotWritten { position: position.0 }))
}

/// Where today's provisional files are.
#[derive(Serialize, JsonSchema)]
struct FilesWritten {
    folder: String,
}

async fn write_day_files(State(venue): State<Handle>, services: Shared) -> Answer<FilesWritten> {
    let day = venue.run(Sequencer::day_record).await.ok_or_else(ApiError::stopped)?;
    let written = tokio::task::spawn_blocking(move || services.day_files.write_provisional(&day)).await;
    let folder = written.map_err(|_| ApiError::stopped())?.map_err(|cause| {
        ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "WRITE_FAILED", format_args!("{cause:#}"))
    })?;
    Ok(Json(FilesWritten {
        folder: std::path::absolute(&folder).unwrap_or(folder).to_string_lossy().into_owned(),
    }))
}
