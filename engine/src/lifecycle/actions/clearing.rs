//! Where each action on accounts, prices and deliveries goes.

use crate::clearing::amount as checked_amount;
use crate::derivatives;
use crate::lifecycle::busts::bust_range;
use crate::lifecycle::corrections::correct_closing_price;
use crate::lifecycle::schedule::find_next_due;
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::ClearingAction;
use crate::types::Rejection;

pub(super) fn act(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    action: &ClearingAction,
) -> Result<(), Rejection> {
    match action {
        ClearingAction::OpenCustomerAccount { account, customer } => {
            matcher.clearing.check_customer(customer)?;
            matcher.clearing.open_account(matcher.clock, account, matcher.events)?;
            matcher.clearing.set_customer(matcher.clearing.account_id(&account.id)?, customer);
        }
        ClearingAction::SetCustomer { account, customer } => {
            let account = matcher.clearing.account_id(account)?;
            matcher.clearing.check_customer(customer)?;
            let affected: Vec<_> = matcher.clearing.accounts_of_customer(account).collect();
            matcher.clearing.set_customer(account, customer);
            matcher.shed_orders_over_position_limits(&affected);
        }
        ClearingAction::BustTrades { symbol, first, last, reason } => {
            bust_range(matcher, mechanisms, symbol, [*first, *last], *reason)?
        }
        ClearingAction::CorrectClosingPrice { symbol, price, reason } => {
            correct_closing_price(matcher, symbol, *price, Some(reason))?
        }
        ClearingAction::SetDeadlines(new) => derivatives::set_deadlines(matcher, new)?,
        ClearingAction::EnforceDeadline { symbol } => derivatives::enforce_deadline(matcher, symbol)?,
        ClearingAction::CreditFund { amount } => {
            matcher.clearing.fund_guarantee(checked_amount("amount", *amount)?)?
        }
        ClearingAction::DebitFund { amount } => {
            matcher.clearing.fund_guarantee(-checked_amount("amount", *amount)?)?
        }
    }
    find_next_due(matcher);
    Ok(())
}
