//! Giving a checked listing its place among the instruments.

use super::Instruments;
use super::instrument::{Instrument, Source};
use crate::limits::MAX_INSTRUMENTS;
use crate::reject;
use crate::rulebook::Terms;
use crate::types::{AssetId, InstrumentId, Rejection};

impl Instruments {
    /// Listings made at run time come and go without end, so they take the places of those that went.
    fn place_for(&mut self, symbol: &str, source: Source) -> usize {
        let is_new = source == Source::RunTime && self.symbols.find(symbol).is_none();
        if let Some(index) = is_new.then(|| self.iter().position(Instrument::is_vacant)).flatten() {
            self.symbols.rename(index, symbol);
        }
        self.symbols.intern(symbol)
    }

    pub fn check_room_for_listings(&self, count: usize) -> Result<(), Rejection> {
        if self.iter().filter(|each| !each.is_vacant()).count() + count > MAX_INSTRUMENTS {
            reject!(Capacity, "a venue has at most {MAX_INSTRUMENTS} instruments");
        }
        Ok(())
    }

    /// Gives a symbol its id and its terms. Returns the earlier terms if it keeps its state, as a
    /// setup's listing does.
    pub fn enter_listing(
        &mut self,
        symbol: &str,
        terms: Terms,
        asset: AssetId,
        source: Source,
    ) -> (InstrumentId, Option<Terms>) {
        let id = InstrumentId::at(self.place_for(symbol, source));
        let mut in_setup = None;
        if let Some(known) = self.all.get_mut(id) {
            if source == Source::Setup {
                known.asset = asset;
                return (id, Some(std::mem::replace(&mut known.terms, terms)));
            }
            in_setup = known.in_setup;
        }
        self.all.set(id, Instrument { in_setup, ..Instrument::new(symbol.to_owned(), terms, asset) });
        (id, None)
    }

    /// Finds each instrument's parent, after the list of instruments has changed.
    pub fn link_parents(&mut self) {
        for instrument in self.iter_mut() {
            instrument.followers.clear();
        }
        for id in self.ids() {
            let name = self[id].rules().mechanism.as_ref().and_then(|rules| rules.parent());
            let parent = name.and_then(|name| self.find_id(name));
            self[id].parent = parent;
            if let Some(parent) = parent {
                self[parent].followers.push(id);
            }
        }
    }
}
