//! A handler, with the schemas of what it takes and what it answers.

use axum::handler::Handler;
use axum::response::{IntoResponse, Response};
use axum::routing::{self, MethodRouter};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use super::ApiError;
use crate::handle::Handle;

/// What every handler returns. `T` is what the OpenAPI document says of its route's answer.
pub(super) type Answer<T> = Result<Json<T>, ApiError>;

/// An answer's body.
pub(super) struct Json<T>(pub T);

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        // By way of a `Value`, which sorts the keys.
        axum::Json(json!(self.0)).into_response()
    }
}

/// The answer to an action that has nothing to report.
#[derive(Default, Serialize, JsonSchema)]
pub(super) struct Done {
    status: Status,
}

#[derive(Default, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(inline)]
enum Status {
    #[default]
    Done,
}

/// The answer to an action that lists symbols.
#[derive(Serialize, JsonSchema)]
pub(super) struct Listed {
    status: Status,
    symbols: Vec<String>,
}

impl Listed {
    pub fn new(symbols: Vec<String>) -> Self {
        Self { status: Status::Done, symbols }
    }
}

pub(super) struct Endpoint {
    pub handler: MethodRouter<Handle>,
    /// The schema of the body or the query, with no references. Null if it takes neither.
    pub request: Value,
    pub answer: fn(&mut SchemaGenerator) -> Schema,
}

impl Endpoint {
    /// Says that the handler reads its body or its query as a `T`.
    pub fn taking<T: JsonSchema>(self) -> Self {
        Self { request: inline_schema::<T>(), ..self }
    }
}

/// The schema of `T`, with those of its parts in place.
pub(super) fn inline_schema<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

pub(super) fn get<H: Handler<T, Handle> + Answering<A>, T: 'static, A>(handler: H) -> Endpoint {
    Endpoint {
        handler: routing::get(handler),
        request: Value::Null,
        answer: SchemaGenerator::subschema_for::<H::Body>,
    }
}

pub(super) fn post<H: Handler<T, Handle> + Answering<A>, T: 'static, A>(handler: H) -> Endpoint {
    Endpoint {
        handler: routing::post(handler),
        request: Value::Null,
        answer: SchemaGenerator::subschema_for::<H::Body>,
    }
}

/// An async function that returns an [`Answer`]. It gives a name to the answer's type.
pub(super) trait Answering<Arguments> {
    type Body: JsonSchema;
}

macro_rules! answering {
    ($($argument:ident),*) => {
        impl<F, R, T: JsonSchema, $($argument),*> Answering<($($argument,)*)> for F
        where
            F: FnOnce($($argument),*) -> R,
            R: Future<Output = Answer<T>>,
        {
            type Body = T;
        }
    };
}

answering!();
answering!(A);
answering!(A, B);
answering!(A, B, C);
answering!(A, B, C, D);
