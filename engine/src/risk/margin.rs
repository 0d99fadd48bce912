//! Whether a client account can carry an order in a future or an option: margin, premium and position limits.

use rust_decimal::Decimal;

use crate::clearing::{self, ClearingHouse};
use crate::instruments::Instruments;
use crate::reject;
use crate::rulebook::CASH;
use crate::types::{AccountId, InstrumentId, Number, Order, Rejection, Side};

/// Rejects `new`, or the change from `old` to it, if its account cannot carry it.
pub(super) fn check_account_risk(
    instruments: &Instruments,
    clearing: &ClearingHouse,
    old: Option<&Order>,
    new: &Order,
) -> Result<(), Rejection> {
    let account = new.client();
    let (contract, rules) = instruments.contract(new.instrument);
    let (before, held) = clearing
        .holdings(new.instrument)
        .by_account
        .get(&account)
        .map_or_else(Default::default, |each| (each.exposure, each.held));
    let mut after = before;
    if let Some(old) = old {
        clearing::count_order(instruments, &mut after, old, old.leaves(), -1);
    }
    clearing::count_order(instruments, &mut after, new, new.leaves(), 1);

    let name = clearing.members().accounts.name(account);
    let grows = after.at_most(new.side) > before.at_most(new.side);
    let closes = after.only_closes(new.side);
    let opens = grows && !closes;
    if let Some(call) = clearing.call_now(account).filter(|call| call.overdue && opens) {
        reject!(
            MarginCall,
            "{name}'s margin call of {} is overdue, so it may only reduce its positions",
            call.amount
        );
    }
    if opens {
        check_account_limit(
            instruments,
            clearing,
            account,
            new.instrument,
            new.side,
            after.at_most(new.side),
        )?;
        let more = after.at_most(new.side) - before.at_most(new.side).max(0);
        check_customer_limit(instruments, clearing, new, more)?;
    }

    let needed = after.needs(contract, rules).blocked - held.blocked;
    let available = clearing.usable_cash(account);
    // Buying an option back frees its own margin, which can therefore pay for it.
    let available = if closes && after.premium > before.premium {
        let freed =
            held.required * Decimal::from(after.working[Side::Buy as usize]) / Decimal::from(-after.net);
        (available + before.premium).max(Decimal::ZERO) + freed.floor() - before.premium
    } else {
        available
    };
    if needed > available && (opens || needed > Decimal::ZERO) {
        let [needed, available] = [needed, available].map(Number);
        if after.premium > before.premium {
            reject!(
                InsufficientFunds,
                "the premium and fees are {needed} {CASH}, and {name} has {available} available"
            )
        } else {
            reject!(
                InsufficientFunds,
                "{needed} {CASH} of margin must be blocked, and {name} has {available} available"
            )
        }
    }
    Ok(())
}

fn check_account_limit(
    instruments: &Instruments,
    clearing: &ClearingHouse,
    account: AccountId,
    id: InstrumentId,
    side: Side,
    reached: i64,
) -> Result<(), Rejection> {
    let limit = clearing.position_limit(instruments, account, id);
    if reached > limit {
        let name = clearing.members().accounts.name(account);
        let position = if side == Side::Buy { "long" } else { "short" };
        reject!(
            PositionLimit,
            "with its working orders {name} would be {position} {reached}, above its limit of {limit}"
        );
    }
    Ok(())
}

/// Rejects an order that would take its customer `more` contracts further, and past its limit.
fn check_customer_limit(
    instruments: &Instruments,
    clearing: &ClearingHouse,
    order: &Order,
    more: i64,
) -> Result<(), Rejection> {
    if let Some((reach, limit)) =
        clearing.customer_reach(instruments, order.client(), order.instrument, order.side)
        && reach + more > limit
    {
        // What the customer holds at other brokers is not this broker's to know.
        let name = clearing.account_name(order.client());
        reject!(
            PositionLimit,
            "over all its accounts, {name}'s customer would be above its limit of {limit}"
        );
    }
    Ok(())
}

/// Whether a working order could take its account or its customer past a position limit.
pub(crate) fn is_over_position_limit(
    instruments: &Instruments,
    clearing: &ClearingHouse,
    order: &Order,
) -> bool {
    let (account, id) = (order.client(), order.instrument);
    let holding = clearing.holdings(id).by_account.get(&account);
    let reach = holding.map_or(0, |holding| holding.exposure.at_most(order.side));
    reach > 0
        && (reach > clearing.position_limit(instruments, account, id)
            || check_customer_limit(instruments, clearing, order, 0).is_err())
}
