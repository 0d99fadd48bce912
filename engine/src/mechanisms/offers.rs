//! Offer notices, and the operator's other acts on a mechanism.

use super::Mechanisms;
use super::mechanism::{no_offer_notice, nothing_to_decide};
use super::state::MechanismState;
use crate::matching::{Market, Matcher};
use crate::messages::{CancelCause, Decision, Notice};
use crate::reject;
use crate::rulebook::{MechanismRules, Sale, Terms, require_text};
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
        let Some((rules, sale)) =
            terms.rules.mechanism.as_ref().and_then(|rules| Some((rules, rules.sale()?)))
        else {
            reject!(InvalidValue, "rulebook: a notice is for a competition or a staged offer");
        };
        if let Some(id) = market.instruments.find_id(symbol) {
            let known = &market.instruments[id];
            if known.listed && !self.is_over(id) {
                reject!(DuplicateId, "it is listed already");
            }
            if known.is_in_use() {
                reject!(InUse, "it has had orders today, so its next notice can be published tomorrow");
            }
        }
        market
            .clearing
            .broker_id(&sale.seller)
            .map_err(|rejection| Code::InvalidValue.because(format_args!("seller: {}", rejection.detail)))?;
        let owner =
            sale.seller_account.as_deref().and_then(|account| market.clearing.account_broker(account));
        check_seller_account(sale, owner.map(|broker| market.clearing.broker_name(broker)))?;
        let opens = sale.opens.instant(market.clock.calendar());
        if opens < market.clock.now() {
            reject!(TooLate, "opens: {} has passed", market.clock.local(opens));
        }
        let parent = rules.parent().map(|name| market.instruments.instrument_id(name)).transpose()?;
        let lead = parent.map_or(terms, |parent| &market.instruments[parent].terms);
        check_opening(rules, lead, market.clock.calendar())?;
        rules.check_notice_period(market.clock, lead, filed)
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

/// Tells the public of an offer that has just been listed.
pub(crate) fn announce_offer(matcher: &mut Matcher, id: InstrumentId) {
    let grid = *matcher.instruments.grid(id);
    let rules = matcher.instruments[id].rules();
    if let Some(sale) = rules.mechanism.as_ref().and_then(MechanismRules::sale) {
        let notice = Notice::Offered {
            quantity: Number(grid.quantity(sale.quantity)),
            base_price: Number(grid.price(sale.base_price)),
            opens: matcher.clock.calendar().zone.to_datetime(sale.opens.instant(matcher.clock.calendar())),
        };
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
    }
    matcher.instruments.mark_dirty(id);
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
