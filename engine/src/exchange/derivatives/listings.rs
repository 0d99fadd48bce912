//! Contracts that come and go while the venue runs: new months, new strikes, and delisting.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};

use crate::derivatives::{Contract, ContractRules, Life, Right, Series, Strike};
use crate::exchange::Exchange;
use crate::instrument::Source;
use crate::rulebook::{Number, Terms};
use crate::time::Day;
use crate::{CancelCause, Code, Event, InstrumentId, Listing, NewContract, Notice, Refusal, refuse};

impl Exchange {
    /// Gives an instrument whose terms have just been set the state of a contract, if it is one.
    /// `before` are its earlier terms.
    pub(in crate::exchange) fn adopt_contract(
        &mut self,
        id: InstrumentId,
        before: Option<&Terms>,
        is_repriced: bool,
    ) {
        let instrument = &mut self.instruments[id.index()];
        let Some(rules) = instrument.terms.rules.contract.clone() else { return instrument.contract = None };
        let old = before.and_then(|terms| terms.rules.contract.as_ref());
        let life = |rules: &ContractRules| (rules.first_day, rules.last_day, rules.first_day_call_minutes);
        let is_same =
            !is_repriced && old.is_some_and(|old| old.is_same_contract(&rules) && life(old) == life(&rules));
        if instrument.contract.as_ref().is_none_or(|known| !is_same && !known.has_begun()) {
            self.begin_contract(id, &rules);
        }
        if let Some(spot) =
            rules.spot_price.filter(|_| old.is_some_and(|old| old.spot_price != rules.spot_price))
        {
            self.take_spot(id, spot);
        }
        self.remargin(id);
    }

    /// It joins its underlying as that stands.
    fn begin_contract(&mut self, id: InstrumentId, rules: &ContractRules) {
        let instrument = &mut self.instruments[id.index()];
        let Series { stem, strike } = rules.read_symbol(&instrument.symbol).expect("its listing was checked");
        let has_price = self.today > rules.first_day && instrument.reference().is_some();
        let mut contract = Contract::new(stem, strike, rules.first_day_call_minutes.is_some() && !has_price);
        contract.is_stalled =
            instrument.contract.take().is_some_and(|known| known.is_stalled) && contract.awaits_price;
        if let Some(sibling) = self.maturities(&rules.underlying).next().filter(|_| strike.is_none()) {
            let (known, _) = self.contract(sibling);
            (contract.margin_price, contract.coming_margin_prices) =
                (known.margin_price, known.coming_margin_prices.clone());
        }
        self.instruments[id.index()].contract = Some(Box::new(contract));
        self.end_if_past(id);
        let spot = self
            .spot_prices
            .get(&rules.underlying)
            .copied()
            .filter(|&spot| spot <= self.grid(id).max_price());
        spot.or(rules.spot_price).into_iter().for_each(|spot| self.take_spot(id, spot));
    }

    fn latest_spot(&self, id: InstrumentId) -> Option<Decimal> {
        let (contract, rules) = self.contract(id);
        self.spot_prices.get(&rules.underlying).copied().or(contract.spot).or(rules.spot_price)
    }

    /// One that is listed after its last close never trades.
    fn end_if_past(&mut self, id: InstrumentId) {
        let (instrument, last_day) = (&self.instruments[id.index()], self.contract(id).1.last_day);
        let close = instrument
            .hours_today(self.today, &self.calendar)
            .map(|hours| self.calendar.instant(self.today, hours.close));
        if self.today > last_day || (self.today == last_day && close.is_some_and(|close| close <= self.now)) {
            self.contract_mut(id).0.life = Life::Over;
        }
    }

    /// After a day on which a month's calls or puts had no strike in the money, or none out of it,
    /// lists the nearest that is.
    pub(super) fn list_strikes(&mut self, closed: &[InstrumentId], events: &mut Vec<Event>) {
        let mut groups = BTreeMap::new();
        for &id in closed {
            let (contract, _) = self.contract(id);
            groups.extend(contract.strike.map(|strike| ((contract.stem.clone(), strike.right), id)));
        }
        for ((stem, right), like) in groups {
            let (contract, rules) = self.contract(like);
            let first_day =
                self.instruments[like.index()].terms.working_day_after(self.today, 1, &self.calendar);
            let Some((spot, [low, high])) =
                contract.spot.zip(contract.spot_range).filter(|_| self.today < rules.last_day)
            else {
                continue;
            };
            let (strikes, step, last_day) = (self.strikes(&stem, right), rules.strike_step, rules.last_day);
            let below = strikes
                .iter()
                .all(|&strike| strike >= high)
                .then(|| ((spot / step).ceil() - Decimal::ONE) * step);
            let above = strikes
                .iter()
                .all(|&strike| strike <= low)
                .then(|| ((spot / step).floor() + Decimal::ONE) * step);
            for price in below.into_iter().chain(above).filter(|&price| price > Decimal::ZERO) {
                let series = Series { stem: stem.clone(), strike: Some(Strike { right, price }) };
                match self.prepare(like, &series, first_day.min(last_day), last_day, None) {
                    Ok(prepared) => self.list_prepared(prepared, events),
                    Err(refusal) => self.announce(
                        like,
                        Notice::StrikeNotListed { right, strike: Number(price), cause: refusal.detail },
                        events,
                    ),
                }
            }
        }
    }

    fn strikes(&self, stem: &str, right: Right) -> Vec<Decimal> {
        let month = self
            .contracts()
            .filter(|(_, contract, _)| contract.stem == stem && contract.life == Life::Trading);
        month
            .filter_map(|(_, contract, _)| {
                contract.strike.filter(|strike| strike.right == right).map(|strike| strike.price)
            })
            .collect()
    }

    /// A month of a future; or options of one month at one strike, by default the nearest to spot.
    pub(in crate::exchange) fn list_contract(
        &mut self,
        new: &NewContract,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let like = self.contract_id(&new.like)?;
        let (contract, rules) = self.contract(like);
        let (first_day, last_day) =
            (new.first_day.map_or(self.today, |day| day.0), new.last_day.map_or(rules.last_day, |day| day.0));
        if first_day < self.today {
            refuse!(TooLate, "{} is before today, {}", Day(first_day), Day(self.today));
        }
        let close = self.instruments[like.index()].timetable.session().map(|session| session.close);
        if last_day == self.today && close.is_none_or(|close| close <= self.now) {
            refuse!(TooLate, "the last session of {} is over", Day(last_day));
        }
        if new.strike_multiple == Some(0) {
            refuse!(InvalidValue, "strike_multiple must be at least 1");
        }
        let stem = match rules.stem_for(last_day) {
            _ if new.last_day.is_none() => contract.stem.clone(),
            Some(stem) => stem,
            None => refuse!(Unsupported, "{} has no symbol_prefix to make a symbol from", new.like),
        };
        let strikes = match self.latest_spot(like).filter(|_| contract.strike.is_some()) {
            Some(spot) => {
                let nearest = (spot / rules.strike_step)
                    .round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero);
                let price = new.strike.map_or(Ok(nearest * rules.strike_step), |strike| {
                    self.contract_price(like, "strike", strike)
                })?;
                let rights = [Right::Call, Right::Put]
                    .into_iter()
                    .filter(|&right| new.right.is_none_or(|only| only == right));
                rights.map(|right| Some(Strike { right, price })).collect()
            }
            None if new.strike.is_some() || new.right.is_some() => {
                refuse!(InvalidValue, "a future has no strike or right")
            }
            None => vec![None],
        };
        let prepare = |strike| {
            self.prepare(
                like,
                &Series { stem: stem.clone(), strike },
                first_day,
                last_day,
                new.strike_multiple,
            )
        };
        for prepared in strikes.into_iter().map(prepare).collect::<Result<Vec<_>, _>>()? {
            self.list_prepared(prepared, events);
        }
        Ok(())
    }

    /// A listing on the terms of `like`. With a `multiple` of the strike step it may pass the cap.
    fn prepare(
        &self,
        like: InstrumentId,
        series: &Series,
        first_day: Date,
        last_day: Date,
        multiple: Option<u32>,
    ) -> Result<(Listing, Terms), Refusal> {
        let (rules, symbol) = (self.contract(like).1, self.contract(like).1.write_symbol(series));
        match self.symbols.find(&symbol).map(|index| &self.instruments[index]) {
            Some(known) if known.listed => refuse!(DuplicateId, "{symbol} is listed already"),
            Some(known)
                if known.is_in_use()
                    || known.contract.as_ref().is_some_and(|each| !each.holdings.is_empty()) =>
            {
                refuse!(InUse, "{symbol} was in use today, and can be listed again tomorrow")
            }
            // A call and a put may be prepared together.
            _ => self.check_room_for_listings(2)?,
        }
        if let Some(Strike { right, price }) = series.strike {
            let step = rules.strike_step * Decimal::from(multiple.unwrap_or(1));
            if !(price % step).is_zero() {
                refuse!(PriceTick, "the strike {} is not a multiple of {}", Number(price), Number(step));
            }
            if self.strikes(&series.stem, right).len() >= rules.max_strikes && step == rules.strike_step {
                refuse!(
                    Capacity,
                    "{} has its {} {right}s, so more need a strike_multiple above 1",
                    series.stem,
                    rules.max_strikes
                );
            }
        }
        let month = self
            .contracts()
            .find(|(_, contract, _)| contract.stem == series.stem && contract.life == Life::Trading);
        if let Some((other, _, its)) = month.filter(|(.., its)| its.last_day != last_day) {
            refuse!(InvalidValue, "{} of the same month ends on {}", self.symbol(other), Day(its.last_day));
        }

        let mut layers = self.instruments[like.index()].terms.layers().clone();
        (layers.listing.first_day, layers.listing.last_day) = (Some(Day(first_day)), Some(Day(last_day)));
        layers.listing.delivery_day = layers.listing.delivery_day.filter(|_| last_day == rules.last_day);
        layers.listing.spot_price = self.latest_spot(like).map(Number);
        if series.strike.is_none() {
            layers.listing.margin_price =
                self.contract(like).0.settlement_price.map(Number).or(layers.listing.margin_price);
        }
        let listing = Listing {
            asset: symbol.clone(),
            symbol,
            reference_price: None,
            parameters: layers.listing.clone(),
        };
        let terms = listing.check().and_then(|()| Terms::new(layers));
        terms.map(|terms| (listing, terms)).map_err(|error| Code::InvalidValue.because(error))
    }

    fn list_prepared(&mut self, (listing, terms): (Listing, Terms), events: &mut Vec<Event>) {
        let id = self.list(&listing, terms, Source::RunTime);
        let (_, rules) = self.contract(id);
        self.announce(
            id,
            Notice::Listed { first_day: Day(rules.first_day), last_day: Day(rules.last_day) },
            events,
        );
        self.replan([id], events);
    }

    pub(in crate::exchange) fn delist(
        &mut self,
        symbol: &str,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let id = self.contract_id(symbol)?;
        let (day, open_interest) = (&self.instruments[id.index()].day, self.contract(id).0.open_interest);
        if open_interest > 0 {
            refuse!(InUse, "{symbol} has an open interest of {open_interest}");
        }
        if day.settled < day.trades.len() {
            refuse!(InUse, "{symbol} has trades that settle at today's close");
        }
        self.announce(id, Notice::Delisted, events);
        let instrument = &mut self.instruments[id.index()];
        (instrument.listed, instrument.source) = (false, Source::Delisted);
        self.withdraw_all([id], CancelCause::Expired, events, |_| true);
        self.replan([id], events);
        Ok(())
    }
}
