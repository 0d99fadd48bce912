//! Delivery, and what takes its place after a default.

use rust_decimal::Decimal;

use crate::derivatives::{Delivery, Obligation, Outcome, pair};
use crate::exchange::Exchange;
use crate::exchange::accounts::Memo;
use crate::ids::{AssetId, WalletId};
use crate::money::Pocket::{Available, Blocked};
use crate::{AccountId, EntryKind, Event, InstrumentId, Notice};

impl Exchange {
    /// Settles every open position of an expired contract.
    pub(super) fn deliver(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (contract, _) = self.contract(id);
        let mut holders: Vec<_> =
            contract.holdings.iter().filter(|(_, holding)| holding.exposure.net != 0).collect();
        holders.sort_by_key(|(_, holding)| holding.lots().next());
        let [longs, shorts] = [1, -1].map(|sign| {
            let side = holders.iter().filter(|(_, holding)| holding.exposure.net.signum() == sign);
            Vec::from_iter(side.map(|&(&account, holding)| Obligation {
                account,
                due: holding.exposure.net.abs(),
                performed: holding.noticed().min(holding.exposure.covered),
            }))
        });
        let deliveries: Vec<Delivery> =
            pair(&longs, &shorts).into_iter().map(|paired| self.price_delivery(id, paired)).collect();

        self.close_out(id);
        deliveries.iter().for_each(|delivery| self.settle_delivery(id, delivery));
        let count = |delivered: bool| {
            deliveries
                .iter()
                .filter(|each| (each.outcome == Outcome::Delivered) == delivered)
                .map(|each| each.quantity)
                .sum()
        };
        let notice = Notice::Delivered { delivered: count(true), defaulted: count(false) };
        self.contract_mut(id).0.deliveries = deliveries;
        events.extend(
            longs
                .iter()
                .chain(&shorts)
                .map(|each| Event::PositionReviewed { account: each.account, instrument: id }),
        );
        if !longs.is_empty() {
            self.announce(id, notice, events);
        }
        self.make_margin_calls(id, events);
    }

    /// Frees every margin, payment and receipt. Delivery then takes what it needs of them.
    fn close_out(&mut self, id: InstrumentId) {
        for account in self.contract(id).0.holdings.keys().copied().collect::<Vec<_>>() {
            self.return_receipts(id, account, 0);
            self.contract_mut(id).0.shift(account, 0).close_out();
        }
        self.contract_mut(id).0.open_interest = 0;
        self.remargin(id);
    }

    /// Frees an account's receipts, but for `kept` contracts.
    pub(super) fn return_receipts(&mut self, id: InstrumentId, account: AccountId, kept: i64) {
        let (contract, rules) = self.contract_mut(id);
        let receipts = &mut contract.shift(account, 0).receipts;
        if *receipts > kept {
            let units = Decimal::from(std::mem::replace(receipts, kept) - kept) * rules.size;
            let (wallet, goods) = (self.members.accounts[account].wallet, self.goods(id));
            self.members.ledger.transfer((wallet, Blocked), (wallet, Available), goods, units);
        }
    }

    fn price_delivery(&self, id: InstrumentId, paired: Delivery) -> Delivery {
        let (contract, rules) = self.contract(id);
        let (units, price) = (Decimal::from(paired.quantity) * rules.size, contract.delivery_price());
        let spot = contract.spot.unwrap_or(price);
        // A future's fees and penalty go by its final price, and an option's by the spot price.
        let (value, gain) = match contract.strike {
            Some(strike) => (spot * units, strike.gain(spot).max(Decimal::ZERO)),
            None => (price * units, spot - price),
        };
        if paired.outcome == Outcome::Delivered {
            let (fee, payment) = (rules.expiry.fees.charge(value, Decimal::ONE), price * units);
            return Delivery {
                payment: if contract.pays(1) { -payment } else { payment },
                long_fee: fee,
                short_fee: fee,
                ..paired
            };
        }
        let fee = rules.expiry.default_fees.charge(value, Decimal::ONE);
        let penalty = rules.expiry.fees.round(value * rules.expiry.penalty_percent / Decimal::ONE_HUNDRED);
        let (penalty, long_fee, short_fee) = match paired.outcome {
            Outcome::LongDefaulted => (-penalty, fee + fee, Decimal::ZERO),
            Outcome::ShortDefaulted => (penalty, Decimal::ZERO, fee + fee),
            _ => (Decimal::ZERO, fee, fee),
        };
        Delivery { price_gap: rules.expiry.fees.round(gain * units), penalty, long_fee, short_fee, ..paired }
    }

    fn settle_delivery(&mut self, id: InstrumentId, delivery: &Delivery) {
        let (goods, (contract, rules)) = (self.goods(id), self.contract(id));
        let units = Decimal::from(delivery.quantity) * rules.size;
        let mut brokers_part = Decimal::ZERO;
        if delivery.outcome == Outcome::Delivered {
            let price =
                contract.spot.filter(|_| contract.strike.is_some()).unwrap_or(contract.delivery_price());
            brokers_part = rules.expiry.fees.brokers_part(price * units);
            let [long, short] = [delivery.long, delivery.short]
                .map(|account| (self.members.accounts[account].wallet, Available));
            let units = if contract.pays(1) { units } else { -units };
            self.members.ledger.transfer(short, long, goods, units);
        }
        self.settle_side(id, delivery, delivery.long, Decimal::ONE, [delivery.long_fee, brokers_part]);
        self.settle_side(
            id,
            delivery,
            delivery.short,
            Decimal::NEGATIVE_ONE,
            [delivery.short_fee, brokers_part],
        );
    }

    fn settle_side(
        &mut self,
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
            self.post(account, Memo::of(kind, id), &[(WalletId::CLEARING, sign * amount)]);
        }
        self.charge_fee(account, Memo::of(EntryKind::DeliveryFee, id), fee, brokers_part);
        let today = &mut self.contract_mut(id).0.shift(account, 0).today;
        today.at_delivery.0 += sign * amounts.iter().map(|(_, amount)| amount).sum::<Decimal>() - fee;
        *(if delivery.outcome == Outcome::Delivered {
            &mut today.delivered
        } else {
            &mut today.defaulted
        }) += delivery.quantity;
    }

    fn goods(&mut self, id: InstrumentId) -> AssetId {
        let underlying = self.contract(id).1.underlying.clone();
        AssetId::at(self.members.assets.intern(&underlying))
    }
}
