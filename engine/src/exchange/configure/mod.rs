//! Taking on a setup: the first, or a changed one over live state.

mod departures;

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::Exchange;
use super::members::{Funded, Members};
use crate::derivatives::Life;
use crate::instrument::{Instrument, Issue, Source};
use crate::limits::{MAX_COMMODITY_GROUPS, MAX_INSTRUMENTS};
use crate::rulebook::{Amendment, RuleError, Terms};
use crate::time::{Calendar, Day};
use crate::{
    BrokerId, Code, Event, Group, InstrumentId, Listing, Notice, Refusal, Setup, check_name, refuse,
};

const HOLIDAYS_ANNOUNCED_DAYS: i64 = 60;

pub(super) fn calendar(setup: &Setup) -> Result<Calendar, Refusal> {
    Calendar::new(&setup.time_zone, setup.holidays.clone()).map_err(|cause| Code::InvalidValue.because(cause))
}

pub(super) fn invalid(name: &str) -> impl Fn(RuleError) -> Refusal {
    move |error| Code::InvalidValue.because(format_args!("{name}: {error}"))
}

fn in_use(instrument: &Instrument) -> String {
    match instrument.day.has_carried_orders {
        true => format!("{} has carried orders (a halt with cancel_orders ends them)", instrument.symbol),
        false => format!("{} has had orders today", instrument.symbol),
    }
}

impl Exchange {
    pub(super) fn configure(&mut self, setup: &Setup, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let calendar = calendar(setup)?;
        if calendar.zone_name() != self.calendar.zone_name() {
            refuse!(InUse, "the time zone cannot change from {}", self.calendar.zone_name());
        }
        let symbols =
            unique("instrument", setup.instruments.iter().map(|listing| &listing.symbol), MAX_INSTRUMENTS)?;
        let is_dropped = |each: &&Instrument| each.source == Source::Setup && !symbols.contains(&each.symbol);
        for dropped in self.instruments.iter().filter(is_dropped) {
            if let Some(contract) = dropped.contract.as_ref().filter(|contract| contract.open_interest > 0) {
                refuse!(
                    InUse,
                    "{} has an open interest of {}, so it cannot be removed",
                    dropped.symbol,
                    contract.open_interest
                );
            }
            if dropped.is_in_use() {
                refuse!(InUse, "{}, so it cannot be removed before tomorrow", in_use(dropped));
            }
        }
        check_groups(&setup.groups)?;
        let listings = setup.instruments.iter().filter(|listing| !self.is_overtaken(listing));
        let listings = listings
            .map(|listing| setup.complete(listing).map_err(invalid(&listing.symbol)))
            .collect::<Result<Vec<_>, _>>()?;
        let terms = listings
            .iter()
            .map(|listing| Ok((listing, self.terms_for(listing)?)))
            .collect::<Result<Vec<_>, Refusal>>()?;
        check_one_position_currency(setup)?;
        self.check_nothing_orphaned(setup, &terms)?;
        check_strike_caps(&terms)?;
        let new_notices = self.check_notices(setup, &terms, &calendar)?;
        let (members, funded) = self.members.configured(setup)?;
        self.check_accounts(setup, &members, &funded)?;

        let notices = self.notices_of_change(&terms, &calendar);

        // Nothing below can fail.
        (self.calendar, self.members, self.groups) = (calendar, members, setup.groups.clone());
        funded.into_iter().for_each(|(account, change)| self.note_funding(account, change, events));
        for instrument in &mut self.instruments {
            instrument.listed &= instrument.source == Source::RunTime;
            instrument.in_setup = instrument.in_setup.filter(|_| symbols.contains(&instrument.symbol));
        }
        for (listing, terms) in terms {
            let id = self.list(listing, terms, Source::Setup);
            self.instruments[id.index()].in_setup = Some(Issue::of(listing));
        }
        self.link_parents();
        for symbol in new_notices {
            if let Ok(id) = self.instrument_id(symbol) {
                self.adopt_mechanism(id, None);
                self.announce_offer(id, events);
            }
        }
        self.instrument_ids().for_each(|id| self.review_holders(id, events));
        notices.into_iter().for_each(|(id, notice)| self.announce(id, notice, events));
        self.revalue_positions();
        self.replan(self.instrument_ids(), events);
        self.review_deadlines(events);
        Ok(())
    }

    /// Whether the operator has delisted or replaced what an earlier setup listed in the same way.
    fn is_overtaken(&self, listing: &Listing) -> bool {
        let known = self.symbols.find(&listing.symbol).map(|index| &self.instruments[index]);
        known.is_some_and(|known| known.source != Source::Setup && known.in_setup == Some(Issue::of(listing)))
    }

    /// What the public must be told of the new rules, and of holidays in the coming weeks.
    fn notices_of_change(
        &self,
        terms: &[(&Listing, Terms)],
        calendar: &Calendar,
    ) -> Vec<(InstrumentId, Notice)> {
        let soon = |date: &&Date| {
            **date >= self.today && date.duration_since(self.today).as_hours() <= 24 * HOLIDAYS_ANNOUNCED_DAYS
        };
        let dates: Vec<Date> =
            calendar.holidays.symmetric_difference(&self.calendar.holidays).filter(soon).copied().collect();
        let mut notices = Vec::new();
        for (listing, new) in terms {
            let Ok(id) = self.instrument_id(&listing.symbol) else { continue };
            let old = &self.instruments[id.index()].terms;
            let rules = Amendment::between(&old.layers().in_force(), &new.layers().in_force());
            if rules != Amendment::default() {
                notices.push((id, Notice::Amendment { effective: Day(self.today), rules: Box::new(rules) }));
            }
            for &date in &dates {
                let hours = new.hours_on(date, calendar);
                if hours != old.hours_on(date, &self.calendar) {
                    notices.push((id, Notice::SpecialDay { date: Day(date), hours, technical_fault: false }));
                }
            }
        }
        notices
    }

    /// `terms` are those of the setup's instruments.
    fn check_nothing_orphaned(&self, setup: &Setup, terms: &[(&Listing, Terms)]) -> Result<(), Refusal> {
        let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
        let ruled = terms.iter().filter(|(_, terms)| terms.rules.position.is_some());
        let ruled: BTreeSet<&str> = ruled.map(|(listing, _)| listing.asset.as_str()).collect();
        for (broker, asset, open) in self.positions.longs() {
            let (broker, asset) = (self.broker_name(broker), self.members.assets.name(asset.index()));
            if !brokers.contains(broker) || !ruled.contains(asset) {
                refuse!(
                    InUse,
                    "{broker} has an open position of {} {asset}, which would be orphaned",
                    open.normalize()
                );
            }
        }
        let dropped: BTreeSet<BrokerId> =
            self.brokers().filter(|&id| !brokers.contains(self.broker_name(id))).collect();
        if let Some(order) = self.live_orders().find(|order| dropped.contains(&order.broker)) {
            refuse!(
                InUse,
                "{} has the live order {}, which would be orphaned",
                self.broker_name(order.broker),
                order.id
            );
        }
        Ok(())
    }

    /// `members` are those of the new setup.
    fn check_accounts(&self, setup: &Setup, members: &Members, funded: &[Funded]) -> Result<(), Refusal> {
        let holdings = self.instruments.iter().flat_map(|each| {
            each.contract.iter().flat_map(move |contract| {
                contract
                    .holdings
                    .iter()
                    .filter(|(_, holding)| !holding.is_empty())
                    .map(move |(&account, _)| (account, &each.symbol))
            })
        });
        let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
        let is_kept = |account| {
            members.accounts[account].listed && brokers.contains(self.broker_name(self.broker_of(account)))
        };
        if let Some((account, symbol)) = holdings.into_iter().find(|&(account, _)| !is_kept(account)) {
            refuse!(
                InUse,
                "account {} has a position or an order in {symbol}, which would be orphaned",
                self.account_name(account)
            );
        }
        let mut withdrawals = funded.iter().filter(|(_, change)| *change < Decimal::ZERO);
        withdrawals.try_for_each(|&(account, change)| self.check_can_spare(account, -change))
    }

    /// Open positions must go on meaning what they did.
    fn check_same_contract(&self, known: &Instrument, terms: &Terms) -> Result<(), Refusal> {
        let Some((contract, old)) = known.derivative() else { return Ok(()) };
        let (symbol, has_begun) = (&known.symbol, contract.has_begun());
        match &terms.rules.contract {
            _ if !has_begun => Ok(()),
            Some(new) if new.is_same_contract(old) && new.first_day == old.first_day => {
                if new.last_day != old.last_day
                    && (contract.life != Life::Trading || new.last_day <= self.today)
                {
                    refuse!(
                        InUse,
                        "{symbol}'s last day can move only while it trades, and only to a day after today"
                    );
                }
                Ok(())
            }
            _ => refuse!(
                InUse,
                "{symbol} has traded, so its kind, underlying, size, strike step and first day cannot change"
            ),
        }
    }

    fn terms_for(&self, listing: &Listing) -> Result<Terms, Refusal> {
        listing.check().map_err(invalid(&listing.symbol))?;
        let known = self.symbols.find(&listing.symbol).map(|index| &self.instruments[index]);
        // What the operator laid over one notice is not for the next.
        let same_issue = known.filter(|known| known.terms.layers().listing.opens == listing.parameters.opens);
        let mut layers = same_issue.map(|known| known.terms.layers().clone()).unwrap_or_default();
        layers.listing = listing.parameters.clone();
        let terms = Terms::new(layers).map_err(invalid(&listing.symbol))?;
        let Some(known) = known else { return Ok(terms) };
        self.check_same_contract(known, &terms)?;
        self.check_same_mechanism(known, &terms)?;
        let same_asset = self.members.assets.name(known.asset.index()) == listing.asset;
        if known.is_in_use() && !(same_asset && terms.rules.reads_orders_like(known.rules())) {
            refuse!(
                InUse,
                "{}, so its tick, lot, asset, funding and fees cannot change before tomorrow",
                in_use(known)
            );
        }
        let reference = known.own_reference.or(listing.reference_price.map(|price| price.0));
        let closes_alike = terms.rules.base_volume == known.rules().base_volume
            && (terms.rules.base_volume.is_none() || reference == known.reference());
        if known.day.settled < known.day.trades.len() && !closes_alike {
            refuse!(
                InUse,
                "{} has unsettled trades, so its base volume and reference price cannot change yet",
                listing.symbol
            );
        }
        Ok(terms)
    }
}

fn check_groups(groups: &[Group]) -> Result<(), Refusal> {
    if groups.len() > MAX_COMMODITY_GROUPS {
        refuse!(Capacity, "a venue has at most {MAX_COMMODITY_GROUPS} commodity groups");
    }
    groups.iter().try_for_each(|group| group.check().map_err(invalid("a commodity group")))
}

fn check_strike_caps(terms: &[(&Listing, Terms)]) -> Result<(), Refusal> {
    let mut counts = BTreeMap::new();
    for (listing, terms) in terms {
        let Some(rules) = &terms.rules.contract else { continue };
        let Some((stem, strike)) =
            rules.read_symbol(&listing.symbol).ok().and_then(|each| Some((each.stem, each.strike?)))
        else {
            continue;
        };
        let count = counts.entry((stem.clone(), strike.right)).and_modify(|count| *count += 1).or_insert(1);
        if *count > rules.max_strikes {
            refuse!(
                Capacity,
                "with {}, {stem} has more than its max_strikes of {} {}s",
                listing.symbol,
                rules.max_strikes,
                strike.right
            );
        }
    }
    Ok(())
}

pub(super) fn unique<'a>(
    kind: &str,
    names: impl Iterator<Item = &'a String>,
    max: usize,
) -> Result<BTreeSet<&'a String>, Refusal> {
    let mut seen = BTreeSet::new();
    for name in names {
        check_name(name).map_err(|cause| Code::InvalidValue.because(format_args!("{kind}: {cause}")))?;
        if !seen.insert(name) {
            refuse!(DuplicateId, "{kind} {name} appears twice");
        }
    }
    if seen.len() > max {
        refuse!(Capacity, "a venue has at most {max} {kind}s");
    }
    Ok(seen)
}

/// Open positions are added up at reference prices, which must therefore be in one currency.
fn check_one_position_currency(setup: &Setup) -> Result<(), Refusal> {
    let mut limited = setup
        .instruments
        .iter()
        .filter(|each| each.parameters.position_limit.is_some_and(|limit| limit.0.is_some()));
    if let Some(first) = limited.next()
        && let Some(other) = limited.find(|other| other.parameters.currency != first.parameters.currency)
    {
        refuse!(
            InvalidValue,
            "{} and {} share the open-position limit, so they need the same currency",
            first.symbol,
            other.symbol
        );
    }
    Ok(())
}
