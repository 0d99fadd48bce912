//! Trades that take days to complete.

use std::borrow::Cow;

use engine::{BrokerId, Deal, DealStatus, Exchange, InstrumentId, Obligations, OrderId, TradeId};

/// What an allocation says of the purchase that it divides.
pub struct PurchaseQuery<'a> {
    pub broker: BrokerId,
    pub instrument: InstrumentId,
    pub order: Option<OrderId>,
    /// The ExecID of the buyer's fill.
    pub fill: Option<&'a [u8]>,
    /// The id of the allocation that it replaces or cancels. It counts only if no order or fill is named.
    pub replaced: Option<Cow<'a, str>>,
}

impl PurchaseQuery<'_> {
    fn fits(&self, deal: &Deal) -> bool {
        if (deal.instrument, deal.brokers[0], deal.status) != (self.instrument, self.broker, DealStatus::Open)
        {
            return false;
        }
        if let (None, None, Some(replaced), Obligations::Goods { allocation, .. }) =
            (self.order, self.fill, &self.replaced, &deal.obligations)
        {
            return allocation.as_deref() == Some(replaced);
        }
        self.order.is_none_or(|order| order == deal.orders[0])
            && self.fill.is_none_or(|given| given == format!("B{}", deal.trade).as_bytes())
    }
}

/// The broker's open purchases that fit the query.
pub fn find_purchases<'e>(query: &PurchaseQuery, exchange: &'e Exchange) -> impl Iterator<Item = &'e Deal> {
    exchange.deals_after(TradeId(0)).filter(|deal| query.fits(deal))
}
