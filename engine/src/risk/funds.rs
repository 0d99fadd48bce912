//! Whether a broker can afford an order. What it needs is then held.

use rust_decimal::Decimal;

use super::margin::check_account_risk;
use super::positions::{check_holding_period, check_position_limit};
use crate::clearing::SubAccount::Available;
use crate::clearing::{ClearingHouse, Hold};
use crate::instruments::Instruments;
use crate::reject;
use crate::rulebook::MechanismKind;
use crate::types::{AssetId, Number, Order, Qty, Rejection, Side};

/// Holds what `new` needs beyond what `old` already holds, or rejects and changes nothing.
#[inline]
pub(crate) fn reserve(
    instruments: &Instruments,
    clearing: &mut ClearingHouse,
    old: Option<&Order>,
    new: &Order,
) -> Result<(), Rejection> {
    if instruments[new.instrument].needs_holds() {
        check_and_hold(instruments, clearing, old, new)
    } else {
        Ok(())
    }
}

fn check_and_hold(
    instruments: &Instruments,
    clearing: &mut ClearingHouse,
    old: Option<&Order>,
    new: &Order,
) -> Result<(), Rejection> {
    let instrument = &instruments[new.instrument];
    let rules = instrument.rules();
    if instrument.contract.is_some() {
        check_account_risk(instruments, clearing, old, new)?;
        if let Some(old) = old {
            clearing.move_working(instruments, old, old.leaves(), -1);
        }
        clearing.move_working(instruments, new, new.leaves(), 1);
        return Ok(());
    }

    let extra_buys = (new.side == Side::Buy && rules.position.is_some()).then(|| {
        rules.grid.quantity(new.leaves()) - rules.grid.quantity(old.map_or(Qty::ZERO, Order::leaves))
    });
    if let Some(extra) = extra_buys.filter(|&extra| extra > Decimal::ZERO) {
        check_holding_period(clearing, new.broker, instrument)?;
        check_position_limit(clearing, new.broker, instrument, extra)?;
    }

    let hold = instrument.funding.map(|funding| {
        let hold_of = |order: &Order| Hold::of(funding, rules, order.side, order.price, order.leaves());
        let whole = hold_of(new);
        Hold { amount: whole.amount - old.map_or(Decimal::ZERO, |old| hold_of(old).amount), ..whole }
    });
    let deposit = if instrument.has_mechanism() {
        let besides = hold.map_or(Decimal::ZERO, |hold| hold.amount);
        Some(check_deposit(instruments, clearing, old, new, besides)?)
    } else {
        None
    };
    if let Some(hold) = hold {
        let wallet = clearing.members().brokers[new.broker.index()].wallet;
        let available = clearing.members().ledger.balance((wallet, Available), hold.asset);
        if hold.amount > available {
            let needed = hold.amount.normalize();
            let available = available.normalize();
            let asset = clearing.members().assets.name(hold.asset.index());
            reject!(InsufficientFunds, "{needed} {asset} must be blocked, and {available} is available");
        }
        clearing.block(new.broker, hold);
    }

    if let Some(extra) = extra_buys {
        clearing.add_open_buys(new.broker, instrument.asset, extra);
    }
    if let Some(amount) = deposit {
        clearing.block_deposit(instruments, new.broker, new.instrument, amount);
    }
    Ok(())
}

/// Rejects `new`, or the change from `old` to it, if its broker cannot block its deposit as well as
/// `besides`.
fn check_deposit(
    instruments: &Instruments,
    clearing: &ClearingHouse,
    old: Option<&Order>,
    new: &Order,
    besides: Decimal,
) -> Result<Decimal, Rejection> {
    let more = instruments.deposit_for(new, new.leaves())
        - old.map_or(Decimal::ZERO, |old| instruments.deposit_for(old, old.leaves()));
    let currency = instruments.currency(new.instrument);
    let wallet = clearing.members().brokers[new.broker.index()].wallet;
    let balance = |index| clearing.members().ledger.balance((wallet, Available), AssetId::at(index));
    let available = clearing.members().assets.find(currency).map_or(Decimal::ZERO, balance) - besides;
    if more > Decimal::ZERO && more > available {
        let what = if instruments.mechanism_of(new.instrument) == Some(MechanismKind::Competition) {
            "deposit"
        } else {
            "prepayment"
        };
        reject!(
            InsufficientFunds,
            "{} {currency} of {what} must be blocked, and {} is available",
            Number(more),
            Number(available)
        );
    }
    Ok(more)
}
