//! Offer notices, and the operator's other acts on a mechanism.

use std::collections::BTreeSet;

use jiff::SignedDuration;

use crate::exchange::Exchange;
use crate::exchange::configure::invalid;
use crate::exchange::operations::check_text;
use crate::instrument::{Instrument, Source};
use crate::negotiated::{CompetitionRules, MechanismRules, Negotiation, Sale, step_table};
use crate::rulebook::{Layers, Number, Parameters, Terms};
use crate::time::{Calendar, Day, Moment};
use crate::{CancelCause, Code, Decision, Event, InstrumentId, Listing, Notice, Phase, Refusal, refuse};

impl Exchange {
    /// Publishes all of them or none. A refusal's detail starts with the symbol.
    pub(in crate::exchange) fn publish(
        &mut self,
        notices: &[Listing],
        filed: Option<Moment>,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        if notices.is_empty() {
            refuse!(MissingField, "there is no notice to publish");
        }
        self.check_room_for_listings(notices.len())?;
        let mut symbols = BTreeSet::new();
        let prepare = |notice: &Listing| {
            let listing = notice.completed(&self.groups, |name| {
                let parent = &self.instruments[self.instrument_id(name).ok()?.index()];
                Some((self.members.assets.name(parent.asset.index()), parent.terms.layers().in_force()))
            });
            let listing = listing
                .and_then(|listing| listing.check().map(|()| listing))
                .map_err(invalid(&notice.symbol))?;
            let terms =
                Terms::new(Layers::of(listing.parameters.clone())).map_err(invalid(&notice.symbol))?;
            let checked = match symbols.insert(notice.symbol.clone()) {
                true => self.check_publication(&listing.symbol, &terms, filed),
                false => Err(Code::DuplicateId.because("it appears twice")),
            };
            checked.map(|()| (listing, terms)).map_err(|refusal| refusal.about(&notice.symbol))
        };
        let prepared: Vec<_> = notices.iter().map(prepare).collect::<Result<_, _>>()?;
        let ids: Vec<_> = prepared
            .into_iter()
            .map(|(listing, terms)| self.list(&listing, terms, Source::RunTime))
            .collect();
        self.link_parents();
        ids.into_iter().for_each(|id| self.announce_offer(id, events));
        Ok(())
    }

    fn check_publication(&self, symbol: &str, terms: &Terms, filed: Option<Moment>) -> Result<(), Refusal> {
        let Some((rules, sale)) =
            terms.rules.mechanism.as_ref().and_then(|rules| Some((rules, rules.sale()?)))
        else {
            refuse!(InvalidValue, "rulebook: a notice is for a competition or a staged offer");
        };
        if let Some(known) = self.symbols.find(symbol).map(|index| &self.instruments[index]) {
            if known.listed && !known.negotiation.as_ref().is_some_and(|state| state.is_over()) {
                refuse!(DuplicateId, "it is listed already");
            }
            if known.is_in_use() {
                refuse!(InUse, "it has had orders today, so its next notice can be published tomorrow");
            }
        }
        self.broker_id(&sale.seller)
            .map_err(|refusal| Code::InvalidValue.because(format_args!("seller: {}", refusal.detail)))?;
        let owner = sale.seller_account.as_deref().and_then(|account| self.account_broker(account));
        check_seller_account(sale, owner.map(|broker| self.broker_name(broker)))?;
        let opens = sale.opens.instant(&self.calendar);
        if opens < self.now {
            refuse!(TooLate, "opens: {} has passed", self.local(opens));
        }
        let parent = rules.parent().map(|name| self.instrument_id(name)).transpose()?;
        let lead = parent.map_or(terms, |parent| &self.instruments[parent.index()].terms);
        check_opening(rules, lead, &self.calendar)?;
        match rules {
            MechanismRules::Competition(rules) => self.check_notice_period(rules, lead, filed),
            _ => Ok(()),
        }
    }

    fn check_notice_period(
        &self,
        rules: &CompetitionRules,
        parent: &Terms,
        filed: Option<Moment>,
    ) -> Result<(), Refusal> {
        let filed = filed.map_or(self.now, |filed| filed.instant(&self.calendar));
        if filed > self.now {
            refuse!(InvalidValue, "filed: {} is still to come", self.local(filed));
        }
        let Some(period) = rules.notice_period else { return Ok(()) };
        let opens = self.calendar.date_of(rules.sale.opens.instant(&self.calendar));
        let day = parent.working_day_before(opens, period.working_days, &self.calendar);
        let late = [("filed", filed, period.filed_by), ("published", self.now, period.published_by)];
        late.into_iter().find(|&(_, done, by)| done > self.calendar.instant(day, by)).map_or(Ok(()), |(act, done, by)| {
            let (percent, days) = (period.from_percent, period.working_days);
            refuse!(
                NoticePeriod,
                "from {percent}% of the shares, a notice is {act} {days} working day(s) ahead: by {by} on {}, and not at {}",
                Day(day),
                self.local(done)
            )
        })
    }

    pub(in crate::exchange) fn announce_offer(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (grid, rules) = (*self.grid(id), self.instruments[id.index()].rules());
        if let Some(sale) = rules.mechanism.as_ref().and_then(MechanismRules::sale) {
            let notice = Notice::Offered {
                quantity: Number(grid.quantity(sale.quantity)),
                base_price: Number(grid.price(sale.base_price)),
                opens: self.calendar.zone.to_datetime(sale.opens.instant(&self.calendar)),
            };
            self.announce(id, notice, events);
        }
        self.disturb(id);
    }

    pub(in crate::exchange) fn withdraw_notice(
        &mut self,
        symbol: &str,
        reason: &str,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let id = self.instrument_id(symbol)?;
        check_text("a reason", reason)?;
        match self.instruments[id.index()].negotiation.as_deref_mut() {
            Some(state) if state.is_over() => refuse!(TooLate, "the offer {symbol} is over"),
            Some(Negotiation::Competition(state)) => (state.leader, state.is_over) = (None, true),
            Some(Negotiation::StagedOffer(_)) => self.end_offer(id, CancelCause::OfferEnded, events),
            _ => refuse!(Unsupported, "{symbol} has no offer notice"),
        }
        self.withdraw_all([id], CancelCause::OfferEnded, events, |_| true);
        self.announce(id, Notice::Withdrawn { reason: reason.to_owned() }, events);
        self.disturb(id);
        Ok(())
    }

    pub(in crate::exchange) fn set_tick(
        &mut self,
        symbol: &str,
        tick: Number,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let id = self.instrument_id(symbol)?;
        let instrument = &self.instruments[id.index()];
        if instrument.competition().is_none() {
            refuse!(Unsupported, "only a major trade's tick can be changed, and {symbol} is none");
        }
        if let Some(session) =
            instrument.timetable.session().filter(|session| (session.open..session.close).contains(&self.now))
        {
            refuse!(
                NoticePeriod,
                "a new tick is announced before the session, and today's began at {}",
                self.local(session.open)
            );
        }
        let mut layers = instrument.terms.layers().clone();
        layers.amend(None, &Parameters { tick_table: Some(step_table(tick)), ..Parameters::default() });
        self.instruments[id.index()].terms = Terms::new(layers)
            .map_err(|error| Code::InvalidValue.because(format_args!("tick: {}", error.cause)))?;
        self.announce(id, Notice::Tick { tick }, events);
        self.disturb(id);
        Ok(())
    }

    pub(in crate::exchange) fn decide(
        &mut self,
        decision: &Decision,
        confirms: bool,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let (id, symbol) = (self.instrument_id(&decision.symbol)?, &decision.symbol);
        match &decision.reason {
            Some(reason) => check_text("a reason", reason)?,
            None if confirms => {}
            None => refuse!(MissingField, "a refusal needs a reason"),
        }
        match (self.instruments[id.index()].negotiation.as_deref(), decision.proposal) {
            (Some(Negotiation::Block(_)), Some(proposal)) => {
                self.decide_on_proposal(id, proposal, confirms, events)?
            }
            (Some(Negotiation::Block(_)), None) => refuse!(MissingField, "name the proposal in {symbol}"),
            (Some(Negotiation::StagedOffer(_)), None) => self.decide_on_offer(id, confirms, events)?,
            _ => refuse!(Unsupported, "{symbol} has no such thing for the supervisor"),
        }
        self.disturb(id);
        Ok(())
    }

    /// What a mechanism takes from elsewhere, or has none of, is not the operator's to set.
    pub(in crate::exchange) fn check_has_own_hours(&self, instrument: &Instrument) -> Result<(), Refusal> {
        match instrument.parent {
            Some(parent) => {
                refuse!(Unsupported, "{} follows {}: change that", instrument.symbol, self.symbol(parent))
            }
            None => Ok(()),
        }
    }

    /// Whether it is halted only because its parent is not trading as usual.
    pub(in crate::exchange) fn is_halted_by_parent(&self, id: InstrumentId) -> bool {
        let instrument = &self.instruments[id.index()];
        instrument.parent.is_some() && instrument.phase == Phase::Halted && !instrument.halted
    }
}

/// `owner` is the account's broker, if the venue lists the account.
pub(super) fn check_seller_account(sale: &Sale, owner: Option<&str>) -> Result<(), Refusal> {
    match sale.seller_account.as_ref().zip(owner).filter(|(_, owner)| *owner != sale.seller) {
        Some((account, owner)) => {
            refuse!(InvalidValue, "seller_account: {account} is {owner}'s, and not {}'s", sale.seller)
        }
        None => Ok(()),
    }
}

/// `lead` are the terms that give the hours: the parent's, or its own.
pub(super) fn check_opening(
    rules: &MechanismRules,
    lead: &Terms,
    calendar: &Calendar,
) -> Result<(), Refusal> {
    let Some(opens) = rules.sale().map(|sale| sale.opens.instant(calendar)) else { return Ok(()) };
    let day = calendar.date_of(opens);
    let Some(hours) = lead.hours_on(day, calendar) else {
        refuse!(InvalidValue, "opens: {} is not a working day", Day(day))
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
            refuse!(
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
