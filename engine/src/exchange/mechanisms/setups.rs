//! What a new setup may do to a mechanism, its notice and its deals.

use super::notices::{check_opening, check_seller_account};
use crate::exchange::Exchange;
use crate::instrument::{Instrument, Source};
use crate::negotiated::{DealStatus, MechanismRules, Negotiation};
use crate::rulebook::Terms;
use crate::time::Calendar;
use crate::{InstrumentId, Listing, Refusal, Setup, refuse};

impl Exchange {
    /// Returns the symbols whose notices are new. Their periods are not the setup's to keep.
    pub(in crate::exchange) fn check_notices<'a>(
        &self,
        setup: &Setup,
        terms: &[(&'a Listing, Terms)],
        calendar: &Calendar,
    ) -> Result<Vec<&'a str>, Refusal> {
        self.check_no_sale_is_orphaned(setup)?;
        let mut new = Vec::new();
        for (listing, own) in terms {
            let Some((rules, sale)) =
                own.rules.mechanism.as_ref().and_then(|rules| Some((rules, rules.sale()?)))
            else {
                continue;
            };
            if !has_broker(setup, &sale.seller) {
                refuse!(InvalidValue, "{}: seller: there is no broker {}", listing.symbol, sale.seller);
            }
            let owner = setup.accounts.iter().find(|each| Some(&each.id) == sale.seller_account.as_ref());
            check_seller_account(sale, owner.map(|account| account.broker.as_str()))
                .map_err(|refusal| refusal.about(&listing.symbol))?;
            let is_known =
                self.symbols.find(&listing.symbol).map(|index| &self.instruments[index]).is_some_and(
                    |known| {
                        let is_unchanged = known.listed
                            && known.rules().mechanism.as_ref().and_then(MechanismRules::sale) == Some(sale);
                        is_same_notice(&known.terms, own, calendar)
                            && (is_unchanged || sale.opens.instant(calendar) <= self.now)
                    },
                );
            if !is_known {
                let parent =
                    rules.parent().and_then(|name| terms.iter().find(|(each, _)| each.symbol == name));
                check_opening(rules, parent.map_or(own, |(_, terms)| terms), calendar)
                    .map_err(|refusal| refusal.about(&listing.symbol))?;
                new.push(listing.symbol.as_str());
            }
        }
        Ok(new)
    }

    fn check_no_sale_is_orphaned(&self, setup: &Setup) -> Result<(), Refusal> {
        let has_symbol = |symbol: &str| setup.instruments.iter().any(|listing| listing.symbol == symbol);
        let is_running = |each: &&Instrument| {
            each.source == Source::RunTime && each.negotiation.as_ref().is_some_and(|state| !state.is_over())
        };
        for instrument in self.instruments.iter().filter(is_running) {
            let rules = instrument.rules().mechanism.as_ref();
            let parent = rules.and_then(MechanismRules::parent).filter(|parent| !has_symbol(parent));
            let seller = rules
                .and_then(MechanismRules::sale)
                .map(|sale| sale.seller.as_str())
                .filter(|seller| !has_broker(setup, seller));
            if let Some(name) = parent.or(seller) {
                refuse!(InUse, "the offer {} needs {name}: withdraw it first", instrument.symbol);
            }
        }
        for deal in self.deals.values().filter(|deal| deal.status == DealStatus::Open) {
            if let Some(name) =
                deal.brokers.map(|id| self.broker_name(id)).into_iter().find(|name| !has_broker(setup, name))
            {
                refuse!(InUse, "{name} has the open trade {}, which would be orphaned", deal.trade);
            }
        }
        Ok(())
    }

    /// Whether a setup may give `known` these terms: bids keep the rules under which they were made.
    pub(in crate::exchange) fn check_same_mechanism(
        &self,
        known: &Instrument,
        terms: &Terms,
    ) -> Result<(), Refusal> {
        let is_same = match (&known.rules().mechanism, &terms.rules.mechanism) {
            (Some(MechanismRules::Block(old)), Some(MechanismRules::Block(new))) => old.parent == new.parent,
            (Some(MechanismRules::Competition(old)), Some(MechanismRules::Competition(new))) => {
                (&old.parent, &old.sale, old.deposit, old.cash_percent)
                    == (&new.parent, &new.sale, new.deposit, new.cash_percent)
            }
            (old, new) => old == new,
        };
        let blocks_alike = terms.rules.mechanism.is_none() || known.rules().currency == terms.rules.currency;
        if known.is_in_use() && !(is_same && blocks_alike) {
            refuse!(
                InUse,
                "{} has had orders today or holds bids, so its mechanism and its notice cannot change",
                known.symbol
            );
        }
        Ok(())
    }

    /// Gives an instrument whose terms have just been set the state of its mechanism. It starts anew
    /// unless `before`, its earlier terms, had the same notice.
    pub(in crate::exchange) fn adopt_mechanism(&mut self, id: InstrumentId, before: Option<&Terms>) {
        let instrument = &mut self.instruments[id.index()];
        if before.is_none_or(|before| !is_same_notice(before, &instrument.terms, &self.calendar)) {
            instrument.negotiation =
                instrument.rules().mechanism.as_ref().map(|rules| Box::new(Negotiation::new(rules.kind())));
        }
    }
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
