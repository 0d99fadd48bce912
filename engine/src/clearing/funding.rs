//! What orders and trades post to the ledger in a prefunded market.
//!
//! An order blocks all that it could cost. A trade keeps blocked what it did cost, until it is
//! settled or busted.

use rust_decimal::Decimal;

use super::ledger::Ledger;
use super::ledger::SubAccount::{Available, Blocked, Receivable};
use crate::instruments::Funding;
use crate::rulebook::Rules;
use crate::types::{AssetId, Price, Qty, Side, Trade, WalletId};

/// An amount to block, or to release if it is negative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hold {
    pub asset: AssetId,
    pub amount: Decimal,
}

impl Hold {
    /// What `quantity` at `limit` blocks. It is linear in the quantity, so the parts of an order
    /// release exactly what the whole blocked.
    pub fn of(funding: Funding, rules: &Rules, side: Side, limit: Price, quantity: Qty) -> Hold {
        match side {
            Side::Sell => Hold { asset: funding.asset, amount: rules.grid.quantity(quantity) },
            Side::Buy => {
                let lot_value = rules.grid.money(Qty(1).at(limit));
                let amount = (lot_value + rules.fees.ceiling(lot_value)) * Decimal::from(quantity.0);
                Hold { asset: funding.currency, amount }
            }
        }
    }
    pub fn block(self, wallet: WalletId, ledger: &mut Ledger) {
        ledger.transfer((wallet, Available), (wallet, Blocked), self.asset, self.amount);
    }
}

/// What the two sides of one trade owe each other and the venue.
pub(crate) struct TradeLegs([Leg; 2]);

/// One asset's way from payer to payee. The venue keeps the difference.
struct Leg {
    asset: AssetId,
    payer: WalletId,
    paid: Decimal,
    payee: WalletId,
    received: Decimal,
}

impl TradeLegs {
    pub fn of(trade: &Trade, buyer: WalletId, seller: WalletId, funding: Funding, rules: &Rules) -> Self {
        let value = rules.grid.money(trade.quantity.at(trade.price));
        let quantity = rules.grid.quantity(trade.quantity);
        let paid = value + trade.buyer_fee;
        let received = value - trade.seller_fee;
        Self([
            Leg { asset: funding.currency, payer: buyer, paid, payee: seller, received },
            Leg { asset: funding.asset, payer: seller, paid: quantity, payee: buyer, received: quantity },
        ])
    }

    /// Books a new trade. The orders' holds on the traded quantity must have been released.
    pub fn open(&self, ledger: &mut Ledger) {
        for leg in &self.0 {
            ledger.transfer((leg.payer, Available), (leg.payer, Blocked), leg.asset, leg.paid);
            ledger.transfer(
                (WalletId::CLEARING, Available),
                (leg.payee, Receivable),
                leg.asset,
                leg.received,
            );
        }
    }

    /// Undoes `open`.
    pub fn void(&self, ledger: &mut Ledger) {
        for leg in &self.0 {
            ledger.transfer((leg.payer, Blocked), (leg.payer, Available), leg.asset, leg.paid);
            ledger.transfer(
                (leg.payee, Receivable),
                (WalletId::CLEARING, Available),
                leg.asset,
                leg.received,
            );
        }
    }

    pub fn settle(&self, ledger: &mut Ledger) {
        self.post_settlement(ledger, Decimal::ONE);
    }

    /// Undoes `settle`, even if a payee no longer has what it got.
    pub fn unsettle(&self, ledger: &mut Ledger) {
        self.post_settlement(ledger, Decimal::NEGATIVE_ONE);
    }

    fn post_settlement(&self, ledger: &mut Ledger, sign: Decimal) {
        for leg in &self.0 {
            let received = sign * leg.received;
            let fees = sign * (leg.paid - leg.received);
            ledger.transfer((leg.payer, Blocked), (WalletId::CLEARING, Available), leg.asset, received);
            ledger.transfer((leg.payer, Blocked), (WalletId::FEES, Available), leg.asset, fees);
            ledger.transfer((leg.payee, Receivable), (leg.payee, Available), leg.asset, received);
        }
    }
}
