//! Deals: major and physical trades, from the moment that they are struck until they are complete or void.

mod breaches;
mod deadline;
mod delivery;
mod instalments;
mod overdue;
mod purchases;
mod record;
mod shares;
mod timekeeping;
mod undoing;

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use crate::limits::MAX_OPEN_DEALS;
use crate::matching::{Market, Matcher};
use crate::messages::{Deal, DealStatus, Event, Obligations};
use crate::reject;
use crate::rulebook::Instalment;
use crate::types::{BrokerId, Code, InstrumentId, Number, Rejection, Side, TradeId, TradeKind, WalletId};
pub(crate) use deadline::Deadline;
pub(crate) use delivery::weight_adjustment;
pub(crate) use instalments::deferred_part;
pub(super) use purchases::check_registered;
use record::Record;
pub(crate) use record::Records;

/// The deals that are open, or were at some time today, or on which something is still owed.
#[derive(Default)]
pub(crate) struct Deals {
    by_trade: BTreeMap<TradeId, Deal>,
    /// It has a record for each deal.
    records: Records,
}

impl Deals {
    /// A release that kept no records leaves them to be derived from the notices.
    pub fn restore(market: Market<'_>, by_trade: BTreeMap<TradeId, Deal>, mut records: Records) -> Self {
        for deal in by_trade.values() {
            records.by_trade.entry(deal.trade).or_insert_with(|| Record::of(market, deal));
        }
        Self { by_trade, records }
    }

    pub fn records(&self) -> &Records {
        &self.records
    }

    /// The record of a deal that is known to exist.
    pub fn record(&self, trade: TradeId) -> &Record {
        &self.records.by_trade[&trade]
    }

    /// A deal that is known to exist, and its record.
    fn parts_mut(&mut self, trade: TradeId) -> (&mut Deal, &mut Record) {
        self.by_trade.get_mut(&trade).zip(self.records.by_trade.get_mut(&trade)).expect("the deal was found")
    }

    fn trades(&self) -> Vec<TradeId> {
        self.by_trade.keys().copied().collect()
    }

    /// In order of their trades.
    pub fn iter(&self) -> impl Iterator<Item = &Deal> {
        self.by_trade.values()
    }

    pub(super) fn check_room_for_deals(&self) -> Result<(), Rejection> {
        if self.by_trade.len() >= MAX_OPEN_DEALS {
            reject!(Capacity, "the venue holds its limit of {MAX_OPEN_DEALS} trades that are not complete");
        }
        Ok(())
    }

    /// Opens a deal for the latest trade. The bid's deposit stays blocked. `instalments` count
    /// for a conditional major trade alone.
    pub(super) fn open_deal(
        &mut self,
        matcher: &mut Matcher,
        obligations: Obligations,
        instalments: &[Instalment],
    ) {
        let trade = matcher.clearing.trades()[TradeId(matcher.clearing.trades().next_id().0 - 1)];
        let orders = matcher.orders.register().sides_of(&trade).map(|row| matcher.orders[row]);
        let grid = matcher.instruments.grid(trade.instrument);
        let deal = Deal {
            trade: trade.id,
            date: matcher.clock.today(),
            instrument: trade.instrument,
            brokers: orders.map(|order| order.broker),
            orders: orders.map(|order| order.id),
            price: Number(grid.price(trade.price)),
            quantity: Number(grid.quantity(trade.quantity)),
            currency: matcher.instruments.currency(trade.instrument).to_owned(),
            blocked: Number(matcher.instruments.deposit_for(&orders[0], trade.quantity)),
            status: DealStatus::Open,
            obligations,
            why_void: None,
        };
        // A prefunded trade settles through the wallets, like any other.
        if matcher.instruments[trade.instrument].funding.is_none() {
            matcher.clearing.block_deposit(
                matcher.instruments,
                orders[0].broker,
                trade.instrument,
                deal.blocked.0,
            );
            self.records.by_trade.insert(trade.id, Record::of(matcher.market(), &deal));
            self.by_trade.insert(trade.id, deal);
            if trade.kind == TradeKind::Major {
                matcher.events.push(Event::DealChanged(Box::new(self.by_trade[&trade.id].clone())));
                self.set_instalments(matcher, trade.id, instalments);
            } else {
                self.start_purchase(matcher, trade.id);
            }
        }
    }

    /// Finds a deal that is open, or was at some time today.
    pub fn deal(&self, trade: TradeId) -> Result<&Deal, Rejection> {
        let unknown =
            || Code::UnknownTrade.because(format_args!("no major or physical trade {trade} is open"));
        self.by_trade.get(&trade).ok_or_else(unknown)
    }

    fn open_deal_mut(&mut self, trade: TradeId) -> Result<&mut Deal, Rejection> {
        match self.deal(trade)?.status {
            DealStatus::Open => Ok(self.by_trade.get_mut(&trade).expect("it was found")),
            status => reject!(TooLate, "trade {trade} is already {status}"),
        }
    }

    /// Rejects a broker that is not on that side of the deal, as if the trade did not exist.
    fn check_party(
        &self,
        market: Market<'_>,
        trade: TradeId,
        broker: BrokerId,
        side: Side,
    ) -> Result<(), Rejection> {
        if self.by_trade.get(&trade).is_none_or(|deal| deal.brokers[side as usize] != broker) {
            reject!(
                UnknownTrade,
                "{} is on the {side} side of no open trade {trade}",
                market.clearing.broker_name(broker)
            );
        }
        Ok(())
    }

    /// Rejects a payment that is not this broker's to make. Returns the deal's instrument.
    pub fn check_awaits_payment(
        &self,
        market: Market<'_>,
        trade: TradeId,
        broker: BrokerId,
    ) -> Result<InstrumentId, Rejection> {
        self.check_party(market, trade, broker, Side::Buy)?;
        let deal = self.deal(trade)?;
        let is_awaited = match deal.obligations {
            Obligations::Shares { is_paid, .. } => !is_paid,
            Obligations::Goods { .. } => {
                self.record(trade).payment.is_some() && !self.record(trade).is_paid()
            }
        };
        if deal.status != DealStatus::Open || !is_awaited {
            reject!(TooLate, "trade {trade} has no payment due at the venue");
        }
        Ok(deal.instrument)
    }

    /// At midnight. What a customer has been delivered counts toward its maximum purchase for as long
    /// as another purchase from that offer can be allocated.
    pub(super) fn forget_closed_deals(&mut self) {
        let offer_of = |deal: &Deal| deal.orders[Side::Sell as usize];
        let open = self.by_trade.values().filter(|deal| deal.status == DealStatus::Open);
        let offers: BTreeSet<_> = open.map(offer_of).collect();
        let Records { by_trade: records, forgotten } = &mut self.records;
        self.by_trade.retain(|trade, deal| {
            let is_capped = matches!(deal.obligations, Obligations::Goods { max_purchase: Some(_), .. });
            let is_kept = deal.status == DealStatus::Open
                || records[trade].has_debts()
                || (is_capped && deal.has_shipments() && offers.contains(&offer_of(deal)));
            if !is_kept {
                records.remove(trade);
                forgotten.entry(offer_of(deal)).or_default().0 += purchases::standing(deal);
            }
            is_kept
        });
        forgotten.retain(|offer, _| offers.contains(offer));
    }

    /// Ends a deal without reporting it. What is still blocked goes to `payee`.
    fn end_deal(&mut self, matcher: &mut Matcher, trade: TradeId, status: DealStatus, payee: WalletId) {
        self.pay_deposit(matcher, trade, self.by_trade[&trade].blocked.0, payee);
        let (deal, record) = self.parts_mut(trade);
        deal.status = status;
        record.ended = Some(matcher.clock.today());
        if status == DealStatus::Void {
            record.instalments.clear();
            instalments::resolve_missing_schedule(matcher, trade);
        }
        self.resolve_if_in_time(matcher, trade);
    }

    /// Ends a deal, and tells its brokers. What is still blocked goes to `payee`.
    fn close_deal(&mut self, matcher: &mut Matcher, trade: TradeId, status: DealStatus, payee: WalletId) {
        self.end_deal(matcher, trade, status, payee);
        matcher.events.push(Event::DealChanged(Box::new(self.by_trade[&trade].clone())));
    }

    fn pay_deposit(&mut self, matcher: &mut Matcher, trade: TradeId, amount: Decimal, payee: WalletId) {
        let deal = &self.by_trade[&trade];
        matcher.clearing.pay_from_blocked(deal.brokers[Side::Buy as usize], payee, &deal.currency, amount);
        self.by_trade.entry(trade).and_modify(|deal| deal.blocked.0 -= amount);
    }

    /// The deals after `trade` that are open, or were at some time today.
    #[inline]
    pub fn deals_after(&self, trade: TradeId) -> impl Iterator<Item = &Deal> {
        self.by_trade.range(TradeId(trade.0.saturating_add(1))..).map(|(_, deal)| deal)
    }
}

fn wallet_of(market: Market<'_>, deal: &Deal, side: Side) -> WalletId {
    market.clearing.members().brokers[deal.brokers[side as usize].index()].wallet
}

/// Programs read the code, and the trade after it.
fn tell_both(matcher: &mut Matcher, deal: &Deal, code: &str, text: &str) {
    for broker in BTreeSet::from(deal.brokers) {
        let text = format!("{code}: trade {}: {text}", deal.trade);
        matcher.supervision.advise(broker, Some(deal.instrument), text);
    }
}

/// A symbol has many deals, and each has its own alerts.
fn alert_subject(trade: TradeId) -> String {
    format!("trade {trade}")
}
