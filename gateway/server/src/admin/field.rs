//! A field of a route, as `talar ctl` and the console's forms ask for it.

use serde_json::Value;

/// A field of an action's body, or of a read's query.
#[derive(Clone)]
pub struct Field {
    /// A dot in it leads into an object.
    pub name: &'static str,
    /// Whether a form must have it filled in.
    pub is_needed: bool,
    /// What it takes.
    pub kind: Kind,
}

/// What a field takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Any text.
    Text,
    /// An exact number, which is sent as a string.
    Decimal,
    /// A whole number that is not negative.
    Integer,
    /// True or false.
    Flag,
    /// A list of names.
    List,
    /// An object, or a list of them.
    Json,
    /// A CSV file, which is the whole body.
    Csv,
    /// One of these words.
    Choice(Vec<String>),
}

impl Kind {
    fn of(schema: &Value) -> Self {
        let words = match schema["oneOf"].as_array() {
            Some(variants) => variants.iter().flat_map(words_in).collect(),
            None => words_in(schema),
        };
        // An optional value has two types, and null is the second.
        match schema["type"].as_str().or(schema["type"][0].as_str()) {
            _ if !words.is_empty() => Self::Choice(words),
            Some("string") if schema["format"] == "decimal" => Self::Decimal,
            Some("string") => Self::Text,
            Some("integer") => Self::Integer,
            Some("boolean") => Self::Flag,
            Some("array") if schema["items"]["type"] == "string" => Self::List,
            _ => Self::Json,
        }
    }
}

fn words_in(schema: &Value) -> Vec<String> {
    let values = schema["enum"].as_array().into_iter().flatten().chain(schema.get("const"));
    values.filter_map(Value::as_str).map(str::to_owned).collect()
}

/// The schema of a value that may also be null or `"none"`, without those.
fn when_given(mut schema: &Value) -> &Value {
    while let Some(first) = schema["anyOf"].get(0) {
        schema = first;
    }
    schema
}

impl Field {
    /// The field `name` of the object that `schema` describes, if it has one.
    pub(super) fn find(mut schema: &Value, name: &'static str) -> Option<Self> {
        let mut is_needed = false;
        for key in name.split('.') {
            is_needed = schema["required"].as_array().is_some_and(|keys| keys.contains(&key.into()));
            schema = when_given(schema["properties"].get(key)?);
        }
        Some(Self { name, is_needed, kind: Kind::of(schema) })
    }

    /// What its name does not say.
    pub fn help(&self) -> Option<&'static str> {
        Some(match self.name.rsplit('.').next()? {
            "after" => "The `next` of the page before",
            "earlier" => "The `earlier` of the page before",
            "latest" => "Only this many, the latest first",
            "all" => "The closed ones too",
            "order" if self.kind == Kind::Text => "An OrderID, or any ClOrdID of the order",
            "speed" => "Market seconds in a real one. 0 pauses",
            "date" | "effective" | "first_day" | "last_day" => "As 1405/09/29 or 2026-12-20",
            "time" | "opens" | "filed" | "notices" | "writers" | "delivery" => "As 1405/09/29 11:00",
            "pre_opening" | "open" | "close" => "As 09:00",
            "band_percent" | "max_buy_qty" | "base_volume" | "max_order_qty" | "max_order_value" => {
                "A number, or none"
            }
            "fees" => r#"As {"trading": 0.001}"#,
            "hours" => r#"The whole week, as [{"days": ["sat"], "open": "09:00", "close": "12:30"}]"#,
            "technical_fault" => "Waives the notice period",
            "like" => "The symbol whose terms it takes",
            "group" => "A row or a name in the table of commodity groups",
            "forfeit" => "Gives the deposit or prepayment to the seller's broker",
            "instalments" => r#"As [{"months": 6, "percent": 50}, {"months": 12, "percent": 50}]"#,
            "partial" => "More shipments will follow",
            _ => return None,
        })
    }
}
