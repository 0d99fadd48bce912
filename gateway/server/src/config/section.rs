//! One TOML table, read key by key, with every error tied to its line.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::rc::Rc;

use engine::rulebook::RuleError;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IntoDeserializer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Error, Source};

/// Where a table and its keys are. It outlives the parsed text.
#[derive(Clone)]
pub(super) struct Place {
    pub source: Rc<Source>,
    start: usize,
    keys: BTreeMap<String, usize>,
}

impl Place {
    pub fn has(&self, key: &str) -> bool {
        self.keys.contains_key(key)
    }

    /// At the key's line, or at the table's if the key is absent.
    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        self.source
            .error_at(self.keys.get(key).copied().unwrap_or(self.start), format_args!("{key}: {cause}"))
    }

    pub fn rule_error(&self, error: RuleError) -> Error {
        self.error(error.key, error.cause)
    }
}

pub(super) struct Section<'a> {
    pub place: Place,
    table: DeTable<'a>,
    /// The keys asked for so far, to suggest for a misspelt one.
    known: Vec<&'static str>,
}

impl<'a> Section<'a> {
    pub fn root(source: &'a Rc<Source>) -> Result<Self, Error> {
        let table = DeTable::parse(&source.text)
            .map_err(|error| source.error_at(error.span().map_or(0, |span| span.start), error.message()))?;
        if let Some(offset) = table.get_ref().values().find_map(inexact_float) {
            return Err(source.error_at(
                offset,
                format_args!("put a number of more than {} digits in quotes", f64::DIGITS),
            ));
        }
        let table = super::normalize::capitals(table.into_inner());
        Ok(Self::new(
            source,
            0,
            table.map_err(|offset| source.error_at(offset, "this key is also here in other letter case"))?,
        ))
    }

    fn new(source: &Rc<Source>, start: usize, table: DeTable<'a>) -> Self {
        let keys = table.keys().map(|key| (key.get_ref().to_string(), key.span().start)).collect();
        Self { place: Place { source: Rc::clone(source), start, keys }, table, known: Vec::new() }
    }

    /// Stands in for a table that was left out.
    pub fn empty(&self) -> Self {
        Self::new(&self.place.source, 0, DeTable::new())
    }

    /// `[key]`.
    pub fn table(&mut self, key: &'static str) -> Result<Option<Self>, Error> {
        self.remove(key)
            .map(|value| {
                self.child(value).ok_or_else(|| self.place.error(key, format_args!("write it as [{key}]")))
            })
            .transpose()
    }

    /// Every `[[key]]`.
    pub fn tables(&mut self, key: &'static str) -> Result<Vec<Self>, Error> {
        let tables = match self.remove(key).map(Spanned::into_inner) {
            None => Some(Vec::new()),
            Some(DeValue::Array(values)) => values.into_iter().map(|value| self.child(value)).collect(),
            Some(_) => None,
        };
        tables.ok_or_else(|| self.place.error(key, format_args!("write each as [[{key}]]")))
    }

    pub fn take<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<Option<T>, Error> {
        self.remove(key)
            .map(|value| T::deserialize(value.into_deserializer()).map_err(|error| self.explain(&error)))
            .transpose()
    }

    pub fn checked<T: DeserializeOwned>(
        &mut self,
        key: &'static str,
        check: impl Fn(&T) -> Result<(), String>,
    ) -> Result<Option<T>, Error> {
        let value = self.take(key)?;
        value.as_ref().map_or(Ok(()), check).map_err(|cause| self.place.error(key, cause))?;
        Ok(value)
    }

    /// Reads all the keys that are left as one value, which must refuse those that it does not know.
    pub fn rest<T: DeserializeOwned>(mut self) -> Result<(T, Place), Error> {
        let table =
            Spanned::new(self.place.start..self.place.start, DeValue::Table(std::mem::take(&mut self.table)));
        let value = T::deserialize(table.into_deserializer()).map_err(|error| self.explain(&error))?;
        Ok((value, self.place))
    }

    /// Fails if any key is left.
    pub fn finish(self) -> Result<(), Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Nothing {}
        self.rest::<Nothing>().map(drop)
    }

    fn remove(&mut self, key: &'static str) -> Option<Spanned<DeValue<'a>>> {
        self.known.push(key);
        self.table.remove(key)
    }

    fn child(&self, value: Spanned<DeValue<'a>>) -> Option<Self> {
        let start = value.span().start;
        let DeValue::Table(table) = value.into_inner() else { return None };
        Some(Self::new(&self.place.source, start, table))
    }

    /// Puts serde's complaint in a TOML file's words.
    fn explain(&self, error: &toml::de::Error) -> Error {
        let message = error.message();
        let cause = unknown_key(message, &self.known)
            .unwrap_or_else(|| in_plain_words(message).replace("missing field", "missing key"));
        self.place.source.error_at(error.span().map_or(self.place.start, |span| span.start), cause)
    }
}

/// Where a fraction has more digits than survive the parser's float.
fn inexact_float(value: &Spanned<DeValue>) -> Option<usize> {
    match value.get_ref() {
        DeValue::Float(float) => {
            let digits: String = float
                .as_str()
                .chars()
                .take_while(|&character| !"eE".contains(character))
                .filter(char::is_ascii_digit)
                .collect();
            (digits.trim_matches('0').len() > f64::DIGITS as usize).then_some(value.span().start)
        }
        DeValue::Array(values) => values.iter().find_map(inexact_float),
        DeValue::Table(table) => table.values().find_map(inexact_float),
        _ => None,
    }
}

/// Serde's complaint of one, with the nearest key that it or the caller knows in place of a list of all.
pub fn unknown_key(message: &str, known: &[&str]) -> Option<String> {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let key = quoted.next().filter(|_| message.starts_with("unknown field"))?;
    Some(format!("unknown key `{key}`{}", suggestion(key, quoted.chain(known.iter().copied()))))
}

/// Takes Rust's words out of one of serde's complaints.
pub fn in_plain_words(message: &str) -> String {
    let ranges = [("u8", "0 to 255"), ("u16", "0 to 65535"), ("u32", "0 to 4294967295"), ("u64", "0 up")];
    let plain = message.replace("unknown variant", "unknown value");
    ranges.iter().fold(plain, |text, (name, range)| {
        text.replace(&format!("expected {name}"), &format!("expected a whole number from {range}"))
    })
}

/// `; did you mean …?`, if any candidate is close.
pub(super) fn suggestion<'a>(given: &str, candidates: impl Iterator<Item = &'a str>) -> String {
    let distance =
        |candidate: &str| strsim::damerau_levenshtein(&given.to_lowercase(), &candidate.to_lowercase());
    let close = candidates.filter(|candidate| {
        given.len() <= 64 && (distance(candidate) <= 1 + given.len() / 5 || candidate.starts_with(given))
    });
    close
        .min_by_key(|candidate| distance(candidate))
        .map_or(String::new(), |best| format!("; did you mean `{best}`?"))
}
