//! Moving goods and money at a contract's delivery.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use super::accounts::Memo;
use super::ledger::SubAccount::{Available, Blocked};
use super::statement::EntryKind;
use crate::instruments::Instruments;
use crate::time::Clock;
use crate::types::{AccountId, AssetId, InstrumentId, Rejection, WalletId, words};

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
    /// Takes in warehouse receipts for some contracts, and blocks their goods in the account's wallet.
    pub fn take_receipts(
        &mut self,
        instruments: &Instruments,
        id: InstrumentId,
        account: AccountId,
        contracts: i64,
    ) -> Result<(), Rejection> {
        let (_, rules) = instruments.contract(id);
        let units = Decimal::from(contracts) * rules.size;
        self.members.check_supply(&rules.underlying, units)?;
        let wallet = self.members.accounts[account].wallet;
        let goods = self.goods(instruments, id);
        self.members.ledger.transfer((WalletId::OUTSIDE, Available), (wallet, Blocked), goods, units);
        Ok(())
    }

    /// Frees every margin, payment and receipt. Delivery then takes what it needs of them.
    pub fn close_out(&mut self, instruments: &mut Instruments, id: InstrumentId) {
        for account in self.holdings[id].by_account.keys().copied().collect::<Vec<_>>() {
            self.return_receipts(instruments, id, account, 0);
            self.holdings[id].of_mut(account).close_out();
        }
        self.holdings[id].open_interest = 0;
        self.remargin(instruments, id);
    }

    /// Frees an account's receipts, but for `kept` contracts.
    pub fn return_receipts(
        &mut self,
        instruments: &Instruments,
        id: InstrumentId,
        account: AccountId,
        kept: i64,
    ) {
        let (_, rules) = instruments.contract(id);
        let receipts = &mut self.holdings[id].of_mut(account).receipts;
        if *receipts > kept {
            let units = Decimal::from(std::mem::replace(receipts, kept) - kept) * rules.size;
            let wallet = self.members.accounts[account].wallet;
            let goods = self.goods(instruments, id);
            self.members.ledger.transfer((wallet, Blocked), (wallet, Available), goods, units);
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

    fn goods(&mut self, instruments: &Instruments, id: InstrumentId) -> AssetId {
        let underlying = instruments.contract(id).1.underlying.clone();
        AssetId::at(self.members.assets.intern(&underlying))
    }
}
