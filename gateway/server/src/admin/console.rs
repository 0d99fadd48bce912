//! The web console's files. They hold no data, so they need no token.

use axum::Router;
use axum::http::{HeaderName, HeaderValue, header};
use axum::response::Response;
use axum::routing::get;

use crate::handle::Handle;

macro_rules! files {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("../../console/", $name))),)*]
    };
}

const FILES: &[(&str, &str)] = &files!(
    "index.html" "console.css" "favicon.svg" "actions.js" "api.js" "charts.js"
    "dom.js" "fa.js" "format.js" "header.js" "main.js" "parts.js"
    "words.js" "pages/actions.js" "pages/audit.js" "pages/certification.js" "pages/funds.js" "pages/instrument.js"
    "pages/markets.js" "pages/orders.js" "pages/sessions.js" "pages/supervision.js" "pages/alerts.js"
);

/// Nothing is loaded from elsewhere, no text can become markup, and no other site can frame a page.
const GUARDS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(super) fn routes() -> Router<Handle> {
    FILES.iter().fold(Router::new(), |router, &(name, text)| {
        let (path, content_type) = match name.rsplit('.').next() {
            Some("html") => ("/".to_owned(), "text/html; charset=utf-8"),
            Some("css") => (format!("/console/{name}"), "text/css; charset=utf-8"),
            Some("svg") => (format!("/console/{name}"), "image/svg+xml"),
            _ => (format!("/console/{name}"), "text/javascript; charset=utf-8"),
        };
        router.route(&path, get(async move || ([(header::CONTENT_TYPE, content_type)], text)))
    })
}

/// For every answer, the API's too.
pub(super) async fn guard(mut response: Response) -> Response {
    response.headers_mut().extend(GUARDS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
