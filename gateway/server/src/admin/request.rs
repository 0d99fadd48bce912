//! From a request's path and body to what the venue is asked to do.

use axum::Extension;
use axum::body::Bytes;
use axum::extract::Path;
use axum::extract::rejection::{BytesRejection, QueryRejection};
use engine::Operation;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use venue::Control;

use super::ApiError;
use crate::config::{Operator, in_plain_words};

/// Taken as it is whatever its content type says, so that a bare `curl -d` works.
pub(super) type Body = Result<Bytes, BytesRejection>;
pub(super) type Fields = Path<Vec<(String, String)>>;
pub(super) type Caller = Extension<Operator>;

pub(super) type Query<T> = Result<axum::extract::Query<T>, QueryRejection>;

pub(super) fn query<T>(given: Query<T>) -> Result<T, ApiError> {
    given.map(|query| query.0).map_err(|rejection| ApiError::invalid(rejection.body_text()))
}

pub(super) fn by(Extension(caller): Caller, operation: Operation) -> Control {
    Control::Operate { operator: caller.name, operation }
}

pub(super) fn read_operation(name: &str, path: Fields, body: Body) -> Result<Operation, ApiError> {
    variant(name, fields(path, body)?)
}

pub(super) fn fields(Path(path): Fields, body: Body) -> Result<Map<String, Value>, ApiError> {
    let mut fields = object(body)?;
    for (key, text) in path {
        let id = text
            .parse::<u64>()
            .ok()
            .filter(|_| ["order", "trade", "alert", "submission"].contains(&key.as_str()));
        fields.insert(key, id.map_or(Value::from(text), Value::from));
    }
    Ok(fields)
}

pub(super) fn bytes(body: Body) -> Result<Bytes, ApiError> {
    body.map_err(|rejection| ApiError::new(rejection.status(), "INVALID_VALUE", rejection.body_text()))
}

pub(super) fn object(body: Body) -> Result<Map<String, Value>, ApiError> {
    let bytes = bytes(body)?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    if bytes.is_empty() {
        return Ok(Map::new());
    }
    serde_json::from_slice(bytes)
        .map_err(|error| ApiError::invalid(format_args!("the body is not a JSON object: {error}")))
}

pub(super) fn variant<T: DeserializeOwned>(name: &str, fields: Map<String, Value>) -> Result<T, ApiError> {
    parse(json!({ name: fields }), 1)
}

/// An error names the field, leaving out the `wrappers` outermost levels, which the caller never wrote.
pub(super) fn parse<T: DeserializeOwned>(value: Value, wrappers: usize) -> Result<T, ApiError> {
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
