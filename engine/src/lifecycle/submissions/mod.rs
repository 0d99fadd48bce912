//! A broker's claim, document, receipt or payment, from its arrival to the supervisor's decision.

mod checks;

use super::operations::operate;
use crate::instruments::Life;
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::messages::{DealStatus, Ground, NewSubmission, Operation, SubmissionKind};
use crate::rulebook::require_text;
use crate::supervision::{Submission, SubmissionStatus};
use crate::types::{OrderStatus, Rejection, TradeStatus};

pub(super) fn submit(
    matcher: &mut Matcher,
    mechanisms: &Mechanisms,
    new: &NewSubmission,
) -> Result<(), Rejection> {
    let broker = matcher.clearing.broker_id(&new.broker)?;
    let instrument = checks::check(matcher.market(), mechanisms, broker, new)?;
    let symbol = instrument.map(|id| matcher.instruments.symbol(id).to_owned());
    matcher.supervision.receive(matcher.clock, broker, instrument, NewSubmission { symbol, ..new.clone() })
}

pub(super) fn accept(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    id: u64,
    operator: &str,
    reason: Option<&str>,
) -> Result<(), Rejection> {
    let accepted = decided(matcher, id, SubmissionStatus::Accepted, operator, reason)?;
    if let Some(operation) = what_follows(&accepted) {
        operate(matcher, mechanisms, &operation)
            .map_err(|rejection| rejection.about(format_args!("submission {id} stays open")))?;
    }
    close(matcher, accepted);
    // The other side may have claimed the same trade.
    close_moot_submissions(matcher, mechanisms);
    Ok(())
}

pub(super) fn refuse(matcher: &mut Matcher, id: u64, operator: &str, reason: &str) -> Result<(), Rejection> {
    let refused = decided(matcher, id, SubmissionStatus::Refused, operator, Some(reason))?;
    close(matcher, refused);
    Ok(())
}

/// An open submission as it will be once it is decided.
fn decided(
    matcher: &Matcher,
    id: u64,
    status: SubmissionStatus,
    operator: &str,
    reason: Option<&str>,
) -> Result<Submission, Rejection> {
    require_text("an operator's name", operator)?;
    reason.map_or(Ok(()), |reason| require_text("a reason", reason))?;
    let open = matcher.supervision.open_submission(id)?.clone();
    Ok(Submission { status, operator: Some(operator.to_owned()), reason: reason.map(str::to_owned), ..open })
}

/// None if the approval is all that there is to it.
fn what_follows(submission: &Submission) -> Option<Operation> {
    let Submission { kind, reference, trade, order, symbol, account, quantity, .. } = submission.clone();
    Some(match kind {
        SubmissionKind::TradeError => Operation::BustTrade { trade: trade?, reason: Ground::BrokerError },
        SubmissionKind::OrderError => Operation::DeleteOrder { order: order?, reason: Ground::BrokerError },
        SubmissionKind::OffClearingDocument => Operation::RecordDocument { trade: trade?, reference },
        SubmissionKind::DealPayment => Operation::RecordPayment { trade: trade? },
        SubmissionKind::Receipt => {
            Operation::TakeReceipt { account: account?, symbol: symbol?, quantity: quantity? }
        }
        SubmissionKind::Payment => {
            Operation::TakePayment { account: account?, symbol: symbol?, quantity: quantity? }
        }
        SubmissionKind::SellerPapers | SubmissionKind::MaxPurchase | SubmissionKind::ClientsTold => {
            return None;
        }
    })
}

fn close(matcher: &mut Matcher, submission: Submission) {
    let instrument = submission.symbol.as_ref().and_then(|symbol| matcher.instruments.find_id(symbol));
    matcher
        .supervision
        .close_submission(instrument, Submission { closed: Some(matcher.clock.now()), ..submission });
}

/// Closes the submissions that can never be carried out, and tells their brokers.
pub(super) fn close_moot_submissions(matcher: &mut Matcher, mechanisms: &Mechanisms) {
    let open = matcher.supervision.submissions().filter(|each| each.status == SubmissionStatus::Open);
    let moot: Vec<Submission> = open
        .filter_map(|each| {
            let reason = Some(why_moot(matcher.market(), mechanisms, each)?);
            Some(Submission { status: SubmissionStatus::Lapsed, reason, ..each.clone() })
        })
        .collect();
    for lapsed in moot {
        close(matcher, lapsed);
    }
}

fn why_moot(market: Market<'_>, mechanisms: &Mechanisms, submission: &Submission) -> Option<String> {
    match submission.kind {
        SubmissionKind::TradeError => {
            let id = submission.trade?;
            match market.clearing.trades().get(id) {
                Some(trade) => {
                    (trade.status == TradeStatus::Busted).then(|| format!("trade {id} is busted already"))
                }
                None => Some(format!("the day of trade {id} has ended, and it stands")),
            }
        }
        SubmissionKind::OrderError => {
            let id = submission.order?;
            let is_live = market.orders.order(id).is_some_and(|order| order.status == OrderStatus::Live);
            (!is_live).then(|| format!("order {id} is no longer live"))
        }
        SubmissionKind::OffClearingDocument => {
            let id = submission.trade?;
            let is_open = mechanisms.deals().deal(id).is_ok_and(|deal| deal.status == DealStatus::Open);
            (!is_open).then(|| format!("trade {id} is no longer open"))
        }
        SubmissionKind::DealPayment => {
            let broker = market.clearing.broker_id(&submission.broker).ok()?;
            let awaited = mechanisms.deals().check_awaits_payment(market, submission.trade?, broker);
            awaited.err().map(|rejection| rejection.detail)
        }
        SubmissionKind::Receipt | SubmissionKind::Payment => {
            let symbol = submission.symbol.as_ref()?;
            let id = market.instruments.contract_id(symbol);
            let is_due = id.is_ok_and(|id| market.instruments.contract(id).0.life != Life::Over);
            (!is_due).then(|| format!("the delivery of {symbol} is over"))
        }
        SubmissionKind::SellerPapers | SubmissionKind::MaxPurchase | SubmissionKind::ClientsTold => None,
    }
}
