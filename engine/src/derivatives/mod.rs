//! Futures and options: their rules, symbols and formulas, and the state of one contract.
//! What they do to accounts and books is in `exchange/derivatives`.

mod contract;
mod delivery;
mod holding;
mod margins;
mod rules;
mod symbols;

pub use contract::Deadlines;
pub(crate) use contract::{Contract, Life, Mean};
pub use delivery::{Delivery, Outcome};
pub(crate) use delivery::{Obligation, pair};
pub use holding::Activity;
pub(crate) use holding::{Exposure, Holding, Needs};
pub(crate) use margins::Margins;
pub use rules::ContractKind;
pub(crate) use rules::ContractRules;
pub use symbols::Right;
pub(crate) use symbols::{Series, Strike};
