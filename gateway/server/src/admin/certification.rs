//! The progress of a certification run, which the run itself reports for the console to show.

use std::sync::Mutex;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::endpoint::{Done, Json, get, post};
use super::request::{Body, object, parse};
use super::{Answer, Route, Shared};

/// The latest report. It is not stored.
#[derive(Default)]
pub(super) struct Board(Mutex<Progress>);

#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Progress {
    title: String,
    total: usize,
    step: Option<String>,
    results: Vec<Outcome>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Outcome {
    name: String,
    result: String,
    explanation: Option<String>,
}

pub(super) fn routes() -> [Route; 2] {
    let read = get(async |services: Shared| {
        Ok(Json(services.certification.0.lock().expect("no holder panics").clone()))
    });
    [
        Route::read("certification", "/certification", "The progress of the latest certification run", read)
            .showing("result name"),
        Route::action(
            "report-certification",
            "/certification",
            "What `talar certify --console` sends",
            post(report).taking::<Progress>(),
        )
        .with("title total step results")
        .under("For programs"),
    ]
}

async fn report(services: Shared, body: Body) -> Answer<Done> {
    let progress = parse(object(body)?.into(), 0)?;
    *services.certification.0.lock().expect("no holder panics") = progress;
    Ok(Json(Done::default()))
}
