//! Moving goods and money at a contract's delivery.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use super::accounts::Memo;
use super::ledger::SubAccount::Available;
use super::statement::EntryKind;
use crate::instruments::Instruments;
use crate::time::Clock;
use crate::types::{AccountId, InstrumentId, WalletId, words};

words! {
    /// How the delivery of some contracts ended.
    pub enum Outcome {
        Delivered = "delivered",
        LongDefaulted = "long-defaulted",
        ShortDefaulted = "short-defaulted",
        BothDefaulted = "both-defaulted",
    }
}

/// Some contracts between one long and one short account, settled. Stored by field name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delivery {
    /// The account that held the long position.
    pub long: AccountId,
    /// The account that held the short position.
    pub short: AccountId,
    /// The number of contracts.
    pub quantity: i64,
    /// Whether the goods were delivered, or who defaulted.
    pub outcome: Outcome,
    /// What the long side got from the short for the goods. Negative if it paid.
    pub payment: Decimal,
    /// After a default, what the long side got for the gap to the spot price. Negative if it paid.
    pub price_gap: Decimal,
    /// The penalty that the long side got from a defaulting short. Negative if it paid.
    pub penalty: Decimal,
    /// The fee that the long side paid.
    pub long_fee: Decimal,
    /// The fee that the short side paid.
    pub short_fee: Decimal,
}

impl ClearingHouse {
    /// Frees every margin, payment and receipt. Delivery then takes what it needs of them.
    pub fn close_out(&mut self, instruments: &Instruments, id: InstrumentId) {
        for account in self.holders(id) {
            let holding = self.holdings[id].of_mut(account);
            if let Some((cover, _)) = holding.cover() {
                self.set_cover(instruments, id, account, cover, 0);
            }
            self.holdings[id].of_mut(account).close_out();
            self.rehold(instruments, id, account);
        }
        self.holdings[id].open_interest = 0;
    }

    /// Closes out only the contracts of one delivery, which both sides have covered.
    pub fn close_out_delivery(&mut self, instruments: &Instruments, id: InstrumentId, delivery: &Delivery) {
        let (contract, rules) = instruments.contract(id);
        for (account, change) in [(delivery.long, -delivery.quantity), (delivery.short, delivery.quantity)] {
            let cost = contract.marked_value(rules).map(|value| value * Decimal::from(change));
            let holding = self.holdings[id].of_mut(account);
            holding.notice += change;
            holding.history = None;
            if let Some((cover, covered)) = holding.cover() {
                self.set_cover(instruments, id, account, cover, covered - delivery.quantity);
            }
            self.holdings[id].take_trade(account, change, cost);
            self.rehold(instruments, id, account);
        }
    }

    pub fn settle_delivery(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        id: InstrumentId,
        delivery: &Delivery,
    ) {
        let goods = self.goods(instruments, id);
        let (contract, rules) = instruments.contract(id);
        let units = Decimal::from(delivery.quantity) * rules.size;
        let mut brokers_part = Decimal::ZERO;
        if delivery.outcome == Outcome::Delivered {
            let price = match contract.spot {
                Some(spot) if contract.strike.is_some() => spot,
                _ => contract.delivery_price(),
            };
            brokers_part = rules.expiry.fees.brokers_part(price * units);
            let [long, short] = [delivery.long, delivery.short]
                .map(|account| (self.members.accounts[account].wallet, Available));
            let units = if contract.pays(1) { units } else { -units };
            self.members.ledger.transfer(short, long, goods, units);
        }
        self.settle_side(clock, id, delivery, delivery.long, Decimal::ONE, [delivery.long_fee, brokers_part]);
        self.settle_side(
            clock,
            id,
            delivery,
            delivery.short,
            Decimal::NEGATIVE_ONE,
            [delivery.short_fee, brokers_part],
        );
    }

    fn settle_side(
        &mut self,
        clock: &Clock,
        id: InstrumentId,
        delivery: &Delivery,
        account: AccountId,
        sign: Decimal,
        [fee, brokers_part]: [Decimal; 2],
    ) {
        let amounts = [
            (EntryKind::Delivery, delivery.payment),
            (EntryKind::PriceGap, delivery.price_gap),
            (EntryKind::Penalty, delivery.penalty),
        ];
        for (kind, amount) in amounts {
            self.post(clock, account, Memo::of(kind, id), &[(WalletId::CLEARING, sign * amount)]);
        }
        self.charge_fee(clock, account, Memo::of(EntryKind::DeliveryFee, id), fee, brokers_part);
        let today = &mut self.holdings[id].of_mut(account).today;
        today.at_delivery.0 += sign * amounts.iter().map(|(_, amount)| amount).sum::<Decimal>() - fee;
        *(if delivery.outcome == Outcome::Delivered {
            &mut today.delivered
        } else {
            &mut today.defaulted
        }) += delivery.quantity;
    }
}
