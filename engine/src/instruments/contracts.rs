//! Finding futures and options among the instruments.

use rust_decimal::Decimal;

use super::Instruments;
use super::contract::{Contract, Life};
use crate::reject;
use crate::rulebook::ContractRules;
use crate::types::{Code, InstrumentId, Number, Rejection};

impl Instruments {
    /// The futures on an underlying that have not had their last session.
    pub fn maturities(&self, underlying: &str) -> impl Iterator<Item = InstrumentId> {
        let futures = self
            .contracts()
            .filter(|(_, contract, _)| contract.strike.is_none() && contract.life == Life::Trading);
        futures.filter(move |(.., rules)| rules.underlying == underlying).map(|(id, ..)| id)
    }

    pub fn contract_price(&self, id: InstrumentId, key: &str, price: Number) -> Result<Decimal, Rejection> {
        self.grid(id)
            .contract_price(price)
            .map_err(|cause| Code::InvalidValue.because(format_args!("{key}: {cause}")))
    }

    /// The state and rules of an instrument that is known to be a future or an option.
    pub fn contract(&self, id: InstrumentId) -> (&Contract, &ContractRules) {
        self[id].derivative().expect("it is a future or an option")
    }

    pub fn contract_mut(&mut self, id: InstrumentId) -> (&mut Contract, &ContractRules) {
        self[id].derivative_mut().expect("it is a future or an option")
    }

    pub fn check_is_contract(&self, id: InstrumentId) -> Result<(), Rejection> {
        if self[id].contract.is_none() {
            reject!(Unsupported, "{} is neither a future nor an option", self.symbol(id));
        }
        Ok(())
    }

    pub fn contract_id(&self, symbol: &str) -> Result<InstrumentId, Rejection> {
        let id = self.instrument_id(symbol)?;
        self.check_is_contract(id).map(|()| id)
    }

    /// The futures and options that are listed.
    pub fn contracts(&self) -> impl Iterator<Item = (InstrumentId, &Contract, &ContractRules)> {
        self.listed().filter_map(|id| self[id].derivative().map(|(state, rules)| (id, state, rules)))
    }
}
