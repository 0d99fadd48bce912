//! Deals: major and physical trades, from the moment that they are struck until they are complete or void.

mod deadlines;
mod goods;
mod shares;

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use crate::limits::MAX_OPEN_DEALS;
use crate::matching::{Market, Matcher};
use crate::messages::{Deal, DealStatus, Event, Notice, Obligations};
use crate::reject;
use crate::rulebook::require_text;
use crate::types::{BrokerId, Code, Number, Rejection, Side, TradeId, TradeKind, TradeStatus, WalletId};

/// The deals that are open, or were at some time today.
#[derive(Default)]
pub(crate) struct Deals {
    by_trade: BTreeMap<TradeId, Deal>,
}

impl Deals {
    pub fn restore(by_trade: BTreeMap<TradeId, Deal>) -> Self {
        Self { by_trade }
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

    /// Opens a deal for the latest trade. The bid's deposit stays blocked.
    pub(super) fn open_deal(&mut self, matcher: &mut Matcher, obligations: Obligations) {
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
            if trade.kind == TradeKind::Major {
                matcher.events.push(Event::DealChanged(Box::new(deal.clone())));
            }
            self.by_trade.insert(trade.id, deal);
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

    /// With `forfeit`, the deposit or prepayment goes to the seller's broker.
    pub fn void_deal(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        forfeit: bool,
        reason: &str,
    ) -> Result<(), Rejection> {
        require_text("a reason", reason)?;
        self.open_deal_mut(trade)?;
        let payee =
            wallet_of(matcher.market(), &self.by_trade[&trade], if forfeit { Side::Sell } else { Side::Buy });
        self.fail_deal(matcher, trade, payee, reason.to_owned());
        Ok(())
    }

    /// Voids a deal. On its own day, and with nothing delivered, the trade itself is taken back too.
    fn fail_deal(&mut self, matcher: &mut Matcher, trade: TradeId, payee: WalletId, reason: String) {
        let deal = &self.by_trade[&trade];
        let is_forfeit = payee != wallet_of(matcher.market(), deal, Side::Buy) && !deal.blocked.0.is_zero();
        let why = if is_forfeit {
            format!("{reason}; {} {} is forfeited", deal.blocked, deal.currency)
        } else {
            reason.clone()
        };
        let id = deal.instrument;
        let is_taken_back = matcher.clearing.trades().get(trade).is_some() && !deal.has_shipments();
        self.by_trade.entry(trade).and_modify(|deal| deal.why_void = Some(why));
        self.close_deal(matcher, trade, DealStatus::Void, payee);
        matcher.instruments.announce(matcher.clock, id, Notice::Void { trade, reason }, matcher.events);
        if is_taken_back {
            matcher.reverse_trade(trade, None);
        }
    }

    /// At midnight. What a customer has been delivered counts toward its maximum purchase for as long
    /// as another purchase from that offer can be allocated.
    pub(super) fn forget_closed_deals(&mut self) {
        let is_open = |deal: &Deal| deal.status == DealStatus::Open;
        let key = |deal: &Deal| (deal.orders[1], deal.brokers[0]);
        let is_capped =
            |deal: &&Deal| matches!(deal.obligations, Obligations::Goods { max_purchase: Some(_), .. });
        let capped: BTreeSet<_> =
            self.by_trade.values().filter(|deal| is_open(deal)).filter(is_capped).map(key).collect();
        self.by_trade.retain(|_, deal| {
            is_open(deal) || (deal.status == DealStatus::Complete && capped.contains(&key(deal)))
        });
    }

    pub fn check_can_bust(&self, market: Market<'_>, trade: TradeId) -> Result<(), Rejection> {
        let is_unsettled =
            market.clearing.trades().get(trade).is_some_and(|trade| trade.status == TradeStatus::Unsettled);
        if is_unsettled && self.by_trade.get(&trade).is_some_and(Deal::has_begun) {
            reject!(TooLate, "trade {trade} has been paid for, delivered or voided, in whole or in part");
        }
        Ok(())
    }

    /// Voids a busted trade's deal without an event, because the bust's own reports tell the brokers.
    pub fn bust_deal(&mut self, matcher: &mut Matcher, trade: TradeId) {
        if let Some(buyer) =
            self.by_trade.get(&trade).map(|deal| wallet_of(matcher.market(), deal, Side::Buy))
        {
            self.end_deal(matcher, trade, DealStatus::Void, buyer);
        }
    }

    /// Ends a deal without reporting it. What is still blocked goes to `payee`.
    fn end_deal(&mut self, matcher: &mut Matcher, trade: TradeId, status: DealStatus, payee: WalletId) {
        self.pay_deposit(matcher, trade, self.by_trade[&trade].blocked.0, payee);
        self.by_trade.entry(trade).and_modify(|deal| deal.status = status);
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
