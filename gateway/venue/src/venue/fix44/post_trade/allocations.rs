//! AllocationInstruction (J): a broker divides a purchase of goods among its customers.

use engine::{Allocation, BrokerId, Code, Command, Deal, OrderId, Rejection, Side, reject};
use fix_spec::codes::{alloc_rej_code, alloc_status, alloc_trans_type, alloc_type};
use fix_spec::{Message, MsgType, Text, tag, value};

use crate::text;
use crate::venue::fix44::codes::digit;
use crate::venue::fix44::{Translator, decode, instructions, rejects};
use crate::venue::post_trade::{PurchaseQuery, find_purchases};
use crate::venue::sessions::quote;
use session::{Output, Route, SessionId};

/// AllocType (626): all but a warehouse instruction, which asks for the purchase to be held unallocated.
const TYPES_TAKEN: &[u8] = &[
    digit(alloc_type::CALCULATED),
    digit(alloc_type::PRELIMINARY),
    digit(alloc_type::READY_TO_BOOK),
    digit(alloc_type::REQUEST_TO_INTERMEDIARY),
];

impl Translator<'_> {
    pub fn take_allocation(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let Some(result) = self.once(id, request, tag::ALLOC_ID, |this| this.allocate(id, broker, request))
        else {
            return;
        };
        let (rejection, transact_time) = (result.err().inspect(rejects::count), self.transact_time);

        let reason = rejection.as_ref().map(|rejection| match rejection.code {
            Code::UnknownAccount => alloc_rej_code::UNKNOWN_ACCOUNT,
            Code::WholeQuantity => alloc_rej_code::INCORRECT_QUANTITY,
            Code::UnknownTrade => alloc_rej_code::UNKNOWN_ORDERID,
            Code::QuantityMin | Code::QuantityMax | Code::QuantityLot | Code::MaxPurchase => {
                alloc_rej_code::INCORRECT_ALLOCATED_QUANTITY
            }
            Code::OrderMismatch => alloc_rej_code::MISMATCHED_DATA_VALUE,
            _ => alloc_rej_code::OTHER,
        });
        self.sessions.send(id, MsgType::AllocationInstructionAck, Route::ReplyTo(request), out, |body| {
            body.optional(tag::ALLOC_ID, request.get(tag::ALLOC_ID))
                .field(tag::TRANSACT_TIME, transact_time)
                .field(
                    tag::ALLOC_STATUS,
                    if rejection.is_some() {
                        alloc_status::BLOCK_LEVEL_REJECT
                    } else {
                        alloc_status::ACCEPTED
                    },
                )
                .optional(tag::ALLOC_REJ_CODE, reason)
                .optional(tag::TEXT, rejection.as_ref().map(Text))
        });
    }

    fn allocate(&mut self, id: SessionId, broker: BrokerId, request: &Message) -> Result<(), Rejection> {
        let deal = self.find_purchase(id, broker, request)?;
        let action = request.get(tag::ALLOC_TRANS_TYPE);
        let is_new = action == Some(&[alloc_trans_type::NEW]);
        let is_cancel = action == Some(&[alloc_trans_type::CANCEL]);
        let (quantity, price) =
            (decode::number(request, tag::QUANTITY)?, decode::number(request, tag::AVG_PX)?);
        if (decode::side(request)?, quantity, price) != (Side::Buy, deal.quantity.0, deal.price.0) {
            reject!(
                OrderMismatch,
                "trade {} is a purchase of {} at {}",
                deal.trade,
                deal.quantity,
                deal.price
            );
        }
        instructions::check_instrument(request, deal.instrument, self.exchange)?;
        instructions::check_value(request, tag::ALLOC_TYPE, TYPES_TAKEN)?;
        instructions::check_value(request, tag::REVERSAL_INDICATOR, b"N")?;
        let mut prices = request.group(tag::NO_ALLOCS).filter_map(|entry| entry.get(tag::ALLOC_PRICE));
        if let Some(given) = prices.find(|&given| !instructions::is_zero_or(given, price)) {
            reject!(
                OrderMismatch,
                "{} is {}, and every customer pays {price}",
                tag::ALLOC_PRICE,
                quote(given)
            );
        }
        let name = |tag| decode::id(request, tag).map(|given| text::decode(given).into_owned());
        if !is_new && request.get(tag::REF_ALLOC_ID).is_none() {
            reject!(MissingField, "{} is required", tag::REF_ALLOC_ID);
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
            replaces: if is_new { None } else { Some(name(tag::REF_ALLOC_ID)?) },
            shares: if is_cancel { None } else { Some(shares.collect::<Result<_, Rejection>>()?) },
        };
        self.exchange.execute(Command::Allocate(&allocation))
    }

    /// The broker's one open purchase in the symbol that fits all that the request says of its order and fill.
    fn find_purchase(&self, id: SessionId, broker: BrokerId, request: &Message) -> Result<&Deal, Rejection> {
        let instrument = decode::instrument(request, self.exchange)?;
        if request.group(tag::NO_ORDERS).count().max(request.group(tag::NO_EXECS).count()) > 1 {
            reject!(Unsupported, "an allocation is of one order's one fill");
        }
        // ClOrdIDs are forgotten at midnight, so the OrderID comes first.
        let by_cl_ord_id =
            |given| self.order_entry.find(id, given).and_then(|known| known.order).unwrap_or(OrderId(0));
        let order =
            request.unsigned(tag::ORDER_ID).map(OrderId).or(request.get(tag::CL_ORD_ID).map(by_cl_ord_id));
        let replaced = request.get(tag::REF_ALLOC_ID).map(text::decode);
        let query = PurchaseQuery { broker, instrument, order, fill: request.get(tag::EXEC_ID), replaced };
        let symbol = self.exchange.symbol(instrument);
        match find_purchases(&query, self.exchange).take(2).collect::<Vec<_>>()[..] {
            [deal] => Ok(deal),
            [] => reject!(UnknownTrade, "the broker has no such open purchase in {symbol}"),
            _ => reject!(
                MissingField,
                "the broker has several purchases in {symbol}: give {} or {}",
                tag::ORDER_ID,
                tag::EXEC_ID
            ),
        }
    }
}
