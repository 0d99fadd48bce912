//! What live orders hold: funds, margin, deposits, and room under position limits.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::funding::Hold;
use super::ledger::SubAccount::{Available, Blocked};
use crate::instruments::Instruments;
use crate::orders::OrderStore;
use crate::types::{AssetId, BrokerId, InstrumentId, Order, OrderRow, Qty, Side};

impl ClearingHouse {
    /// Frees what `order` blocked for `quantity` that no longer waits to trade.
    #[inline]
    pub fn release(&mut self, instruments: &Instruments, order: &Order, quantity: Qty) {
        if instruments[order.instrument].needs_holds() {
            self.hold(instruments, order, quantity, -1);
        }
    }

    /// Holds what an order needs, unchecked: it has just released at least as much.
    pub fn hold_again(&mut self, instruments: &Instruments, orders: &OrderStore, row: OrderRow) {
        let order = orders[row];
        self.hold(instruments, &order, order.leaves(), 1);
    }

    fn hold(&mut self, instruments: &Instruments, order: &Order, quantity: Qty, sign: i64) {
        let instrument = &instruments[order.instrument];
        let rules = instrument.rules();
        if instrument.contract.is_some() {
            return self.move_working(instruments, order, quantity, sign);
        }
        let signed = |amount: Decimal| if sign < 0 { -amount } else { amount };
        if let Some(funding) = instrument.funding {
            let mut hold = Hold::of(funding, rules, order.side, order.price, quantity);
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
            self.block_deposit(
                instruments,
                order.broker,
                order.instrument,
                signed(instruments.deposit_for(order, quantity)),
            );
        }
    }

    /// Blocks a deposit or prepayment in a broker's wallet. A negative amount is released.
    pub fn block_deposit(
        &mut self,
        instruments: &Instruments,
        broker: BrokerId,
        id: InstrumentId,
        amount: Decimal,
    ) {
        if let Some(index) = self.members.assets.find(instruments.currency(id)) {
            let wallet = self.members.brokers[broker.index()].wallet;
            self.members.ledger.transfer((wallet, Available), (wallet, Blocked), AssetId::at(index), amount);
        }
    }
}
