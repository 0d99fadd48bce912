//! The terms of a block proposal.

use serde::{Deserialize, Serialize};

use crate::types::{OrderId, words};

words! {
    /// How a block trade is paid for.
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

/// What makes an order a block proposal or an acceptance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProposalTerms {
    /// For an acceptance, its proposal.
    pub accepts: Option<OrderId>,
    /// How the trade is to be settled.
    pub settlement: Settlement,
    /// The other order, while the two are matched.
    pub matched: Option<(OrderId, Awaited)>,
}
