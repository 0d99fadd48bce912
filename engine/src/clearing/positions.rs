//! Brokers' open currency positions, and the holding period on what they carry.

use std::collections::VecDeque;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::types::{AssetId, BrokerId, Side, slot};

/// One broker's position in one currency.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Position {
    pub carried: Decimal,
    pub bought: Decimal,
    pub sold: Decimal,
    pub open_buys: Decimal,
    /// The part of `bought` and of `sold` that the broker traded with itself.
    #[serde(default)]
    with_itself: Decimal,
    /// Today's registered retail sales. They count only when the day ends.
    pub sana_sales: Decimal,
    /// Buys from other brokers on each working day of the holding period, oldest first.
    recent_buys: VecDeque<Decimal>,
    /// The most that may be carried, if there is a holding period.
    allowed: Option<Decimal>,
}

impl Position {
    /// Negative when the broker is net short.
    pub fn open(&self) -> Decimal {
        self.carried + self.bought - self.sold + self.open_buys
    }

    /// What is held past the holding period. Today's sales to other brokers cure it at once.
    pub fn overdue(&self) -> Decimal {
        let left = self.carried - (self.sold - self.with_itself);
        self.allowed.map_or(Decimal::ZERO, |allowed| (left - allowed).max(Decimal::ZERO))
    }

    pub fn to_carry(&self) -> Decimal {
        (self.carried + self.bought - self.sold - self.sana_sales).max(Decimal::ZERO)
    }

    fn is_in_breach(&self) -> bool {
        self.allowed.is_some_and(|allowed| self.carried > allowed)
    }

    fn traded(&mut self, side: Side) -> &mut Decimal {
        match side {
            Side::Buy => &mut self.bought,
            Side::Sell => &mut self.sold,
        }
    }

    /// `holding_days` is given when a working day ends under a holding period.
    fn end_day(&mut self, holding_days: Option<u8>) {
        self.carried = self.to_carry();
        if let Some(days) = holding_days {
            self.recent_buys.push_back(self.bought - self.with_itself);
            self.recent_buys.drain(..self.recent_buys.len().saturating_sub(days.into()));
            self.allowed = Some(self.recent_buys.iter().sum());
        }
        self.bought = Decimal::ZERO;
        self.sold = Decimal::ZERO;
        self.with_itself = Decimal::ZERO;
        self.sana_sales = Decimal::ZERO;
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct BrokerPositions {
    by_asset: Vec<Position>,
    /// The long positions at reference prices. Kept as a running sum, so that checking an order
    /// costs the same however many currencies there are.
    exposure: Decimal,
    /// The assets that were in breach of the holding period when the day began.
    breached: Vec<AssetId>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Positions {
    /// Each asset's reference price; zero for those that no position rule covers.
    rates: Vec<Decimal>,
    brokers: Vec<BrokerPositions>,
}

/// Saturates, since nothing bounds how far an unbanded reference price moves overnight.
fn worth(open: Decimal, rate: Decimal) -> Decimal {
    if open.is_sign_negative() { Decimal::ZERO } else { open.saturating_mul(rate) }
}

impl Positions {
    pub fn get(&self, broker: BrokerId, asset: AssetId) -> Option<&Position> {
        self.brokers.get(broker.index())?.by_asset.get(asset.index())
    }

    pub fn rate(&self, asset: AssetId) -> Option<Decimal> {
        self.rates.get(asset.index()).copied().filter(|rate| !rate.is_zero())
    }

    /// Every long position.
    pub fn longs(&self) -> impl Iterator<Item = (BrokerId, AssetId, Decimal)> {
        let all = self.brokers.iter().enumerate().flat_map(|(broker, holdings)| {
            let positions = holdings.by_asset.iter().enumerate();
            positions
                .map(move |(asset, position)| (BrokerId::at(broker), AssetId::at(asset), position.open()))
        });
        all.filter(|&(_, _, open)| open > Decimal::ZERO)
    }

    /// An asset that the broker still holds past the holding period, and how much of it.
    pub fn overdue(&self, broker: BrokerId) -> Option<(AssetId, Decimal)> {
        let holdings = self.brokers.get(broker.index())?;
        let mut overdue =
            holdings.breached.iter().map(|&asset| (asset, holdings.by_asset[asset.index()].overdue()));
        overdue.find(|(_, overdue)| !overdue.is_zero())
    }

    /// The broker's exposure if it had `extra` more of `asset` on order.
    pub fn exposure_with(&self, broker: BrokerId, asset: AssetId, extra: Decimal) -> Decimal {
        let exposure = self.brokers.get(broker.index()).map_or(Decimal::ZERO, |holdings| holdings.exposure);
        let open = self.get(broker, asset).map_or(Decimal::ZERO, Position::open);
        let rate = self.rate(asset).unwrap_or_default();
        match open + extra {
            after if after.is_sign_negative() && open.is_sign_negative() => exposure,
            after => exposure.saturating_add(worth(after, rate) - worth(open, rate)),
        }
    }

    /// `change` is negative when an order shrinks or leaves.
    pub fn add_open_buys(&mut self, broker: BrokerId, asset: AssetId, change: Decimal) {
        self.shift(broker, asset, change).open_buys += change;
    }

    /// `quantity` is negative for a bust.
    pub fn add_trade(&mut self, broker: BrokerId, asset: AssetId, side: Side, quantity: Decimal) {
        *self.shift(broker, asset, if side == Side::Buy { quantity } else { -quantity }).traded(side) +=
            quantity;
    }

    /// Notes that a trade, which both sides add as usual, had one broker on both.
    pub fn add_trade_with_itself(&mut self, broker: BrokerId, asset: AssetId, quantity: Decimal) {
        self.shift(broker, asset, Decimal::ZERO).with_itself += quantity;
    }

    pub fn set_sana_sales(&mut self, broker: BrokerId, asset: AssetId, quantity: Decimal) {
        self.shift(broker, asset, Decimal::ZERO).sana_sales = quantity;
    }

    /// Moves the exposure for a change in the open position, which the caller then records.
    fn shift(&mut self, broker: BrokerId, asset: AssetId, change: Decimal) -> &mut Position {
        let exposure = self.exposure_with(broker, asset, change);
        let holdings = slot(&mut self.brokers, broker.index());
        holdings.exposure = exposure;
        slot(&mut holdings.by_asset, asset.index())
    }

    /// Carries one asset into the next day. `holding_days` is the holding period, if there is one.
    /// Returns the brokers in breach, with what they carry and what they may.
    pub fn end_day(
        &mut self,
        asset: AssetId,
        holding_days: Option<u8>,
        working_day: bool,
    ) -> Vec<(BrokerId, Decimal, Decimal)> {
        let mut breaches = Vec::new();
        for (index, holdings) in self.brokers.iter_mut().enumerate() {
            let Some(position) = holdings.by_asset.get_mut(asset.index()) else { continue };
            position.end_day(if working_day { holding_days } else { None });
            if holding_days.is_none() {
                position.allowed = None;
            }
            if let Some(allowed) = position.allowed
                && working_day
                && position.is_in_breach()
            {
                breaches.push((BrokerId::at(index), position.carried, allowed));
            }
        }
        breaches
    }

    /// Takes a rate for every asset, and recomputes what depends on them.
    pub fn revalue(&mut self, rates: Vec<Decimal>) {
        for holdings in &mut self.brokers {
            let values =
                holdings.by_asset.iter().zip(&rates).map(|(position, &rate)| worth(position.open(), rate));
            holdings.exposure = values.fold(Decimal::ZERO, Decimal::saturating_add);
            let in_breach =
                |&index: &usize| !rates[index].is_zero() && holdings.by_asset[index].is_in_breach();
            holdings.breached = (0..holdings.by_asset.len()).filter(in_breach).map(AssetId::at).collect();
        }
        self.rates = rates;
    }
}
