//! A mechanism's parameters, completed and checked.

use jiff::SignedDuration;
use rust_decimal::{Decimal, RoundingStrategy};

use super::sizes::{NoticePeriod, Sizes};
use crate::limits::{MAX_DECIMALS, MAX_ORDER_VALUE};
use crate::rulebook::{Number, Parameters, RuleError, Rules, minutes, optional, percent, required};
use crate::time::Moment;
use crate::words::words;
use crate::{OrderType, Price, Qty, TimeInForce, check_name, check_text};

words! {
    /// What takes the place of the continuous order book.
    pub enum MechanismKind {
        Block = "block",
        Competition = "competition",
        StagedOffer = "staged-offer",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MechanismRules {
    Block(BlockRules),
    Competition(CompetitionRules),
    StagedOffer(StagedRules),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BlockRules {
    pub parent: String,
    pub sizes: Sizes,
    pub auction_minutes: u16,
    pub has_band: bool,
}

/// What every offer notice says.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sale {
    pub seller: String,
    pub seller_account: Option<String>,
    pub quantity: Qty,
    pub base_price: Price,
    pub opens: Moment,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CompetitionRules {
    pub parent: String,
    pub sale: Sale,
    pub notice_period: Option<NoticePeriod>,
    pub opens_before_close: Option<u16>,
    pub opens_after_open: Option<u16>,
    pub standing_minutes: u16,
    pub automatic_sale_minutes: Option<u16>,
    pub deposit: Decimal,
    /// Below 100 the trade is conditional.
    pub cash_percent: Decimal,
    pub working_days_to_settle: u8,
    /// For the Privatisation Organisation.
    pub extended_working_days: Option<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StagedRules {
    pub sale: Sale,
    /// Reference data, by name.
    pub goods: Vec<(&'static str, String)>,
    pub min_for_price_discovery: Decimal,
    pub min_per_customer: Decimal,
    pub min_per_broker: Decimal,
    pub tolerance_percent: Decimal,
    pub price_cap: Option<Price>,
    pub max_purchase: Option<Decimal>,
    pub prepayment_percent: Decimal,
    pub green: SignedDuration,
    pub yellow: SignedDuration,
    pub yellow_rounds: u8,
    pub red: SignedDuration,
    pub supervised: bool,
}

impl MechanismRules {
    /// `rules` are all the others.
    pub fn resolve(given: &Parameters, rules: &Rules) -> Result<Option<Self>, RuleError> {
        check_keys_apply(given, rules)?;
        let parent = || required("parent", given.parent.clone());
        Ok(match given.mechanism {
            None => None,
            Some(MechanismKind::Block) => Some(Self::Block(BlockRules {
                parent: parent()?,
                sizes: Sizes::resolve(given, rules)?,
                auction_minutes: length("auction_minutes", given.auction_minutes)?,
                has_band: given.parent_band.unwrap_or(true),
            })),
            Some(MechanismKind::Competition) => {
                Some(Self::Competition(CompetitionRules::resolve(given, rules, parent()?)?))
            }
            Some(MechanismKind::StagedOffer) => Some(Self::StagedOffer(StagedRules::resolve(given, rules)?)),
        })
    }

    pub fn kind(&self) -> MechanismKind {
        match self {
            Self::Block(_) => MechanismKind::Block,
            Self::Competition(_) => MechanismKind::Competition,
            Self::StagedOffer(_) => MechanismKind::StagedOffer,
        }
    }

    pub fn parent(&self) -> Option<&str> {
        match self {
            Self::Block(BlockRules { parent, .. }) | Self::Competition(CompetitionRules { parent, .. }) => {
                Some(parent)
            }
            Self::StagedOffer(_) => None,
        }
    }

    pub fn sale(&self) -> Option<&Sale> {
        match self {
            Self::Competition(CompetitionRules { sale, .. })
            | Self::StagedOffer(StagedRules { sale, .. }) => Some(sale),
            Self::Block(_) => None,
        }
    }

    /// The deposit or prepayment behind some of a bid. The parts of a bid add up to the whole.
    pub fn security(&self, rules: &Rules, price: Price, quantity: Qty) -> Decimal {
        match self {
            Self::Competition(competition) if quantity > Qty::ZERO => competition.deposit,
            Self::StagedOffer(offer) => {
                let a_lot = rules.grid.value(price, Qty(1)) * offer.prepayment_percent / Decimal::ONE_HUNDRED;
                a_lot.round_dp_with_strategy(rules.fees.decimals, RoundingStrategy::AwayFromZero)
                    * Decimal::from(quantity.0)
            }
            _ => Decimal::ZERO,
        }
    }
}

/// A key that its mechanism would not read is a mistake.
fn check_keys_apply(given: &Parameters, rules: &Rules) -> Result<(), RuleError> {
    use MechanismKind::{Block, Competition, StagedOffer};
    let is_for_days = |each: &TimeInForce| {
        *each == TimeInForce::Day || (*each == TimeInForce::Gtc && given.mechanism != Some(Block))
    };
    let keys: [(_, _, &[_]); 24] = [
        ("parent", given.parent.is_some(), &[Some(Block), Some(Competition)]),
        ("seller", given.seller.is_some(), &[Some(Competition), Some(StagedOffer)]),
        ("quantity", given.quantity.is_some(), &[Some(Competition), Some(StagedOffer)]),
        ("base_price", given.base_price.is_some(), &[Some(Competition), Some(StagedOffer)]),
        ("opens", given.opens.is_some(), &[Some(Competition), Some(StagedOffer)]),
        ("deposit", given.deposit.is_some(), &[Some(Competition)]),
        ("cash_percent", given.cash_percent.is_some(), &[Some(Competition)]),
        ("automatic_sale_minutes", given.automatic_sale_minutes.is_some(), &[Some(Competition)]),
        ("group", given.group.is_some(), &[Some(StagedOffer)]),
        ("price_cap", given.price_cap.is_some(), &[Some(StagedOffer)]),
        ("max_purchase", given.max_purchase.is_some(), &[Some(StagedOffer)]),
        ("supervised", given.supervised.is_some(), &[Some(StagedOffer)]),
        ("prefunded", rules.funding.is_some(), &[None, Some(Block), Some(Competition)]),
        ("order_types", rules.order_types != [OrderType::Limit], &[None]),
        ("time_in_force", !rules.time_in_force.iter().all(is_for_days), &[None]),
        ("order_conditions", !rules.order_conditions.is_empty(), &[None]),
        ("self_trade_prevention", rules.self_trade_prevention.is_some(), &[None]),
        ("band_percent", rules.band.is_some(), &[None]),
        ("dynamic_band_percent", rules.dynamic_band_percent.is_some(), &[None]),
        ("reopening_minutes", rules.reopening_minutes.is_some(), &[None]),
        ("closing_auction_minutes", rules.closing_auction_minutes.is_some(), &[None]),
        ("closing_price_trading_minutes", rules.closing_price_trading_minutes.is_some(), &[None]),
        ("position_limit", rules.position.is_some(), &[None]),
        ("contract", rules.contract.is_some(), &[None]),
    ];
    let stray = keys.into_iter().find(|(_, is_given, kinds)| *is_given && !kinds.contains(&given.mechanism));
    stray.map_or(Ok(()), |(key, ..)| {
        let kind = given.mechanism.map_or("an order book".to_owned(), |kind| format!("the {kind} mechanism"));
        Err(RuleError::at(key)(format!("does not apply, as given, to {kind}")))
    })
}

fn length(key: &'static str, given: Option<u16>) -> Result<u16, RuleError> {
    minutes(required(key, given)?).map_err(RuleError::at(key))
}

fn price(key: &'static str, given: Option<Number>, rules: &Rules) -> Result<Price, RuleError> {
    let (given, grid) = (required(key, given)?, &rules.grid);
    let price = given.within(grid.tick, grid.max_price(), MAX_DECIMALS).map_err(RuleError::at(key))?;
    let step = rules.ticks.step(Price((price / grid.tick).try_into().unwrap_or(i64::MAX)));
    let on_tick = grid.ticks(price).ok().filter(|&ticks| rules.ticks.allows(ticks));
    on_tick.ok_or_else(|| {
        RuleError::at(key)(format!("{price} is not a multiple of the tick {}", grid.price(Price(step))))
    })
}

fn amount(key: &'static str, given: Option<Number>) -> Result<Decimal, RuleError> {
    given.unwrap_or_default().within(0, MAX_ORDER_VALUE, MAX_DECIMALS).map_err(RuleError::at(key))
}

impl Sale {
    fn resolve(given: &Parameters, rules: &Rules) -> Result<Self, RuleError> {
        let (quantity, grid) = (required("quantity", given.quantity)?, &rules.grid);
        let not_lots = |_| {
            RuleError::at("quantity")(format!("{quantity} is not a whole number of lots of {}", grid.lot))
        };
        let sale = Self {
            seller: required("seller", given.seller.clone())?,
            seller_account: given.seller_account.clone(),
            quantity: grid.lots(quantity.0).map_err(not_lots)?,
            base_price: price("base_price", given.base_price, rules)?,
            opens: required("opens", given.opens)?,
        };
        check_name(&sale.seller).map_err(RuleError::at("seller"))?;
        sale.seller_account.as_deref().map_or(Ok(()), check_name).map_err(RuleError::at("seller_account"))?;
        if grid.units(sale.base_price, sale.quantity) > MAX_ORDER_VALUE.into() {
            return Err(RuleError::at("quantity")(format!(
                "at the base price, {quantity} is worth more than any order may be"
            )));
        }
        required("currency", rules.currency.as_ref()).map(|_| sale)
    }
}

impl CompetitionRules {
    fn resolve(given: &Parameters, rules: &Rules, parent: String) -> Result<Self, RuleError> {
        let (sale, sizes) = (Sale::resolve(given, rules)?, Sizes::resolve(given, rules)?);
        let quantity = rules.grid.quantity(sale.quantity);
        sizes.check_major(quantity).map_err(RuleError::at("quantity"))?;
        let standing_minutes = length("standing_minutes", given.standing_minutes)?;
        let automatic_sale_minutes =
            optional("automatic_sale_minutes", given.automatic_sale_minutes, minutes)?;
        if let Some(early) = automatic_sale_minutes.filter(|&minutes| minutes < standing_minutes) {
            let cause = format!("{early} is below the {standing_minutes} minutes that a best bid must stand");
            return Err(RuleError::at("automatic_sale_minutes")(cause));
        }
        let cash_percent = given
            .cash_percent
            .map_or(Ok(Decimal::ONE_HUNDRED), percent(100))
            .map_err(RuleError::at("cash_percent"))?;
        let is_conditional = cash_percent < Decimal::ONE_HUNDRED;
        if is_conditional && rules.funding.is_some() {
            return Err(RuleError::at("cash_percent")("must be 100 in a prefunded market".to_owned()));
        }
        let working_days_to_settle = match is_conditional {
            true => required("document_working_days", given.document_working_days)?,
            false => required("settlement_working_days", given.settlement_working_days)?,
        };
        let extended_working_days = (is_conditional && given.privatisation == Some(true))
            .then(|| required("extended_working_days", given.extended_working_days))
            .transpose()?;
        if let Some(days) = extended_working_days.filter(|&days| days <= working_days_to_settle) {
            let cause = format!("{days} is not more than the {working_days_to_settle} days that it extends");
            return Err(RuleError::at("extended_working_days")(cause));
        }
        Ok(Self {
            parent,
            notice_period: sizes
                .notice_period(given.major_notice.as_deref().unwrap_or_default(), quantity)
                .map_err(RuleError::at("major_notice"))?,
            sale,
            opens_before_close: optional(
                "major_opens_minutes_before_close",
                given.major_opens_minutes_before_close,
                minutes,
            )?,
            opens_after_open: optional(
                "major_opens_minutes_after_open",
                given.major_opens_minutes_after_open,
                minutes,
            )?,
            standing_minutes,
            automatic_sale_minutes,
            deposit: amount("deposit", given.deposit)?,
            cash_percent,
            working_days_to_settle,
            extended_working_days,
        })
    }
}

impl StagedRules {
    fn resolve(given: &Parameters, rules: &Rules) -> Result<Self, RuleError> {
        let seconds = |key, count: Option<u16>| {
            required(key, count.filter(|&count| count > 0))
                .map(|count| SignedDuration::from_secs(count.into()))
        };
        let share =
            |key, given: Option<Number>| percent(100)(given.unwrap_or_default()).map_err(RuleError::at(key));
        let named = [
            ("commodity", &given.commodity),
            ("commodity_fa", &given.commodity_fa),
            ("hall", &given.hall),
            ("unit", &given.unit),
        ];
        let checked = |(key, text): (_, &Option<String>)| {
            text.clone().map(|text| check_text("it", &text).map(|()| (key, text)).map_err(RuleError::at(key)))
        };
        let offer = Self {
            sale: Sale::resolve(given, rules)?,
            goods: named.into_iter().filter_map(checked).collect::<Result<_, _>>()?,
            min_for_price_discovery: amount("min_for_price_discovery", given.min_for_price_discovery)?,
            min_per_customer: amount("min_per_customer", given.min_per_customer)?,
            min_per_broker: amount("min_per_broker", given.min_per_broker)?,
            tolerance_percent: share("tolerance_percent", given.tolerance_percent)?,
            price_cap: given.price_cap.map(|_| price("price_cap", given.price_cap, rules)).transpose()?,
            max_purchase: given
                .max_purchase
                .map(|_| amount("max_purchase", given.max_purchase))
                .transpose()?,
            prepayment_percent: share("prepayment_percent", given.prepayment_percent)?,
            green: seconds("green_seconds", given.green_seconds)?,
            yellow: seconds("yellow_seconds", given.yellow_seconds)?,
            yellow_rounds: required("yellow_rounds", given.yellow_rounds.filter(|&rounds| rounds > 0))?,
            red: seconds("red_seconds", given.red_seconds)?,
            supervised: given.supervised.unwrap_or(false),
        };
        let (quantity, min_offer) =
            (rules.grid.quantity(offer.sale.quantity), amount("min_offer", given.min_offer)?);
        let least = [
            ("min_offer", min_offer),
            ("min_for_price_discovery", offer.min_for_price_discovery),
            ("min_per_broker", offer.min_per_broker),
        ];
        if let Some((rule, least)) = least.into_iter().find(|(_, least)| quantity < *least) {
            return Err(RuleError::at("quantity")(format!(
                "{quantity} is below the group's {rule} of {least}"
            )));
        }
        if let Some(cap) = offer.price_cap.filter(|&cap| cap < offer.sale.base_price) {
            let [cap, base] = [cap, offer.sale.base_price].map(|price| rules.grid.price(price));
            return Err(RuleError::at("price_cap")(format!("{cap} is below the base price {base}")));
        }
        if let Some(most) = offer.max_purchase.filter(|&most| most < offer.min_per_broker.max(rules.grid.lot))
        {
            let least = offer.min_per_broker.max(rules.grid.lot);
            return Err(RuleError::at("max_purchase")(format!(
                "{most} is below the least that a broker may buy, {least}"
            )));
        }
        Ok(offer)
    }

    /// From the start of green to blue, at most.
    pub fn longest(&self) -> SignedDuration {
        self.green + self.yellow * i32::from(self.yellow_rounds) + self.red
    }
}
