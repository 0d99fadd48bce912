//! Messages to send and to expect: by type and fields, or in a trader's words.

use fix_spec::{MsgType, tag};

use super::words::{fields, suggestion};
use super::{Expectation, Request, Verb};
use crate::pattern::{Check, Pattern};

/// Each with its MsgType, and its ExecType if it has one.
const OUTCOMES: [(&str, &str, Option<&str>); 9] = [
    ("accepted", "8", Some("0")),
    ("filled", "8", Some("F")),
    ("replaced", "8", Some("5")),
    ("cancelled", "8", Some("4")),
    ("expired", "8", Some("C")),
    ("restated", "8", Some("D")),
    ("busted", "8", Some("H")),
    ("rejected", "8", Some("8")),
    ("refused", "9", None),
];
const VERBS: [&str; 7] = ["buy", "sell", "replace", "cancel", "status", "subscribe", "snapshot"];

/// A name such as `NewOrderSingle`, or a code such as `D`. `35=ZZ` gives one that FIX lacks, and `*` any.
pub fn typed(words: &[&str], also: &[&str]) -> Result<Pattern, String> {
    let [first, rest @ ..] = words else { return Err("a message is missing".to_owned()) };
    let names = || MsgType::all().map(|each| (format!("{each:?}"), each));
    let known = MsgType::from_code(first.as_bytes())
        .or_else(|| names().find(|(name, _)| name.eq_ignore_ascii_case(first)).map(|(_, each)| each));
    match known {
        Some(msg_type) => Ok(Pattern::of_type(msg_type.code()).overlaid(&fields(rest)?)),
        None if first.starts_with("35=") => fields(words),
        None if *first == "*" => fields(rest),
        None => {
            let candidates = names().map(|(name, _)| name).chain(also.iter().map(|&word| word.to_owned()));
            Err(format!("`{first}` is not a message{}", suggestion(first, candidates)))
        }
    }
}

/// Takes `as LABEL` out of the words.
fn labelled<'a>(words: &[&'a str]) -> (Vec<&'a str>, Option<String>) {
    let (mut rest, at) = (words.to_vec(), words.windows(2).position(|pair| pair[0] == "as"));
    let label = at.and_then(|at| rest.drain(at..at + 2).next_back()).map(str::to_owned);
    (rest, label)
}

fn priced(start: Pattern, quantity: &str, price: &str) -> Pattern {
    let sized = start.with(tag::ORDER_QTY, quantity);
    match price {
        "market" => sized.with(tag::ORD_TYPE, 1),
        _ => sized.with(tag::ORD_TYPE, 2).with(tag::PRICE, price),
    }
}

pub fn request(words: &[&str]) -> Result<Request, String> {
    let (words, own_label) = labelled(words);
    let (verb, label, start, rest) = match words[..] {
        [side @ ("buy" | "sell"), quantity, symbol, "@", price, ref rest @ ..] => {
            let start = Pattern::of_type("D")
                .with(tag::SYMBOL, symbol)
                .with(tag::SIDE, if side == "buy" { 1 } else { 2 });
            (Verb::Order, own_label.as_deref(), priced(start, quantity, price), rest)
        }
        ["replace", label, quantity, "@", price, ref rest @ ..] => {
            let mut start = priced(Pattern::of_type("G"), quantity, price);
            // The type is the order's own.
            start.0.retain(|field| field.0 != tag::ORD_TYPE);
            (Verb::Replace, Some(label), start, rest)
        }
        ["cancel", label, ref rest @ ..] => (Verb::Cancel, Some(label), Pattern::of_type("F"), rest),
        ["status", label, ref rest @ ..] => (Verb::Status, Some(label), Pattern::of_type("H"), rest),
        [kind @ ("subscribe" | "snapshot"), symbol, entries, ref rest @ ..] if !entries.contains('=') => {
            let start = Pattern::of_type("V")
                .with(tag::SUBSCRIPTION_REQUEST_TYPE, u8::from(kind == "subscribe"))
                .with(tag::MARKET_DEPTH, 0);
            let start = start.with(tag::NO_MD_ENTRY_TYPES, entries.split(',').count());
            let start = entries.split(',').fold(start, |start, entry| start.with(tag::MD_ENTRY_TYPE, entry));
            (Verb::Subscribe, None, start.with(tag::NO_RELATED_SYM, 1).with(tag::SYMBOL, symbol), rest)
        }
        [verb, ..] if VERBS.contains(&verb) => {
            return Err(format!(
                "write it as in `buy 10 X @ 99 as a`, `replace a 8 @ 99`, `cancel a`, `status a` or `subscribe X 0,1`, not `{}`",
                words.join(" ")
            ));
        }
        _ => (Verb::Send, None, typed(&words, &VERBS)?, &[][..]),
    };
    let fields = start.overlaid(&fields(rest)?);
    if own_label.is_some() && verb != Verb::Order {
        return Err("only a new order takes a label: give others their 11".to_owned());
    }
    if fields.value(tag::MSG_TYPE).is_none() {
        return Err("a message to send needs its type".to_owned());
    }
    Ok(Request { verb, label: label.map(str::to_owned), fields })
}

pub fn expectation(words: &[&str]) -> Result<Expectation, String> {
    let (words, label) = labelled(words);
    let (is_later, words) = words.strip_prefix(&["later"]).map_or((false, &words[..]), |rest| (true, rest));
    let Some(&(_, code, exec_type)) = OUTCOMES.iter().find(|(word, ..)| Some(word) == words.first()) else {
        let also: Vec<_> =
            OUTCOMES.iter().map(|(word, ..)| *word).chain(["nothing", "disconnect", "later"]).collect();
        return Ok(Expectation { patterns: vec![typed(words, &also)?], is_later, label });
    };
    let mut pattern = exec_type
        .into_iter()
        .fold(Pattern::of_type(code), |pattern, value| pattern.with(tag::EXEC_TYPE, value));
    let rest = match words[1..] {
        [quantity, "@", price, ref rest @ ..] => {
            pattern = pattern.with(tag::LAST_QTY, quantity).with(tag::LAST_PX, price);
            rest
        }
        [code, ref rest @ ..] if code.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_') => {
            pattern.0.push((tag::TEXT, Check::StartsWith(format!("{code}:"))));
            rest
        }
        ref rest => rest,
    };
    Ok(Expectation { patterns: vec![pattern.overlaid(&fields(rest)?)], is_later, label })
}
