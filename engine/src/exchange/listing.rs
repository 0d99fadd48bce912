//! Giving a checked listing its place among the instruments.

use super::Exchange;
use crate::ids::AssetId;
use crate::instrument::{Instrument, Source};
use crate::limits::MAX_INSTRUMENTS;
use crate::money::Funding;
use crate::rulebook::Terms;
use crate::{InstrumentId, Listing, Refusal, refuse};

impl Exchange {
    /// A setup's listing keeps the state of its symbol. One made at run time starts afresh.
    pub(super) fn list(&mut self, listing: &Listing, terms: Terms, source: Source) -> InstrumentId {
        let mut asset_id = |name| AssetId::at(self.members.assets.intern(name));
        let asset = asset_id(&listing.asset);
        let funding =
            terms.rules.funding.as_ref().map(|rules| Funding { asset, currency: asset_id(&rules.currency) });
        let fresh = Instrument::new(listing.symbol.clone(), terms, asset);
        let (index, mut before) = (self.place_for(&listing.symbol, source), None);
        match self.instruments.get_mut(index) {
            Some(known) if source == Source::Setup => {
                known.asset = asset;
                before = Some(std::mem::replace(&mut known.terms, fresh.terms));
            }
            Some(known) => {
                *known = Instrument { in_setup: known.in_setup, changes: known.changes.take(), ..fresh }
            }
            None => self.instruments.push(fresh),
        }
        let (id, instrument) = (InstrumentId::at(index), &mut self.instruments[index]);
        (instrument.listed, instrument.source, instrument.funding) = (true, source, funding);
        let reference = listing.reference_price.map(|price| price.0);
        let is_repriced = std::mem::replace(&mut instrument.listed_reference, reference) != reference;
        self.adopt_contract(id, before.as_ref(), is_repriced);
        self.adopt_mechanism(id, before.as_ref());
        id
    }

    /// Listings made at run time come and go without end, so they take the places of those that went.
    fn place_for(&mut self, symbol: &str, source: Source) -> usize {
        let is_new = source == Source::RunTime && self.symbols.find(symbol).is_none();
        if let Some(index) = is_new.then(|| self.instruments.iter().position(Instrument::is_vacant)).flatten()
        {
            self.symbols.rename(index, symbol);
        }
        self.symbols.intern(symbol)
    }

    pub(super) fn check_room_for_listings(&self, count: usize) -> Result<(), Refusal> {
        if self.instruments.iter().filter(|each| !each.is_vacant()).count() + count > MAX_INSTRUMENTS {
            refuse!(Capacity, "a venue has at most {MAX_INSTRUMENTS} instruments");
        }
        Ok(())
    }

    pub fn is_listed(&self, id: InstrumentId) -> bool {
        self.instruments[id.index()].listed
    }
}
