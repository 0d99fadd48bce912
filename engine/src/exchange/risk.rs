//! The second room: whether a broker can afford an order, and what it sets aside for it.

use rust_decimal::{Decimal, RoundingStrategy};

use super::Exchange;
use crate::ids::{AssetId, OrderRow};
use crate::instrument::Instrument;
use crate::money::{Hold, Pocket};
use crate::{BrokerId, CancelCause, Event, Order, Qty, Refusal, Side, refuse};

impl Exchange {
    /// Sets aside what `new` needs beyond what `old` already holds, or refuses and changes nothing.
    #[inline]
    pub(super) fn reserve(&mut self, old: Option<&Order>, new: &Order) -> Result<(), Refusal> {
        if self.instruments[new.instrument.index()].sets_aside() {
            self.check_and_set_aside(old, new)
        } else {
            Ok(())
        }
    }

    fn check_and_set_aside(&mut self, old: Option<&Order>, new: &Order) -> Result<(), Refusal> {
        let instrument = &self.instruments[new.instrument.index()];
        let rules = instrument.rules();
        if instrument.contract.is_some() {
            self.check_account_risk(old, new)?;
            old.into_iter().for_each(|old| self.move_working(old, old.leaves(), -1));
            self.move_working(new, new.leaves(), 1);
            return Ok(());
        }

        let extra_buys = (new.side == Side::Buy && rules.position.is_some()).then(|| {
            rules.grid.quantity(new.leaves()) - rules.grid.quantity(old.map_or(Qty::ZERO, Order::leaves))
        });
        if let Some(extra) = extra_buys.filter(|&extra| extra > Decimal::ZERO) {
            self.check_holding_period(new.broker, instrument)?;
            self.check_position_limit(new.broker, instrument, extra)?;
        }

        let hold = instrument.funding.map(|funding| {
            let hold_of = |order: &Order| funding.hold(rules, order.side, order.price, order.leaves());
            let whole = hold_of(new);
            Hold { amount: whole.amount - old.map_or(Decimal::ZERO, |old| hold_of(old).amount), ..whole }
        });
        let besides = || hold.map_or(Decimal::ZERO, |hold| hold.amount);
        let security =
            rules.mechanism.as_ref().map(|_| self.check_security(old, new, besides())).transpose()?;
        if let Some(hold) = hold {
            let wallet = self.members.brokers[new.broker.index()].wallet;
            let available = self.members.ledger.balance((wallet, Pocket::Available), hold.asset);
            if hold.amount > available {
                let (needed, available) = (hold.amount.normalize(), available.normalize());
                let asset = self.members.assets.name(hold.asset.index());
                refuse!(InsufficientFunds, "{needed} {asset} must be blocked, and {available} is available");
            }
            hold.block(wallet, &mut self.members.ledger);
        }

        if let Some(extra) = extra_buys {
            self.positions.add_open_buys(new.broker, instrument.asset, extra);
        }
        if let Some(amount) = security {
            self.block_security(new.broker, new.instrument, amount);
        }
        Ok(())
    }

    /// Frees what `order` set aside for `quantity` that no longer waits to trade.
    #[inline]
    pub(super) fn release(&mut self, order: &Order, quantity: Qty) {
        if self.instruments[order.instrument.index()].sets_aside() {
            self.set_aside(order, quantity, -1);
        }
    }

    /// Sets aside what an order needs, unchecked: it has just released at least as much.
    pub(super) fn hold_again(&mut self, row: OrderRow) {
        let order = self.orders[row];
        self.set_aside(&order, order.leaves(), 1);
    }

    fn set_aside(&mut self, order: &Order, quantity: Qty, sign: i64) {
        let instrument = &self.instruments[order.instrument.index()];
        let rules = instrument.rules();
        if instrument.contract.is_some() {
            return self.move_working(order, quantity, sign);
        }
        let signed = |amount: Decimal| if sign < 0 { -amount } else { amount };
        if let Some(funding) = instrument.funding {
            let mut hold = funding.hold(rules, order.side, order.price, quantity);
            hold.amount = signed(hold.amount);
            hold.block(self.members.brokers[order.broker.index()].wallet, &mut self.members.ledger);
        }
        if order.side == Side::Buy && rules.position.is_some() {
            self.positions.add_open_buys(
                order.broker,
                instrument.asset,
                signed(rules.grid.quantity(quantity)),
            );
        }
        if rules.mechanism.is_some() {
            self.block_security(order.broker, order.instrument, signed(self.security(order, quantity)));
        }
    }

    /// Cancels the broker's newest buys for as long as they hold it above the open-position limit.
    pub(super) fn shed_buys_over_limit(&mut self, broker: BrokerId, events: &mut Vec<Event>) {
        let buys =
            self.rows_where(self.instrument_ids(), |order| order.broker == broker && order.side == Side::Buy);
        for row in buys.into_iter().rev() {
            let instrument = &self.instruments[self.orders[row].instrument.index()];
            let is_long = self
                .positions
                .get(broker, instrument.asset)
                .is_some_and(|position| position.open() > Decimal::ZERO);
            if is_long && self.check_position_limit(broker, instrument, Decimal::ZERO).is_err() {
                self.withdraw(row, CancelCause::OverPositionLimit, events);
            }
        }
    }

    fn check_holding_period(&self, broker: BrokerId, instrument: &Instrument) -> Result<(), Refusal> {
        let Some(days) = instrument.position_rules().and_then(|rules| rules.holding_working_days) else {
            return Ok(());
        };
        // A breach in any currency stops buying in all of them.
        if let Some((asset, overdue)) = self.positions.overdue(broker) {
            let (overdue, asset) = (overdue.normalize(), self.members.assets.name(asset.index()));
            refuse!(
                HoldingPeriod,
                "{overdue} {asset} has been held for more than {days} working days and must be sold first"
            );
        }
        Ok(())
    }

    fn check_position_limit(
        &self,
        broker: BrokerId,
        instrument: &Instrument,
        extra: Decimal,
    ) -> Result<(), Refusal> {
        let Some((limit, unit)) = instrument.position_rules().and_then(|rules| rules.limit.as_ref()) else {
            return Ok(());
        };
        let (unit, rate) = self.limit_unit(instrument, unit);
        let exposure = self.positions.exposure_with(broker, instrument.asset, extra);
        if exposure > limit.saturating_mul(rate) {
            let reached = exposure.checked_div(rate).unwrap_or(Decimal::MAX);
            let reached = reached.round_dp_with_strategy(2, RoundingStrategy::AwayFromZero).normalize();
            let unit = self.members.assets.name(unit.index());
            refuse!(
                OpenPosition,
                "the open position would be worth {reached} {unit}, above the limit of {limit} {unit}"
            );
        }
        Ok(())
    }

    /// The asset that a position limit is counted in, and its price. If the one that the rulebook
    /// names is not listed, it has no price, and the instrument's own asset stands in.
    fn limit_unit(&self, instrument: &Instrument, named: &str) -> (AssetId, Decimal) {
        let priced = |asset| Some((asset, self.positions.rate(asset)?));
        let named = self.members.assets.find(named).map(AssetId::at).and_then(priced);
        named.or_else(|| priced(instrument.asset)).unwrap_or((instrument.asset, Decimal::ONE))
    }
}
