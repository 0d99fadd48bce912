//! The routes that change something. Each is journalled, and answered once that is committed.

use std::collections::BTreeSet;

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{MethodRouter, post};
use serde_json::json;
use venue::Control;
use venue::sequencer::Sequencer;

use super::request::{Body, Caller, Fields, by, fields, object, read_operation, variant};
use super::{Answer, ApiError, Route, Shared, ask, clock, notices};
use crate::handle::Handle;

const GROUNDS: &str = "reason:broker-error|system-fault|suspected-manipulation";
const NOTICE: &str = "rulebook:physical|major symbol seller quantity:decimal base_price:decimal opens seller_account? \
    group? price_cap?:decimal max_purchase?:decimal prepayment_percent?:decimal supervised?:flag \
    parent? filed? cash_percent?:decimal deposit?:decimal automatic_sale_minutes?:integer privatisation?:flag";

pub(super) fn routes() -> impl Iterator<Item = Route> {
    let groups = [
        ("Trading", trading()),
        ("Brokers", brokers()),
        ("Sessions", sessions()),
        ("Accounts", accounts()),
        ("Contracts", contracts()),
        ("Notices and deals", offers()),
        ("Venue", venue()),
    ];
    groups.into_iter().flat_map(|(group, routes)| routes.into_iter().map(move |route| route.under(group)))
}

fn trading() -> Vec<Route> {
    vec![
        Route::action("halt", "/halts", "Halt symbols", operation("halt")).with("symbols:list reason cancel_orders?:flag"),
        Route::action("resume", "/resumptions", "Resume symbols", operation("resume")).with("symbols:list auction_minutes?:integer band_percent?:decimal"),
        Route::action("amend", "/amendments", "Change the band, fees or hours", operation("amend")).with("symbols:list effective? rules.band_percent?:decimal rules.band_up_percent?:decimal rules.band_down_percent?:decimal rules.max_buy_qty?:decimal rules.base_volume?:decimal rules.fees?:json rules.hours?:json"),
        Route::action("special-day", "/special-days", "Give one day its own hours", operation("set_day")).with("symbols:list date hours.pre_opening? hours.open hours.close technical_fault?:flag"),
        Route::action("holiday", "/holidays", "Close for a day", post(close_day)).with("symbols:list date technical_fault?:flag"),
        Route::action("announce", "/announcements", "Send an announcement", operation("announce")).with("symbols:list text"),
        Route::action("delete-order", "/orders/{order}/delete", "Delete an order", operation("delete_order")).with(GROUNDS),
        Route::action("bust", "/trades/{trade}/bust", "Bust a trade", operation("bust_trade")).with(GROUNDS),
    ]
}

fn brokers() -> Vec<Route> {
    vec![
        Route::action("deposit", "/brokers/{broker}/deposits", "Deposit into a wallet", operation("deposit"))
            .with("asset amount:decimal"),
        Route::action(
            "withdraw",
            "/brokers/{broker}/withdrawals",
            "Withdraw from a wallet",
            operation("withdraw"),
        )
        .with("asset amount:decimal"),
        Route::action(
            "sana-sales",
            "/brokers/{broker}/sana-sales",
            "Set today's SANA sales",
            operation("set_sana_sales"),
        )
        .with("asset quantity:decimal"),
        Route::action(
            "fee-discount",
            "/brokers/{broker}/fee-discount",
            "Set a fee discount",
            operation("set_fee_discount"),
        )
        .with("percent:decimal"),
        Route::action(
            "limits",
            "/brokers/{broker}/limits",
            "Set or lift the limits on an order",
            post(set_limits),
        )
        .with("max_order_qty:decimal max_order_value:decimal"),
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
            session_action("set_sequence"),
        )
        .with("next_in?:integer next_out?:integer"),
    ]
}

fn accounts() -> Vec<Route> {
    vec![
        Route::action("open-account", "/accounts", "Open an account", operation("open_account")).with(
            "id broker class?:natural|legal|market-maker cash?:decimal raised_limits?:flag group_code?:flag",
        ),
        Route::action(
            "account-terms",
            "/accounts/{account}/terms",
            "Change an account's class or limits",
            operation("set_account"),
        )
        .with("class?:natural|legal|market-maker raised_limits?:flag"),
        Route::action(
            "credit",
            "/accounts/{account}/deposits",
            "Deposit into an account",
            operation("credit_account"),
        )
        .with("amount:decimal"),
        Route::action(
            "debit",
            "/accounts/{account}/withdrawals",
            "Withdraw from an account",
            operation("debit_account"),
        )
        .with("amount:decimal asset?"),
        Route::action(
            "receipt",
            "/accounts/{account}/receipts",
            "Record a warehouse receipt",
            operation("take_receipt"),
        )
        .with("symbol quantity:decimal"),
        Route::action(
            "delivery-payment",
            "/accounts/{account}/payments",
            "Block a payment for delivery",
            operation("take_payment"),
        )
        .with("symbol quantity:decimal"),
        Route::action(
            "liquidate",
            "/accounts/{account}/liquidate",
            "Liquidate an overdue account",
            post(liquidate),
        )
        .with("symbol? price?:decimal"),
    ]
}

fn contracts() -> Vec<Route> {
    vec![
        Route::action("list-contract", "/listings", "List a month or a strike", post(list_contract))
            .with("like first_day? last_day? strike?:decimal right?:call|put strike_multiple?:integer"),
        Route::action("delist", "/instruments/{symbol}/delist", "Delist a contract", operation("delist")),
        Route::action("spot-price", "/spot-prices", "Set a spot price", operation("set_spot_price"))
            .with("underlying price:decimal"),
        Route::action(
            "settlement-price",
            "/instruments/{symbol}/settlement-price",
            "Give a price for today's close",
            operation("set_settlement_price"),
        )
        .with("price:decimal"),
    ]
}

fn offers() -> Vec<Route> {
    vec![
        Route::action("publish", "/notices", "Publish a notice", post(notices::publish)).with(NOTICE),
        Route::action("load-offers", "/offers", "Load offers from a CSV file", post(notices::load_offers))
            .with("file:csv"),
        Route::action(
            "withdraw-notice",
            "/instruments/{symbol}/withdraw",
            "Withdraw a notice",
            operation("withdraw_notice"),
        )
        .with("reason"),
        Route::action(
            "tick",
            "/instruments/{symbol}/tick",
            "Change a major trade's tick",
            operation("set_tick"),
        )
        .with("tick:decimal"),
        Route::action(
            "confirm",
            "/instruments/{symbol}/confirm",
            "Confirm as supervisor",
            operation("confirm"),
        )
        .with("proposal?:integer"),
        Route::action("refuse", "/instruments/{symbol}/refuse", "Refuse as supervisor", operation("refuse"))
            .with("proposal?:integer reason"),
        Route::action(
            "payment",
            "/deals/{trade}/payment",
            "Record a deal's payment",
            operation("record_payment"),
        ),
        Route::action(
            "document",
            "/deals/{trade}/document",
            "File the off-clearing document",
            operation("record_document"),
        )
        .with("reference"),
        Route::action(
            "extend",
            "/deals/{trade}/extension",
            "Extend a deal's deadline",
            operation("extend_deal"),
        )
        .with("consent"),
        Route::action(
            "shipment",
            "/deals/{trade}/shipments",
            "Record a shipment",
            operation("record_shipment"),
        )
        .with("quantity:decimal customer? partial?:flag"),
        Route::action("void", "/deals/{trade}/void", "Void a deal", operation("void_deal"))
            .with("reason forfeit:flag"),
    ]
}

fn venue() -> Vec<Route> {
    vec![
        Route::action("set-clock", "/clock", "Move a manual clock forward", post(clock::move_to))
            .with("time"),
        Route::action(
            "speed",
            "/clock/speed",
            "Pause a manual clock, or set its speed",
            post(clock::set_speed),
        )
        .with("speed:integer"),
        Route::action("step", "/clock/step", "Step a manual clock to the next phase", post(clock::step))
            .with("symbol?"),
        Route::action("snapshot", "/snapshots", "Write a snapshot", post(snapshot)),
        Route::action("end-of-day", "/end-of-day", "Write today's files so far", post(write_day_files)),
    ]
}

/// The named [`engine::Operation`], with its fields taken from the body and the path.
fn operation(name: &'static str) -> MethodRouter<Handle> {
    post(async move |State(venue): State<Handle>, caller: Caller, path: Fields, body: Body| {
        control(&venue, by(caller, read_operation(name, path, body)?)).await
    })
}

fn session_action(name: &'static str) -> MethodRouter<Handle> {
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

pub(super) async fn control(venue: &Handle, control: Control) -> Answer {
    ask(venue, |sequencer| sequencer.control(control).map(|()| json!({ "status": "done" }))).await
}

async fn close_day(State(venue): State<Handle>, caller: Caller, body: Body) -> Answer {
    let mut fields = object(body)?;
    if fields.insert("hours".to_owned(), "closed".into()).is_some() {
        return Err(ApiError::invalid("hours: a holiday has none"));
    }
    control(&venue, by(caller, variant("set_day", fields)?)).await
}

/// Forms ask for both limits, so that neither is lifted by oversight.
async fn set_limits(State(venue): State<Handle>, caller: Caller, path: Fields, body: Body) -> Answer {
    let mut fields = fields(path, body)?;
    fields.retain(|key, value| !key.starts_with("max_") || *value != "none");
    control(&venue, by(caller, variant("set_limits", fields)?)).await
}

/// Answers with the account, because the market may not have taken all of its positions.
async fn liquidate(State(venue): State<Handle>, caller: Caller, path: Fields, body: Body) -> Answer {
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
async fn list_contract(State(venue): State<Handle>, caller: Caller, path: Fields, body: Body) -> Answer {
    let control = by(caller, read_operation("list_contract", path, body)?);
    ask(&venue, move |sequencer| {
        let before: BTreeSet<_> = sequencer.venue().exchange().listed().collect();
        sequencer.control(control)?;
        let exchange = sequencer.venue().exchange();
        let new = exchange.listed().filter(|id| !before.contains(id)).map(|id| exchange.symbol(id));
        Ok(json!({ "status": "done", "symbols": new.collect::<Vec<_>>() }))
    })
    .await
}

async fn snapshot(State(venue): State<Handle>) -> Answer {
    let written = venue.snapshot().await.ok_or_else(ApiError::stopped)?;
    let position = written
        .map_err(|cause| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "SNAPSHOT_FAILED", cause))?;
    Ok(axum::Json(json!({ "position": position })))
}

async fn write_day_files(State(venue): State<Handle>, services: Shared) -> Answer {
    let day = venue.run(Sequencer::day_record).await.ok_or_else(ApiError::stopped)?;
    let written = tokio::task::spawn_blocking(move || services.day_files.write_provisional(&day)).await;
    let folder = written.map_err(|_| ApiError::stopped())?.map_err(|cause| {
        ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "WRITE_FAILED", format_args!("{cause:#}"))
    })?;
    Ok(axum::Json(json!({ "folder": std::path::absolute(&folder).unwrap_or(folder).to_string_lossy() })))
}
