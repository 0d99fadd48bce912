//! The demo's order ticket. It goes in over FIX, like any other order.

use std::net::SocketAddr;
use std::sync::Mutex;

use axum::http::StatusCode;
use engine::Side;
use engine::rulebook::Number;
use fix_spec::{MsgType, tag};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::endpoint::{Json, post};
use super::request::{Body, object, parse};
use super::{Answer, ApiError, Route, Shared};
use crate::client::{self, Login};
use crate::summary;

/// A session of the demo's venue file.
const SESSION: &str = "CONSOLE";

pub struct Ticket {
    fix: SocketAddr,
    /// Held while the one session is logged on.
    orders_sent: Mutex<u64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Order {
    symbol: String,
    side: Side,
    quantity: Number,
    price: Option<Number>,
    account: Option<String>,
}

pub(super) fn route() -> Route {
    Route::action(
        "demo-order",
        "/demo/orders",
        "Place an order, in the demo alone",
        post(place).taking::<Order>(),
    )
    .with("symbol side quantity price account")
    .showing("summary")
    .under("For programs")
}

/// What the venue answered over FIX.
#[derive(Serialize, JsonSchema)]
struct Reports {
    reports: Vec<summary::Decoded>,
}

async fn place(services: Shared, body: Body) -> Answer<Reports> {
    let order: Order = parse(object(body)?.into(), 0)?;
    let sent =
        tokio::task::spawn_blocking(move || services.ticket.as_ref().map(|ticket| ticket.send(&order))).await;
    match sent.map_err(|_| ApiError::stopped())? {
        Some(Ok(reports)) => Ok(Json(Reports { reports })),
        Some(Err(cause)) => Err(ApiError::invalid(format_args!("{cause:#}"))),
        None => Err(ApiError::new(StatusCode::NOT_FOUND, "NOT_FOUND", "only `talar demo` takes orders here")),
    }
}

impl Ticket {
    pub fn new(fix: SocketAddr) -> Self {
        Self { fix, orders_sent: Mutex::default() }
    }

    fn send(&self, order: &Order) -> anyhow::Result<Vec<summary::Decoded>> {
        let mut count = self.orders_sent.lock().expect("no holder panics");
        *count += 1;
        let (id, price) = (format!("ticket-{count}"), order.price.map(|price| price.to_string()));
        let mut fields = client::order(
            &id,
            order.side == Side::Buy,
            &order.quantity.to_string(),
            &order.symbol,
            price.as_deref(),
        );
        fields.extend(order.account.clone().map(|account| (tag::ACCOUNT, account)));

        let (mut sender, mut receiver) =
            client::log_on(&Login { address: self.fix, sender: SESSION, target: "TALAR", password: None })?;
        let mut reports = Vec::new();
        let answered = sender
            .send_fields(MsgType::NewOrderSingle, &fields)
            .and_then(|()| sender.ask_for_all())
            .and_then(|()| {
                receiver.receive_all(|message| {
                    let is_ours = message.get(tag::CL_ORD_ID) == Some(id.as_bytes())
                        || message.get(tag::REF_SEQ_NUM).is_some();
                    reports.extend(is_ours.then(|| summary::decoded(message)));
                })
            });
        // Until it has gone, the next Logon would be refused.
        sender.log_out()?;
        while receiver.receive().is_ok() {}
        answered.map(|()| reports)
    }
}
