//! AllocationInstruction (J): a broker divides a purchase of goods among its customers.

use engine::{
    Allocation, BrokerId, Code, Command, Deal, DealStatus, Obligations, OrderId, Refusal, Side, TradeId,
    refuse,
};
use fix_spec::{Message, MsgType, Text, tag, value};

use super::decode::{self, quote};
use super::{Venue, instructions, rejects};
use crate::session::{Output, Route, SessionId};
use crate::text;

/// Values of AllocTransType (71).
const NEW: u64 = 0;
const CANCEL: u64 = 2;
/// AllocType (626): all but a warehouse instruction, which asks for the purchase to be held unallocated.
const TYPES_TAKEN: &[u8] = b"1258";

impl Venue {
    pub(super) fn take_allocation(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let Some(result) = self.once(id, request, tag::ALLOC_ID, |venue| venue.allocate(id, broker, request))
        else {
            return;
        };
        let (refusal, transact_time) = (result.err().inspect(rejects::count), self.transact_time);
        // AllocRejCode (88).
        let reason = refusal.as_ref().map(|refusal| match refusal.code {
            Code::UnknownAccount => 0_u32,
            Code::WholeQuantity => 1,
            Code::UnknownTrade => 5,
            Code::QuantityMin | Code::QuantityMax | Code::QuantityLot | Code::MaxPurchase => 8,
            Code::OrderMismatch => 11,
            _ => 7,
        });
        self.send(id, MsgType::AllocationInstructionAck, Route::ReplyTo(request), out, |body| {
            body.optional(tag::ALLOC_ID, request.get(tag::ALLOC_ID))
                .field(tag::TRANSACT_TIME, transact_time)
                .field(tag::ALLOC_STATUS, u32::from(refusal.is_some()))
                .optional(tag::ALLOC_REJ_CODE, reason)
                .optional(tag::TEXT, refusal.as_ref().map(Text))
        });
    }

    fn allocate(&mut self, id: SessionId, broker: BrokerId, request: &Message) -> Result<(), Refusal> {
        let (deal, action) =
            (self.find_purchase(id, broker, request)?, request.unsigned(tag::ALLOC_TRANS_TYPE));
        let (quantity, price) =
            (decode::number(request, tag::QUANTITY)?, decode::number(request, tag::AVG_PX)?);
        if (decode::side(request)?, quantity, price) != (Side::Buy, deal.quantity.0, deal.price.0) {
            refuse!(
                OrderMismatch,
                "trade {} is a purchase of {} at {}",
                deal.trade,
                deal.quantity,
                deal.price
            );
        }
        instructions::check_instrument(request, deal.instrument, &self.exchange)?;
        instructions::check_value(request, tag::ALLOC_TYPE, TYPES_TAKEN)?;
        instructions::check_value(request, tag::REVERSAL_INDICATOR, b"N")?;
        let mut prices = request.group(tag::NO_ALLOCS).filter_map(|entry| entry.get(tag::ALLOC_PRICE));
        if let Some(given) = prices.find(|&given| !instructions::is_zero_or(given, price)) {
            refuse!(
                OrderMismatch,
                "{} is {}, and every customer pays {price}",
                tag::ALLOC_PRICE,
                quote(given)
            );
        }
        let name = |tag| decode::id(request, tag).map(|given| text::decode(given).into_owned());
        if action != Some(NEW) && request.get(tag::REF_ALLOC_ID).is_none() {
            refuse!(MissingField, "{} is required", tag::REF_ALLOC_ID);
        }
        let shares = request.group(tag::NO_ALLOCS).map(|entry| {
            let customer = entry.get(tag::ALLOC_ACCOUNT).unwrap_or_default();
            let missing = || {
                Code::MissingField.because(format_args!(
                    "{} needs {}, of at most {} digits",
                    quote(customer),
                    tag::ALLOC_QTY,
                    value::DECIMAL_MAX_DIGITS
                ))
            };
            Ok((
                text::decode(customer).into_owned(),
                entry.get(tag::ALLOC_QTY).and_then(value::decimal).ok_or_else(missing)?,
            ))
        });
        let allocation = Allocation {
            broker,
            trade: deal.trade,
            id: name(tag::ALLOC_ID)?,
            replaces: (action != Some(NEW)).then(|| name(tag::REF_ALLOC_ID)).transpose()?,
            shares: (action != Some(CANCEL)).then(|| shares.collect::<Result<_, Refusal>>()).transpose()?,
        };
        self.exchange.apply(Command::Allocate(&allocation), &mut self.events)
    }

    /// The broker's one open purchase in the symbol that fits all that the request says of its order and fill.
    fn find_purchase(&self, id: SessionId, broker: BrokerId, request: &Message) -> Result<&Deal, Refusal> {
        let instrument = decode::instrument(request, &self.exchange)?;
        if request.group(tag::NO_ORDERS).count().max(request.group(tag::NO_EXECS).count()) > 1 {
            refuse!(Unsupported, "an allocation is of one order's one fill");
        }
        // ClOrdIDs are forgotten at midnight, so the OrderID comes first.
        let by_cl_ord_id =
            |given| self.requests.find(id, given).and_then(|known| known.order).unwrap_or(OrderId(0));
        let order =
            request.unsigned(tag::ORDER_ID).map(OrderId).or(request.get(tag::CL_ORD_ID).map(by_cl_ord_id));
        let is_unnamed = order.is_none() && request.get(tag::EXEC_ID).is_none();
        let replaced = request.get(tag::REF_ALLOC_ID).filter(|_| is_unnamed).map(text::decode);
        let is_replaced = |deal: &Deal| match (&replaced, &deal.obligations) {
            (Some(named), Obligations::Goods { allocation, .. }) => allocation.as_deref() == Some(named),
            _ => true,
        };
        let fits = |deal: &&Deal| {
            (deal.instrument, deal.brokers[0], deal.status) == (instrument, broker, DealStatus::Open)
                && is_replaced(deal)
                && order.is_none_or(|order| order == deal.orders[0])
                && request
                    .get(tag::EXEC_ID)
                    .is_none_or(|given| given == format!("B{}", deal.trade).as_bytes())
        };
        let symbol = self.exchange.symbol(instrument);
        match self.exchange.deals_after(TradeId(0)).filter(fits).take(2).collect::<Vec<_>>()[..] {
            [deal] => Ok(deal),
            [] => refuse!(UnknownTrade, "the broker has no such open purchase in {symbol}"),
            _ => refuse!(
                MissingField,
                "the broker has several purchases in {symbol}: give {} or {}",
                tag::ORDER_ID,
                tag::EXEC_ID
            ),
        }
    }
}
