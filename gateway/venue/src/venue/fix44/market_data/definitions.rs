//! An instrument's rules, in SecurityList (y) and SecurityDefinition (d).

use std::fmt::Display;

use engine::Right;
use engine::view::Definition;
use fix_spec::codes::{instr_attrib_type, security_request_result, security_response_type, security_type};
use fix_spec::{Encoder, MsgType, Text, tag};

use super::publisher::Publisher;
use crate::limits::MAX_SYMBOLS_A_REQUEST;
use crate::venue::market_data::Address;

/// Sends them in as many fragments as it takes.
pub fn send_list(to: &Address, all: &[&Definition], publisher: &mut Publisher) {
    let fragments = all.chunks(MAX_SYMBOLS_A_REQUEST);
    let count = fragments.len();
    for (index, fragment) in (1..).zip(fragments) {
        let number = publisher.take_response_id(to);
        publisher.send(to, MsgType::SecurityList, |body| {
            write_ids(body, to, number)
                .field(tag::SECURITY_REQUEST_RESULT, security_request_result::VALID_REQUEST)
                .field(tag::TOT_NO_RELATED_SYM, all.len())
                .field(tag::LAST_FRAGMENT, index == count)
                .field(tag::NO_RELATED_SYM, fragment.len());
            fragment.iter().fold(body, |body, definition| write(body, definition))
        });
    }
}

/// It has no total, so that it cannot pass for a whole list.
pub fn send_list_update(to: &Address, definition: &Definition, publisher: &mut Publisher) {
    let number = publisher.take_response_id(to);
    publisher.send(to, MsgType::SecurityList, |body| {
        let body = write_ids(body, to, number)
            .field(tag::SECURITY_REQUEST_RESULT, security_request_result::VALID_REQUEST);
        write(body.field(tag::NO_RELATED_SYM, 1_u64), definition)
    });
}

pub fn send_one(to: &Address, definition: &Definition, publisher: &mut Publisher) {
    let number = publisher.take_response_id(to);
    publisher.send(to, MsgType::SecurityDefinition, |body| {
        write(
            write_ids(body, to, number)
                .field(tag::SECURITY_RESPONSE_TYPE, security_response_type::ACCEPT_SECURITY_PROPOSAL_AS_IS),
            definition,
        )
    });
}

pub fn write_ids<'e, 'b>(body: &'e mut Encoder<'b>, to: &Address, number: u64) -> &'e mut Encoder<'b> {
    body.field(tag::SECURITY_REQ_ID, &to.request_id[..]).field(tag::SECURITY_RESPONSE_ID, number)
}

fn write<'e, 'b>(body: &'e mut Encoder<'b>, definition: &Definition) -> &'e mut Encoder<'b> {
    let attributes = attributes(definition);
    body.field(tag::SYMBOL, definition.symbol.as_str());
    if let Some(contract) = &definition.contract {
        // European, on a commodity, physically delivered, standardised.
        let (classification, security_type) = match contract.right {
            None => ("FCXPSX", security_type::FUTURE),
            Some(Right::Call) => ("OCETPS", security_type::OPTION),
            Some(Right::Put) => ("OPETPS", security_type::OPTION),
        };
        body.field(tag::CFI_CODE, classification)
            .field(tag::SECURITY_TYPE, security_type)
            .field(tag::MATURITY_MONTH_YEAR, Text(contract.last_day.0.strftime("%Y%m")))
            .field(tag::MATURITY_DATE, contract.last_day.0)
            .optional(tag::STRIKE_PRICE, contract.strike.map(|strike| strike.0))
            .field(tag::CONTRACT_MULTIPLIER, contract.size.0);
    }
    body.field(tag::NO_INSTR_ATTRIB, attributes.len());
    // FIX 4.4 has no field for most of what a venue must say, so it is text.
    for attribute in &attributes {
        body.field(tag::INSTR_ATTRIB_TYPE, instr_attrib_type::TEXT)
            .field(tag::INSTR_ATTRIB_VALUE, attribute.as_str());
    }
    body.optional(tag::CURRENCY, definition.currency.as_deref())
        .field(tag::ROUND_LOT, definition.lot.0)
        .field(tag::MIN_TRADE_VOL, definition.min_order_qty.unwrap_or(definition.lot).0)
        .field(tag::TRADING_SESSION_ID, definition.market.as_str())
}

/// Each is `name=value`. One that does not apply is left out.
fn attributes(definition: &Definition) -> Vec<String> {
    fn words(items: impl IntoIterator<Item = impl Display>) -> String {
        items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
    }
    let has_expired = definition.contract.as_ref().is_some_and(|contract| contract.expired);
    let named = [
        ("tick", words([definition.tick])),
        ("status", words((!definition.listed).then_some("delisted").or(has_expired.then_some("expired")))),
        ("tick_table", words(definition.tick_table.iter().map(|row| format!("{}:{}", row.from, row.tick)))),
        ("reference_price", words(definition.reference_price)),
        ("lower_limit", words(definition.lower_limit)),
        ("upper_limit", words(definition.upper_limit)),
        ("dynamic_band_percent", words(definition.dynamic_band_percent)),
        ("max_order_qty", words(definition.max_order_qty)),
        ("max_buy_qty", words(definition.max_buy_qty)),
        ("base_volume", words(definition.base_volume)),
        ("base_shares", words(definition.base_shares)),
        ("fees", words(definition.fees.iter().map(|(name, rate)| format!("{name}:{rate}")))),
        ("order_types", words(&definition.order_types)),
        ("time_in_force", words(&definition.time_in_force)),
        ("order_conditions", words(&definition.order_conditions)),
        ("self_trade_prevention", words(definition.self_trade_prevention)),
    ];
    let announced = definition.announced.iter().map(|notice| ("announced", notice.to_string()));
    let of_contract = definition.contract.iter().flat_map(|contract| {
        let named = [
            ("underlying", contract.underlying.clone()),
            ("first_day", contract.first_day.0.to_string()),
            ("initial_margin", words([contract.initial_margin])),
            ("required_margin", words([contract.required_margin])),
            ("maintenance_margin", words([contract.maintenance_margin])),
            (
                "coming_initial_margins",
                words(
                    contract.coming_initial_margins.iter().map(|(day, margin)| format!("{}:{margin}", day.0)),
                ),
            ),
        ];
        named
            .into_iter()
            .chain(contract.delivery_standard.iter().map(|line| ("delivery_standard", line.clone())))
    });
    let given = named
        .into_iter()
        .chain(of_contract)
        .chain(definition.terms.clone())
        .chain(announced)
        .filter(|(_, value)| !value.is_empty());
    given.map(|(name, value)| format!("{name}={value}")).collect()
}
