//! Reading notices, proposals, deals and the supervisor's queue.

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::exchange::Exchange;
use crate::negotiated::{Awaited, Deal, MechanismKind, MechanismRules, Settlement, Step};
use crate::rulebook::Number;
use crate::view::{DealView, Pending, PendingFill, Proposal};
use crate::{BrokerId, InstrumentId, Order, Qty, Side, TradeId};

impl Exchange {
    /// None for an order book.
    #[inline]
    pub fn mechanism_of(&self, id: InstrumentId) -> Option<MechanismKind> {
        self.instruments[id.index()].rules().mechanism.as_ref().map(MechanismRules::kind)
    }

    /// The account that its notice sells from.
    pub fn seller_account(&self, id: InstrumentId) -> Option<&str> {
        self.instruments[id.index()].rules().mechanism.as_ref()?.sale()?.seller_account.as_deref()
    }

    /// The next auction, the end of a stage, or when a major trade opens or its seller may sell.
    pub(in crate::exchange) fn timer(&self, id: InstrumentId) -> Option<Timestamp> {
        self.mechanism(id)?.status(self, id).until
    }

    /// Its mechanism's rules and its notice, by name. All of it is public.
    pub(in crate::exchange) fn mechanism_terms(&self, id: InstrumentId) -> BTreeMap<&'static str, String> {
        let Some(rules) = &self.instruments[id.index()].rules().mechanism else { return BTreeMap::new() };
        let (grid, mut terms) = (self.grid(id), BTreeMap::new());
        let mut add = |name, value: Option<&dyn std::fmt::Display>| {
            terms.extend(value.map(|value| (name, value.to_string())))
        };
        macro_rules! add {
            ($($name:literal = $value:expr),* $(,)?) => {{ $(add($name, Option::as_ref(&$value).map(|value| value as _));)* }};
        }
        add!("mechanism" = Some(rules.kind()), "parent" = rules.parent());
        if let Some(sale) = rules.sale() {
            add!(
                "seller" = Some(&sale.seller),
                "quantity" = Some(grid.quantity(sale.quantity)),
                "base_price" = Some(grid.price(sale.base_price)),
                "opens" = Some(sale.opens.instant(&self.calendar)),
            );
        }
        match rules {
            MechanismRules::Block(rules) => add!("auction_minutes" = Some(rules.auction_minutes)),
            MechanismRules::Competition(rules) => add!(
                "standing_minutes" = Some(rules.standing_minutes),
                "automatic_sale_minutes" = rules.automatic_sale_minutes,
                "deposit" = Some(rules.deposit),
                "cash_percent" = Some(rules.cash_percent),
            ),
            MechanismRules::StagedOffer(rules) => {
                rules.goods.iter().for_each(|(name, text)| add(name, Some(text)));
                add!(
                    "min_per_broker" = Some(rules.min_per_broker),
                    "min_per_customer" = Some(rules.min_per_customer),
                    "min_for_price_discovery" = Some(rules.min_for_price_discovery),
                    "tolerance_percent" = Some(rules.tolerance_percent),
                    "prepayment_percent" = Some(rules.prepayment_percent),
                    "price_cap" = rules.price_cap.map(|cap| grid.price(cap)),
                    "max_purchase" = rules.max_purchase,
                );
            }
        }
        terms
    }

    /// Those that can be accepted now, oldest first. They name no broker.
    pub fn open_proposals(&self, id: InstrumentId) -> Vec<Proposal> {
        let open = self.proposals(id).filter(|(_, terms)| terms.matched.is_none());
        let view = |(order, settlement): (&Order, Settlement)| Proposal {
            id: order.id,
            side: order.side,
            quantity: Number(self.grid(id).quantity(order.quantity)),
            price: Number(self.grid(id).price(order.price)),
            settlement,
        };
        open.map(|(row, terms)| view((&self.orders[row], terms.settlement))).collect()
    }

    /// All that awaits the supervisor's decision.
    pub fn supervision(&self) -> Vec<Pending> {
        let mut queue = Vec::new();
        for id in self.listed() {
            let (symbol, grid) = (self.symbol(id), self.grid(id));
            let fill = |buy: &Order, sell: &Order, quantity: Qty| PendingFill {
                buyer: self.broker_name(buy.broker).to_owned(),
                seller: self.broker_name(sell.broker).to_owned(),
                quantity: Number(grid.quantity(quantity)),
                price: Number(grid.price(buy.price)),
            };
            for (row, terms) in self
                .proposals(id)
                .filter(|(_, terms)| matches!(terms.matched, Some((_, Awaited::Supervisor))))
            {
                let (Some(proposal), acceptance) =
                    (terms.accepts.and_then(|id| self.order(id)), &self.orders[row])
                else {
                    continue;
                };
                let [buy, sell] =
                    if proposal.side == Side::Buy { [proposal, acceptance] } else { [acceptance, proposal] };
                let trades = vec![fill(buy, sell, buy.quantity)];
                queue.push(Pending {
                    symbol: symbol.to_owned(),
                    proposal: Some(proposal.id),
                    settlement: Some(terms.settlement),
                    trades,
                });
            }
            if self.instruments[id.index()].staged_offer().is_some_and(|(offer, _)| offer.step == Step::Blue)
                && let Some((_, sell)) = self.offered(id)
            {
                let trades = self
                    .result_of(id)
                    .into_iter()
                    .map(|(row, quantity)| fill(&self.orders[row], sell, quantity))
                    .collect();
                queue.push(Pending { symbol: symbol.to_owned(), proposal: None, settlement: None, trades });
            }
        }
        queue
    }

    /// Those that are open, or were at some time today, from the trade after this one.
    pub fn deals_after(&self, trade: TradeId) -> impl Iterator<Item = &Deal> {
        self.deals.range(TradeId(trade.0.saturating_add(1))..).map(|(_, deal)| deal)
    }

    pub fn deal_view(&self, deal: &Deal) -> DealView {
        let [buyer, seller] = deal.brokers.map(|broker: BrokerId| self.broker_name(broker).to_owned());
        DealView {
            trade: deal.trade,
            date: deal.date,
            symbol: self.symbol(deal.instrument).to_owned(),
            buyer,
            seller,
            price: deal.price,
            quantity: deal.quantity,
            blocked: deal.blocked,
            status: deal.status,
            obligations: deal.obligations.clone(),
        }
    }
}
