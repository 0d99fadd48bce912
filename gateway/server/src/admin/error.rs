//! Errors as the API gives them: `{"code": …, "message": …}`.

use std::fmt::Display;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use engine::{Code, Rejection};
use schemars::JsonSchema;
use serde::Serialize;

pub(super) struct ApiError {
    status: StatusCode,
    code: &'static str,
    message: String,
}

/// Why a request was refused.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Error")]
pub(super) struct ErrorBody {
    code: &'static str,
    message: String,
}

impl ApiError {
    pub fn new(status: StatusCode, code: &'static str, message: impl Display) -> Self {
        Self { status, code, message: message.to_string() }
    }

    pub fn invalid(message: impl Display) -> Self {
        Code::InvalidValue.because(message).into()
    }

    pub fn stopped() -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "STOPPED",
            "the venue stopped before it could answer. An action may take effect all the same: look at the audit trail before you repeat it",
        )
    }
}

impl From<Rejection> for ApiError {
    fn from(rejection: Rejection) -> Self {
        let status = match rejection.code {
            Code::UnknownSymbol
            | Code::UnknownOrder
            | Code::UnknownTrade
            | Code::UnknownBroker
            | Code::UnknownAccount
            | Code::UnknownRequest
            | Code::UnknownSession => StatusCode::NOT_FOUND,
            Code::InvalidValue | Code::MissingField => StatusCode::BAD_REQUEST,
            _ => StatusCode::CONFLICT,
        };
        Self { status, code: rejection.code.as_str(), message: rejection.detail }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.status, axum::Json(ErrorBody { code: self.code, message: self.message })).into_response()
    }
}
