//! The one list of mechanisms.

use serde::{Deserialize, Serialize};

use super::block::Block;
use super::competition::Competition;
use super::mechanism::Mechanism;
use super::staged_offer::StagedOffer;
use crate::rulebook::MechanismKind;

/// What one instrument's mechanism remembers. All of it is stored by field name.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum MechanismState {
    Block(Block),
    Competition(Competition),
    StagedOffer(StagedOffer),
}

impl MechanismState {
    pub fn new(kind: MechanismKind) -> Self {
        match kind {
            MechanismKind::Block => Self::Block(Block::default()),
            MechanismKind::Competition => Self::Competition(Competition::default()),
            MechanismKind::StagedOffer => Self::StagedOffer(StagedOffer::default()),
        }
    }

    pub(super) fn mechanism(&self) -> &dyn Mechanism {
        match self {
            Self::Block(state) => state,
            Self::Competition(state) => state,
            Self::StagedOffer(state) => state,
        }
    }

    pub(super) fn mechanism_mut(&mut self) -> &mut dyn Mechanism {
        match self {
            Self::Block(state) => state,
            Self::Competition(state) => state,
            Self::StagedOffer(state) => state,
        }
    }
}
