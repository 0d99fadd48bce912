//! Futures and options, from listing to delivery. They trade in the same books as everything else,
//! and differ in risk and clearing: both are by client account.

mod calls;
mod close;
mod delivery;
mod expiry;
mod liquidation;
mod listings;
mod risk;
mod trades;
mod views;

pub(super) use expiry::Cover;

use super::Exchange;
use crate::derivatives::{Contract, ContractRules};
use crate::{InstrumentId, Refusal, refuse};

impl Exchange {
    /// For an instrument that is known to be one.
    fn contract(&self, id: InstrumentId) -> (&Contract, &ContractRules) {
        self.instruments[id.index()].derivative().expect("it is a future or an option")
    }

    fn contract_mut(&mut self, id: InstrumentId) -> (&mut Contract, &ContractRules) {
        self.instruments[id.index()].derivative_mut().expect("it is a future or an option")
    }

    fn check_is_contract(&self, id: InstrumentId) -> Result<(), Refusal> {
        if self.instruments[id.index()].contract.is_none() {
            refuse!(Unsupported, "{} is neither a future nor an option", self.symbol(id));
        }
        Ok(())
    }

    fn contract_id(&self, symbol: &str) -> Result<InstrumentId, Refusal> {
        let id = self.instrument_id(symbol)?;
        self.check_is_contract(id).map(|()| id)
    }

    /// The listed ones.
    fn contracts(&self) -> impl Iterator<Item = (InstrumentId, &Contract, &ContractRules)> {
        self.listed().filter_map(|id| {
            self.instruments[id.index()].derivative().map(|(state, rules)| (id, state, rules))
        })
    }
}
