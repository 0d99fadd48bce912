//! Taking on a setup: the first, or a changed one over live state.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::{Client, Exchange, Member, Members};
use crate::ids::AssetId;
use crate::instrument::Instrument;
use crate::limits::{MAX_BROKERS, MAX_INSTRUMENTS};
use crate::money::Funding;
use crate::rulebook::{Amendment, Number, RuleError, Terms};
use crate::time::{Calendar, Day};
use crate::{
    Account, Broker, BrokerId, CASH, Code, Event, InstrumentId, Listing, Notice, OrderLimits, Refusal, Setup,
    check_name, refuse,
};

const HOLIDAYS_ANNOUNCED_DAYS: i64 = 60;

pub(super) fn calendar(setup: &Setup) -> Result<Calendar, Refusal> {
    Calendar::new(&setup.time_zone, setup.holidays.clone()).map_err(|cause| Code::InvalidValue.because(cause))
}

fn invalid(name: &str) -> impl Fn(RuleError) -> Refusal {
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
        if let Some(dropped) =
            self.instruments.iter().find(|each| each.is_in_use() && !symbols.contains(&each.symbol))
        {
            refuse!(InUse, "{}, so it cannot be removed before tomorrow", in_use(dropped));
        }
        let terms =
            setup.instruments.iter().map(|listing| self.terms_for(listing)).collect::<Result<Vec<_>, _>>()?;
        check_one_position_currency(setup)?;
        self.check_nothing_orphaned(setup, &terms)?;
        let members = self.members.configured(setup)?;

        let notices = self.notices_of_change(setup, &terms, &calendar);

        // Nothing below can fail.
        (self.calendar, self.members) = (calendar, members);
        self.instruments.iter_mut().for_each(|instrument| instrument.listed = false);
        for (listing, terms) in setup.instruments.iter().zip(terms) {
            self.list(listing, terms);
        }
        notices.into_iter().for_each(|(id, notice)| self.announce(id, notice, events));
        self.revalue_positions();
        self.replan(self.instrument_ids(), events);
        Ok(())
    }

    /// What the public must be told of the new rules, and of holidays in the coming weeks.
    fn notices_of_change(
        &self,
        setup: &Setup,
        terms: &[Terms],
        calendar: &Calendar,
    ) -> Vec<(InstrumentId, Notice)> {
        let soon = |date: &&Date| {
            **date >= self.today && date.duration_since(self.today).as_hours() <= 24 * HOLIDAYS_ANNOUNCED_DAYS
        };
        let dates: Vec<Date> =
            calendar.holidays.symmetric_difference(&self.calendar.holidays).filter(soon).copied().collect();
        let mut notices = Vec::new();
        for (listing, new) in setup.instruments.iter().zip(terms) {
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
    fn check_nothing_orphaned(&self, setup: &Setup, terms: &[Terms]) -> Result<(), Refusal> {
        let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
        let ruled = setup.instruments.iter().zip(terms).filter(|(_, terms)| terms.rules.position.is_some());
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

    fn terms_for(&self, listing: &Listing) -> Result<Terms, Refusal> {
        listing.check().map_err(invalid(&listing.symbol))?;
        let known = self.symbols.find(&listing.symbol).map(|index| &self.instruments[index]);
        let mut layers = known.map(|known| known.terms.layers().clone()).unwrap_or_default();
        layers.listing = listing.parameters.clone();
        let terms = Terms::new(layers).map_err(invalid(&listing.symbol))?;
        let Some(known) = known else { return Ok(terms) };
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

    fn list(&mut self, listing: &Listing, terms: Terms) {
        let mut asset_id = |name| AssetId::at(self.members.assets.intern(name));
        let asset = asset_id(&listing.asset);
        let funding =
            terms.rules.funding.as_ref().map(|rules| Funding { asset, currency: asset_id(&rules.currency) });
        let index = self.symbols.intern(&listing.symbol);
        match self.instruments.get_mut(index) {
            Some(known) => (known.listed, known.terms, known.asset) = (true, terms, asset),
            None => self.instruments.push(Instrument::new(listing.symbol.clone(), terms, asset)),
        }
        self.instruments[index].funding = funding;
        self.instruments[index].listed_reference = listing.reference_price.map(|price| price.0);
    }
}

impl Members {
    /// Those that a setup leaves out keep their wallets: money never vanishes with a line of a file.
    fn configured(&self, setup: &Setup) -> Result<Self, Refusal> {
        unique("broker", setup.brokers.iter().map(|broker| &broker.id), MAX_BROKERS)?;
        unique("account", setup.accounts.iter().map(|account| &account.id), usize::MAX)?;
        let mut members = self.clone();
        members.accounts.values_mut().for_each(|client| client.listed = false);
        setup.brokers.iter().try_for_each(|broker| members.admit_broker(broker))?;
        setup.accounts.iter().try_for_each(|account| members.admit_account(account))?;
        Ok(members)
    }

    fn admit_broker(&mut self, broker: &Broker) -> Result<(), Refusal> {
        broker.check().map_err(invalid(&broker.id))?;
        let index = self.broker_names.intern(&broker.id);
        if index == self.brokers.len() {
            self.brokers.push(Member {
                wallet: self.ledger.open_wallet(),
                opening: BTreeMap::new(),
                fee_share: Decimal::ONE,
                limits: OrderLimits::default(),
                listed_limits: OrderLimits::default(),
                suspended: false,
            });
        }
        let member = &mut self.brokers[index];
        if std::mem::replace(&mut member.listed_limits, broker.limits()) != broker.limits() {
            member.limits = broker.limits();
        }
        let mut changes: BTreeMap<String, Decimal> = std::mem::take(&mut self.brokers[index].opening)
            .into_iter()
            .map(|(asset, before)| (asset, -before))
            .collect();
        for (asset, &Number(opening)) in &broker.wallet {
            self.brokers[index].opening.insert(asset.clone(), opening);
            *changes.entry(asset.clone()).or_default() += opening;
        }
        changes.into_iter().try_for_each(|(asset, change)| {
            let asset = AssetId::at(self.assets.intern(&asset));
            self.fund(&broker.id, self.brokers[index].wallet, asset, change)
        })
    }

    fn admit_account(&mut self, account: &Account) -> Result<(), Refusal> {
        let Account { id, class, .. } = account;
        let Some(broker) = self.broker_names.find(&account.broker).map(BrokerId::at) else {
            refuse!(UnknownBroker, "account {id} belongs to {:?}, which is not a broker", account.broker);
        };
        account.check().map_err(invalid(id))?;
        let opening = account.cash.0;
        let (wallet, before) = match self.accounts.get(id) {
            Some(known) if known.broker != broker => {
                refuse!(InUse, "account {id} cannot move to another broker")
            }
            Some(known) => (known.wallet, known.opening),
            None => (self.ledger.open_wallet(), Decimal::ZERO),
        };
        self.accounts.insert(id.clone(), Client { broker, class: *class, listed: true, wallet, opening });
        let cash = AssetId::at(self.assets.intern(CASH));
        self.fund(id, wallet, cash, opening - before)
    }
}

fn unique<'a>(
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
