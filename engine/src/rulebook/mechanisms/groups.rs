//! The table of commodity groups, which gives each physical offer its figures.

use std::fmt;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::rulebook::parameters::Parameters;
use crate::rulebook::rules::RuleError;
use crate::rulebook::setup::{check_text, in_persian_letters};
use crate::types::Number;
use crate::types::typed::ascii_digit;

/// One line. The names are the columns of its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    /// Several lines may share one.
    pub row: Number,
    /// The trading hall.
    pub hall: String,
    /// The group's name in English.
    pub name: String,
    /// The group's name in Persian.
    pub name_fa: String,
    /// The unit of its quantities.
    pub unit: String,
    /// The step of quantities.
    pub lot: Number,
    /// The least that a seller may offer.
    pub min_offer: Number,
    /// The least that must trade for a price to be discovered.
    pub min_for_price_discovery: Number,
    /// The least that one customer may be allocated.
    pub min_per_customer: Number,
    /// The least that one broker may buy.
    pub min_per_broker: Number,
    /// How far the last shipment may differ from what is outstanding, in percent.
    pub tolerance_pct: Number,
    /// The step of prices, in rials.
    pub tick_rial: Number,
}

/// A row's number, or a line's name in either language.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct GroupName(String);

impl Group {
    /// Whether the line makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        for (key, text) in
            [("hall", &self.hall), ("name", &self.name), ("name_fa", &self.name_fa), ("unit", &self.unit)]
        {
            check_text("it", text).map_err(RuleError::at(key))?;
        }
        let amounts = [
            ("row", self.row),
            ("lot", self.lot),
            ("min_offer", self.min_offer),
            ("min_for_price_discovery", self.min_for_price_discovery),
            ("min_per_customer", self.min_per_customer),
            ("min_per_broker", self.min_per_broker),
            ("tolerance_pct", self.tolerance_pct),
            ("tick_rial", self.tick_rial),
        ];
        amounts
            .into_iter()
            .try_for_each(|(key, number)| number.as_amount().map(drop).map_err(RuleError::at(key)))
    }

    fn figures(&self) -> Parameters {
        Parameters {
            hall: Some(self.hall.clone()),
            unit: Some(self.unit.clone()),
            lot: Some(self.lot),
            tick: Some(self.tick_rial),
            min_offer: Some(self.min_offer),
            min_for_price_discovery: Some(self.min_for_price_discovery),
            min_per_customer: Some(self.min_per_customer),
            min_per_broker: Some(self.min_per_broker),
            tolerance_percent: Some(self.tolerance_pct),
            ..Parameters::default()
        }
    }
}

impl GroupName {
    /// A name for several lines will do if they agree in all their figures.
    pub(crate) fn parameters(&self, table: &[Group]) -> Result<Parameters, String> {
        let wanted = folded(&self.0);
        let is_named = |group: &&Group| {
            [&group.row.to_string(), &group.name, &group.name_fa].iter().any(|name| folded(name) == wanted)
        };
        let lines: Vec<&Group> = table.iter().filter(is_named).collect();
        let names =
            |name: fn(&Group) -> &str| lines.iter().map(|line| name(line)).collect::<Vec<_>>().join(" / ");
        let Some(figures) = lines.first().map(|first| first.figures()) else {
            return Err(format!("{:?} is neither a row nor a name in the table of commodity groups", self.0));
        };
        if lines.iter().any(|line| line.figures() != figures) {
            return Err(format!("{:?} could be any of {}", self.0, names(|line| &line.name)));
        }
        Ok(Parameters {
            commodity: Some(names(|line| &line.name)),
            commodity_fa: Some(names(|line| &line.name_fa)),
            ..figures
        })
    }
}

/// Without what differs between two people's typing: case, spacing, and Arabic forms of Persian letters.
fn folded(name: &str) -> String {
    let name = in_persian_letters(name);
    let letters = name.chars().filter(|letter| !letter.is_whitespace() && *letter != '\u{200c}');
    letters.map(ascii_digit).flat_map(char::to_lowercase).collect()
}

impl<'de> Deserialize<'de> for GroupName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct RowOrName;
        impl Visitor<'_> for RowOrName {
            type Value = GroupName;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a row's number or a group's name")
            }

            fn visit_i64<E: Error>(self, row: i64) -> Result<GroupName, E> {
                Ok(GroupName(row.to_string()))
            }

            fn visit_u64<E: Error>(self, row: u64) -> Result<GroupName, E> {
                Ok(GroupName(row.to_string()))
            }

            fn visit_str<E: Error>(self, name: &str) -> Result<GroupName, E> {
                check_text("a group's name", name).map(|()| GroupName(name.to_owned())).map_err(E::custom)
            }
        }
        deserializer.deserialize_any(RowOrName)
    }
}
