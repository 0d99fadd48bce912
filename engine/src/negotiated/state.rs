//! What each mechanism remembers. All of it is stored by field name.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::MechanismKind;
use crate::words::words;
use crate::{OrderId, Price};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Negotiation {
    Block(Block),
    Competition(Competition),
    StagedOffer(StagedOffer),
}

impl Negotiation {
    pub fn new(kind: MechanismKind) -> Self {
        match kind {
            MechanismKind::Block => Self::Block(Block::default()),
            MechanismKind::Competition => Self::Competition(Competition::default()),
            MechanismKind::StagedOffer => Self::StagedOffer(StagedOffer::default()),
        }
    }

    /// Whether its notice has run its course.
    pub fn is_over(&self) -> bool {
        match self {
            Self::Block(_) => false,
            Self::Competition(competition) => competition.is_over,
            Self::StagedOffer(offer) => offer.step == Step::Over,
        }
    }

    pub fn begin_day(&mut self) {
        if let Self::Block(block) = self {
            block.terms.clear();
            block.settlement_dates.clear();
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Block {
    pub next_auction: Option<Timestamp>,
    /// Of today's proposals and acceptances, live or not.
    pub terms: BTreeMap<OrderId, ProposalTerms>,
    /// Of those that name a day for settling off-clearing.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub settlement_dates: BTreeMap<OrderId, Date>,
}

words! {
    pub enum Settlement {
        /// Through the clearing house.
        Cash = "cash",
        OffClearing = "off-clearing",
        /// As the seller decides.
        Either = "cash-or-off-clearing",
    }

    /// Whose word a matched proposal needs next.
    pub enum Awaited {
        Seller = "seller",
        Supervisor = "supervisor",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProposalTerms {
    /// For an acceptance, its proposal.
    pub accepts: Option<OrderId>,
    pub settlement: Settlement,
    /// The other order, while the two are matched.
    pub matched: Option<(OrderId, Awaited)>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Competition {
    /// The best bid, and since when it has stood in an open market.
    pub leader: Option<(OrderId, Price, Timestamp)>,
    pub is_over: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct StagedOffer {
    pub step: Step,
    /// When a timed step ends.
    pub until: Option<Timestamp>,
    pub halted_since: Option<Timestamp>,
    /// The seller's, from green on.
    pub order: Option<OrderId>,
    /// The accounts that bids have named, for their deals.
    pub customers: BTreeMap<OrderId, String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Step {
    #[default]
    Announced,
    Green,
    /// Its round, from one.
    Yellow(u8),
    Red,
    Blue,
    Surplus,
    Over,
}
