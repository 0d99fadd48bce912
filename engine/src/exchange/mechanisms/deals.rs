//! What follows a major trade: payment, and the off-clearing document. Its start and
//! its end are those of a [purchase of goods](super::goods) too.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use crate::exchange::Exchange;
use crate::exchange::operations::check_text;
use crate::ids::{AssetId, WalletId};
use crate::limits::MAX_OPEN_DEALS;
use crate::money::Pocket::{Available, Blocked};
use crate::negotiated::{Deal, DealStatus, Obligations};
use crate::rulebook::Number;
use crate::{BrokerId, Code, Event, Notice, Refusal, Side, TradeId, TradeKind, TradeStatus, refuse};

impl Exchange {
    pub(super) fn check_room_for_deals(&self) -> Result<(), Refusal> {
        if self.deals.len() >= MAX_OPEN_DEALS {
            refuse!(Capacity, "the venue holds its limit of {MAX_OPEN_DEALS} trades that are not complete");
        }
        Ok(())
    }

    /// For the trade that has just been struck. The bid's security stays blocked.
    pub(super) fn open_deal(&mut self, obligations: Obligations, events: &mut Vec<Event>) {
        let trade = self.trades[TradeId(self.trades.next_id().0 - 1)];
        let (orders, grid) =
            (self.orders.sides_of(&trade).map(|row| self.orders[row]), self.grid(trade.instrument));
        let deal = Deal {
            trade: trade.id,
            date: self.today,
            instrument: trade.instrument,
            brokers: orders.map(|order| order.broker),
            orders: orders.map(|order| order.id),
            price: Number(grid.price(trade.price)),
            quantity: Number(grid.quantity(trade.quantity)),
            currency: self.currency(trade.instrument).to_owned(),
            blocked: Number(self.security(&orders[0], trade.quantity)),
            status: DealStatus::Open,
            obligations,
            why_void: None,
        };
        // A prefunded trade settles through the wallets, like any other.
        if self.instruments[trade.instrument.index()].funding.is_none() {
            self.block_security(orders[0].broker, trade.instrument, deal.blocked.0);
            events
                .extend((trade.kind == TradeKind::Major).then(|| Event::DealChanged(Box::new(deal.clone()))));
            self.deals.insert(trade.id, deal);
        }
    }

    /// One that is open, or was at some time today.
    pub fn deal(&self, trade: TradeId) -> Result<&Deal, Refusal> {
        let unknown =
            || Code::UnknownTrade.because(format_args!("no major or physical trade {trade} is open"));
        self.deals.get(&trade).ok_or_else(unknown)
    }

    pub(super) fn open_deal_mut(&mut self, trade: TradeId) -> Result<&mut Deal, Refusal> {
        match self.deal(trade)?.status {
            DealStatus::Open => Ok(self.deals.get_mut(&trade).expect("it was found")),
            status => refuse!(TooLate, "trade {trade} is already {status}"),
        }
    }

    /// Another broker's trade is as unknown as one that does not exist.
    pub(super) fn check_party(&self, trade: TradeId, broker: BrokerId, side: Side) -> Result<(), Refusal> {
        if self.deals.get(&trade).is_none_or(|deal| deal.brokers[side as usize] != broker) {
            refuse!(
                UnknownTrade,
                "{} is on the {side} side of no open trade {trade}",
                self.broker_name(broker)
            );
        }
        Ok(())
    }

    pub(in crate::exchange) fn record_payment(
        &mut self,
        trade: TradeId,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        match &mut self.open_deal_mut(trade)?.obligations {
            Obligations::Shares { is_paid: true, .. } => {
                refuse!(DuplicateId, "trade {trade} has no cash outstanding")
            }
            Obligations::Shares { is_paid, .. } => *is_paid = true,
            Obligations::Goods { .. } => {
                refuse!(Unsupported, "trade {trade} is in goods, and is complete once they are delivered")
            }
        }
        self.review_deal(trade, events);
        Ok(())
    }

    /// `by` is the broker that files it, unless the operator does.
    pub(in crate::exchange) fn file_document(
        &mut self,
        trade: TradeId,
        by: Option<BrokerId>,
        reference: &str,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        by.map_or(Ok(()), |broker| self.check_party(trade, broker, Side::Sell))?;
        check_text("a document's reference", reference)?;
        match &mut self.open_deal_mut(trade)?.obligations {
            Obligations::Shares { needs_document: true, is_paid: true, document, .. } => {
                *document = Some(reference.to_owned())
            }
            Obligations::Shares { needs_document: true, cash_due, .. } => {
                refuse!(
                    TooEarly,
                    "the document makes trade {trade} final, and its cash portion of {cash_due} is not paid"
                )
            }
            _ => refuse!(Unsupported, "trade {trade} is not conditional, so it has no off-clearing document"),
        }
        self.review_deal(trade, events);
        Ok(())
    }

    /// With the minister's consent, which `consent` refers to.
    pub(in crate::exchange) fn extend_deal(
        &mut self,
        trade: TradeId,
        consent: &str,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        check_text("the consent's reference", consent)?;
        match &mut self.open_deal_mut(trade)?.obligations {
            Obligations::Shares {
                due,
                latest_due: Some(latest),
                working_days_left,
                extension_days: Some(more @ 1..),
                ..
            } => (*due, *working_days_left) = (*latest, *working_days_left + std::mem::take(more)),
            Obligations::Shares { due, latest_due: Some(_), .. } => {
                refuse!(DuplicateId, "trade {trade} is extended already, to {due}")
            }
            _ => refuse!(
                Unsupported,
                "only a conditional sale by the Privatisation Organisation can be extended, and trade {trade} is none"
            ),
        }
        self.review_deal(trade, events);
        Ok(())
    }

    /// Completes a trade in shares that lacks nothing, and tells its brokers where it stands.
    fn review_deal(&mut self, trade: TradeId, events: &mut Vec<Event>) {
        let deal = &self.deals[&trade];
        if matches!(&deal.obligations, Obligations::Shares { is_paid: true, needs_document, document, .. } if *needs_document == document.is_some())
        {
            let (id, buyer) = (deal.instrument, self.wallet_of(deal, Side::Buy));
            self.close_deal(trade, DealStatus::Complete, buyer, events);
            self.announce(id, Notice::Final { trade }, events);
        } else {
            events.push(Event::DealChanged(Box::new(deal.clone())));
        }
    }

    /// With `forfeit`, the deposit or prepayment goes to the seller's broker.
    pub(in crate::exchange) fn void_deal(
        &mut self,
        trade: TradeId,
        forfeit: bool,
        reason: &str,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        check_text("a reason", reason)?;
        self.open_deal_mut(trade)?;
        let payee = self.wallet_of(&self.deals[&trade], if forfeit { Side::Sell } else { Side::Buy });
        self.fail_deal(trade, payee, reason.to_owned(), events);
        Ok(())
    }

    /// On its own day, and with nothing delivered, the trade itself is taken back.
    pub(super) fn fail_deal(
        &mut self,
        trade: TradeId,
        payee: WalletId,
        reason: String,
        events: &mut Vec<Event>,
    ) {
        let deal = &self.deals[&trade];
        let is_forfeit = payee != self.wallet_of(deal, Side::Buy) && !deal.blocked.0.is_zero();
        let why = match is_forfeit {
            true => format!("{reason}; {} {} is forfeited", deal.blocked, deal.currency),
            false => reason.clone(),
        };
        let (id, is_taken_back) =
            (deal.instrument, self.trades.get(trade).is_some() && !deal.has_shipments());
        self.deals.entry(trade).and_modify(|deal| deal.why_void = Some(why));
        self.close_deal(trade, DealStatus::Void, payee, events);
        self.announce(id, Notice::Void { trade, reason }, events);
        if is_taken_back {
            self.take_back(trade, None, events);
        }
    }

    /// At midnight. What a customer has been delivered counts toward its maximum purchase for as long
    /// as another purchase from that offer can be allocated.
    pub(in crate::exchange) fn forget_closed_deals(&mut self) {
        let is_open = |deal: &Deal| deal.status == DealStatus::Open;
        let key = |deal: &Deal| (deal.orders[1], deal.brokers[0]);
        let is_capped =
            |deal: &&Deal| matches!(deal.obligations, Obligations::Goods { max_purchase: Some(_), .. });
        let capped: BTreeSet<_> =
            self.deals.values().filter(|deal| is_open(deal)).filter(is_capped).map(key).collect();
        self.deals.retain(|_, deal| {
            is_open(deal) || (deal.status == DealStatus::Complete && capped.contains(&key(deal)))
        });
    }

    pub(in crate::exchange) fn check_can_bust(&self, trade: TradeId) -> Result<(), Refusal> {
        let is_unsettled = self.trades.get(trade).is_some_and(|trade| trade.status == TradeStatus::Unsettled);
        if is_unsettled && self.deals.get(&trade).is_some_and(Deal::has_begun) {
            refuse!(TooLate, "trade {trade} has been paid for, delivered or voided, in whole or in part");
        }
        Ok(())
    }

    /// The bust's own reports tell the brokers.
    pub(in crate::exchange) fn bust_deal(&mut self, trade: TradeId) {
        if let Some(buyer) = self.deals.get(&trade).map(|deal| self.wallet_of(deal, Side::Buy)) {
            self.close_deal(trade, DealStatus::Void, buyer, &mut Vec::new());
        }
    }

    /// What is still blocked goes to `payee`.
    pub(super) fn close_deal(
        &mut self,
        trade: TradeId,
        status: DealStatus,
        payee: WalletId,
        events: &mut Vec<Event>,
    ) {
        self.pay_security(trade, self.deals[&trade].blocked.0, payee);
        self.deals.entry(trade).and_modify(|deal| deal.status = status);
        events.push(Event::DealChanged(Box::new(self.deals[&trade].clone())));
    }

    pub(super) fn pay_security(&mut self, trade: TradeId, amount: Decimal, payee: WalletId) {
        let deal = &self.deals[&trade];
        if let Some(index) = self.members.assets.find(&deal.currency) {
            self.members.ledger.transfer(
                (self.wallet_of(deal, Side::Buy), Blocked),
                (payee, Available),
                AssetId::at(index),
                amount,
            );
        }
        self.deals.entry(trade).and_modify(|deal| deal.blocked.0 -= amount);
    }

    pub(super) fn wallet_of(&self, deal: &Deal, side: Side) -> WalletId {
        self.members.brokers[deal.brokers[side as usize].index()].wallet
    }
}
