//! The steps over HTTP, for a script that drives an OMS unattended.

use std::net::TcpListener;

use axum::extract::{DefaultBodyLimit, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

use super::guide::Guide;
use crate::limits::{MAX_ANSWER_BYTES, PATIENCE};

pub fn serve(listener: TcpListener, guide: Guide) -> std::io::Result<()> {
    listener.set_nonblocking(true)?;
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(16).build()?;
    let router = Router::new()
        .route("/step", get(step))
        .route("/answer", post(answer))
        .route("/progress", get(async |State(guide): State<Guide>| Json(guide.progress())))
        .layer(DefaultBodyLimit::max(MAX_ANSWER_BYTES))
        .with_state(guide);
    std::thread::spawn(move || {
        runtime.block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await })
    });
    Ok(())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct After {
    #[serde(default)]
    after: usize,
}

async fn step(State(guide): State<Guide>, Query(After { after }): Query<After>) -> Json<Value> {
    let found = tokio::task::spawn_blocking(move || guide.step_after(after, PATIENCE)).await;
    Json(found.ok().flatten().unwrap_or_else(|| json!({ "do": "wait", "number": after })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Answer {
    number: usize,
    answer: Value,
}

/// It must be sent as JSON, which another site's page cannot do unasked.
async fn answer(State(guide): State<Guide>, Json(Answer { number, answer }): Json<Answer>) -> Response {
    if guide.answer(Some(number), &answer.as_str().map_or_else(|| answer.to_string(), str::to_owned)) {
        return Json(json!({ "status": "done" })).into_response();
    }
    (
        StatusCode::CONFLICT,
        Json(json!({ "code": "TOO_LATE", "message": format!("{number} is not the present step") })),
    )
        .into_response()
}
