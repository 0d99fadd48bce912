//! The routes for customers, corrected prices, deadlines and the guarantee fund.

use axum::Extension;
use axum::extract::State;
use engine::rulebook::Number;
use engine::view::{AccountView, DeliveryView};
use engine::{Account, ClearingAction, Code, Exchange, Rejection};
use schemars::JsonSchema;
use serde::Serialize;
use venue::Control;

use super::actions::{action, control};
use super::endpoint::Done;
use super::request::{Body, Caller, by, object, parse, variant};
use super::{Answer, ApiError, Route};
use crate::handle::Handle;

pub(super) fn account_routes() -> Vec<Route> {
    let clearing = action::<ClearingAction>;
    vec![
        Route::action(
            "customer",
            "/accounts/{account}/customer",
            "Name the person behind an account",
            clearing("set_customer"),
        )
        .with("customer"),
        Route::action(
            "fund-deposit",
            "/guarantee-fund/deposits",
            "Deposit into the guarantee fund",
            clearing("credit_fund"),
        )
        .with("amount"),
        Route::action(
            "fund-withdraw",
            "/guarantee-fund/withdrawals",
            "Withdraw from the guarantee fund",
            clearing("debit_fund"),
        )
        .with("amount"),
    ]
}

pub(super) fn contract_routes() -> Vec<Route> {
    let clearing = action::<ClearingAction>;
    vec![
        Route::action(
            "closing-price",
            "/instruments/{symbol}/closing-price",
            "Correct today's closing price",
            clearing("correct_closing_price"),
        )
        .with("price reason"),
        Route::action(
            "deadlines",
            "/instruments/{symbol}/deadlines",
            "Extend deadlines, or set the place of delivery",
            clearing("set_deadlines"),
        )
        .with("notices writers delivery place"),
        Route::action(
            "enforce-deadline",
            "/instruments/{symbol}/enforce-deadline",
            "Let a waiting deadline take effect",
            clearing("enforce_deadline"),
        ),
    ]
}

/// A client account to open.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
pub(super) struct NewAccount {
    #[schemars(flatten)]
    account: Account,
    /// The person behind it, who may have other accounts. By default it is a customer of its own.
    customer: Option<String>,
}

pub(super) async fn open_account(State(venue): State<Handle>, caller: Caller, body: Body) -> Answer<Done> {
    let mut fields = object(body)?;
    let request = match fields.remove("customer").filter(|customer| !customer.is_null()) {
        None => by(caller, variant("open_account", fields)?),
        Some(serde_json::Value::String(customer)) => {
            let Extension(caller) = caller;
            let action = ClearingAction::OpenCustomerAccount { account: parse(fields.into(), 0)?, customer };
            Control::Act { operator: caller.name, action: action.into() }
        }
        Some(_) => return Err(ApiError::invalid("customer: expected a string")),
    };
    control(&venue, request).await
}

/// A client account with its customer, money, positions and goods.
#[derive(Serialize, JsonSchema)]
pub(super) struct CustomerAccount {
    #[serde(flatten)]
    account: AccountView,
    /// The person behind it.
    customer: String,
    /// The part of `available` that it cannot use until others' shortfalls are covered.
    withheld: Number,
}

pub(super) fn account(exchange: &Exchange, name: &str) -> Result<CustomerAccount, Rejection> {
    let id = exchange.account_id(name)?;
    Ok(CustomerAccount {
        account: exchange.account_view(id),
        customer: exchange.customer_name(id).to_owned(),
        withheld: exchange.withheld(id),
    })
}

pub(super) fn delivery(exchange: &Exchange, symbol: &str) -> Result<DeliveryView, Rejection> {
    let view = exchange.delivery_view(exchange.instrument_id(symbol)?);
    view.ok_or_else(|| Code::Unsupported.because(format_args!("{symbol} is neither a future nor an option")))
}
