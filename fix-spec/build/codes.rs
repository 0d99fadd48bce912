//! Generates a module of named values for each field that lists its values.

use std::collections::BTreeSet;

use heck::{ToShoutySnakeCase, ToSnakeCase};
use hotfix_dictionary::{Dictionary, Field};

use crate::fields::{by_tag, values};

/// Names for the values whose descriptions in the dictionary are a whole sentence, or garbled.
const RENAMED: [(&str, &str, &str); 9] = [
    ("AccountType", "1", "CUSTOMER"),
    ("BusinessRejectReason", "1", "UNKNOWN_ID"),
    ("InstrAttribType", "99", "TEXT"),
    ("OrdRejReason", "11", "UNSUPPORTED_ORDER_CHARACTERISTIC"),
    ("PosMaintAction", "1", "NEW"),
    ("PosMaintAction", "2", "REPLACE"),
    ("PosMaintAction", "3", "CANCEL"),
    ("SubscriptionRequestType", "2", "DISABLE_PREVIOUS_SNAPSHOT"),
    ("TradeRequestType", "1", "MATCHED_TRADES"),
];

pub fn modules(dictionary: &Dictionary) -> String {
    by_tag(dictionary).iter().filter_map(module).collect()
}

fn module(field: &Field) -> Option<String> {
    let values = values(field);
    let data_type = field.data_type().name().to_ascii_uppercase();
    // `bool` and `MsgType` name those values already.
    if values.is_empty() || data_type == "BOOLEAN" || field.name() == "MsgType" {
        return None;
    }
    let is_number = matches!(data_type.as_str(), "INT" | "NUMINGROUP");
    let is_character = data_type.contains("CHAR") && values.iter().all(|(value, _)| value.len() == 1);

    let mut names = BTreeSet::new();
    let mut constants = String::new();
    for (value, description) in &values {
        let mut name = constant_name(field, value, description);
        if !names.insert(name.clone()) {
            name = format!("{name}_{}", value.to_shouty_snake_case());
        }
        let definition = if is_number {
            format!("u64 = {value}")
        } else if is_character {
            format!("u8 = b'{value}'")
        } else {
            format!("&str = {value:?}")
        };
        constants += &format!("/// `{}={value}`\npub const {name}: {definition};\n", field.tag());
    }
    Some(format!(
        "/// The values of {} ({}).\npub mod {} {{\n{constants}}}\n",
        field.name(),
        field.tag(),
        field.name().to_snake_case()
    ))
}

fn constant_name(field: &Field, value: &str, description: &str) -> String {
    if let Some((.., name)) = RENAMED.iter().find(|each| (each.0, each.1) == (field.name(), value)) {
        return (*name).to_owned();
    }
    let name = description.to_shouty_snake_case();
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) { name } else { format!("VALUE_{name}") }
}
