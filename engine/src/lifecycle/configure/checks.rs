//! What a new setup may not do to live state.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use crate::clearing::{Funded, Members};
use crate::instruments::{Instrument, Life};
use crate::limits::MAX_COMMODITY_GROUPS;
use crate::matching::Market;
use crate::rulebook::{Group, Listing, Setup, Terms, invalid};
use crate::time::Day;
use crate::types::{BrokerId, InstrumentId, Rejection};
use crate::{derivatives, mechanisms, reject};

pub(super) fn in_use(instrument: &Instrument) -> String {
    if instrument.day.has_carried_orders {
        format!("{} has carried orders (a halt with cancel_orders ends them)", instrument.symbol)
    } else {
        format!("{} has had orders today", instrument.symbol)
    }
}

/// Rejects a setup that drops a broker or an asset with positions or orders. `terms` are its instruments'.
pub(super) fn check_nothing_orphaned(
    market: Market<'_>,
    setup: &Setup,
    terms: &[(&Listing, Terms)],
) -> Result<(), Rejection> {
    let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
    let ruled = terms.iter().filter(|(_, terms)| terms.rules.position.is_some());
    let ruled: BTreeSet<&str> = ruled.map(|(listing, _)| listing.asset.as_str()).collect();
    for (broker, asset, open) in market.clearing.positions().longs() {
        let broker = market.clearing.broker_name(broker);
        let asset = market.clearing.members().assets.name(asset.index());
        if !brokers.contains(broker) || !ruled.contains(asset) {
            reject!(
                InUse,
                "{broker} has an open position of {} {asset}, which would be orphaned",
                open.normalize()
            );
        }
    }
    let dropped: BTreeSet<BrokerId> =
        market.clearing.brokers().filter(|&id| !brokers.contains(market.clearing.broker_name(id))).collect();
    if let Some(order) = market.orders.live_orders().find(|order| dropped.contains(&order.broker)) {
        reject!(
            InUse,
            "{} has the live order {}, which would be orphaned",
            market.clearing.broker_name(order.broker),
            order.id
        );
    }
    Ok(())
}

/// Rejects a setup that drops an account in use, or withdraws what it cannot spare. `members` are the setup's.
pub(super) fn check_accounts(
    market: Market<'_>,
    setup: &Setup,
    members: &Members,
    funded: &[Funded],
) -> Result<(), Rejection> {
    let holdings = market.instruments.ids().flat_map(|id| {
        let held = market.clearing.holdings(id).by_account.iter().filter(|(_, holding)| !holding.is_empty());
        held.map(move |(&account, _)| (account, market.instruments.symbol(id)))
    });
    let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
    let is_kept = |account| {
        members.accounts[account].listed
            && brokers.contains(market.clearing.broker_name(market.clearing.broker_of(account)))
    };
    if let Some((account, symbol)) = holdings.into_iter().find(|&(account, _)| !is_kept(account)) {
        reject!(
            InUse,
            "account {} has a position or an order in {symbol}, which would be orphaned",
            market.clearing.account_name(account)
        );
    }
    let mut withdrawals = funded.iter().filter(|(_, change)| *change < Decimal::ZERO);
    withdrawals.try_for_each(|&(account, change)| {
        market.clearing.check_can_spare(market.instruments, account, -change)
    })
}

/// Open positions must go on meaning what they did.
fn check_same_contract(market: Market<'_>, id: InstrumentId, terms: &Terms) -> Result<(), Rejection> {
    let known = &market.instruments[id];
    let Some((contract, old)) = known.derivative() else { return Ok(()) };
    let symbol = &known.symbol;
    let has_begun = derivatives::has_traded(market, id);
    match &terms.rules.contract {
        _ if !has_begun => Ok(()),
        Some(new) if new.is_same_contract(old) && new.first_day == old.first_day => {
            if new.last_day != old.last_day
                && (contract.life != Life::Trading || new.last_day <= market.clock.today())
            {
                reject!(
                    InUse,
                    "{symbol}'s last day can move only while it trades, and only to a day after today"
                );
            }
            Ok(())
        }
        _ => reject!(
            InUse,
            "{symbol} has traded, so its kind, underlying, size, strike step and first day cannot change"
        ),
    }
}

pub(super) fn terms_for(market: Market<'_>, listing: &Listing) -> Result<Terms, Rejection> {
    listing.check().map_err(invalid(&listing.symbol))?;
    let id = market.instruments.find_id(&listing.symbol);
    let known = id.map(|id| &market.instruments[id]);
    // What the operator laid over one notice is not for the next.
    let same_issue = known.filter(|known| known.terms.layers().listing.opens == listing.parameters.opens);
    let mut layers = same_issue.map(|known| known.terms.layers().clone()).unwrap_or_default();
    layers.listing = listing.parameters.clone();
    let terms = Terms::new(layers).map_err(invalid(&listing.symbol))?;
    let Some((id, known)) = id.zip(known) else { return Ok(terms) };
    check_same_contract(market, id, &terms)?;
    mechanisms::check_same_mechanism(known, &terms)?;
    let same_asset = market.clearing.members().assets.name(known.asset.index()) == listing.asset;
    if known.is_in_use() && !(same_asset && terms.rules.reads_orders_like(known.rules())) {
        reject!(
            InUse,
            "{}, so its tick, lot, asset, funding and fees cannot change before tomorrow",
            in_use(known)
        );
    }
    let reference = known.own_reference.or(listing.reference_price.map(|price| price.0));
    let closes_alike = terms.rules.base_volume == known.rules().base_volume
        && (terms.rules.base_volume.is_none() || reference == known.reference());
    if known.day.settled < known.day.trades.len() && !closes_alike {
        reject!(
            InUse,
            "{} has unsettled trades, so its base volume and reference price cannot change yet",
            listing.symbol
        );
    }
    Ok(terms)
}

/// Rejects weekly hours that would change inside their notice period. Holidays are not the venue's to time.
pub(super) fn check_hours_have_notice(
    market: Market<'_>,
    terms: &[(&Listing, Terms)],
) -> Result<(), Rejection> {
    let (today, calendar) = (market.clock.today(), market.clock.calendar());
    for (listing, new) in terms {
        let Some(old) = market.instruments.find(&listing.symbol).filter(|old| old.listed) else { continue };
        let in_force = |terms: &Terms| terms.layers().in_force().hours;
        let earliest = old.terms.notice_ends(today, calendar);
        if earliest > today && in_force(&old.terms) != in_force(new) {
            reject!(
                NoticePeriod,
                "{}'s hours need notice: amend them through the API, from {} or later",
                listing.symbol,
                Day(earliest)
            );
        }
    }
    Ok(())
}

pub(super) fn check_groups(groups: &[Group]) -> Result<(), Rejection> {
    if groups.len() > MAX_COMMODITY_GROUPS {
        reject!(Capacity, "a venue has at most {MAX_COMMODITY_GROUPS} commodity groups");
    }
    groups.iter().try_for_each(|group| group.check().map_err(invalid("a commodity group")))
}

pub(super) fn check_strike_caps(terms: &[(&Listing, Terms)]) -> Result<(), Rejection> {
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
            reject!(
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

/// Open positions are added up at reference prices, which must therefore be in one currency.
pub(super) fn check_one_position_currency(setup: &Setup) -> Result<(), Rejection> {
    let mut limited = setup
        .instruments
        .iter()
        .filter(|each| each.parameters.position_limit.is_some_and(|limit| limit.0.is_some()));
    if let Some(first) = limited.next()
        && let Some(other) = limited.find(|other| other.parameters.currency != first.parameters.currency)
    {
        reject!(
            InvalidValue,
            "{} and {} share the open-position limit, so they need the same currency",
            first.symbol,
            other.symbol
        );
    }
    Ok(())
}
