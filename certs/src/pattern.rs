//! What a message must look like, and how one differs from that.

use std::collections::BTreeMap;

use fix_spec::{Tag, tag};
use rust_decimal::Decimal;
use serde::Serialize;

use crate::message::{Message, meaning, shown, type_name, utc_time};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Check {
    Is(String),
    StartsWith(String),
    Present,
    Absent,
    /// Present, and kept under this name.
    Capture(String),
}

/// A tag's second mention is about its second occurrence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern(pub Vec<(Tag, Check)>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Difference {
    pub field: String,
    pub expected: String,
    pub got: String,
}

/// Captured values, by name.
#[derive(Clone, Default)]
pub struct Values(pub BTreeMap<String, String>);

impl Values {
    /// Each `$name` in `text`, with where it starts and ends.
    pub fn names(text: &str) -> impl Iterator<Item = (usize, &str)> {
        text.match_indices('$').filter_map(|(at, _)| {
            let name =
                text[at + 1..].split(|each: char| !each.is_ascii_alphanumeric() && each != '_').next()?;
            name.starts_with(|first: char| first.is_ascii_alphabetic()).then_some((at, name))
        })
    }

    /// `$now` is the wall clock, and `$now-130` that many seconds before.
    pub fn fill(&self, text: &str) -> String {
        if let Some(seconds) = text
            .strip_prefix("$now")
            .and_then(|rest| if rest.is_empty() { Some(0) } else { rest.parse().ok() })
        {
            return utc_time(seconds);
        }
        let (mut filled, mut done) = (String::new(), 0);
        for (at, name, value) in
            Self::names(text).filter_map(|(at, name)| Some((at, name, self.0.get(name)?)))
        {
            filled.extend([&text[done..at], value]);
            done = at + 1 + name.len();
        }
        filled + &text[done..]
    }
}

impl Check {
    /// `None` is a field that is not there.
    pub fn allows(&self, value: Option<&str>) -> bool {
        match (self, value) {
            (Self::Is(wanted), Some(value)) => wanted == value || is_same_number(wanted, value),
            (Self::StartsWith(start), Some(value)) => value.starts_with(start),
            (Self::Present | Self::Capture(_), Some(_)) | (Self::Absent, None) => true,
            _ => false,
        }
    }

    pub fn filled(&self, values: &Values) -> Self {
        match self {
            Self::Is(text) => Self::Is(values.fill(text)),
            Self::StartsWith(text) => Self::StartsWith(values.fill(text)),
            other => other.clone(),
        }
    }

    pub fn describe(&self, show: impl Fn(&str) -> String) -> String {
        match self {
            Self::Is(value) => show(value),
            Self::StartsWith(start) => format!("{}...", show(start)),
            Self::Present | Self::Capture(_) => "any value".to_owned(),
            Self::Absent => NOTHING.to_owned(),
        }
    }
}

pub const NOTHING: &str = "nothing";

/// `100.0` is `100`, but the id `007` is not `7`.
fn is_same_number(one: &str, other: &str) -> bool {
    let number = |text| Decimal::from_str_exact(text).ok();
    (one.contains('.') || other.contains('.')) && number(one).is_some_and(|one| Some(one) == number(other))
}

/// As `1 (buy)`.
pub fn in_words(tag: Tag, value: &str) -> String {
    let words = if tag == tag::MSG_TYPE { Some(type_name(value)) } else { meaning(tag, value) };
    words.map_or_else(|| shown(tag, value), |words| format!("{} ({words})", shown(tag, value)))
}

impl Pattern {
    pub fn of_type(code: &str) -> Self {
        Self(vec![(tag::MSG_TYPE, Check::Is(code.to_owned()))])
    }

    #[must_use]
    pub fn with(mut self, tag: Tag, value: impl ToString) -> Self {
        self.0.push((tag, Check::Is(value.to_string())));
        self
    }

    pub fn value(&self, tag: Tag) -> Option<&str> {
        self.0.iter().find_map(|field| {
            if let (true, Check::Is(value)) = (field.0 == tag, &field.1) {
                Some(value.as_str())
            } else {
                None
            }
        })
    }

    pub fn mentions(&self, tag: Tag) -> bool {
        self.0.iter().any(|field| field.0 == tag)
    }

    /// These, where `over` does not mention their tags, and then all of `over`.
    #[must_use]
    pub fn overlaid(mut self, over: &Self) -> Self {
        self.0.retain(|field| !over.mentions(field.0));
        self.0.extend(over.0.iter().cloned());
        self
    }

    pub fn filled(&self, values: &Values) -> Self {
        Self(self.0.iter().map(|(tag, check)| (*tag, check.filled(values))).collect())
    }

    /// Each check, with the value that it is about.
    fn against<'a>(
        &'a self,
        message: &'a Message,
    ) -> impl Iterator<Item = (Tag, usize, &'a Check, Option<&'a str>)> {
        self.0.iter().enumerate().map(|(index, (tag, check))| {
            let earlier = self.0[..index].iter().filter(|field| field.0 == *tag).count();
            (*tag, earlier, check, message.values(*tag).nth(earlier))
        })
    }

    pub fn matches(&self, message: &Message) -> bool {
        self.against(message).all(|(.., check, value)| check.allows(value))
    }

    pub fn differences(&self, message: &Message) -> Vec<Difference> {
        let failed = self.against(message).filter(|(.., check, value)| !check.allows(*value));
        let describe = |(tag, earlier, check, value): (Tag, usize, &Check, Option<&str>)| Difference {
            field: if earlier == 0 { tag.to_string() } else { format!("{tag} #{}", earlier + 1) },
            expected: check.describe(|value| in_words(tag, value)),
            got: value.map_or(NOTHING.to_owned(), |value| in_words(tag, value)),
        };
        failed.map(describe).collect()
    }

    pub fn capture(&self, message: &Message, values: &mut Values) {
        for (.., check, value) in self.against(message) {
            if let (Check::Capture(name), Some(value)) = (check, value) {
                values.0.insert(name.clone(), value.to_owned());
            }
        }
    }

    /// As `ExecutionReport with ExecType (150) F (trade)`.
    pub fn describe(&self) -> String {
        let name = self.value(tag::MSG_TYPE).map_or("a message".to_owned(), type_name);
        let fields =
            self.0.iter().filter(|(tag, check)| *tag != tag::MSG_TYPE && !matches!(check, Check::Capture(_)));
        let fields: Vec<_> = fields
            .map(|(tag, check)| match check {
                Check::Absent => format!("no {tag}"),
                _ => format!("{tag} {}", check.describe(|value| in_words(*tag, value))),
            })
            .collect();
        if fields.is_empty() { name } else { format!("{name} with {}", fields.join(", ")) }
    }
}
