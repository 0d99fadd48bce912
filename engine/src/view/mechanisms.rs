//! Proposals, the supervisor's queue, and trades that take days to complete.

use jiff::civil::Date;
use serde::Serialize;

use crate::matching::Market;
use crate::mechanisms::Mechanisms;
use crate::messages::{Deal, DealStatus, Obligations, Settlement};
use crate::types::{BrokerId, InstrumentId, Number, Order, OrderId, Qty, Side, TradeId};

/// A block proposal that can be accepted. It names no broker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Proposal {
    /// The id of its order, which an acceptance names.
    pub id: OrderId,
    /// Whether it buys or sells.
    pub side: Side,
    /// The quantity.
    pub quantity: Number,
    /// The price.
    pub price: Number,
    /// How the trade is to be settled.
    pub settlement: Settlement,
}

/// A matched proposal, or an offer's result.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Pending {
    /// The instrument's symbol.
    pub symbol: String,
    /// The block proposal. None for an offer's result.
    pub proposal: Option<OrderId>,
    /// For a block proposal, the settlement that was agreed.
    pub settlement: Option<Settlement>,
    /// What a confirmation would strike.
    pub trades: Vec<PendingFill>,
}

/// One trade that awaits the supervisor.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PendingFill {
    /// The buying broker.
    pub buyer: String,
    /// The selling broker.
    pub seller: String,
    /// The quantity.
    pub quantity: Number,
    /// The price.
    pub price: Number,
}

/// A major or physical trade, with names in place of ids.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct DealView {
    /// The trade.
    pub trade: TradeId,
    /// The day of the trade.
    pub date: Date,
    /// The instrument's symbol.
    pub symbol: String,
    /// The buying broker.
    pub buyer: String,
    /// The selling broker.
    pub seller: String,
    /// The price.
    pub price: Number,
    /// The quantity.
    pub quantity: Number,
    /// The deposit or prepayment that is still blocked in the buyer's wallet.
    pub blocked: Number,
    /// Whether it is open, complete or void.
    pub status: DealStatus,
    /// What each side must still do.
    #[serde(flatten)]
    pub obligations: Obligations,
}

/// The block proposals that can be accepted now, oldest first. They name no broker.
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
