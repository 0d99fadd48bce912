//! The routes that search the journal. They read its files on another thread, and trading never waits.

use axum::extract::State;
use axum::http::StatusCode;
use journal::Disk;
use schemars::JsonSchema;
use serde::Serialize;

use super::endpoint::{Endpoint, get};
use super::request::{Query, query};
use super::{Answer, ApiError, Route, Shared, ask};
use crate::audit::search::{Page, Search};
use crate::handle::Handle;

pub(super) fn routes() -> [Route; 2] {
    [
        Route::read(
            "messages",
            "/messages",
            "FIX messages, decoded, the latest first",
            search(Search::messages),
        )
        .with("session order text rejected earlier")
        .showing("time session direction type summary"),
        Route::read("audit", "/audit", "What operators did, the latest first", search(Search::actions))
            .with("text earlier")
            .showing("time operator action fields refused"),
    ]
}

fn search<T: Serialize + JsonSchema + Send + 'static>(
    find: fn(&Search, &dyn Disk) -> anyhow::Result<Page<T>>,
) -> Endpoint {
    get(async move |State(venue): State<Handle>, services: Shared, given: Query<Search>| -> Answer<_> {
        let (given, journal) = (query(given)?, services.journal.clone().lock_owned().await);
        let found = tokio::task::spawn_blocking(move || find(&given, &**journal))
            .await
            .map_err(|_| ApiError::stopped())?;
        let page = found.map_err(|cause| {
            ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "READ_FAILED", format_args!("{cause:#}"))
        })?;
        // What was read may have been written and not yet synced.
        ask(&venue, |_| Ok(page)).await
    })
    .taking::<Search>()
}
