//! The admin API: JSON over HTTP, behind the operators' bearer tokens; and the console that uses it.

mod actions;
mod candles;
mod certification;
mod clearing;
mod clock;
mod console;
mod deals;
mod endpoint;
mod error;
mod field;
mod notices;
pub mod openapi;
mod pages;
mod reads;
mod replication;
mod request;
pub mod route;
mod searches;
mod supervision;
mod ticket;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use endpoint::{Answer, Json};
use engine::Rejection;
use error::ApiError;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use journal::Folder;
use metrics_exporter_prometheus::PrometheusHandle;
use route::Route;
use subtle::ConstantTimeEq;
use tokio::net::TcpListener;
use tokio::sync::{Mutex, Semaphore};
use venue::sequencer::Sequencer;

use crate::config::Operator;
use crate::end_of_day::DayFiles;
use crate::handle::{Handle, Membership};
use crate::limits::{MAX_ADMIN_BODY_BYTES, MAX_ADMIN_CONNECTIONS};

/// How long a connection may idle, or take over its headers, before its place is given up.
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);
const METRICS_UPKEEP: Duration = Duration::from_secs(5);

/// Each with its holder.
pub type Tokens = Arc<[(String, Operator)]>;

type Shared = Extension<Arc<Services>>;

/// What routes need besides the sequencer.
pub struct Services {
    day_files: DayFiles,
    /// Locked, so that one search runs at a time.
    journal: Arc<Mutex<Arc<Folder>>>,
    certification: certification::Board,
    ticket: Option<ticket::Ticket>,
    membership: Option<Membership>,
}

impl Services {
    /// Only the demo gives its FIX address, for the order ticket.
    pub fn new(
        day_files: DayFiles,
        journal: Arc<Folder>,
        demo: Option<SocketAddr>,
        membership: Option<Membership>,
    ) -> Self {
        Self {
            day_files,
            journal: Arc::new(journal.into()),
            certification: Default::default(),
            ticket: demo.map(ticket::Ticket::new),
            membership,
        }
    }
}

/// Every route, in the order that `talar ctl` and the console list them.
pub fn routes() -> Vec<Route> {
    let reads = reads::routes().into_iter().chain(supervision::reads()).chain(searches::routes());
    let [nodes, state_hash, switch_over] = replication::routes();
    let actions = actions::routes().chain([switch_over]).chain(supervision::actions());
    reads
        .chain([nodes, state_hash])
        .chain(actions)
        .chain(certification::routes())
        .chain([ticket::route()])
        .collect()
}

/// Runs `work` on the sequencer. The answer comes only once all that it reflects is committed.
async fn ask<T>(
    venue: &Handle,
    work: impl FnOnce(&mut Sequencer) -> Result<T, Rejection> + Send + 'static,
) -> Answer<T>
where
    T: serde::Serialize + Send + 'static,
{
    let value = venue.run(work).await.ok_or_else(ApiError::stopped)??;
    Ok(Json(value))
}

/// Answers HTTP requests on `socket` for as long as it is polled.
pub async fn serve(
    socket: TcpListener,
    venue: Handle,
    tokens: Tokens,
    metrics: PrometheusHandle,
    services: Services,
) {
    tokio::spawn(keep_up(metrics.clone()));
    let service = TowerToHyperService::new(router(venue, tokens, metrics, services));
    let places = Arc::new(Semaphore::new(MAX_ADMIN_CONNECTIONS));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        let Ok((stream, _)) = socket.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let mut http = hyper::server::conn::http1::Builder::new();
        let connection = http
            .timer(TokioTimer::new())
            .header_read_timeout(IDLE_TIMEOUT)
            .serve_connection(TokioIo::new(stream), service.clone());
        tokio::spawn(async move {
            // A client that breaks off has only itself to tell.
            let _ = connection.await;
            drop(place);
        });
    }
}

/// Histograms hold their samples until this drains them.
async fn keep_up(metrics: PrometheusHandle) {
    loop {
        tokio::time::sleep(METRICS_UPKEEP).await;
        metrics.run_upkeep();
    }
}

fn router(venue: Handle, tokens: Tokens, metrics: PrometheusHandle, services: Services) -> Router {
    Router::new()
        .nest(
            "/api/v1",
            routes()
                .into_iter()
                .fold(Router::new(), |api, route| api.route(route.path, route.endpoint.handler)),
        )
        .route(
            "/metrics",
            get(async move || ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], metrics.render())),
        )
        .fallback(async || ApiError::new(StatusCode::NOT_FOUND, "NOT_FOUND", "there is no such route"))
        .method_not_allowed_fallback(async || {
            ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "METHOD", "this route takes another method")
        })
        .layer(middleware::from_fn(replication::guard))
        .layer(middleware::from_fn_with_state(tokens, authorize))
        .route(
            "/healthz",
            get(async |State(venue): State<Handle>| {
                ask(&venue, |_| Ok(serde_json::json!({ "status": "ok" }))).await
            })
            .layer(middleware::from_fn(replication::guard)),
        )
        .merge(console::routes())
        .layer(middleware::map_response(console::guard))
        .layer(Extension(Arc::new(services)))
        .layer(DefaultBodyLimit::max(MAX_ADMIN_BODY_BYTES))
        .with_state(venue)
}

async fn authorize(State(tokens): State<Tokens>, mut request: Request, next: Next) -> Response {
    let header =
        request.headers().get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let given =
        header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, given)| given.trim());
    let holder = given
        .and_then(|given| tokens.iter().find(|(token, _)| given.as_bytes().ct_eq(token.as_bytes()).into()));
    if let Some((_, operator)) = holder {
        if operator.read_only && !request.method().is_safe() {
            return ApiError::new(
                StatusCode::FORBIDDEN,
                "READ_ONLY",
                format_args!("{} may only read", operator.name),
            )
            .into_response();
        }
        request.extensions_mut().insert(operator.clone());
        return next.run(request).await;
    }
    let error = ApiError::new(
        StatusCode::UNAUTHORIZED,
        "UNAUTHORIZED",
        "send `Authorization: Bearer TOKEN`, with the token in admin.token",
    );
    ([(header::WWW_AUTHENTICATE, "Bearer")], error).into_response()
}
