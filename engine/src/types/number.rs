//! Values as people write them in TOML and JSON.

use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;

use rust_decimal::Decimal;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, IntoDeserializer, MapAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::limits::{MAX_DECIMALS, MAX_SUPPLY};

/// An exact decimal. Read from a number or a string; written as a string without trailing zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, schemars::JsonSchema)]
#[schemars(with = "String", inline, description = "", extend("format" = "decimal"))]
pub struct Number(pub Decimal);

impl Number {
    /// The value, if a wallet could hold it.
    pub(crate) fn as_amount(self) -> Result<Decimal, String> {
        self.within(0, MAX_SUPPLY, MAX_DECIMALS)
    }

    /// The value, if it lies in the range and has at most `decimals` places.
    pub(crate) fn within(
        self,
        min: impl Into<Decimal>,
        max: impl Into<Decimal>,
        decimals: u32,
    ) -> Result<Decimal, String> {
        let value = self.0.normalize();
        let min = min.into();
        let max = max.into();
        if !(min..=max).contains(&value) {
            return Err(format!("{value} is not between {min} and {max}"));
        }
        if value.scale() > decimals {
            return Err(format!("{value} has more than {decimals} decimal places"));
        }
        Ok(value)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.normalize().fmt(f)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberVisitor)
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Number, E> {
        Ok(Number(value.into()))
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Number, E> {
        Ok(Number(value.into()))
    }

    fn visit_i128<E: Error>(self, value: i128) -> Result<Number, E> {
        self.visit_str(&value.to_string())
    }

    /// The parser has already made a float of it. Printing gives the written digits back only if
    /// there were few enough.
    fn visit_f64<E: Error>(self, value: f64) -> Result<Number, E> {
        let text = value.to_string();
        if text.replace('.', "").trim_matches(['-', '0']).len() > f64::DIGITS as usize {
            return Err(E::custom(format_args!(
                "put a number of more than {} digits in quotes",
                f64::DIGITS
            )));
        }
        self.visit_str(&text)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Number, E> {
        let number = Decimal::from_str_exact(text).map(|number| Number(number.normalize()));
        number.map_err(|_| {
            E::custom(format_args!("{text:?} is not a plain decimal number of at most 28 digits"))
        })
    }
}

/// A value, or the word `none` to lift one that an earlier layer set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OrNone<T>(pub Option<T>);

impl<T: fmt::Display> fmt::Display for OrNone<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(value) => value.fmt(f),
            None => f.write_str("none"),
        }
    }
}

impl<T: Serialize> Serialize for OrNone<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(value) => value.serialize(serializer),
            None => serializer.serialize_str("none"),
        }
    }
}

impl<T: schemars::JsonSchema> schemars::JsonSchema for OrNone<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("{}OrNone", T::schema_name()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "anyOf": [generator.subschema_for::<T>(), { "const": "none" }] })
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OrNone<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(OrNoneVisitor(PhantomData)).map(OrNone)
    }
}

struct OrNoneVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for OrNoneVisitor<T> {
    type Value = Option<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or \"none\"")
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Option<T>, E> {
        T::deserialize(value.into_deserializer()).map(Some)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Option<T>, E> {
        T::deserialize(value.into_deserializer()).map(Some)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Option<T>, E> {
        T::deserialize(value.into_deserializer()).map(Some)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Option<T>, E> {
        if text.eq_ignore_ascii_case("none") {
            Ok(None)
        } else {
            T::deserialize(text.into_deserializer()).map(Some)
        }
    }
}

/// Parses a string, or one of TOML's unquoted dates and times.
pub(crate) fn from_text<'de, D, T>(deserializer: D, expecting: &'static str) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr<Err = String>,
{
    // Parsed inside the visitor, where an error is still tied to its place in the file.
    struct Text<T>(&'static str, PhantomData<T>);
    impl<'de, T: FromStr<Err = String>> Visitor<'de> for Text<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(self.0)
        }

        fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
            text.parse().map_err(E::custom)
        }

        fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
            match toml::value::Datetime::deserialize(MapAccessDeserializer::new(map)) {
                Ok(unquoted) => self.visit_str(&unquoted.to_string()),
                Err(_) => Err(Error::invalid_type(Unexpected::Map, &self)),
            }
        }
    }
    deserializer.deserialize_any(Text(expecting, PhantomData))
}
