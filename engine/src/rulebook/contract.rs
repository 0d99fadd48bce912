//! A contract's parameters, completed and checked.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};

use super::fees::Fees;
use super::parameters::Parameters;
use super::rules::{RuleError, minutes, optional, percent, required};
use super::setup::{AccountClass, CASH, check_name, check_text};
use crate::limits::{
    MAX_CONTRACT_DECIMALS, MAX_INSTRUMENTS, MAX_PERCENT_DECIMALS, MAX_PRICE, MAX_STANDARD_LINES,
};
use crate::time::{Day, TimeOfDay};
use crate::types::{Grid, Number, words};

/// For the Solar Hijri months, from Farvardin.
const MONTH_CODES: [&str; 12] = ["FA", "OR", "KH", "TR", "MO", "SH", "ME", "AB", "AZ", "DY", "BA", "ES"];

words! {
    /// The kind of a derivative.
    pub enum ContractKind {
        Future = "future",
        Option = "option",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ContractRules {
    pub kind: ContractKind,
    pub underlying: String,
    /// Units of the underlying in one contract. Prices are for one unit.
    pub size: Decimal,
    pub delivery_standard: Vec<String>,
    pub symbol_prefix: Option<String>,
    pub month_codes: Vec<String>,
    /// Zero for a future.
    pub strike_step: Decimal,
    pub max_strikes: usize,

    pub first_day: Date,
    pub last_day: Date,
    pub last_day_close: Option<TimeOfDay>,
    pub first_day_call_minutes: Option<u16>,
    pub settlement_window_percent: Decimal,
    pub settlement_decimals: u32,
    pub spot_price: Option<Decimal>,

    pub margin: MarginRules,
    pub position_limits: BTreeMap<AccountClass, u64>,
    pub raised_limit_percent: BTreeMap<AccountClass, Decimal>,
    pub expiry: ExpiryRules,
}

#[derive(Clone, Debug)]
pub(crate) struct MarginRules {
    /// What the formula takes for the underlying's price until the market has given one.
    pub first_price: Decimal,
    pub percent: Decimal,
    pub strike_percent: Decimal,
    pub step: Decimal,
    pub delay_working_days: u8,
    pub maintenance_percent: Decimal,
    pub call_minutes: u16,
}

#[derive(Clone, Debug)]
pub(crate) struct ExpiryRules {
    pub notice_minutes: u16,
    pub writer_minutes: Option<u16>,
    pub delivery_day: Option<Date>,
    pub delivery_working_days: u8,
    pub delivery_time: TimeOfDay,
    pub fees: Fees,
    /// Those of `fees` that are charged after a default.
    pub default_fees: Fees,
    pub penalty_percent: Decimal,
}

impl ContractRules {
    pub fn resolve(given: &Parameters, grid: &Grid, fee_decimals: u32) -> Result<Option<Self>, RuleError> {
        let Some(kind) = given.contract else {
            return match given.first_day.or(given.last_day) {
                Some(_) => Err(RuleError::at("contract")(
                    "is needed, because first_day or last_day is set".to_owned(),
                )),
                None => Ok(None),
            };
        };
        check_fits_a_contract(given, grid)?;
        let is_option = kind == ContractKind::Option;
        let price = |key, number: Option<Number>| {
            number.map(|number| grid.contract_price(number)).transpose().map_err(RuleError::at(key))
        };
        let spot_price = price("spot_price", given.spot_price)?;
        let first_price = match kind {
            ContractKind::Future => required("margin_price", price("margin_price", given.margin_price)?)?,
            ContractKind::Option => required("spot_price", spot_price)?,
        };
        let first_day = required("first_day", given.first_day)?;
        let last_day = required("last_day", given.last_day)?;
        if last_day < first_day {
            return Err(RuleError::at("last_day")(format!("{last_day} is before first_day, {first_day}")));
        }
        let underlying = required("underlying", given.underlying.clone())?;
        check_name(&underlying).map_err(RuleError::at("underlying"))?;
        if underlying == CASH {
            return Err(RuleError::at("underlying")(format!("{CASH} cannot be priced in itself")));
        }
        let symbol_prefix =
            optional("symbol_prefix", given.symbol_prefix.clone(), |name| check_name(&name).map(|()| name))?;
        let rules = Self {
            kind,
            underlying,
            size: grid.size.into(),
            delivery_standard: standard(given).map_err(RuleError::at("delivery_standard"))?,
            symbol_prefix: if is_option {
                Some(required("symbol_prefix", symbol_prefix)?)
            } else {
                symbol_prefix
            },
            month_codes: month_codes(given).map_err(RuleError::at("month_codes"))?,
            strike_step: if is_option {
                required("strike_step", price("strike_step", given.strike_step)?)?
            } else {
                Decimal::ZERO
            },
            max_strikes: given.max_strikes.map_or(MAX_INSTRUMENTS, usize::from),
            first_day: first_day.0,
            last_day: last_day.0,
            last_day_close: given.last_day_close,
            first_day_call_minutes: optional(
                "first_day_call_minutes",
                given.first_day_call_minutes,
                minutes,
            )?,
            settlement_window_percent: share(
                "settlement_window_percent",
                given.settlement_window_percent.or(Some(ALL)),
            )?,
            settlement_decimals: grid.tick.scale(),
            spot_price,
            margin: MarginRules::resolve(given, first_price)?,
            position_limits: given.position_limits.clone().unwrap_or_default(),
            raised_limit_percent: raised_limits(given)?,
            expiry: ExpiryRules::resolve(given, last_day, is_option, fee_decimals)?,
        };
        Ok(Some(rules))
    }

    /// To the decimal places of the tick, but not onto it.
    pub fn round_price(&self, price: Decimal) -> Decimal {
        price.round_dp_with_strategy(self.settlement_decimals, RoundingStrategy::MidpointAwayFromZero)
    }

    /// Whether positions opened under `other` mean the same under these rules.
    pub fn is_same_contract(&self, other: &Self) -> bool {
        (self.kind, &self.underlying, self.size, self.strike_step)
            == (other.kind, &other.underlying, other.size, other.strike_step)
    }
}

const ALL: Number = Number(Decimal::ONE_HUNDRED);

/// A percentage above zero, up to the whole.
fn share(key: &'static str, given: Option<Number>) -> Result<Decimal, RuleError> {
    required(key, given)?
        .within(Decimal::new(1, MAX_PERCENT_DECIMALS), 100, MAX_PERCENT_DECIMALS)
        .map_err(RuleError::at(key))
}

fn check_fits_a_contract(given: &Parameters, grid: &Grid) -> Result<(), RuleError> {
    let broken = [
        ("lot", grid.lot != Decimal::ONE, "must be 1"),
        ("tick", grid.tick.scale() > MAX_CONTRACT_DECIMALS, "has too many decimal places"),
        (
            "currency",
            given.currency.as_ref().is_some_and(|name| name != CASH),
            "must be that of accounts' cash, IRR",
        ),
        ("prefunded", given.prefunded == Some(true), "does not apply"),
        ("position_limit", given.position_limit.is_some_and(|limit| limit.0.is_some()), "does not apply"),
        (
            "holding_working_days",
            given.holding_working_days.is_some_and(|days| days.0.is_some()),
            "does not apply",
        ),
        ("base_volume", given.base_volume.is_some_and(|volume| volume.0.is_some()), "does not apply"),
        ("settlement_time", given.settlement_time.is_some(), "is the close"),
        (
            "closing_price_trading_minutes",
            given.closing_price_trading_minutes.is_some_and(|each| each.0.is_some()),
            "does not apply",
        ),
    ];
    let first = broken.into_iter().find(|(_, is_broken, _)| *is_broken);
    first.map_or(Ok(()), |(key, _, cause)| {
        Err(RuleError::at(key)(format!("{cause} for a future or an option")))
    })
}

fn standard(given: &Parameters) -> Result<Vec<String>, String> {
    let lines = given.delivery_standard.clone().unwrap_or_default();
    if lines.len() > MAX_STANDARD_LINES {
        return Err(format!("it has {} lines, and may have {MAX_STANDARD_LINES}", lines.len()));
    }
    lines.iter().try_for_each(|line| check_text("each", line)).map(|()| lines)
}

fn month_codes(given: &Parameters) -> Result<Vec<String>, String> {
    let codes = given.month_codes.clone().unwrap_or_else(|| MONTH_CODES.map(str::to_owned).into());
    let is_fit = |(index, code): (usize, &String)| {
        (1..=3).contains(&code.len())
            && code.bytes().all(|byte| byte.is_ascii_uppercase())
            && !codes[..index].contains(code)
    };
    if codes.len() != 12 || !codes.iter().enumerate().all(is_fit) {
        return Err("must be 12 different codes of 1 to 3 capital letters".to_owned());
    }
    Ok(codes)
}

fn raised_limits(given: &Parameters) -> Result<BTreeMap<AccountClass, Decimal>, RuleError> {
    let each = |(&class, &share): (&AccountClass, &Number)| Ok((class, percent(100)(share)?));
    let shares = given.raised_limit_percent.iter().flatten().map(each).collect::<Result<_, _>>();
    shares.map_err(RuleError::at("raised_limit_percent"))
}

impl MarginRules {
    fn resolve(given: &Parameters, first_price: Decimal) -> Result<Self, RuleError> {
        let step = required("margin_step", given.margin_step)?;
        let step = step.within(Decimal::new(1, MAX_CONTRACT_DECIMALS), MAX_PRICE, MAX_CONTRACT_DECIMALS);
        Ok(Self {
            first_price,
            percent: share("margin_percent", given.margin_percent)?,
            strike_percent: percent(100)(given.margin_strike_percent.unwrap_or_default())
                .map_err(RuleError::at("margin_strike_percent"))?,
            step: step.map_err(RuleError::at("margin_step"))?,
            delay_working_days: given.margin_delay_working_days.unwrap_or(0),
            maintenance_percent: share("maintenance_percent", given.maintenance_percent.or(Some(ALL)))?,
            call_minutes: minutes(required("margin_call_minutes", given.margin_call_minutes)?)
                .map_err(RuleError::at("margin_call_minutes"))?,
        })
    }
}

impl ExpiryRules {
    fn resolve(given: &Parameters, last_day: Day, is_option: bool, decimals: u32) -> Result<Self, RuleError> {
        let after_close = |key, count| minutes(required(key, count)?).map_err(RuleError::at(key));
        let notice_minutes = after_close("notice_minutes", given.notice_minutes)?;
        let writer_minutes =
            is_option.then(|| after_close("writer_minutes", given.writer_minutes)).transpose()?;
        if writer_minutes.is_some_and(|minutes| minutes < notice_minutes) {
            return Err(RuleError::at("writer_minutes")(format!(
                "is below notice_minutes, {notice_minutes}"
            )));
        }
        if let Some(day) = given.delivery_day.filter(|&day| day < last_day) {
            return Err(RuleError::at("delivery_day")(format!("{day} is before last_day, {last_day}")));
        }
        let rates = given.delivery_fees.iter().flatten();
        let named = given.default_fees.as_deref();
        if let Some(name) =
            named.into_iter().flatten().find(|&name| rates.clone().all(|(each, _)| each != name))
        {
            return Err(RuleError::at("default_fees")(format!("{name:?} is not among delivery_fees")));
        }
        let on_default = rates.clone().filter(|(name, _)| named.is_none_or(|named| named.contains(name)));
        Ok(Self {
            notice_minutes,
            writer_minutes,
            delivery_day: given.delivery_day.map(|day| day.0),
            delivery_working_days: given.delivery_working_days.unwrap_or(1),
            delivery_time: required("delivery_time", given.delivery_time)?,
            fees: Fees::new(rates, decimals).map_err(RuleError::at("delivery_fees"))?,
            default_fees: Fees::new(on_default, decimals).map_err(RuleError::at("delivery_fees"))?,
            penalty_percent: percent(100)(given.default_penalty_percent.unwrap_or_default())
                .map_err(RuleError::at("default_penalty_percent"))?,
        })
    }
}
