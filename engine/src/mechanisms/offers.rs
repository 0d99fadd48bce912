//! Offer notices, and the operator's other acts on a mechanism.

use super::Mechanisms;
use super::mechanism::{no_offer_notice, nothing_to_decide};
use super::state::MechanismState;
use crate::instruments::Instrument;
use crate::matching::{Market, Matcher};
use crate::messages::{CancelCause, Decision, Notice};
use crate::reject;
use crate::rulebook::{MechanismRules, Sale, Terms, require_text};
use crate::supervision::AlertKind;
use crate::time::{Calendar, Day, Moment};
use crate::types::{Code, InstrumentId, Number, Rejection};

impl Mechanisms {
    /// Rejects an offer notice that the operator cannot publish now.
    pub fn check_offer(
        &self,
        market: Market<'_>,
        symbol: &str,
        terms: &Terms,
        filed: Option<Moment>,
    ) -> Result<(), Rejection> {
        let (rules, sale) = sale_of(terms)?;
        if let Some(id) = market.instruments.find_id(symbol) {
            let known = &market.instruments[id];
            if known.listed && !self.is_over(id) {
                reject!(DuplicateId, "it is listed already");
            }
            if known.is_in_use() {
                reject!(InUse, "it has had orders today, so its next notice can be published tomorrow");
            }
        }
        check_seller(market, sale)?;
        check_whole_lots(terms)?;
        let parent = rules.parent().map(|name| market.instruments.instrument_id(name)).transpose()?;
        let lead = parent.map_or(terms, |parent| &market.instruments[parent].terms);
        check_future_opening(market, rules, lead)?;
        rules.check_notice_period(market.clock, lead, filed)
    }

    /// Rejects notices that cannot be published together, or that the venue's policy forbids. A
    /// rejection's detail starts with the symbol.
    pub fn check_publication(
        &self,
        matcher: &Matcher,
        notices: &[(&str, &Terms)],
        filed: Option<Moment>,
    ) -> Result<(), Rejection> {
        let (market, policy) = (matcher.market(), &matcher.policy.deals);
        for &(symbol, terms) in notices {
            if policy.enforce_group_table
                && let Some(departures) = self.departures(terms, false)
            {
                reject!(InvalidValue, "{symbol}: the table of commodity groups binds it: {departures}");
            }
            if policy.publish_on_filing_day
                && let (Some(filed), Some(MechanismRules::Competition(rules))) =
                    (filed, &terms.rules.mechanism)
            {
                let parent = &market.instruments[market.instruments.instrument_id(&rules.parent)?].terms;
                rules
                    .check_filed_today(market.clock, parent, filed)
                    .map_err(|rejection| rejection.about(symbol))?;
            }
        }
        let stays = |known: &Instrument| notices.iter().all(|&(symbol, _)| symbol != known.symbol);
        self.check_shares_exist(market, notices.iter().copied(), stays)
    }

    /// Tells the public of a notice that has just been listed or amended, and the supervisor of its departures.
    pub fn announce_offer(&self, matcher: &mut Matcher, id: InstrumentId) {
        let instrument = &matcher.instruments[id];
        let symbol = &instrument.symbol;
        match self.departures(&instrument.terms, true) {
            Some(departures) => {
                let text = format!("{symbol} departs from the table of commodity groups: {departures}");
                matcher.supervision.raise(matcher.clock, AlertKind::NoticeDeparture, symbol, text);
            }
            None => matcher.supervision.resolve(AlertKind::NoticeDeparture, symbol),
        }
        if let Ok((_, sale)) = sale_of(&instrument.terms) {
            let (grid, calendar) = (&instrument.rules().grid, matcher.clock.calendar());
            let notice = Notice::Offered {
                quantity: Number(grid.quantity(sale.quantity)),
                base_price: Number(grid.price(sale.base_price)),
                opens: calendar.zone.to_datetime(sale.opens.instant(calendar)),
            };
            matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
        }
        matcher.instruments.mark_dirty(id);
    }

    /// Withdraws an offer notice, and cancels its orders.
    pub fn withdraw_offer(
        &mut self,
        matcher: &mut Matcher,
        symbol: &str,
        reason: &str,
    ) -> Result<(), Rejection> {
        let id = matcher.instruments.instrument_id(symbol)?;
        require_text("a reason", reason)?;
        match self.states[id].as_mut().map(MechanismState::mechanism_mut) {
            Some(mechanism) if mechanism.is_over() => reject!(TooLate, "the offer {symbol} is over"),
            Some(mechanism) => mechanism.withdraw_offer(matcher, id)?,
            None => return Err(no_offer_notice(symbol)),
        }
        matcher.cancel_all([id], CancelCause::OfferEnded, |_| true);
        matcher.instruments.announce(
            matcher.clock,
            id,
            Notice::Withdrawn { reason: reason.to_owned() },
            matcher.events,
        );
        matcher.instruments.mark_dirty(id);
        Ok(())
    }

    /// Hands the supervisor's decision to the instrument's mechanism.
    pub fn decide(
        &mut self,
        matcher: &mut Matcher,
        decision: &Decision,
        confirms: bool,
    ) -> Result<(), Rejection> {
        let id = matcher.instruments.instrument_id(&decision.symbol)?;
        let symbol = &decision.symbol;
        match &decision.reason {
            Some(reason) => require_text("a reason", reason)?,
            None if confirms => {}
            None => reject!(MissingField, "a refusal needs a reason"),
        }
        let Some(state) = &mut self.states[id] else { return Err(nothing_to_decide(symbol)) };
        state.mechanism_mut().decide(matcher, &mut self.deals, id, decision.proposal, confirms)?;
        matcher.instruments.mark_dirty(id);
        Ok(())
    }
}

pub(super) fn sale_of(terms: &Terms) -> Result<(&MechanismRules, &Sale), Rejection> {
    let found = terms.rules.mechanism.as_ref().and_then(|rules| Some((rules, rules.sale()?)));
    found.ok_or_else(|| {
        Code::InvalidValue.because("rulebook: a notice is for a competition or a staged offer")
    })
}

pub(super) fn check_seller(market: Market<'_>, sale: &Sale) -> Result<(), Rejection> {
    market
        .clearing
        .broker_id(&sale.seller)
        .map_err(|rejection| Code::InvalidValue.because(format_args!("seller: {}", rejection.detail)))?;
    let owner = sale.seller_account.as_deref().and_then(|account| market.clearing.account_broker(account));
    check_seller_account(sale, owner.map(|broker| market.clearing.broker_name(broker)))
}

/// Rejects a lot of counted goods that could not be delivered.
pub(super) fn check_whole_lots(terms: &Terms) -> Result<(), Rejection> {
    let lot = terms.rules.grid.lot;
    match &terms.rules.mechanism {
        Some(MechanismRules::StagedOffer(offer)) if offer.is_counted && !lot.fract().is_zero() => {
            reject!(InvalidValue, "lot: the goods are counted, and {lot} is not a whole number")
        }
        _ => Ok(()),
    }
}

/// As [`check_opening`], for a notice that the operator publishes now.
pub(super) fn check_future_opening(
    market: Market<'_>,
    rules: &MechanismRules,
    lead: &Terms,
) -> Result<(), Rejection> {
    let opens = rules.sale().map(|sale| sale.opens.instant(market.clock.calendar()));
    if let Some(opens) = opens.filter(|&opens| opens < market.clock.now()) {
        reject!(TooLate, "opens: {} has passed", market.clock.local(opens));
    }
    check_opening(rules, lead, market.clock.calendar())
}

/// Rejects a seller's account that is another broker's. `owner` is its broker, if the venue lists it.
pub(super) fn check_seller_account(sale: &Sale, owner: Option<&str>) -> Result<(), Rejection> {
    match sale.seller_account.as_ref().zip(owner).filter(|(_, owner)| *owner != sale.seller) {
        Some((account, owner)) => {
            reject!(InvalidValue, "seller_account: {account} is {owner}'s, and not {}'s", sale.seller)
        }
        None => Ok(()),
    }
}

/// Rejects an offer that opens too early or too late in its day, by the hours of `lead`: its parent's
/// terms, or its own.
pub(super) fn check_opening(
    rules: &MechanismRules,
    lead: &Terms,
    calendar: &Calendar,
) -> Result<(), Rejection> {
    let Some(opens) = rules.sale().map(|sale| sale.opens.instant(calendar)) else { return Ok(()) };
    let day = calendar.date_of(opens);
    let Some(hours) = lead.hours_on(day, calendar) else {
        reject!(InvalidValue, "opens: {} is not a working day", Day(day))
    };
    let [open, close] = [hours.open, hours.close].map(|time| calendar.instant(day, time));

    let time = |instant| calendar.zone.to_datetime(instant).time();
    match rules.latest_opening(open, close) {
        Some((latest, rule)) if !(open..=latest).contains(&opens) => {
            reject!(
                InvalidValue,
                "opens: it must open {rule}, so from {} to {}, and not at {}",
                time(open),
                time(latest),
                time(opens)
            )
        }
        _ => Ok(()),
    }
}
