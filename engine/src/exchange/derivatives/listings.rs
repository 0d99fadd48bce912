//! Contracts that come and go while the venue runs: new months, new strikes, and delisting.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};

use crate::derivatives::{Contract, Life, Right, Series, Strike};
use crate::exchange::Exchange;
use crate::instrument::Source;
use crate::limits::MAX_INSTRUMENTS;
use crate::rulebook::{Number, Terms};
use crate::time::Day;
use crate::{CancelCause, Code, Event, InstrumentId, Listing, NewContract, Notice, Refusal, refuse};

impl Exchange {
    /// Gives an instrument whose terms have just been set the state of a contract, if it is one.
    /// `spot_was` is the spot price of the terms before.
    pub(in crate::exchange) fn adopt_contract(&mut self, id: InstrumentId, spot_was: Option<Decimal>) {
        let instrument = &mut self.instruments[id.index()];
        let Some(rules) = instrument.terms.rules.contract.clone() else { return instrument.contract = None };
        let Series { stem, strike } = rules.read_symbol(&instrument.symbol).expect("its listing was checked");
        let is_new = instrument
            .contract
            .as_ref()
            .is_none_or(|known| known.holdings.is_empty() && known.settlement_price.is_none());
        if is_new {
            let has_price = self.today > rules.first_day && instrument.reference().is_some();
            let mut contract =
                Contract::new(stem, strike, rules.first_day_call_minutes.is_some() && !has_price);
            let before = instrument.contract.take();
            // It joins its underlying as that stands.
            let sibling = self.contracts().find(|(_, each, its)| {
                (its.kind, &its.underlying, each.life) == (rules.kind, &rules.underlying, Life::Trading)
            });
            if let Some(known) = before.as_deref().or(sibling.map(|(_, each, _)| each)) {
                contract.spot = known.spot;
                if strike.is_none() {
                    (contract.margin_price, contract.coming_margin_prices) =
                        (known.margin_price, known.coming_margin_prices.clone());
                }
            }
            let spot = if before.is_some() || self.instruments[id.index()].source == Source::RunTime {
                contract.spot
            } else {
                None
            };
            self.instruments[id.index()].contract = Some(Box::new(contract));
            self.end_if_past(id);
            spot.or(rules.spot_price).into_iter().for_each(|spot| self.take_spot(id, spot));
        }
        if let Some(spot) = rules.spot_price.filter(|&spot| spot_was.is_some_and(|was| was != spot)) {
            self.take_spot(id, spot);
        }
        self.remargin(id);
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
        let stem = match rules.stem_for(last_day) {
            _ if new.last_day.is_none() => contract.stem.clone(),
            Some(stem) => stem,
            None => refuse!(Unsupported, "{} has no symbol_prefix to make a symbol from", new.like),
        };
        let strikes = match contract.spot.filter(|_| contract.strike.is_some()) {
            Some(spot) => {
                let nearest = (spot / rules.strike_step)
                    .round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero);
                let price = new
                    .strike
                    .map_or(Ok(nearest * rules.strike_step), |strike| self.contract_price(like, strike))?;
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
        if self.symbols.find(&symbol).is_some_and(|index| self.instruments[index].listed) {
            refuse!(DuplicateId, "{symbol} is listed already");
        }
        if self.instruments.len() + 1 >= MAX_INSTRUMENTS {
            refuse!(Capacity, "a venue has at most {MAX_INSTRUMENTS} instruments");
        }
        if let Some(Strike { right, price }) = series.strike {
            let step = rules.strike_step * Decimal::from(multiple.unwrap_or(1).max(1));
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
        layers.listing.spot_price = self.contract(like).0.spot.map(Number);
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
