//! Voiding a deal, and busting its trade.

use rust_decimal::Decimal;

use super::delivery::outstanding;
use super::purchases::standing;
use super::{Deals, tell_both, wallet_of};
use crate::matching::{Market, Matcher};
use crate::messages::{DealStatus, Notice, Obligations};
use crate::reject;
use crate::rulebook::require_text;
use crate::supervision::AlertKind;
use crate::types::{Number, Rejection, Side, TradeId, TradeStatus, WalletId};

impl Deals {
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
        let (deal, record) = self.parts_mut(trade);
        let [buyer, seller] = [Side::Buy, Side::Sell].map(|side| wallet_of(matcher.market(), deal, side));
        if record.is_paid() {
            // Only the prepayment of what has not come is at stake, and never the rest of the price.
            let prepaid =
                record.round(record.prepayment.0 * (outstanding(deal.sub_contracts()) / deal.quantity.0));
            let rest = (deal.blocked.0 - prepaid).max(Decimal::ZERO);
            self.pay_deposit(matcher, trade, rest, buyer);
        }
        self.fail_deal(matcher, trade, if forfeit { seller } else { buyer }, reason.to_owned());
        Ok(())
    }

    /// Voids a deal. On its own day, and with nothing delivered, the trade itself is taken back too.
    pub(super) fn fail_deal(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        payee: WalletId,
        reason: String,
    ) {
        let (deal, _) = self.parts_mut(trade);
        let is_forfeit = payee != wallet_of(matcher.market(), deal, Side::Buy) && !deal.blocked.0.is_zero();
        deal.why_void = Some(if is_forfeit {
            format!("{reason}; {} {} is forfeited", deal.blocked, deal.currency)
        } else {
            reason.clone()
        });
        let id = deal.instrument;
        let is_taken_back = matcher.clearing.trades().get(trade).is_some() && !deal.has_shipments();
        self.close_deal(matcher, trade, DealStatus::Void, payee);
        matcher.instruments.announce(matcher.clock, id, Notice::Void { trade, reason }, matcher.events);
        if is_taken_back {
            matcher.reverse_trade(trade, None);
        }
        self.watch_price_discovery(matcher, trade);
    }

    /// Money can be given back, but goods that have left the warehouse cannot be unshipped.
    pub fn check_can_bust(&self, market: Market<'_>, trade: TradeId) -> Result<(), Rejection> {
        let stands =
            market.clearing.trades().get(trade).is_some_and(|trade| trade.status != TradeStatus::Busted);
        if stands && self.by_trade.get(&trade).is_some_and(|deal| deal.has_shipments()) {
            reject!(TooLate, "goods of trade {trade} have been delivered, so only the rest can be voided");
        }
        Ok(())
    }

    /// Voids a busted trade's deal without an event, because the bust's own reports tell the brokers.
    /// Until goods are shipped, no money has left the buyer's wallet.
    pub fn bust_deal(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let Some(deal) = self.by_trade.get(&trade) else { return };
        let has_instalments =
            self.record(trade).instalments.iter().any(|(_, deadline)| deadline.done.is_some());
        if has_instalments || (deal.has_begun() && matches!(deal.obligations, Obligations::Shares { .. })) {
            tell_both(
                matcher,
                deal,
                "REFUND_DUE",
                "it is busted, so what was paid for it outside the venue must be returned",
            );
        }
        self.end_deal(matcher, trade, DealStatus::Void, wallet_of(matcher.market(), deal, Side::Buy));
        let (deal, record) = self.parts_mut(trade);
        if let Obligations::Shares { is_paid, document, .. } = &mut deal.obligations {
            *is_paid = false;
            *document = None;
        }
        record.payment = None;
        record.delivery = None;
        record.breaches.clear();
        self.watch_price_discovery(matcher, trade);
    }

    /// The other trades stand until the supervisor decides otherwise.
    fn watch_price_discovery(&self, matcher: &mut Matcher, trade: TradeId) {
        let deal = &self.by_trade[&trade];
        let offer = deal.orders[Side::Sell as usize];
        let forgotten = self.records.forgotten.get(&offer).copied().unwrap_or_default();
        let sold = Number(forgotten.0 + self.purchases_from(offer).map(standing).sum::<Decimal>());
        let needed = self.record(trade).min_for_price_discovery;
        if sold < needed && !sold.0.is_zero() {
            let symbol = matcher.instruments.symbol(deal.instrument);
            let text = format!(
                "without trade {trade}, {symbol} has sold {sold}, and price discovery takes {needed}"
            );
            matcher.supervision.raise(matcher.clock, AlertKind::PriceDiscovery, symbol, text);
        }
    }
}
