//! Where each command goes.

use crate::derivatives::take_delivery_notice;
use crate::lifecycle::{configure, operate};
use crate::matching::{Market, Matcher};
use crate::mechanisms::{Change, Mechanisms};
use crate::messages::{CancelCause, Command, Selection};
use crate::types::{BrokerId, OrderId, OrderRow, Rejection};

#[inline]
pub(super) fn route(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    command: Command,
) -> Result<(), Rejection> {
    match command {
        Command::Place(order) => mechanisms.place(matcher, order),
        Command::Cancel { broker, order, request } => cancel(matcher, mechanisms, broker, order, request),
        Command::Replace { broker, order, request, ticket } => {
            let row = matcher.orders.live_order_of(broker, order)?;
            mechanisms.replace(matcher, &Change { row, request, ticket })
        }
        Command::Propose { order, accepts, settlement } => {
            mechanisms.propose(matcher, order, accepts, settlement)
        }
        Command::ReplaceProposal { broker, order, request, ticket, settlement } => {
            let row = matcher.orders.live_order_of(broker, order)?;
            mechanisms.replace_proposal(matcher, &Change { row, request, ticket }, settlement)
        }
        Command::Allocate(allocation) => mechanisms.allocate(matcher.market(), allocation),
        Command::FileDocument { broker, trade, reference } => {
            mechanisms.deals_mut().file_document(matcher, trade, Some(broker), reference)
        }
        Command::MassCancel(selection) => {
            cancel_selected(matcher, mechanisms, &selection);
            Ok(())
        }
        Command::CancelChannel(channel) => {
            cancel_channel(matcher, mechanisms, channel);
            Ok(())
        }
        Command::GiveNotice(notice) => take_delivery_notice(matcher, &notice),
        Command::Operate(operation) => operate(matcher, mechanisms, operation),
        Command::Configure(setup) => configure(matcher, mechanisms, setup),
    }
}

fn cancel(
    matcher: &mut Matcher,
    mechanisms: &Mechanisms,
    broker: BrokerId,
    id: OrderId,
    request: u32,
) -> Result<(), Rejection> {
    let row = matcher.orders.live_order_of(broker, id)?;
    check_can_cancel(matcher.market(), mechanisms, row)?;
    let previous_request = std::mem::replace(&mut matcher.orders[row].origin.request, request);
    matcher.cancel_order(row, CancelCause::Requested { previous_request });
    Ok(())
}

#[inline(always)]
fn check_can_cancel(market: Market<'_>, mechanisms: &Mechanisms, row: OrderRow) -> Result<(), Rejection> {
    let order = &market.orders[row];
    if market.instruments[order.instrument].has_mechanism() {
        mechanisms.check_cancel(market, order)
    } else {
        Ok(())
    }
}

fn cancel_selected(matcher: &mut Matcher, mechanisms: &Mechanisms, selection: &Selection) {
    let mut rows = matcher.orders.selected_rows(selection);
    rows.retain(|&row| check_can_cancel(matcher.market(), mechanisms, row).is_ok());
    for row in rows {
        matcher.cancel_order(row, CancelCause::MassCancel);
    }
}

fn cancel_channel(matcher: &mut Matcher, mechanisms: &Mechanisms, channel: u32) {
    let mut rows = matcher.orders.rows_of_channel(channel);
    rows.retain(|&row| check_can_cancel(matcher.market(), mechanisms, row).is_ok());
    rows.sort_by_key(|&row| matcher.orders[row].instrument);
    for row in rows {
        matcher.cancel_order(row, CancelCause::ChannelClosed);
    }
}
