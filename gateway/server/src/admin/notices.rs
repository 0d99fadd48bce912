//! Offer notices: one as JSON, or a day's physical offers as a spreadsheet's CSV.

use std::collections::BTreeMap;

use axum::extract::State;
use engine::rulebook::{self, Parameters};
use engine::{Code, Listing, MechanismKind, Operation, Rejection};
use schemars::JsonSchema;
use serde_json::{Map, Value};

use super::actions::control;
use super::endpoint::{Done, Listed};
use super::request::{Body, Caller, by, bytes, object, parse};
use super::{Answer, ask};
use crate::config::spreadsheet::Kind::{Number, Text, YesOrNo};
use crate::config::spreadsheet::{Layout, Row};
use crate::config::unknown_key;
use crate::handle::Handle;

const OFFERS: Layout = Layout {
    needed: &[
        ("symbol", Text),
        ("group", Text),
        ("seller", Text),
        ("quantity", Number),
        ("base_price", Number),
        ("opens", Text),
    ],
    optional: &[
        ("seller_account", Text),
        ("price_cap", Number),
        ("max_purchase", Number),
        ("prepayment_percent", Number),
        ("supervised", YesOrNo),
    ],
};

/// The keys of a notice that a form asks for. The route takes every key of an `[[instrument]]`.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
pub(super) struct NoticeForm {
    #[schemars(extend("enum" = ["physical", "major"]))]
    rulebook: String,
    symbol: String,
    seller: String,
    quantity: rulebook::Number,
    base_price: rulebook::Number,
    opens: String,
    seller_account: Option<String>,
    group: Option<String>,
    price_cap: Option<rulebook::Number>,
    max_purchase: Option<rulebook::Number>,
    prepayment_percent: Option<rulebook::Number>,
    supervised: Option<bool>,
    parent: Option<String>,
    filed: Option<String>,
    cash_percent: Option<rulebook::Number>,
    deposit: Option<rulebook::Number>,
    automatic_sale_minutes: Option<u16>,
    privatisation: Option<bool>,
}

pub(super) async fn publish(State(venue): State<Handle>, caller: Caller, body: Body) -> Answer<Done> {
    let mut fields = object(body)?;
    let filed = parse(fields.remove("filed").unwrap_or_default(), 0)?;
    let rulebook = text(&mut fields, "rulebook")?;
    control(&venue, by(caller, Operation::Publish { notices: vec![notice(&rulebook, fields)?], filed })).await
}

pub(super) async fn load_offers(State(venue): State<Handle>, caller: Caller, body: Body) -> Answer<Listed> {
    let on_line = |line: usize| format!("line {line}");
    let rows = OFFERS
        .read(&bytes(body)?)
        .map_err(|(line, cause)| Code::InvalidValue.because(cause).about(on_line(line)))?;
    let (mut notices, mut lines) = (Vec::new(), BTreeMap::new());
    for Row { line, cells } in rows {
        let notice = notice("physical", cells).map_err(|rejection| rejection.about(on_line(line)))?;
        if let Some(first) = lines.insert(notice.symbol.clone(), line) {
            return Err(Code::DuplicateId
                .because(format_args!("{} is on line {first} too", notice.symbol))
                .about(on_line(line))
                .into());
        }
        notices.push(notice);
    }
    let symbols: Vec<_> = notices.iter().map(|notice| notice.symbol.clone()).collect();
    let locate = move |rejection: Rejection| match lines
        .iter()
        .rfind(|(symbol, _)| rejection.detail.starts_with(&format!("{symbol}: ")))
    {
        Some((_, &line)) => rejection.about(on_line(line)),
        None => rejection,
    };
    let control = by(caller, Operation::Publish { notices, filed: None });
    ask(&venue, move |sequencer| sequencer.control(control).map(|()| Listed::new(symbols)).map_err(locate))
        .await
}

fn text(fields: &mut Map<String, Value>, key: &str) -> Result<String, Rejection> {
    match fields.remove(key) {
        Some(Value::String(text)) => Ok(text),
        Some(other) => Err(Code::InvalidValue.because(format_args!("{key}: {other} is not text"))),
        None => Err(Code::MissingField.because(format_args!("{key}: is needed"))),
    }
}

/// `fields` are those of an `[[instrument]]`.
fn notice(rulebook: &str, mut fields: Map<String, Value>) -> Result<Listing, Rejection> {
    let symbol = text(&mut fields, "symbol")?;
    let unknown =
        || Code::InvalidValue.because(format_args!("rulebook: {rulebook:?} is neither major nor physical"));
    let own: Parameters = serde_path_to_error::deserialize(Value::from(fields)).map_err(|error| {
        let cause = unknown_key(&error.inner().to_string(), &[])
            .unwrap_or_else(|| crate::config::in_plain_words(&error.to_string()));
        Code::InvalidValue.because(cause)
    })?;
    let parameters = rulebook::built_in(rulebook)
        .filter(|each| each.mechanism.is_some_and(|kind| kind != MechanismKind::Block))
        .ok_or_else(unknown)?
        .overlaid(&own);
    Ok(Listing { asset: symbol.clone(), symbol, reference_price: None, parameters })
}
