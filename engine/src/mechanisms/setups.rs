//! What a new setup may do to a mechanism, its notice and its deals.

use super::Mechanisms;
use super::offers::{check_opening, check_seller_account, check_whole_lots};
use super::state::MechanismState;
use crate::instruments::{Instrument, Source};
use crate::matching::Market;
use crate::messages::{Deal, DealStatus};
use crate::reject;
use crate::rulebook::{Listing, MechanismRules, Setup, Terms};
use crate::time::Calendar;
use crate::types::{InstrumentId, Rejection};

impl Mechanisms {
    /// Returns the symbols whose notices are new. Their periods are not the setup's to keep.
    pub fn check_offers<'a>(
        &self,
        market: Market<'_>,
        setup: &Setup,
        terms: &[(&'a Listing, Terms)],
        calendar: &Calendar,
    ) -> Result<Vec<&'a str>, Rejection> {
        self.check_no_sale_is_orphaned(market, setup)?;
        let mut new = Vec::new();
        for (listing, own) in terms {
            let Some((rules, sale)) =
                own.rules.mechanism.as_ref().and_then(|rules| Some((rules, rules.sale()?)))
            else {
                continue;
            };
            if !has_broker(setup, &sale.seller) {
                reject!(InvalidValue, "{}: seller: there is no broker {}", listing.symbol, sale.seller);
            }
            let owner = setup.accounts.iter().find(|each| Some(&each.id) == sale.seller_account.as_ref());
            check_seller_account(sale, owner.map(|account| account.broker.as_str()))
                .map_err(|rejection| rejection.about(&listing.symbol))?;
            let is_known = market.instruments.find(&listing.symbol).is_some_and(|known| {
                let is_unchanged = known.listed
                    && known.rules().mechanism.as_ref().and_then(MechanismRules::sale) == Some(sale);
                is_same_notice(&known.terms, own, calendar)
                    && (is_unchanged || sale.opens.instant(calendar) <= market.clock.now())
            });
            if !is_known {
                let parent =
                    rules.parent().and_then(|name| terms.iter().find(|(each, _)| each.symbol == name));
                check_opening(rules, parent.map_or(own, |(_, terms)| terms), calendar)
                    .and_then(|()| check_whole_lots(own))
                    .map_err(|rejection| rejection.about(&listing.symbol))?;
                new.push(listing.symbol.as_str());
            }
        }
        let is_new = |symbol: &str| new.contains(&symbol);
        let notices = terms.iter().map(|(listing, own)| (listing.symbol.as_str(), own));
        let stays = |known: &Instrument| {
            let is_kept = || setup.instruments.iter().any(|listing| listing.symbol == known.symbol);
            known.has_mechanism() && !is_new(&known.symbol) && (known.source == Source::RunTime || is_kept())
        };
        self.check_shares_exist(market, notices.filter(|(symbol, _)| is_new(symbol)), stays)?;
        Ok(new)
    }

    fn check_no_sale_is_orphaned(&self, market: Market<'_>, setup: &Setup) -> Result<(), Rejection> {
        let has_symbol = |symbol: &str| setup.instruments.iter().any(|listing| listing.symbol == symbol);
        for id in market.instruments.ids() {
            let instrument = &market.instruments[id];
            if instrument.source != Source::RunTime || !instrument.has_mechanism() || self.is_over(id) {
                continue;
            }
            let rules = instrument.rules().mechanism.as_ref();
            let parent = rules.and_then(MechanismRules::parent).filter(|parent| !has_symbol(parent));
            let seller = rules
                .and_then(MechanismRules::sale)
                .map(|sale| sale.seller.as_str())
                .filter(|seller| !has_broker(setup, seller));
            if let Some(name) = parent.or(seller) {
                reject!(InUse, "the offer {} needs {name}: withdraw it first", instrument.symbol);
            }
        }
        let is_running =
            |deal: &&Deal| deal.status == DealStatus::Open || self.deals.record(deal.trade).owes_penalty();
        for deal in self.deals.iter().filter(is_running) {
            if let Some(name) = deal
                .brokers
                .map(|id| market.clearing.broker_name(id))
                .into_iter()
                .find(|name| !has_broker(setup, name))
            {
                reject!(InUse, "{name} has the open trade {}, which would be orphaned", deal.trade);
            }
        }
        Ok(())
    }

    /// Gives an instrument whose terms have just been set the state of its mechanism. It starts anew
    /// unless `before`, its earlier terms, had the same notice.
    pub fn adopt_mechanism(&mut self, market: Market<'_>, id: InstrumentId, before: Option<&Terms>) {
        let instrument = &market.instruments[id];
        if before.is_none_or(|before| !is_same_notice(before, &instrument.terms, market.clock.calendar())) {
            let state = instrument.rules().mechanism.as_ref().map(|rules| MechanismState::new(rules.kind()));
            self.states.set(id, state);
        }
    }
}

/// Whether a setup may give `known` these terms: bids keep the rules under which they were made.
pub(crate) fn check_same_mechanism(known: &Instrument, terms: &Terms) -> Result<(), Rejection> {
    let is_same = match (&known.rules().mechanism, &terms.rules.mechanism) {
        (Some(old), Some(new)) => new.keeps_orders_of(old),
        (old, new) => old.is_none() && new.is_none(),
    };
    let blocks_alike = terms.rules.mechanism.is_none() || known.rules().currency == terms.rules.currency;
    if known.is_in_use() && !(is_same && blocks_alike) {
        reject!(
            InUse,
            "{} has had orders today or holds bids, so its mechanism and its notice cannot change",
            known.symbol
        );
    }
    Ok(())
}

fn has_broker(setup: &Setup, name: &str) -> bool {
    setup.brokers.iter().any(|broker| broker.id == name)
}

fn is_same_notice(old: &Terms, new: &Terms, calendar: &Calendar) -> bool {
    let notice = |terms: &Terms| {
        terms
            .rules
            .mechanism
            .as_ref()
            .map(|rules| (rules.kind(), rules.sale().map(|sale| sale.opens.instant(calendar))))
    };
    notice(old) == notice(new)
}
