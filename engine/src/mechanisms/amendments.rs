//! The amendment of an offer notice before its first bid.

use super::Mechanisms;
use super::mechanism::no_offer_notice;
use super::offers::{check_future_opening, check_seller, sale_of};
use crate::matching::{Market, Matcher};
use crate::messages::{Notice, NoticeAmendment};
use crate::reject;
use crate::rulebook::{Instalment, MechanismRules, Parameters, Terms, invalid};
use crate::types::{InstrumentId, Rejection};

impl Mechanisms {
    /// The amended notice is checked and announced as a new one would be.
    pub fn amend_notice(
        &mut self,
        matcher: &mut Matcher,
        amendment: &NoticeAmendment,
    ) -> Result<(), Rejection> {
        let id = matcher.instruments.instrument_id(&amendment.symbol)?;
        let market = matcher.market();
        self.check_can_amend(market, id)?;
        let terms = amended_terms(market, id, amendment)?;
        let (rules, sale) = sale_of(&terms)?;
        let symbol = market.instruments.symbol(id);
        let opens = sale.opens.instant(market.clock.calendar());
        let is_moved =
            opens != sale_of(&market.instruments[id].terms)?.1.opens.instant(market.clock.calendar());
        let lead = market.instruments[id].parent.map_or(&terms, |parent| &market.instruments[parent].terms);
        let checked = check_seller(market, sale)
            .and_then(|()| if is_moved { check_future_opening(market, rules, lead) } else { Ok(()) })
            .and_then(|()| rules.check_notice_period(market.clock, lead, amendment.filed));
        checked.map_err(|rejection| rejection.about(symbol))?;
        self.check_publication(matcher, &[(symbol, &terms)], amendment.filed)?;

        if let Some(state) = &mut self.states[id] {
            state.mechanism_mut().amend(matcher, id, amendment, is_moved);
        }
        matcher.instruments[id].terms = terms;
        self.start_notice_period(matcher.market(), id);
        let notice = Notice::Message { text: "has an amended notice".to_owned() };
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
        self.announce_offer(matcher, id);
        Ok(())
    }

    fn check_can_amend(&self, market: Market<'_>, id: InstrumentId) -> Result<(), Rejection> {
        let instrument = &market.instruments[id];
        let symbol = &instrument.symbol;
        let Some(mechanism) = self.get(id).filter(|_| sale_of(&instrument.terms).is_ok()) else {
            return Err(no_offer_notice(symbol));
        };
        if mechanism.is_over() {
            reject!(TooLate, "the offer {symbol} is over");
        }
        // An earlier release did not note the first bid.
        if mechanism.has_had_bids()
            || market.orders.bids(id).next().is_some()
            || !instrument.day.trades.is_empty()
        {
            reject!(TooLate, "{symbol} has had a bid, so its notice can only be withdrawn");
        }
        Ok(())
    }
}

/// The amendment stays on top of the listing, so a venue file that still has the old notice does not undo it.
fn amended_terms(
    market: Market<'_>,
    id: InstrumentId,
    amendment: &NoticeAmendment,
) -> Result<Terms, Rejection> {
    let symbol = market.instruments.symbol(id);
    let changes = amendment.parameters();
    if changes == Parameters::default() && amendment.instalments.is_none() {
        reject!(MissingField, "the amendment changes nothing in {symbol}");
    }
    let mut layers = market.instruments[id].terms.layers().clone();
    layers.amend(None, &changes);
    let terms = Terms::new(layers).map_err(invalid(symbol))?;
    let is_for_goods = amendment.prepayment_percent.is_some() || amendment.tolerance_percent.is_some();
    if is_for_goods && !matches!(terms.rules.mechanism, Some(MechanismRules::StagedOffer(_))) {
        reject!(InvalidValue, "{symbol}: only an offer of goods has a prepayment and a tolerance");
    }
    if let Some(schedule) = &amendment.instalments {
        if !matches!(&terms.rules.mechanism, Some(MechanismRules::Competition(rules)) if rules.is_conditional())
        {
            reject!(InvalidValue, "{symbol}: instalments: only a conditional major trade has them");
        }
        Instalment::check_all(schedule).map_err(invalid(symbol))?;
    }
    Ok(terms)
}
