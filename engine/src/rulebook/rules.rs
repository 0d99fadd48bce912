//! Parameters, completed and checked.

use rust_decimal::Decimal;

use super::BASE;
use super::contract::ContractRules;
use super::fees::Fees;
use super::mechanisms::MechanismRules;
use super::parameters::{Parameters, SelfTrade};
use super::setup::check_name;
use crate::limits::{
    MAX_CALL_MINUTES, MAX_CONTRACT_SIZE, MAX_DECIMALS, MAX_PERCENT_DECIMALS, MAX_RATE_DECIMALS,
    MAX_RULE_QUANTITY,
};
use crate::time::{DayHours, TimeOfDay};
use crate::types::{BandWidth, Condition, Grid, Number, OrNone, OrderType, TickBasis, Ticks, TimeInForce};

/// The widest band upwards, and the highest retail markup.
pub(crate) const MAX_PERCENT: u32 = 10_000;

const DYNAMIC_AUCTION_MINUTES: u16 = 2;

const MAX_DATA_CELL_FEE: u32 = 1_000_000_000;

/// What is wrong with one key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {cause}")]
pub struct RuleError {
    /// The key that is wrong.
    pub key: &'static str,
    /// What is wrong with it.
    pub cause: String,
}

impl RuleError {
    pub(crate) fn at(key: &'static str) -> impl Fn(String) -> Self {
        move |cause| Self { key, cause }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub market: String,
    pub currency: Option<String>,
    pub grid: Grid,
    pub ticks: Ticks,
    pub tick_basis: TickBasis,
    pub min_order_qty: Option<Decimal>,
    pub max_order_qty: Option<Decimal>,
    pub max_buy_qty: Option<Decimal>,
    pub base_shares: Option<Decimal>,

    pub order_types: Vec<OrderType>,
    pub time_in_force: Vec<TimeInForce>,
    pub order_conditions: Vec<Condition>,
    pub self_trade_prevention: Option<SelfTrade>,

    pub band: Option<BandWidth>,
    pub dynamic_band_percent: Option<Decimal>,
    pub dynamic_auction_minutes: u16,
    pub base_volume: Option<Decimal>,
    pub interim_minutes: Option<u16>,
    pub retail_markup_percent: Option<Decimal>,

    /// Indexed by `Weekday`.
    pub week: [Option<DayHours>; 7],
    pub observe_holidays: bool,
    pub notice_working_days: u8,
    pub blind_pre_opening: bool,
    pub auction_market_pressure: bool,
    pub reopening_minutes: Option<u16>,
    pub closing_auction_minutes: Option<u16>,
    pub closing_price_trading_delay_minutes: u16,
    pub closing_price_trading_minutes: Option<u16>,

    pub funding: Option<FundingRules>,
    pub settlement_time: TimeOfDay,
    pub fees: Fees,
    pub data_cell_fee: Decimal,
    pub position: Option<PositionRules>,
    pub contract: Option<ContractRules>,
    pub mechanism: Option<MechanismRules>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FundingRules {
    pub currency: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PositionRules {
    /// The most that a broker may have open over all currencies, and the asset that it is stated in.
    pub limit: Option<(Decimal, String)>,
    pub holding_working_days: Option<u8>,
}

impl Rules {
    pub fn resolve(given: &Parameters) -> Result<Self, RuleError> {
        let grid = grid(given)?;
        let quantity = |key, value| {
            let most = Decimal::from_i128_with_scale(MAX_RULE_QUANTITY.into(), grid.lot.scale());
            optional(key, value, |number: Number| number.within(grid.lot, most, grid.lot.scale()))
        };
        let name = |key, name: &Option<String>| {
            name.as_deref().map_or(Ok(()), check_name).map(|()| name.clone()).map_err(RuleError::at(key))
        };
        let fees = fees(given, &grid)?;
        let contract = ContractRules::resolve(given, &grid, fees.decimals)?;
        let mut rules = Self {
            market: name("market", &given.market)?.unwrap_or_else(|| BASE.to_owned()),
            currency: name("currency", &given.currency)?,
            grid,
            ticks: Ticks::new(given.tick_table.as_deref().unwrap_or_default(), &grid)
                .map_err(RuleError::at("tick_table"))?,
            tick_basis: given.tick_table_basis.unwrap_or_default(),
            min_order_qty: quantity("min_order_qty", given.min_order_qty)?,
            max_order_qty: quantity("max_order_qty", given.max_order_qty)?,
            max_buy_qty: quantity("max_buy_qty", given.max_buy_qty)?,
            base_shares: quantity("base_shares", given.base_shares)?,
            order_types: required(
                "order_types",
                Some(given.order_types.clone().unwrap_or(vec![OrderType::Limit]))
                    .filter(|list| !list.is_empty()),
            )?,
            order_conditions: given.order_conditions.clone().unwrap_or_default(),
            self_trade_prevention: given.self_trade_prevention.and_then(|policy| policy.0),
            time_in_force: required(
                "time_in_force",
                given.time_in_force.clone().filter(|list| !list.is_empty()),
            )?,
            band: band(given)?,
            dynamic_band_percent: optional("dynamic_band_percent", given.dynamic_band_percent, percent(100))?,
            dynamic_auction_minutes: minutes(
                given.dynamic_auction_minutes.unwrap_or(DYNAMIC_AUCTION_MINUTES),
            )
            .map_err(RuleError::at("dynamic_auction_minutes"))?,
            base_volume: quantity("base_volume", given.base_volume)?,
            interim_minutes: optional("interim_minutes", given.interim_minutes, positive)?,
            retail_markup_percent: optional(
                "retail_markup_percent",
                given.retail_markup_percent,
                percent(MAX_PERCENT),
            )?,
            week: week(given).map_err(RuleError::at("hours"))?,
            observe_holidays: given.observe_holidays.unwrap_or(false),
            notice_working_days: given.notice_working_days.unwrap_or(0),
            blind_pre_opening: given.blind_pre_opening.unwrap_or(false),
            auction_market_pressure: given.auction_market_pressure.unwrap_or(true),
            reopening_minutes: optional("reopening_minutes", given.reopening_minutes, minutes)?,
            closing_auction_minutes: optional(
                "closing_auction_minutes",
                given.closing_auction_minutes,
                minutes,
            )?,
            closing_price_trading_delay_minutes: given.closing_price_trading_delay_minutes.unwrap_or(0),
            closing_price_trading_minutes: optional(
                "closing_price_trading_minutes",
                given.closing_price_trading_minutes,
                minutes,
            )?,
            funding: funding(given, &grid)?,
            // Any time before the close means the close.
            settlement_time: given
                .settlement_time
                .unwrap_or(contract.as_ref().map_or(TimeOfDay::END, |_| TimeOfDay::START)),
            fees,
            contract,
            mechanism: None,
            data_cell_fee: (given.data_cell_fee.unwrap_or_default().within(
                0,
                MAX_DATA_CELL_FEE,
                MAX_RATE_DECIMALS,
            ))
            .map_err(RuleError::at("data_cell_fee"))?,
            position: position(given)?,
        };
        for (key, max) in [("max_order_qty", rules.max_order_qty), ("max_buy_qty", rules.max_buy_qty)] {
            if let Some((min, max)) = rules.min_order_qty.zip(max).filter(|(min, max)| min > max) {
                return Err(RuleError::at(key)(format!("{max} is below min_order_qty, {min}")));
            }
        }
        rules.mechanism = MechanismRules::resolve(given, &rules)?;
        Ok(rules)
    }

    /// Whether orders accepted under `other` mean the same, and block the same, under these rules.
    pub fn reads_orders_like(&self, other: &Self) -> bool {
        (self.grid, &self.funding, &self.fees, self.position.is_some(), self.contract.is_some())
            == (other.grid, &other.funding, &other.fees, other.position.is_some(), other.contract.is_some())
    }
}

pub(crate) fn required<T>(key: &'static str, value: Option<T>) -> Result<T, RuleError> {
    value.ok_or_else(|| RuleError::at(key)("needs a value".to_owned()))
}

pub(crate) fn optional<T, U>(
    key: &'static str,
    value: Option<OrNone<T>>,
    check: impl Fn(T) -> Result<U, String>,
) -> Result<Option<U>, RuleError> {
    value.and_then(|value| value.0).map(check).transpose().map_err(RuleError::at(key))
}

fn positive<T: Default + PartialEq>(count: T) -> Result<T, String> {
    if count == T::default() { Err("must be at least 1, or \"none\"".to_owned()) } else { Ok(count) }
}

pub(crate) fn minutes(count: u16) -> Result<u16, String> {
    if (1..=MAX_CALL_MINUTES).contains(&count) {
        Ok(count)
    } else {
        Err(format!("{count} is not between 1 and {MAX_CALL_MINUTES}"))
    }
}

pub(crate) fn percent(max: u32) -> impl Fn(Number) -> Result<Decimal, String> {
    move |number| number.within(0, max, MAX_PERCENT_DECIMALS)
}

fn grid(given: &Parameters) -> Result<Grid, RuleError> {
    let step = |key, value: Option<Number>| {
        let step = required(key, value)?.within(Decimal::new(1, MAX_DECIMALS), 1_000_000_000, MAX_DECIMALS);
        step.map_err(RuleError::at(key))
    };
    let size = given.contract.and(given.contract_size).unwrap_or(1);
    if !(1..=MAX_CONTRACT_SIZE).contains(&size) {
        return Err(RuleError::at("contract_size")(format!(
            "{size} is not between 1 and {MAX_CONTRACT_SIZE}"
        )));
    }
    Ok(Grid::new(step("tick", given.tick)?, step("lot", given.lot)?, size))
}

fn band(given: &Parameters) -> Result<Option<BandWidth>, RuleError> {
    let side = |key, own: Option<Number>, max| match own {
        Some(own) => percent(max)(own).map(Some).map_err(RuleError::at(key)),
        None => optional("band_percent", given.band_percent, percent(max)),
    };
    match (
        side("band_down_percent", given.band_down_percent, 100)?,
        side("band_up_percent", given.band_up_percent, MAX_PERCENT)?,
    ) {
        (Some(down_percent), Some(up_percent)) => Ok(Some(BandWidth { down_percent, up_percent })),
        (None, None) => Ok(None),
        (Some(_), None) => Err(RuleError::at("band_down_percent")("needs band_up_percent too".to_owned())),
        (None, Some(_)) => Err(RuleError::at("band_up_percent")("needs band_down_percent too".to_owned())),
    }
}

fn week(given: &Parameters) -> Result<[Option<DayHours>; 7], String> {
    let mut week = [None; 7];
    for hours in given.hours.iter().flatten() {
        hours.session().check()?;
        for &day in &hours.days {
            if week[day as usize].replace(hours.session()).is_some() {
                return Err(format!("{day:?} has two sessions"));
            }
        }
    }
    if week.iter().all(Option::is_none) { Err("no day has a session".to_owned()) } else { Ok(week) }
}

fn funding(given: &Parameters, grid: &Grid) -> Result<Option<FundingRules>, RuleError> {
    if given.prefunded != Some(true) {
        return Ok(None);
    }
    if grid.tick.scale() + grid.lot.scale() > MAX_DECIMALS {
        let cause = format!(
            "tick and lot together may have at most {MAX_DECIMALS} decimal places in a prefunded market"
        );
        return Err(RuleError::at("tick")(cause));
    }
    Ok(Some(FundingRules { currency: required("currency", given.currency.clone())? }))
}

fn fees(given: &Parameters, grid: &Grid) -> Result<Fees, RuleError> {
    let decimals =
        given.fee_decimals.map_or((grid.tick.scale() + grid.lot.scale()).min(MAX_DECIMALS), u32::from);
    if decimals > MAX_DECIMALS {
        return Err(RuleError::at("fee_decimals")(format!("{decimals} is above {MAX_DECIMALS}")));
    }
    Fees::new(given.fees.iter().flatten(), decimals).map_err(RuleError::at("fees"))
}

fn position(given: &Parameters) -> Result<Option<PositionRules>, RuleError> {
    let limit = optional("position_limit", given.position_limit, |limit| {
        limit.within(0, MAX_RULE_QUANTITY, MAX_DECIMALS)
    })?;
    let asset = || required("position_limit_asset", given.position_limit_asset.clone());
    let limit = limit.map(|limit| asset().map(|asset| (limit, asset))).transpose()?;
    let holding_working_days = optional("holding_working_days", given.holding_working_days, positive)?;
    Ok((limit.is_some() || holding_working_days.is_some())
        .then_some(PositionRules { limit, holding_working_days }))
}
