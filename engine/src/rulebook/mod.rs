//! Rulebooks: TOML that sets the parameters of the engine's mechanisms.
//!
//! [`Parameters`] are what files say, layered one over another. `Rules` are what the engine reads:
//! complete and checked.

mod amendment;
mod checks;
mod contract;
mod fees;
mod mechanisms;
mod parameters;
mod policy;
mod rules;
mod setup;
mod symbols;
mod terms;

pub use crate::types::{Number, OrNone, TickBasis, TickRow};
pub use amendment::Amendment;
pub(crate) use checks::{invalid, require_text, unique};
pub use contract::ContractKind;
pub(crate) use contract::ContractRules;
pub(crate) use mechanisms::{BlockRules, CompetitionRules, MechanismRules, Sale, StagedRules, step_table};
pub use mechanisms::{BySize, Group, GroupName, MechanismKind, NoticePeriod};
pub use parameters::{Parameters, SelfTrade};
pub use policy::{AlertPolicy, ClearingPolicy, DealPolicy, Instalment, Policy};
pub use rules::RuleError;
pub(crate) use rules::{MAX_PERCENT, PositionRules, Rules, minutes};
pub use setup::{
    Account, AccountClass, Broker, CASH, Listing, OrderLimits, Setup, check_name, in_persian_letters,
};
pub use symbols::Right;
pub(crate) use symbols::{Series, Strike};
pub(crate) use terms::{Layers, Terms};

/// The rulebook that a user's own starts from, unless it names another.
pub const BASE: &str = "continuous";

/// Each rulebook that ships with the engine: its name, the one that it extends, and its text.
const BUILT_IN: [(&str, Option<&str>, &str); 9] = [
    (BASE, None, include_str!("../../rulebooks/continuous.toml")),
    ("fx", Some(BASE), include_str!("../../rulebooks/fx.toml")),
    ("equity-tse", Some(BASE), include_str!("../../rulebooks/equity-tse.toml")),
    ("equity-ifb", Some("equity-tse"), include_str!("../../rulebooks/equity-ifb.toml")),
    ("pistachio-futures", Some(BASE), include_str!("../../rulebooks/pistachio-futures.toml")),
    ("saffron-options", Some(BASE), include_str!("../../rulebooks/saffron-options.toml")),
    // These take what they leave out from a parent or a commodity group.
    ("block", None, include_str!("../../rulebooks/block.toml")),
    ("major", None, include_str!("../../rulebooks/major.toml")),
    ("physical", None, include_str!("../../rulebooks/physical.toml")),
];

/// The table of Article 25 of the Iran Mercantile Exchange's trading directive, as CSV.
pub const PHYSICAL_GROUPS: &str = include_str!("../../rulebooks/physical-groups.csv");

/// The names of the rulebooks that ship with the engine.
pub fn built_in_names() -> impl Iterator<Item = &'static str> + Clone {
    BUILT_IN.iter().map(|(name, ..)| *name)
}

/// A built-in rulebook, laid over those that it extends.
pub fn built_in(name: &str) -> Option<Parameters> {
    let (_, parent, text) = BUILT_IN.iter().find(|(known, ..)| *known == name)?;
    let own = toml::from_str(text).expect("built-in rulebooks are tested");
    Some(parent.and_then(built_in).unwrap_or_default().overlaid(&own))
}
