//! The prices that follow from an instrument's rules, its book and its day.

use rust_decimal::Decimal;

use super::Instrument;
use crate::auction::{self, Interest};
use crate::band::{Band, BandWidth};
use crate::book::Level;
use crate::limits::MAX_DECIMALS;
use crate::units::scaled;
use crate::{CancelCause, Order, Phase, Price, Qty, Side};

impl Instrument {
    pub fn reference(&self) -> Option<Decimal> {
        self.own_reference.or(self.listed_reference)
    }

    /// Of today's last trade.
    #[inline]
    pub fn last_price(&self) -> Option<Price> {
        self.day.stats.prices.map(|day| day.last)
    }

    /// The last price, or before the day's first trade the reference price.
    fn anchor(&self) -> Option<Decimal> {
        self.last_price().map(|last| self.rules().grid.price(last)).or(self.reference())
    }

    pub fn latest_price(&self) -> Option<Price> {
        self.anchor().map(|price| self.nearest(price))
    }

    /// The closing price if the session ended now.
    pub fn closing_price(&self) -> Option<Decimal> {
        if let Some(contract) = &self.contract {
            let without_trades =
                contract.fallback_price.or(self.reference()).filter(|_| !contract.awaits_price);
            return self.live_settlement_price().or(without_trades);
        }
        self.day.stats.closing_price(
            self.reference(),
            self.rules().base_volume,
            &self.rules().grid,
            &self.ticks,
        )
    }

    /// The one price that trades, in the phase that has one.
    #[inline]
    pub fn fixed_price(&self) -> Option<Price> {
        self.closing
            .filter(|_| self.phase == Phase::AtClosingPrice)
            .map(|closing| self.nearest(closing.price))
    }

    /// The prices at which the next order may trade without an auction.
    #[inline]
    pub fn dynamic_band(&self) -> Option<Band> {
        let percent = self.rules().dynamic_band_percent.filter(|_| self.phase == Phase::Continuous)?;
        Some(Band::around(self.anchor()?, BandWidth::even(percent), &self.rules().grid, &self.ticks))
    }

    /// Why an order could not come in under today's band and ticks.
    pub fn misfit(&self, order: &Order) -> Option<CancelCause> {
        match order.limit()? {
            limit if self.band.is_some_and(|band| !band.contains(limit)) => Some(CancelCause::OutsideBand),
            limit => (!self.ticks.allows(limit)).then_some(CancelCause::OffTick),
        }
    }

    /// The price at which an auction would trade now.
    pub fn clearing_price(&self) -> Option<Price> {
        self.price_clearing(|level| level.quantity + level.hidden)
    }

    /// The same without what icebergs hide. Orders that probed the true price would find that out.
    pub fn indicative_price(&self) -> Option<Price> {
        self.price_clearing(|level| level.quantity)
    }

    fn price_clearing(&self, size: fn(Level) -> Qty) -> Option<Price> {
        let interests = Side::BOTH.into_iter().flat_map(|side| {
            let best_opposite = self.book.front(side.opposite()).map(|best| best.price);
            // The other levels are no candidates, and can be many.
            self.levels_accepting(side, best_opposite).map(move |level| Interest {
                side,
                limit: Some(level.price).filter(|&price| price != side.any_price()),
                quantity: size(level),
            })
        });
        let has_limits =
            || Side::BOTH.iter().any(|&side| self.book.priced_levels(side, None).next().is_some());
        let reference = self.anchor().map(|price| price / self.rules().grid.tick);
        let clearing = auction::clear(interests, reference, self.rules().auction_market_pressure)?;
        if has_limits() {
            return Some(clearing.price);
        }
        self.latest_price().map(|price| self.band.map_or(price, |band| price.max(band.lower).min(band.upper)))
    }

    /// How much of one side would trade at `price`, leaving out what icebergs hide.
    pub fn shown_at(&self, side: Side, price: Price) -> Qty {
        self.levels_accepting(side, Some(price)).map(|level| level.quantity).sum()
    }

    fn levels_accepting(&self, side: Side, price: Option<Price>) -> impl Iterator<Item = Level> {
        self.book
            .levels(side)
            .take_while(move |level| price.is_some_and(|price| side.accepts(level.price, price)))
    }

    /// A reference price need not be on the tick.
    fn nearest(&self, price: Decimal) -> Price {
        self.ticks.nearest(scaled(price, MAX_DECIMALS), scaled(self.rules().grid.tick, MAX_DECIMALS))
    }
}
