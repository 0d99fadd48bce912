//! The routes for alerts, and for what brokers submit.

use axum::Extension;
use axum::extract::State;
use engine::{Alert, AlertStatus, Code, Submission, SubmissionStatus, SupervisionAction};
use schemars::JsonSchema;
use serde::Deserialize;
use venue::Control;

use super::actions::{action, control};
use super::endpoint::{Endpoint, get, post};
use super::pages::Page;
use super::request::{Body, Caller, Fields, Query, fields, query, variant};
use super::{Answer, Route, ask};
use crate::handle::Handle;

pub(super) fn reads() -> [Route; 2] {
    [
        Route::read(
            "alerts",
            "/alerts",
            "What needs the supervisor's eye",
            get(alerts).taking::<AlertFilter>(),
        )
        .with("all")
        .showing("id kind subject count last_time status operator note text"),
        Route::read(
            "submissions",
            "/submissions",
            "Brokers' claims, documents, receipts and payments",
            get(submissions).taking::<SubmissionFilter>(),
        )
        .with("broker all after")
        .showing("id time broker kind reference symbol trade order account quantity status reason text"),
    ]
}

pub(super) fn actions() -> [Route; 4] {
    [
        Route::action(
            "acknowledge",
            "/alerts/{alert}/acknowledge",
            "Acknowledge an alert",
            signed("acknowledge_alert"),
        )
        .with("note"),
        Route::action(
            "submit",
            "/brokers/{broker}/submissions",
            "Submit for a broker",
            taking("submit", post(submit)),
        )
        .with("kind reference text trade order symbol account quantity"),
        Route::action(
            "accept-submission",
            "/submissions/{submission}/accept",
            "Accept a submission",
            signed("accept_submission"),
        )
        .with("reason"),
        Route::action(
            "refuse-submission",
            "/submissions/{submission}/refuse",
            "Refuse a submission",
            signed("refuse_submission"),
        )
        .with("reason"),
    ]
    .map(|route| route.under("Supervision"))
}

/// Says that `endpoint` takes the fields of the named action.
fn taking(name: &'static str, endpoint: Endpoint) -> Endpoint {
    Endpoint { request: action::<SupervisionAction>(name).request, ..endpoint }
}

/// An action that keeps its operator's name. That is the token's, whatever the body says.
fn signed(name: &'static str) -> Endpoint {
    let endpoint = post(
        async move |State(venue): State<Handle>, Extension(caller): Caller, path: Fields, body: Body| {
            let mut fields = fields(path, body)?;
            fields.insert("operator".to_owned(), caller.name.as_str().into());
            let action = variant::<SupervisionAction>(name, fields)?.into();
            control(&venue, Control::Act { operator: caller.name, action }).await
        },
    );
    taking(name, endpoint)
}

/// Answers with the submission, whose id the venue gives.
async fn submit(
    State(venue): State<Handle>,
    Extension(caller): Caller,
    path: Fields,
    body: Body,
) -> Answer<Submission> {
    let action = variant::<SupervisionAction>("submit", fields(path, body)?)?.into();
    ask(&venue, move |sequencer| {
        sequencer.control(Control::Act { operator: caller.name, action })?;
        let latest = sequencer.venue().exchange().submissions().pop().cloned();
        latest.ok_or_else(|| Code::UnknownRequest.because("the submission was not kept"))
    })
    .await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AlertFilter {
    #[serde(default)]
    all: bool,
}

async fn alerts(State(venue): State<Handle>, filter: Query<AlertFilter>) -> Answer<Vec<Alert>> {
    let AlertFilter { all } = query(filter)?;
    ask(&venue, move |sequencer| {
        let alerts = sequencer.venue().exchange().alerts().into_iter();
        Ok(alerts.filter(|alert| all || alert.status == AlertStatus::Open).cloned().collect())
    })
    .await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SubmissionFilter {
    broker: Option<String>,
    #[serde(default)]
    all: bool,
    #[serde(default)]
    after: u64,
}

async fn submissions(
    State(venue): State<Handle>,
    filter: Query<SubmissionFilter>,
) -> Answer<Page<Submission>> {
    let SubmissionFilter { broker, all, after } = query(filter)?;
    ask(&venue, move |sequencer| {
        let exchange = sequencer.venue().exchange();
        let broker =
            broker.map(|name| exchange.broker_id(&name)).transpose()?.map(|id| exchange.broker_name(id));
        let wanted = exchange.submissions().into_iter().filter(|each| {
            each.id > after
                && (all || each.status == SubmissionStatus::Open)
                && broker.is_none_or(|name| each.broker == name)
        });
        Ok(Page::of(wanted.map(|each| (each.id, Some(each.clone())))))
    })
    .await
}
