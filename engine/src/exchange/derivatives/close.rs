//! A contract's opening and its close: settlement, marking to market, and new margins.
//!
//! Each step visits every holding once, so a close costs in proportion to their number.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use crate::derivatives::{Life, Mean};
use crate::exchange::Exchange;
use crate::exchange::accounts::Memo;
use crate::ids::WalletId;
use crate::rulebook::Number;
use crate::time::Day;
use crate::{Code, EntryKind, Event, InstrumentId, Notice, Refusal, refuse};

impl Exchange {
    /// Margins that were waiting for this day come into force.
    pub(in crate::exchange) fn open_contract(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let today = self.today;
        let Some((contract, _)) = self.instruments[id.index()].derivative_mut() else { return };
        contract.spot_range = contract.spot.map(|spot| [spot; 2]);
        let due = contract.coming_margin_prices.extract_if(..=today, |_, _| true).last();
        if let Some((_, price)) = due {
            contract.margin_price = Some(price);
            self.remargin(id);
            self.review_holders(id, events);
        }
    }

    /// Clears the contracts that have just closed. They go together, because a margin follows from all
    /// maturities, and a margin call from all of an account's positions.
    pub(in crate::exchange) fn clear_closed_contracts(&mut self, events: &mut Vec<Event>) {
        let closed = std::mem::take(&mut self.closed_contracts);
        if closed.is_empty() {
            return;
        }
        for &id in &closed {
            self.settle(id, events);
            self.mark_to_market(id);
        }
        self.schedule_futures_margins(&closed, events);
        self.list_strikes(&closed, events);
        for &id in &closed {
            let has_session = self.instruments[id.index()].timetable.has_session();
            if has_session && self.today >= self.contract(id).1.last_day {
                self.expire_contract(id, events);
            }
        }
        closed.into_iter().for_each(|id| self.make_margin_calls(id, events));
    }

    fn mark_to_market(&mut self, id: InstrumentId) {
        let price = self.instruments[id.index()].closing.map(|closing| closing.price);
        let (contract, rules) = self.contract_mut(id);
        (contract.settlement_price, contract.has_closed_today) = (price, true);
        let (mut variations, value) = (Vec::new(), price.map(|price| price * rules.size));
        for (&account, holding) in &mut contract.holdings {
            (holding.exposure.short_at_close, holding.exposure.loss) =
                ((-holding.exposure.net).max(0), Decimal::ZERO);
            if let Some(value) = value.filter(|_| contract.strike.is_none()) {
                let worth = Decimal::from(holding.exposure.net) * value;
                let variation = worth - std::mem::replace(&mut holding.basis, worth);
                holding.today.variation.0 += variation;
                variations.push((account, variation));
            }
        }
        if contract.strike.is_some() {
            contract.margin_price = contract.spot.map(Mean::from);
        }
        for (account, variation) in variations {
            self.post(account, Memo::of(EntryKind::Variation, id), &[(WalletId::CLEARING, variation)]);
        }
        self.remargin(id);
    }

    /// Every maturity of an underlying gets the same mean, from the same date.
    fn schedule_futures_margins(&mut self, closed: &[InstrumentId], events: &mut Vec<Event>) {
        let mut dates = BTreeMap::new();
        for &id in closed.iter().filter(|&&id| self.contract(id).0.strike.is_none()) {
            let (terms, (_, rules)) = (&self.instruments[id.index()].terms, self.contract(id));
            let date =
                terms.working_day_after(self.today, rules.margin.delay_working_days.max(1), &self.calendar);
            dates.insert(rules.underlying.clone(), date);
        }
        for (underlying, date) in dates {
            let maturities: Vec<InstrumentId> = self.maturities(&underlying).collect();
            let prices: Vec<Decimal> =
                maturities.iter().filter_map(|&id| self.contract(id).0.settlement_price).collect();
            let mean = Mean { sum: prices.iter().sum(), count: prices.len() as u32 };
            for id in maturities.into_iter().filter(|_| mean.count > 0) {
                let (contract, rules) = self.contract_mut(id);
                let latest =
                    contract.coming_margin_prices.values().next_back().copied().or(contract.margin_price);
                contract.coming_margin_prices.retain(|&coming, _| coming < date);
                contract.coming_margin_prices.insert(date, mean);
                let [was, will_be] =
                    [latest, Some(mean)].map(|price| contract.margins_at(price, rules).initial);
                if will_be != was && date <= rules.last_day {
                    self.announce(
                        id,
                        Notice::Margin { initial: Number(will_be), effective: Day(date) },
                        events,
                    );
                }
            }
        }
    }

    /// The futures on an underlying that have not had their last session.
    pub(super) fn maturities(&self, underlying: &str) -> impl Iterator<Item = InstrumentId> {
        let futures = self
            .contracts()
            .filter(|(_, contract, _)| contract.strike.is_none() && contract.life == Life::Trading);
        futures.filter(move |(.., rules)| rules.underlying == underlying).map(|(id, ..)| id)
    }

    pub(in crate::exchange) fn set_settlement_price(
        &mut self,
        symbol: &str,
        price: Number,
    ) -> Result<(), Refusal> {
        let id = self.contract_id(symbol)?;
        let price = self.contract(id).1.round_price(self.contract_price(id, "price", price)?);
        let instrument = &self.instruments[id.index()];
        if instrument.awaits_price() {
            refuse!(TooEarly, "{symbol} gets its first price from an auction");
        }
        let grid = &instrument.rules().grid;
        let [lower, upper] = instrument.band.map_or([grid.tick, grid.max_price()], |band| {
            [band.lower, band.upper].map(|limit| grid.price(limit))
        });
        if !(lower..=upper).contains(&price) {
            refuse!(PriceBand, "{price} is outside today's limits, {lower} to {upper}");
        }
        if instrument.timetable.session().is_none_or(|session| session.close <= self.now) {
            refuse!(TooLate, "{symbol} has no close left today");
        }
        self.contract_mut(id).0.fallback_price = Some(price);
        Ok(())
    }

    pub(in crate::exchange) fn set_spot_price(
        &mut self,
        underlying: &str,
        price: Number,
    ) -> Result<(), Refusal> {
        let on_it = self.contracts().filter(|(.., rules)| rules.underlying == underlying);
        let ids: Vec<InstrumentId> = on_it.map(|(id, ..)| id).collect();
        if ids.is_empty() {
            refuse!(UnknownSymbol, "no contract is listed on {underlying}");
        }
        ids.iter().try_for_each(|&id| self.contract_price(id, "price", price).map(drop))?;
        self.spot_prices.insert(underlying.to_owned(), price.0);
        ids.into_iter().for_each(|id| self.take_spot(id, price.0));
        Ok(())
    }

    /// An option keeps the spot price at which it was assigned, and a future takes them up to its delivery.
    pub(super) fn take_spot(&mut self, id: InstrumentId, spot: Decimal) {
        let today = self.today;
        let (contract, rules) = self.contract_mut(id);
        let is_option = contract.strike.is_some();
        match contract.life {
            Life::Trading | Life::TakingNotices(_) => {}
            Life::Assigned(_) | Life::AwaitingDelivery(_) if !is_option => {}
            _ => return,
        }
        contract.spot = Some(spot);
        contract.spot_range = contract.spot_range.map(|[low, high]| [low.min(spot), high.max(spot)]);
        // Before its first session, an option has no close to take its margin from.
        if is_option && (contract.margin_price.is_none() || today < rules.first_day) {
            contract.margin_price = Some(spot.into());
            self.remargin(id);
        }
    }

    pub(super) fn contract_price(
        &self,
        id: InstrumentId,
        key: &str,
        price: Number,
    ) -> Result<Decimal, Refusal> {
        self.grid(id)
            .contract_price(price)
            .map_err(|cause| Code::InvalidValue.because(format_args!("{key}: {cause}")))
    }
}
