//! Risk and clearing: the ledger, what orders and trades post to it, fees and open positions.

mod fees;
mod funding;
mod ledger;
mod positions;

pub(crate) use fees::Fees;
pub(crate) use funding::{Funding, Hold, Obligations};
pub(crate) use ledger::{Ledger, Pocket};
pub(crate) use positions::Positions;
