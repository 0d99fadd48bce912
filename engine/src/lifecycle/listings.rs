//! Listing an instrument, and listing offer notices.

use std::collections::BTreeSet;

use crate::instruments::{Funding, Source};
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::rulebook::{Layers, Listing, Terms, invalid};
use crate::time::Moment;
use crate::types::{Code, InstrumentId, Rejection};
use crate::{derivatives, reject};

/// Gives a checked listing its place in every part. A setup's listing keeps the state of its symbol,
/// and one made at run time starts afresh.
pub(super) fn list(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    listing: &Listing,
    terms: Terms,
    source: Source,
) -> InstrumentId {
    let asset = matcher.clearing.intern_asset(&listing.asset);
    let funding = terms
        .rules
        .funding
        .as_ref()
        .map(|rules| Funding { asset, currency: matcher.clearing.intern_asset(&rules.currency) });
    let (id, before) = matcher.instruments.enter_listing(&listing.symbol, terms, asset, source);
    if before.is_none() {
        matcher.orders.reset_book(id);
        matcher.clearing.reset_holdings(id);
    }
    let instrument = &mut matcher.instruments[id];
    instrument.listed = true;
    instrument.source = source;
    instrument.funding = funding;
    let reference = listing.reference_price.map(|price| price.0);
    let is_repriced = std::mem::replace(&mut instrument.listed_reference, reference) != reference;
    derivatives::adopt_contract(matcher, id, before.as_ref(), is_repriced);
    mechanisms.adopt_mechanism(matcher.market(), id, before.as_ref());
    id
}

/// Lists all the offer notices or none. A rejection's detail starts with the symbol.
pub(super) fn list_offers(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    notices: &[Listing],
    filed: Option<Moment>,
) -> Result<(), Rejection> {
    if notices.is_empty() {
        reject!(MissingField, "there is no notice to publish");
    }
    matcher.instruments.check_room_for_listings(notices.len())?;
    let mut symbols = BTreeSet::new();
    let prepare = |notice: &Listing| {
        let listing = notice.completed(mechanisms.groups(), |name| {
            let parent = &matcher.instruments[matcher.instruments.instrument_id(name).ok()?];
            Some((
                matcher.clearing.members().assets.name(parent.asset.index()),
                parent.terms.layers().in_force(),
            ))
        });
        let listing =
            listing.and_then(|listing| listing.check().map(|()| listing)).map_err(invalid(&notice.symbol))?;
        let terms = Terms::new(Layers::of(listing.parameters.clone())).map_err(invalid(&notice.symbol))?;
        let checked = if symbols.insert(notice.symbol.clone()) {
            mechanisms.check_offer(matcher.market(), &listing.symbol, &terms, filed)
        } else {
            Err(Code::DuplicateId.because("it appears twice"))
        };
        checked.map(|()| (listing, terms)).map_err(|rejection| rejection.about(&notice.symbol))
    };
    let prepared: Vec<_> = notices.iter().map(prepare).collect::<Result<_, _>>()?;
    let all = Vec::from_iter(prepared.iter().map(|(listing, terms)| (listing.symbol.as_str(), terms)));
    mechanisms.check_publication(matcher, &all, filed)?;
    let ids: Vec<_> = prepared
        .into_iter()
        .map(|(listing, terms)| list(matcher, mechanisms, &listing, terms, Source::RunTime))
        .collect();
    matcher.instruments.link_parents();
    for id in ids {
        mechanisms.start_notice_period(matcher.market(), id);
        mechanisms.announce_offer(matcher, id);
    }
    Ok(())
}
