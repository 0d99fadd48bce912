//! The routes that change something. Each is journalled, and answered once that is committed.

use std::collections::BTreeSet;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{MethodRouter, post};
use axum::{Extension, Router};
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;

use super::request::{Body, Caller, Fields, by, object, parse, read_operation, variant};
use super::{Answer, ApiError, ask, notices, reads};
use crate::day_files::DayFiles;
use crate::sequencer::Sequencer;
use crate::server::Handle;
use crate::venue::Control;

pub(super) fn routes(day_files: DayFiles) -> Router<Handle> {
    Router::new()
        .route("/clock", post(move_clock))
        .route("/snapshots", post(snapshot))
        .route("/end-of-day", post(async move |State(venue)| write_day_files(&venue, day_files).await))
        .route("/announcements", operation("announce"))
        .route("/halts", operation("halt"))
        .route("/resumptions", operation("resume"))
        .route("/amendments", operation("amend"))
        .route("/special-days", operation("set_day"))
        .route("/orders/{order}/delete", operation("delete_order"))
        .route("/trades/{trade}/bust", operation("bust_trade"))
        .route("/brokers/{broker}/deposits", operation("deposit"))
        .route("/brokers/{broker}/withdrawals", operation("withdraw"))
        .route("/brokers/{broker}/sana-sales", operation("set_sana_sales"))
        .route("/brokers/{broker}/fee-discount", operation("set_fee_discount"))
        .route("/brokers/{broker}/limits", operation("set_limits"))
        .route("/brokers/{broker}/suspend", operation("suspend"))
        .route("/brokers/{broker}/reinstate", operation("reinstate"))
        .route("/accounts", operation("open_account"))
        .route("/accounts/{account}/terms", operation("set_account"))
        .route("/accounts/{account}/deposits", operation("credit_account"))
        .route("/accounts/{account}/withdrawals", operation("debit_account"))
        .route("/accounts/{account}/receipts", operation("take_receipt"))
        .route("/accounts/{account}/payments", operation("take_payment"))
        .route("/accounts/{account}/liquidate", post(liquidate))
        .route("/listings", post(list_contract))
        .route("/spot-prices", operation("set_spot_price"))
        .route("/instruments/{symbol}/delist", operation("delist"))
        .route("/instruments/{symbol}/settlement-price", operation("set_settlement_price"))
        .route("/notices", post(notices::publish))
        .route("/offers", post(notices::load_offers))
        .route("/instruments/{symbol}/withdraw", operation("withdraw_notice"))
        .route("/instruments/{symbol}/tick", operation("set_tick"))
        .route("/instruments/{symbol}/confirm", operation("confirm"))
        .route("/instruments/{symbol}/refuse", operation("refuse"))
        .route("/deals/{trade}/payment", operation("record_payment"))
        .route("/deals/{trade}/document", operation("record_document"))
        .route("/deals/{trade}/extension", operation("extend_deal"))
        .route("/deals/{trade}/shipments", operation("record_shipment"))
        .route("/deals/{trade}/void", operation("void_deal"))
        .route("/sessions/{comp_id}/disconnect", session_action("disconnect"))
        .route("/sessions/{comp_id}/disable", session_action("disable"))
        .route("/sessions/{comp_id}/enable", session_action("enable"))
        .route("/sessions/{comp_id}/sequence", session_action("set_sequence"))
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

async fn move_clock(State(venue): State<Handle>, body: Body) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Move {
        time: Timestamp,
    }
    let Move { time } = parse(object(body)?.into(), 0)?;
    ask(&venue, move |sequencer| sequencer.move_clock(time).map(|()| reads::clock(sequencer))).await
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

async fn write_day_files(venue: &Handle, files: DayFiles) -> Answer {
    let day = venue.run(Sequencer::day_record).await.ok_or_else(ApiError::stopped)?;
    let written = tokio::task::spawn_blocking(move || files.write_provisional(&day)).await;
    let folder = written.map_err(|_| ApiError::stopped())?.map_err(|cause| {
        ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "WRITE_FAILED", format_args!("{cause:#}"))
    })?;
    Ok(axum::Json(json!({ "folder": std::path::absolute(&folder).unwrap_or(folder).to_string_lossy() })))
}
