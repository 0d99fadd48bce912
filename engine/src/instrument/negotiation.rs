//! An instrument's mechanism: its state together with its rules.

use super::Instrument;
use crate::negotiated::{
    Block, BlockRules, Competition, CompetitionRules, MechanismRules, Negotiation, StagedOffer, StagedRules,
};

macro_rules! accessors {
    ($($variant:ident, $rules:ident: $read:ident, $write:ident;)*) => {
        impl Instrument {$(
            #[inline]
            pub fn $read(&self) -> Option<(&$variant, &$rules)> {
                match (self.negotiation.as_deref()?, self.rules().mechanism.as_ref()?) {
                    (Negotiation::$variant(state), MechanismRules::$variant(rules)) => Some((state, rules)),
                    _ => None,
                }
            }

            pub fn $write(&mut self) -> Option<&mut $variant> {
                match self.negotiation.as_deref_mut()? {
                    Negotiation::$variant(state) => Some(state),
                    _ => None,
                }
            }
        )*}
    };
}

accessors! {
    Block, BlockRules: block, block_mut;
    Competition, CompetitionRules: competition, competition_mut;
    StagedOffer, StagedRules: staged_offer, staged_offer_mut;
}
