//! Requests to exercise an option, and notices of readiness for a future's delivery.

use rust_decimal::Decimal;

use crate::instruments::Life;
use crate::limits::MAX_POSITION;
use crate::matching::Matcher;
use crate::messages::{DeliveryNotice, NoticeAction};
use crate::reject;
use crate::time::Day;
use crate::types::{Code, Number, Rejection};

/// Takes a request to exercise an option, or a future's notice of readiness.
pub(crate) fn take_delivery_notice(matcher: &mut Matcher, notice: &DeliveryNotice) -> Result<(), Rejection> {
    let &DeliveryNotice { account, instrument: id, action, quantity } = notice;
    matcher.instruments.check_is_contract(id)?;
    let (contract, rules) = matcher.instruments.contract(id);
    let symbol = matcher.instruments.symbol(id);
    let name = matcher.clearing.members().accounts.name(account);
    if !matches!(contract.life, Life::Trading | Life::TakingNotices(_)) {
        let deadline = contract
            .life
            .deadlines()
            .map_or(String::new(), |each| format!(" at {}", matcher.clock.local(each.notices)));
        reject!(TooLate, "the time for notices in {symbol} ended{deadline}");
    }
    let is_last_day =
        matcher.clock.today() >= rules.last_day && matcher.instruments[id].timetable.has_session();
    if contract.strike.is_some() && contract.life == Life::Trading && !is_last_day {
        reject!(TooEarly, "{symbol} can be exercised only on its last trading day, {}", Day(rules.last_day));
    }
    let holding = matcher.clearing.holdings(id).by_account.get(&account);
    let (net, noted) = holding.map_or((0, 0), |each| (each.exposure.net, each.notice));
    let total = match action {
        NoticeAction::Withdraw if noted == 0 => {
            reject!(UnknownRequest, "{name} has given no notice in {symbol}")
        }
        NoticeAction::Withdraw => 0,
        NoticeAction::Add if noted.signum() == net.signum() => noted.abs() + whole_contracts(quantity)?,
        NoticeAction::Add | NoticeAction::Set => whole_contracts(quantity)?,
    };
    if contract.strike.is_some() && net < 0 {
        reject!(QuantityMax, "{name} has written {} of {symbol}, and only a holder can exercise", -net);
    }
    let held = net.abs();
    if total > held {
        reject!(QuantityMax, "{name}'s notices would be for {total} of {symbol}, and it holds {held}");
    }
    if let Some(covered) = holding.map(|each| each.exposure.covered).filter(|&covered| total < covered) {
        reject!(InUse, "{name} has covered {covered} of {symbol}, so its notices cannot be for fewer");
    }
    if let Some((strike, spot)) = contract.strike.zip(contract.spot)
        && total > noted
        && strike.gain(spot) < Decimal::ZERO
    {
        reject!(
            OutOfTheMoney,
            "the {} at {} is out of the money, with spot at {}",
            strike.right,
            Number(strike.price),
            Number(spot)
        );
    }
    let adds = action == NoticeAction::Add;
    let contracts = if adds { total * net.signum() - noted } else { total * net.signum() };
    matcher.clearing.give_notice(&matcher.instruments[id], id, account, adds, contracts);
    Ok(())
}

pub(super) fn whole_contracts(quantity: Decimal) -> Result<i64, Rejection> {
    let whole = Number(quantity).within(1, MAX_POSITION, 0).map(i64::try_from);
    let code = if quantity < Decimal::ONE {
        Code::QuantityMin
    } else if quantity.is_integer() {
        Code::QuantityMax
    } else {
        Code::QuantityLot
    };
    whole
        .map(Result::unwrap_or_default)
        .map_err(|cause| code.because(format_args!("the number of contracts: {cause}")))
}
