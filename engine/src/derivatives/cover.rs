//! Taking the receipts and payments for a delivery.

use super::expiry::pass_deadline_if_met;
use super::notices::whole_contracts;
use crate::clearing::Cover;
use crate::instruments::{Deadlines, Life};
use crate::matching::Matcher;
use crate::reject;
use crate::rulebook::CASH;
use crate::types::{Number, Rejection};

/// Takes a warehouse receipt, or a payment out of the account's cash, for some contracts.
pub(crate) fn take_cover(
    matcher: &mut Matcher,
    cover: Cover,
    name: &str,
    symbol: &str,
    quantity: Number,
) -> Result<(), Rejection> {
    let account = matcher.clearing.account_id(name)?;
    let id = matcher.instruments.contract_id(symbol)?;
    let more = whole_contracts(quantity.0)?;
    let (contract, _) = matcher.instruments.contract(id);
    if contract.is_delivered() {
        reject!(TooLate, "the time for delivery in {symbol} has ended");
    }
    let Some(holding) =
        matcher.clearing.holdings(id).by_account.get(&account).filter(|holding| holding.exposure.net != 0)
    else {
        reject!(QuantityMax, "{name} has nothing to deliver or take in {symbol}");
    };
    let exposure = holding.exposure;
    let is_writer = contract.strike.is_some() && holding.exposure.net < 0;
    match contract.life {
        Life::Trading => reject!(TooEarly, "{symbol} has not had its last session"),
        Life::AwaitingDelivery(Deadlines { writers: Some(deadline), .. }) if is_writer => {
            reject!(TooLate, "the time for writers of {symbol} ended at {}", matcher.clock.local(deadline))
        }
        _ if contract.pays(exposure.net) && cover == Cover::Receipt => {
            reject!(InvalidValue, "{name} takes delivery in {symbol}, so it owes a payment and no receipt")
        }
        _ if !contract.pays(exposure.net) && cover == Cover::Payment => {
            reject!(InvalidValue, "{name} makes delivery in {symbol}, so it owes a receipt and no payment")
        }
        _ => {}
    }
    let owed = holding.owed(contract);
    if exposure.covered + more > owed {
        reject!(
            QuantityMax,
            "{name} would have covered {} of {symbol}, and its notices or assignment are for {owed}",
            exposure.covered + more
        );
    }
    let needed = matcher.clearing.cost_of_payment(matcher.instruments, id, holding, more);
    let available = matcher.clearing.usable_cash(account);
    if cover == Cover::Payment && needed > available {
        let [needed, available] = [needed, available].map(Number);
        reject!(
            InsufficientFunds,
            "beyond the margin that it frees the payment needs {needed} {CASH}, and {name} has {available} available"
        );
    }
    matcher.clearing.take_cover(matcher.instruments, id, account, cover, more)?;
    matcher.clearing.end_call_if_met(account, matcher.events);
    pass_deadline_if_met(matcher, id);
    Ok(())
}
