//! A mechanism's parameters, completed and checked.

mod competition;
mod groups;
mod inherit;
mod sizes;
mod staged_offer;

use jiff::Timestamp;
use rust_decimal::{Decimal, RoundingStrategy};

use super::Terms;
use super::parameters::Parameters;
use super::rules::{RuleError, Rules, minutes, required};
use super::setup::check_name;
use crate::limits::{MAX_DECIMALS, MAX_ORDER_VALUE};
use crate::time::{Clock, Moment};
use crate::types::{Number, OrderType, Price, Qty, Rejection, TimeInForce, words};
pub(crate) use competition::CompetitionRules;
pub use groups::{Group, GroupName};
pub(crate) use inherit::step_table;
use sizes::Sizes;
pub use sizes::{BySize, NoticePeriod};
pub(crate) use staged_offer::StagedRules;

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

    /// Whether orders must lie within the parent's price limits.
    pub fn has_parents_band(&self) -> bool {
        matches!(self, Self::Block(BlockRules { has_band: true, .. }))
    }

    /// The smallest order, if the mechanism has its own rule for that.
    pub fn min_order_qty(&self) -> Option<Decimal> {
        match self {
            Self::StagedOffer(offer) => Some(offer.min_per_broker),
            Self::Block(_) | Self::Competition(_) => None,
        }
    }

    /// Whether orders that were made under `old` mean the same under these rules.
    pub fn keeps_orders_of(&self, old: &Self) -> bool {
        match (old, self) {
            (Self::Block(old), Self::Block(new)) => old.parent == new.parent,
            (Self::Competition(old), Self::Competition(new)) => {
                (&old.parent, &old.sale, old.deposit, old.cash_percent)
                    == (&new.parent, &new.sale, new.deposit, new.cash_percent)
            }
            (old, new) => old == new,
        }
    }

    /// The latest that an offer may open in a session, with the rule that says so in words.
    pub fn latest_opening(&self, open: Timestamp, close: Timestamp) -> Option<(Timestamp, String)> {
        match self {
            Self::Block(_) => None,
            Self::Competition(competition) => Some(competition.latest_opening(open, close)),
            Self::StagedOffer(offer) => Some(offer.latest_opening(close)),
        }
    }

    /// Rejects an offer notice that comes too late. `lead` are the terms that give the working days.
    pub fn check_notice_period(
        &self,
        clock: &Clock,
        lead: &Terms,
        filed: Option<Moment>,
    ) -> Result<(), Rejection> {
        match self {
            Self::Competition(competition) => competition.check_notice_period(clock, lead, filed),
            Self::Block(_) | Self::StagedOffer(_) => Ok(()),
        }
    }

    /// The deposit or prepayment behind some of a bid. The parts of a bid add up to the whole.
    pub fn deposit(&self, rules: &Rules, price: Price, quantity: Qty) -> Decimal {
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
    let given = required(key, given)?;
    let grid = &rules.grid;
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
        let quantity = required("quantity", given.quantity)?;
        let grid = &rules.grid;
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
        required("currency", rules.currency.as_ref())?;
        Ok(sale)
    }
}
