//! What one broker is told in words, when no report says it.

use super::Supervision;
use crate::types::{BrokerId, InstrumentId};

/// A private message to a broker.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advice {
    /// The broker.
    pub broker: BrokerId,
    /// The instrument that it is about, if any.
    pub instrument: Option<InstrumentId>,
    /// One line of text.
    pub text: String,
}

impl Supervision {
    pub fn advise(&mut self, broker: BrokerId, instrument: Option<InstrumentId>, text: String) {
        self.advices.push(Advice { broker, instrument, text });
    }

    #[inline]
    pub fn has_advices(&self) -> bool {
        !self.advices.is_empty()
    }

    pub fn take_advices(&mut self) -> Vec<Advice> {
        std::mem::take(&mut self.advices)
    }
}
