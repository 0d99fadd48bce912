//! A FIX message for people: in one line, or field by field.

use fix_spec::{Field, Message, MsgType, Outlined, Tag, tag};
use schemars::JsonSchema;
use serde::Serialize;

use crate::text::{meaning, printable};

/// What a line has, each with the words before it.
const TELLING: [(&str, Tag); 13] = [
    ("", tag::CL_ORD_ID),
    ("", tag::EXEC_TYPE),
    ("", tag::SIDE),
    ("", tag::ORDER_QTY),
    ("", tag::SYMBOL),
    ("@ ", tag::PRICE),
    ("traded ", tag::LAST_QTY),
    ("at ", tag::LAST_PX),
    ("open ", tag::LEAVES_QTY),
    ("order ", tag::ORDER_ID),
    ("", tag::TRADING_SESSION_SUB_ID),
    ("", tag::TEST_REQ_ID),
    ("", tag::TEXT),
];

/// The name of a message's type, or its code if FIX has no such type.
pub fn name(message: &Message) -> String {
    message.msg_type().map_or_else(|| printable(message.type_code()), |known: MsgType| format!("{known:?}"))
}

/// A message's most telling fields, in one line.
pub fn line(message: &Message) -> String {
    let part = |(before, tag): (&str, Tag)| {
        let value = message.get(tag).filter(|&value| (tag, value) != (tag::ORDER_ID, b"NONE"))?;
        Some(format!("{before}{}", meaning(Field { tag, value }).unwrap_or_else(|| printable(value))))
    };
    // A headline names its symbol.
    let is_news = message.msg_type() == Some(MsgType::News);
    TELLING
        .into_iter()
        .filter(|&(_, tag)| !is_news || tag == tag::TEXT)
        .filter_map(part)
        .collect::<Vec<_>>()
        .join(" ")
}

/// A FIX message, field by field.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Decoded {
    #[serde(rename = "type")]
    msg_type: String,
    summary: String,
    /// OrderID (37), or else ClOrdID (11).
    order: Option<String>,
    fields: Vec<DecodedField>,
}

/// A field, with the names that FIX gives to its tag and its value.
#[derive(Serialize, JsonSchema)]
struct DecodedField {
    tag: i32,
    name: Option<&'static str>,
    value: String,
    meaning: Option<String>,
    /// How many repeating groups it is inside.
    depth: usize,
}

pub(crate) fn decoded(message: &Message) -> Decoded {
    let describe = |Outlined { field, depth, .. }: Outlined| DecodedField {
        tag: field.tag.0,
        name: field.tag.name(),
        value: printable(field.value),
        meaning: meaning(field),
        depth,
    };
    let [order, cl_ord_id] = [tag::ORDER_ID, tag::CL_ORD_ID]
        .map(|tag| message.get(tag).filter(|&id| id != b"NONE").map(printable));
    Decoded {
        msg_type: name(message),
        summary: line(message),
        order: order.or(cl_ord_id),
        fields: message.outline().map(describe).collect(),
    }
}
