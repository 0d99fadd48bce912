//! The routes that change something. Each is journalled, and answered once that is committed.

use std::collections::BTreeSet;

use axum::Router;
use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{MethodRouter, post};
use engine::Operation;
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::{Answer, ApiError, OPERATOR, ask, reads};
use crate::config::in_plain_words;
use crate::day_files::DayFiles;
use crate::sequencer::Sequencer;
use crate::server::Handle;
use crate::venue::Control;

/// Taken as JSON whatever its content type says, so that a bare `curl -d` works.
type Body = Result<Bytes, BytesRejection>;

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
        .route("/sessions/{comp_id}/disconnect", session_action("disconnect"))
        .route("/sessions/{comp_id}/disable", session_action("disable"))
        .route("/sessions/{comp_id}/enable", session_action("enable"))
        .route("/sessions/{comp_id}/sequence", session_action("set_sequence"))
}

type Fields = Path<Vec<(String, String)>>;

/// The named [`Operation`], with its fields taken from the body and the path.
fn read_operation(name: &str, Path(path): Fields, body: Body) -> Result<Operation, ApiError> {
    let mut fields = object(body)?;
    for (key, text) in path {
        let id = text.parse::<u64>().ok().filter(|_| ["order", "trade"].contains(&key.as_str()));
        fields.insert(key, id.map_or(Value::from(text), Value::from));
    }
    variant(name, fields)
}

fn by_operator(operation: Operation) -> Control {
    Control::Operate { operator: OPERATOR.to_owned(), operation }
}

fn operation(name: &'static str) -> MethodRouter<Handle> {
    post(async move |State(venue): State<Handle>, path: Fields, body: Body| {
        control(&venue, by_operator(read_operation(name, path, body)?)).await
    })
}

fn session_action(name: &'static str) -> MethodRouter<Handle> {
    post(async move |State(venue): State<Handle>, Path(session): Path<String>, body: Body| {
        control(
            &venue,
            Control::Manage { operator: OPERATOR.to_owned(), session, action: variant(name, object(body)?)? },
        )
        .await
    })
}

async fn control(venue: &Handle, control: Control) -> Answer {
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
async fn liquidate(State(venue): State<Handle>, path: Fields, body: Body) -> Answer {
    let account: String = path.iter().map(|(_, name)| name.as_str()).collect();
    let control = by_operator(read_operation("liquidate", path, body)?);
    ask(&venue, move |sequencer| {
        sequencer.control(control)?;
        let exchange = sequencer.venue().exchange();
        Ok(exchange.account_view(exchange.account_id(&account)?))
    })
    .await
}

/// Answers with the symbols, which the venue makes up.
async fn list_contract(State(venue): State<Handle>, path: Fields, body: Body) -> Answer {
    let control = by_operator(read_operation("list_contract", path, body)?);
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

fn object(body: Body) -> Result<Map<String, Value>, ApiError> {
    let bytes =
        body.map_err(|rejection| ApiError::new(rejection.status(), "INVALID_VALUE", rejection.body_text()))?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    if bytes.is_empty() {
        return Ok(Map::new());
    }
    serde_json::from_slice(bytes)
        .map_err(|error| ApiError::invalid(format_args!("the body is not a JSON object: {error}")))
}

fn variant<T: DeserializeOwned>(name: &str, fields: Map<String, Value>) -> Result<T, ApiError> {
    parse(json!({ name: fields }), 1)
}

/// An error names the field, leaving out the `wrappers` outermost levels, which the caller never wrote.
fn parse<T: DeserializeOwned>(value: Value, wrappers: usize) -> Result<T, ApiError> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let field: Vec<String> = error.path().iter().skip(wrappers).map(ToString::to_string).collect();
        let separator = if field.is_empty() { "" } else { ": " };
        ApiError::invalid(format_args!(
            "{}{separator}{}",
            field.join("."),
            in_plain_words(&error.inner().to_string())
        ))
    })
}
