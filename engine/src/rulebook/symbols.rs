//! Contract symbols: a prefix, a Solar Hijri month and year, and an option's right and strike.

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::contract::{ContractKind, ContractRules};
use crate::limits::MAX_PRICE;
use crate::time::Day;
use crate::types::words;

words! {
    /// What an option lets its holder do.
    pub enum Right {
        Call = "call",
        Put = "put",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Strike {
    pub right: Right,
    pub price: Decimal,
}

impl Strike {
    /// What exercising one unit would gain at `spot`. Negative out of the money.
    pub fn gain(&self, spot: Decimal) -> Decimal {
        match self.right {
            Right::Call => spot - self.price,
            Right::Put => self.price - spot,
        }
    }
}

/// What a symbol says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Series {
    /// The symbol up to and including its year, such as `SFAZ05`.
    pub stem: String,
    pub strike: Option<Strike>,
}

impl ContractRules {
    /// A future with no `symbol_prefix` may be called anything.
    pub fn read_symbol(&self, symbol: &str) -> Result<Series, String> {
        let Some(prefix) = &self.symbol_prefix else {
            return Ok(Series { stem: symbol.to_owned(), strike: None });
        };
        self.parse(symbol, prefix).ok_or_else(|| {
            let tail = match self.kind {
                ContractKind::Future => String::new(),
                ContractKind::Option => format!(", C or P, and the strike divided by {}", self.strike_step),
            };
            format!(
                "{symbol} is not {prefix}, a month ({}), a two-digit year{tail}",
                self.month_codes.join(" ")
            )
        })
    }

    fn parse(&self, symbol: &str, prefix: &str) -> Option<Series> {
        let dated = symbol.strip_prefix(prefix)?;
        let (month, rest) = dated.split_at(dated.find(|each: char| each.is_ascii_digit())?);
        let (year, tail) = rest.split_at_checked(2)?;
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        if !self.month_codes.iter().any(|code| code == month) || !is_digits(year) {
            return None;
        }
        let strike = match (self.kind, tail.split_at_checked(1)) {
            (ContractKind::Future, _) if tail.is_empty() => None,
            (ContractKind::Option, Some((letter @ ("C" | "P"), steps)))
                if is_digits(steps) && !steps.starts_with('0') =>
            {
                let price = Decimal::from(steps.parse::<u32>().ok()?) * self.strike_step;
                let right = if letter == "C" { Right::Call } else { Right::Put };
                if price * self.size > MAX_PRICE.into() {
                    return None;
                }
                Some(Strike { right, price })
            }
            _ => return None,
        };
        Some(Series { stem: symbol[..symbol.len() - tail.len()].to_owned(), strike })
    }

    /// The stem of the contracts that end on `last_day`.
    pub fn stem_for(&self, last_day: Date) -> Option<String> {
        let (year, month, _) = Day(last_day).solar_hijri_parts();
        Some(format!(
            "{}{}{:02}",
            self.symbol_prefix.as_ref()?,
            self.month_codes[usize::from(month) - 1],
            year % 100
        ))
    }

    pub fn write_symbol(&self, Series { stem, strike }: &Series) -> String {
        strike.map_or(stem.clone(), |Strike { right, price }| {
            format!(
                "{stem}{}{}",
                if right == Right::Call { 'C' } else { 'P' },
                (price / self.strike_step).normalize()
            )
        })
    }
}
