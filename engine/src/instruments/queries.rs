//! Looking instruments up.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use super::Instruments;
use super::instrument::Instrument;
use crate::messages::Announcement;
use crate::reject;
use crate::rulebook::{MechanismKind, MechanismRules, in_persian_letters};
use crate::time::Session;
use crate::types::{AccountId, AssetId, Code, Grid, InstrumentId, Order, Phase, Qty, Rejection, Side};

impl Instruments {
    pub fn instrument_id(&self, symbol: &str) -> Result<InstrumentId, Rejection> {
        let index = self.symbols.find(symbol).or_else(|| self.find_in_other_letters(symbol));
        index
            .filter(|&index| self[InstrumentId::at(index)].listed)
            .map(InstrumentId::at)
            .ok_or_else(|| Code::UnknownSymbol.because(format_args!("{symbol} is not listed")))
    }

    /// Keyboards and code pages disagree about two letters of Persian.
    #[cold]
    fn find_in_other_letters(&self, symbol: &str) -> Option<usize> {
        let arabic = || symbol.replace('ی', "ي").replace('ک', "ك");
        self.symbols.find(&in_persian_letters(symbol)).or_else(|| self.symbols.find(&arabic()))
    }

    /// Whether an id that comes from stored data is one of this exchange's.
    #[inline]
    pub fn has_instrument(&self, id: InstrumentId) -> bool {
        id.index() < self.all.len()
    }

    #[inline]
    pub fn symbol(&self, id: InstrumentId) -> &str {
        &self[id].symbol
    }

    /// The currency of an instrument's prices, if its rulebook names one.
    #[inline]
    pub fn priced_in(&self, id: InstrumentId) -> Option<&str> {
        self[id].rules().currency.as_deref()
    }

    /// Whether an instrument is a future or an option.
    #[inline]
    pub fn is_contract(&self, id: InstrumentId) -> bool {
        self[id].contract.is_some()
    }

    #[inline]
    pub fn grid(&self, id: InstrumentId) -> &Grid {
        &self[id].rules().grid
    }

    #[inline]
    pub fn listed(&self) -> impl Iterator<Item = InstrumentId> {
        self.ids().filter(|&id| self[id].listed)
    }

    #[inline]
    pub fn market(&self, id: InstrumentId) -> &str {
        &self[id].rules().market
    }

    #[inline]
    pub fn phase(&self, id: InstrumentId) -> Phase {
        self[id].phase
    }

    /// An instrument's session today. None on a day off.
    #[inline]
    pub fn session_today(&self, id: InstrumentId) -> Option<Session> {
        self[id].timetable.session()
    }

    /// Whether subscribers who are not brokers pay for this instrument's data.
    #[inline]
    pub fn charges_for_data(&self, id: InstrumentId) -> bool {
        !self[id].rules().data_cell_fee.is_zero()
    }

    /// The latest announcements, oldest first.
    #[inline]
    pub fn announcements(&self) -> impl Iterator<Item = &Announcement> {
        self.announcements.iter()
    }

    pub fn named(&self, symbols: &[String]) -> Result<BTreeSet<InstrumentId>, Rejection> {
        if symbols.is_empty() {
            reject!(MissingField, "name at least one symbol");
        }
        symbols.iter().map(|symbol| self.instrument_id(symbol)).collect()
    }

    /// For each asset under position rules, the first instrument that trades it. That one gives
    /// the asset its price and its holding period.
    pub fn position_leads(&self) -> BTreeMap<AssetId, InstrumentId> {
        let mut leads = BTreeMap::new();
        for (id, instrument) in self.ids().zip(self.iter()) {
            if instrument.listed && instrument.position_rules().is_some() {
                leads.entry(instrument.asset).or_insert(id);
            }
        }
        leads
    }

    #[inline]
    pub fn is_listed(&self, id: InstrumentId) -> bool {
        self[id].listed
    }

    /// The client account of an order in a future or an option.
    #[inline]
    pub fn client_of(&self, order: &Order) -> Option<AccountId> {
        self[order.instrument].contract.is_some().then(|| order.client())
    }

    /// What a mechanism takes from elsewhere, or has none of, is not the operator's to set.
    pub fn check_has_own_hours(&self, instrument: &Instrument) -> Result<(), Rejection> {
        match instrument.parent {
            Some(parent) => {
                reject!(Unsupported, "{} follows {}: change that", instrument.symbol, self.symbol(parent))
            }
            None => Ok(()),
        }
    }

    /// Whether it is halted only because its parent is not trading as usual.
    pub fn is_halted_by_parent(&self, id: InstrumentId) -> bool {
        let instrument = &self[id];
        instrument.parent.is_some() && instrument.phase == Phase::Halted && !instrument.halted
    }

    /// The share that it follows, or else itself.
    pub fn lead(&self, id: InstrumentId) -> &Instrument {
        let own = &self[id];
        own.parent.map_or(own, |parent| &self[parent])
    }

    /// An instrument's mechanism. None for a continuous order book.
    #[inline]
    pub fn mechanism_of(&self, id: InstrumentId) -> Option<MechanismKind> {
        self[id].rules().mechanism.as_ref().map(MechanismRules::kind)
    }

    /// The account that an instrument's offer notice sells from.
    #[inline]
    pub fn seller_account(&self, id: InstrumentId) -> Option<&str> {
        self[id].rules().mechanism.as_ref()?.sale()?.seller_account.as_deref()
    }

    /// The deposit or prepayment behind some of an order.
    pub fn deposit_for(&self, order: &Order, quantity: Qty) -> Decimal {
        let rules = self[order.instrument].rules();
        match &rules.mechanism {
            Some(mechanism) if order.side == Side::Buy => mechanism.deposit(rules, order.price, quantity),
            _ => Decimal::ZERO,
        }
    }

    pub fn currency(&self, id: InstrumentId) -> &str {
        self[id].rules().currency.as_deref().unwrap_or_default()
    }
}
