//! A FIX message as owned text, which can also be made wrong on purpose.

use std::fmt;

use fix_spec::{Leniency, MsgType, Parser, SOH, Tag, tag, validate};
use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

const SECRETS: [Tag; 3] = [tag::PASSWORD, tag::NEW_PASSWORD, tag::RAW_DATA];

/// Its fields from MsgType (35) on, without the CheckSum.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(pub Vec<(Tag, String)>);

/// A field as a report shows it.
#[derive(Clone, Debug, Serialize)]
pub struct Decoded {
    pub tag: i32,
    pub name: Option<&'static str>,
    pub value: String,
    pub meaning: Option<String>,
}

impl Message {
    pub fn of_type(code: &str) -> Self {
        Self(vec![(tag::MSG_TYPE, code.to_owned())])
    }

    /// For one whole frame. With it comes what the FIX 4.4 dictionary has against it.
    pub fn read(bytes: &[u8]) -> Result<(Self, Option<String>), String> {
        let mut parser = Parser::default();
        let message = parser.parse(bytes).map_err(|cause| cause.to_string())?;
        let own = message
            .fields()
            .filter(|field| ![tag::BEGIN_STRING, tag::BODY_LENGTH, tag::CHECK_SUM].contains(&field.tag));
        let fields =
            own.map(|field| (field.tag, String::from_utf8_lossy(field.value).into_owned())).collect();
        let violation = validate(&message, Leniency { user_defined_tags: true, unknown_tags: false }).err();
        Ok((Self(fields), violation.map(|violation| violation.to_string())))
    }

    pub fn get(&self, tag: Tag) -> Option<&str> {
        self.values(tag).next()
    }

    pub fn values(&self, tag: Tag) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |field| field.0 == tag).map(|field| field.1.as_str())
    }

    pub fn number(&self, tag: Tag) -> Option<u64> {
        self.get(tag)?.parse().ok()
    }

    pub fn is(&self, msg_type: MsgType) -> bool {
        self.get(tag::MSG_TYPE) == Some(msg_type.code())
    }

    pub fn has_flag(&self, tag: Tag) -> bool {
        self.get(tag) == Some("Y")
    }

    /// Changes the first such field, or adds one to the header or the end.
    #[must_use]
    pub fn with(mut self, tag: Tag, value: impl ToString) -> Self {
        match self.0.iter_mut().find(|field| field.0 == tag) {
            Some(field) => field.1 = value.to_string(),
            None => self.add(tag, value.to_string()),
        }
        self
    }

    pub fn add(&mut self, tag: Tag, value: String) {
        let header = self.0.iter().take_while(|field| field.0.is_in_header()).count();
        self.0.insert(if tag.is_in_header() { header } else { self.0.len() }, (tag, value));
    }

    pub fn encode(&self) -> Vec<u8> {
        let body: String = self.0.iter().map(|(tag, value)| format!("{}={value}\x01", tag.0)).collect();
        sealed(format!("8={}\x019={}\x01{body}", fix_spec::BEGIN_STRING, body.len()).into_bytes())
    }

    pub fn decoded(&self) -> Vec<Decoded> {
        let decode = |(tag, value): &(Tag, String)| Decoded {
            tag: tag.0,
            name: tag.name(),
            value: shown(*tag, value),
            meaning: meaning(*tag, value),
        };
        self.0.iter().map(decode).collect()
    }

    pub fn name(&self) -> String {
        type_name(self.get(tag::MSG_TYPE).unwrap_or_default())
    }
}

/// With `|` between its fields, and no secret.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(tag, value)| write!(f, "{}={}|", tag.0, shown(*tag, value)))
    }
}

/// Adds the CheckSum.
pub fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let sum = bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
    bytes.extend(format!("10={sum:03}").bytes().chain([SOH]));
    bytes
}

pub fn type_name(code: &str) -> String {
    MsgType::from_code(code.as_bytes())
        .map_or_else(|| format!("a message of type {}", printable(code)), |known| format!("{known:?}"))
}

pub fn meaning(tag: Tag, value: &str) -> Option<String> {
    tag.meaning(value.as_bytes()).map(|name| name.replace('_', " ").to_lowercase())
}

/// A value that may go into a terminal or a report.
pub fn shown(tag: Tag, value: &str) -> String {
    if SECRETS.contains(&tag) { "(hidden)".to_owned() } else { printable(value) }
}

/// Without what could move a cursor, or that XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(|each: char| each.is_control() || matches!(each, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

/// Text that may hold fields, with any separator. A secret is hidden up to the end of the line.
pub fn without_secrets(text: &str) -> String {
    let starts = SECRETS
        .iter()
        .flat_map(|tag| [tag.0.to_string(), tag.name().unwrap_or_default().to_owned()])
        .flat_map(|name| {
            let found = text
                .match_indices(&format!("{name}="))
                .map(|(at, key)| (at, at + key.len()))
                .collect::<Vec<_>>();
            found
                .into_iter()
                .filter(|&(at, _)| !text[..at].ends_with(|each: char| each.is_ascii_alphanumeric()))
                .map(|(_, end)| end)
        });
    let in_json = text.to_ascii_lowercase().find("password\":").map(|at| at + "password\":".len());
    printable(
        &starts
            .chain(in_json)
            .min()
            .map_or(text.to_owned(), |end| format!("{}(hidden)", &text[..end]))
            .replace('\x01', "|"),
    )
}

/// The wall clock, this many seconds from now.
pub fn utc_time(seconds: i32) -> String {
    (Timestamp::now() + SignedDuration::from_secs(seconds.into())).strftime("%Y%m%d-%H:%M:%S%.3f").to_string()
}
