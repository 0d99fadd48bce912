//! The markets that do not match continuously: block trades, competitions for a major stake, and
//! staged offers of goods. Here are their rules, state and arithmetic. What they do to orders and
//! money is in `exchange/mechanisms`.

mod deal;
mod groups;
mod inherit;
mod rationing;
mod rules;
mod sizes;
mod state;

pub use deal::{Allocation, Deal, DealStatus, Obligations, SubContract};
pub use groups::{Group, GroupName};
pub(crate) use inherit::step_table;
pub(crate) use rationing::{Bid, make_room, ration};
pub use rules::MechanismKind;
pub(crate) use rules::{BlockRules, CompetitionRules, MechanismRules, Sale, StagedRules};
pub use sizes::{BySize, NoticePeriod};
pub use state::{Awaited, ProposalTerms, Settlement};
pub(crate) use state::{Block, Competition, Negotiation, StagedOffer, Step};
