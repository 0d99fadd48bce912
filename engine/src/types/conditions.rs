//! The terms that few orders have. They are kept apart, so that a plain order stays small.

use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

use super::ticket::Expiry;
use super::units::{Price, Qty};

/// The terms that few orders have. They are stored by field name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Conditions {
    /// The trade price that triggers a stop order.
    pub stop: Option<Price>,
    /// How much of an iceberg shows at a time.
    pub peak: Option<Qty>,
    /// Unless this much can trade when the order arrives, none does.
    pub minimum: Option<Qty>,
    /// Whether the order is rejected if it would trade on arrival.
    pub post_only: bool,
    /// When a GTD order ends.
    pub expiry: Option<Expiry>,
    /// What is left of a resting iceberg's peak.
    pub(crate) shown: Qty,
}

/// Counted from one, so that an `Option` of it takes four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ConditionsRow(NonZeroU32);

impl ConditionsRow {
    pub fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}
