//! Offer notices, and the operator's other acts on a mechanism.

use jiff::SignedDuration;

use super::Mechanisms;
use super::mechanism::{no_offer_notice, nothing_to_decide};
use super::state::MechanismState;
use crate::matching::{Market, Matcher};
use crate::messages::{CancelCause, Decision, Notice};
use crate::reject;
use crate::rulebook::{
    CompetitionRules, MechanismKind, MechanismRules, Parameters, Sale, Terms, require_text, step_table,
};
use crate::time::{Calendar, Day, Moment};
use crate::types::{Code, InstrumentId, Number, Rejection};

impl Mechanisms {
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
        match rules {
            MechanismRules::Competition(rules) => check_notice_period(market, rules, lead, filed),
            _ => Ok(()),
        }
    }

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

fn check_notice_period(
    market: Market<'_>,
    rules: &CompetitionRules,
    parent: &Terms,
    filed: Option<Moment>,
) -> Result<(), Rejection> {
    let filed = filed.map_or(market.clock.now(), |filed| filed.instant(market.clock.calendar()));
    if filed > market.clock.now() {
        reject!(InvalidValue, "filed: {} is still to come", market.clock.local(filed));
    }
    let Some(period) = rules.notice_period else { return Ok(()) };
    let opens = market.clock.calendar().date_of(rules.sale.opens.instant(market.clock.calendar()));
    let day = parent.working_day_before(opens, period.working_days, market.clock.calendar());
    let late = [("filed", filed, period.filed_by), ("published", market.clock.now(), period.published_by)];
    late.into_iter().find(|&(_, done, by)| done > market.clock.calendar().instant(day, by)).map_or(Ok(()), |(act, done, by)| {
            let percent = period.from_percent; let days = period.working_days;
            reject!(
                NoticePeriod,
                "from {percent}% of the shares, a notice is {act} {days} working day(s) ahead: by {by} on {}, and not at {}",
                Day(day),
                market.clock.local(done)
            )
        })
}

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

pub(crate) fn set_tick(matcher: &mut Matcher, symbol: &str, tick: Number) -> Result<(), Rejection> {
    let id = matcher.instruments.instrument_id(symbol)?;
    let instrument = &matcher.instruments[id];
    if matcher.instruments.mechanism_of(id) != Some(MechanismKind::Competition) {
        reject!(Unsupported, "only a major trade's tick can be changed, and {symbol} is none");
    }
    if let Some(session) = instrument
        .timetable
        .session()
        .filter(|session| (session.open..session.close).contains(&matcher.clock.now()))
    {
        reject!(
            NoticePeriod,
            "a new tick is announced before the session, and today's began at {}",
            matcher.clock.local(session.open)
        );
    }
    let mut layers = instrument.terms.layers().clone();
    layers.amend(None, &Parameters { tick_table: Some(step_table(tick)), ..Parameters::default() });
    matcher.instruments[id].terms = Terms::new(layers)
        .map_err(|error| Code::InvalidValue.because(format_args!("tick: {}", error.cause)))?;
    matcher.instruments.announce(matcher.clock, id, Notice::Tick { tick }, matcher.events);
    matcher.instruments.mark_dirty(id);
    Ok(())
}

/// `owner` is the account's broker, if the venue lists the account.
pub(super) fn check_seller_account(sale: &Sale, owner: Option<&str>) -> Result<(), Rejection> {
    match sale.seller_account.as_ref().zip(owner).filter(|(_, owner)| *owner != sale.seller) {
        Some((account, owner)) => {
            reject!(InvalidValue, "seller_account: {account} is {owner}'s, and not {}'s", sale.seller)
        }
        None => Ok(()),
    }
}

/// `lead` are the terms that give the hours: the parent's, or its own.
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
    let minutes = |count: u16| SignedDuration::from_mins(count.into());
    let limits = match rules {
        MechanismRules::Competition(rules) => vec![
            Some((close - SignedDuration::from_secs(1), "within the session".to_owned())),
            rules.opens_before_close.map(|count| {
                (close - minutes(count), format!("at least {count} minutes before the session ends"))
            }),
            rules.opens_after_open.map(|count| {
                (open + minutes(count), format!("within {count} minutes of the session's start"))
            }),
        ],
        MechanismRules::StagedOffer(rules) => vec![Some((
            close - rules.longest() - SignedDuration::from_secs(1),
            "with time for its stages before the close".to_owned(),
        ))],
        MechanismRules::Block(_) => Vec::new(),
    };
    let time = |instant| calendar.zone.to_datetime(instant).time();
    match limits.into_iter().flatten().min() {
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
