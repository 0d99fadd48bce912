//! A venue's resolved configuration. The serialised form is stored, so names never change.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::mechanisms::Group;
use super::parameters::Parameters;
use super::rules::{RuleError, Rules};
use crate::limits::{MAX_DECIMALS, MAX_NAME_BYTES, MAX_REASON_BYTES};
use crate::types::{Number, words};

/// The asset of a client account's cash.
pub const CASH: &str = "IRR";

/// Everything that a venue is configured with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    /// An IANA name, such as `Asia/Tehran`.
    pub time_zone: String,
    /// The dates on which markets that observe holidays are closed.
    pub holidays: BTreeSet<Date>,
    /// The brokers.
    pub brokers: Vec<Broker>,
    /// The brokers' client accounts.
    pub accounts: Vec<Account>,
    /// The instruments to list.
    pub instruments: Vec<Listing>,
    /// The table of commodity groups, for offers of goods.
    #[serde(default)]
    pub groups: Vec<Group>,
}

/// A member of the exchange, which sends orders.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Broker {
    /// The broker's name.
    pub id: String,
    /// Opening deposits by asset. A later setup deposits or withdraws the difference.
    #[serde(default)]
    pub wallet: BTreeMap<String, Number>,
    /// The largest quantity of one order.
    pub max_order_qty: Option<Number>,
    /// The largest value of one order.
    pub max_order_value: Option<Number>,
}

/// The most that one order of a broker may be, in any instrument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct OrderLimits {
    /// The largest quantity of one order.
    pub max_order_qty: Option<Number>,
    /// The largest value of one order.
    pub max_order_value: Option<Number>,
}

impl OrderLimits {
    pub(crate) fn check(&self) -> Result<(), RuleError> {
        let check =
            |key, limit: Option<Number>| limit.map(Number::as_amount).transpose().map_err(RuleError::at(key));
        check("max_order_qty", self.max_order_qty)
            .and(check("max_order_value", self.max_order_value))
            .map(drop)
    }
}

/// A broker's client.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Account {
    /// The account's name.
    pub id: String,
    /// The name of its broker.
    pub broker: String,
    /// The class of the account, which decides its position limits.
    #[serde(default)]
    pub class: AccountClass,
    /// The opening deposit, in rials.
    #[serde(default)]
    pub cash: Number,
    /// Whether its position limits grow with the open interest, where a rulebook allows its class that.
    #[serde(default)]
    pub raised_limits: bool,
    /// A trading code that stands for several persons.
    #[serde(default)]
    pub group_code: bool,
}

words! {
    /// The kind of client, which decides its position limits.
    #[derive(Default)]
    pub enum AccountClass {
        #[default]
        Natural = "natural",
        Legal = "legal",
        MarketMaker = "market-maker",
    }
}

/// An instrument, as a setup or an offer notice gives it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    /// The instrument's symbol.
    pub symbol: String,
    /// What a buyer's wallet receives.
    pub asset: String,
    /// Used until the instrument has a closing price from trades of its own.
    pub reference_price: Option<Number>,
    /// The rulebook with everything that it extends, and the listing's own overrides.
    pub parameters: Parameters,
}

impl Broker {
    pub(crate) fn limits(&self) -> OrderLimits {
        OrderLimits { max_order_qty: self.max_order_qty, max_order_value: self.max_order_value }
    }

    /// Whether the broker makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        check_name(&self.id).map_err(RuleError::at("id"))?;
        self.limits().check()?;
        let check = |(asset, amount): (&String, &Number)| {
            check_name(asset)?;
            amount.as_amount().map(drop).map_err(|cause| format!("{asset}: {cause}"))
        };
        self.wallet.iter().try_for_each(check).map_err(RuleError::at("wallet"))
    }
}

impl Account {
    /// Whether the account makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        check_name(&self.id).map_err(RuleError::at("id"))?;
        self.cash.as_amount().map(drop).map_err(RuleError::at("cash"))
    }
}

impl Setup {
    /// One of its listings, with what that takes from its parent or its group.
    pub fn complete(&self, listing: &Listing) -> Result<Listing, RuleError> {
        let parent = |name: &str| self.instruments.iter().find(|each| each.symbol == name);
        listing.completed(&self.groups, |name| {
            parent(name).map(|found| (found.asset.as_str(), found.parameters.clone()))
        })
    }
}

impl Listing {
    /// Whether the listing, once [complete](Setup::complete), makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        check_name(&self.symbol).map_err(RuleError::at("symbol"))?;
        check_name(&self.asset).map_err(RuleError::at("asset"))?;
        let rules = Rules::resolve(&self.parameters)?;
        if rules.funding.as_ref().is_some_and(|funding| funding.currency == self.asset) {
            return Err(RuleError::at("asset")(format!("{} cannot be priced in itself", self.asset)));
        }
        let series = rules.contract.as_ref().map(|contract| contract.read_symbol(&self.symbol));
        series.transpose().map_err(RuleError::at("symbol"))?;
        let finds_its_price =
            rules.contract.as_ref().is_some_and(|contract| contract.first_day_call_minutes.is_some());
        let checked = match self.reference_price {
            Some(_) if rules.mechanism.is_some() => {
                Err("does not apply: it has its parent's, or none".to_owned())
            }
            Some(price) if rules.contract.is_some() => rules.grid.contract_price(price).map(drop),
            Some(price) => price.within(rules.grid.tick, rules.grid.max_price(), MAX_DECIMALS).map(drop),
            None if finds_its_price => Ok(()),
            None if rules.band.is_some() || rules.position.is_some() => {
                Err("is needed, because the rulebook has a band or a position limit".to_owned())
            }
            None => Ok(()),
        };
        checked.map_err(RuleError::at("reference_price"))
    }

    /// What the symbol would start with if its month were that of its last day, when it is not.
    pub fn expected_stem(&self) -> Option<String> {
        let contract = Rules::resolve(&self.parameters).ok()?.contract?;
        contract.stem_for(contract.last_day).filter(|stem| !self.symbol.starts_with(stem))
    }
}

/// Names travel in FIX fields, URL paths and logs, so they are short and plain.
pub fn check_name(name: &str) -> Result<(), String> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES {
        return Err(format!("a name has 1 to {MAX_NAME_BYTES} bytes, and this one has {}", name.len()));
    }
    if name.contains(char::is_control) || name.trim() != name {
        return Err(format!("{name:?} has a control character, or a space at one end"));
    }
    Ok(())
}

/// With Persian's yeh and kaf in place of Arabic's, which look alike.
pub fn in_persian_letters(text: &str) -> String {
    text.replace(['ي', 'ى'], "ی").replace('ك', "ک")
}

/// A person's words, which go into announcements and reference data.
pub(crate) fn check_text(what: &str, text: &str) -> Result<(), String> {
    if text.trim().is_empty() || text.len() > MAX_REASON_BYTES || text.contains(char::is_control) {
        return Err(format!("{what} is one line of 1 to {MAX_REASON_BYTES} bytes"));
    }
    Ok(())
}
