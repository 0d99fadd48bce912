//! Rulebooks: TOML that sets the parameters of the engine's mechanisms.
//!
//! [`Parameters`] are what files say, layered one over another. `Rules` are what the engine reads:
//! complete and checked.

mod amendment;
mod parameters;
mod rules;
mod terms;
mod values;

pub use amendment::Amendment;
pub use parameters::Parameters;
pub use rules::RuleError;
pub(crate) use rules::{PositionRules, Rules};
pub(crate) use terms::{Layers, Terms};
pub(crate) use values::from_text;
pub use values::{Number, OrNone};

/// The rulebook that every other starts from.
pub const BASE: &str = "continuous";

/// The name and text of each rulebook that ships with the engine.
pub const BUILT_IN: [(&str, &str); 2] = [
    (BASE, include_str!("../../rulebooks/continuous.toml")),
    ("fx", include_str!("../../rulebooks/fx.toml")),
];

/// A built-in rulebook, laid over the base.
pub fn built_in(name: &str) -> Option<Parameters> {
    let read = |name| {
        let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == name)?;
        Some(toml::from_str::<Parameters>(text).expect("built-in rulebooks are tested"))
    };
    Some(read(BASE)?.overlaid(&read(name)?))
}
