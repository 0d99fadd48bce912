//! Proposals, the supervisor's queue, and trades that take days to complete.

use jiff::civil::Date;
use serde::Serialize;

use crate::matching::Market;
use crate::mechanisms::Mechanisms;
use crate::messages::{Deal, DealStatus, Obligations, Settlement};
use crate::types::{BrokerId, InstrumentId, Number, Order, OrderId, Qty, Side, TradeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Proposal {
    pub id: OrderId,
    pub side: Side,
    pub quantity: Number,
    pub price: Number,
    pub settlement: Settlement,
}

/// A matched proposal, or an offer's result.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Pending {
    pub symbol: String,
    pub proposal: Option<OrderId>,
    pub settlement: Option<Settlement>,
    /// What a confirmation would strike.
    pub trades: Vec<PendingFill>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PendingFill {
    pub buyer: String,
    pub seller: String,
    pub quantity: Number,
    pub price: Number,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct DealView {
    pub trade: TradeId,
    pub date: Date,
    pub symbol: String,
    pub buyer: String,
    pub seller: String,
    pub price: Number,
    pub quantity: Number,
    pub blocked: Number,
    pub status: DealStatus,
    #[serde(flatten)]
    pub obligations: Obligations,
}

/// Those that can be accepted now, oldest first. They name no broker.
pub(crate) fn open_proposals(market: Market<'_>, mechanisms: &Mechanisms, id: InstrumentId) -> Vec<Proposal> {
    let open = mechanisms.proposals(market, id).into_iter().filter(|(_, terms)| terms.matched.is_none());
    let view = |(order, settlement): (&Order, Settlement)| Proposal {
        id: order.id,
        side: order.side,
        quantity: Number(market.instruments.grid(id).quantity(order.quantity)),
        price: Number(market.instruments.grid(id).price(order.price)),
        settlement,
    };
    open.map(|(row, terms)| view((&market.orders[row], terms.settlement))).collect()
}

/// All that awaits the supervisor's decision.
pub(crate) fn supervision(market: Market<'_>, mechanisms: &Mechanisms) -> Vec<Pending> {
    let mut queue = Vec::new();
    for id in market.instruments.listed() {
        let symbol = market.instruments.symbol(id);
        let grid = market.instruments.grid(id);
        let fill = |([buy, sell], quantity): ([Order; 2], Qty)| PendingFill {
            buyer: market.clearing.broker_name(buy.broker).to_owned(),
            seller: market.clearing.broker_name(sell.broker).to_owned(),
            quantity: Number(grid.quantity(quantity)),
            price: Number(grid.price(buy.price)),
        };
        for decision in mechanisms.pending(market, id) {
            queue.push(Pending {
                symbol: symbol.to_owned(),
                proposal: decision.proposal.map(|(id, _)| id),
                settlement: decision.proposal.map(|(_, settlement)| settlement),
                trades: decision.fills.into_iter().map(fill).collect(),
            });
        }
    }
    queue
}

pub(crate) fn deal_view(market: Market<'_>, deal: &Deal) -> DealView {
    let [buyer, seller] = deal.brokers.map(|broker: BrokerId| market.clearing.broker_name(broker).to_owned());
    DealView {
        trade: deal.trade,
        date: deal.date,
        symbol: market.instruments.symbol(deal.instrument).to_owned(),
        buyer,
        seller,
        price: deal.price,
        quantity: deal.quantity,
        blocked: deal.blocked,
        status: deal.status,
        obligations: deal.obligations.clone(),
    }
}
