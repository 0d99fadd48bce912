//! Telling brokers and the supervisor about accounts that are left owing.

use crate::clearing::Debt;
use crate::matching::Matcher;
use crate::rulebook::CASH;
use crate::supervision::AlertKind;
use crate::types::Number;

/// Covers or reports the accounts whose cash has gone below zero. It runs once all else is done.
#[inline]
pub(crate) fn follow_shortfalls(matcher: &mut Matcher) {
    if matcher.clearing.has_shortfalls_to_review() {
        review(matcher);
    }
}

fn review(matcher: &mut Matcher) {
    let covers = matcher.policy.clearing.cover_shortfalls;
    for (account, old, new) in matcher.clearing.review_shortfalls(matcher.clock, covers) {
        let name = matcher.clearing.account_name(account);
        let [to_broker, to_fund, uncovered] = [new.to_broker, new.to_fund, new.uncovered].map(Number);
        let mut text =
            format!("{name} owes {to_broker} {CASH} to its broker and {to_fund} to the guarantee fund");
        if !new.uncovered.is_zero() {
            text = format!("{text}, and is short of {uncovered} more");
        }
        if new == Debt::default() {
            matcher.supervision.resolve(AlertKind::Shortfall, name);
        } else {
            matcher.supervision.raise(matcher.clock, AlertKind::Shortfall, name, text.clone());
        }
        if (old.to_broker, old.to_fund) != (new.to_broker, new.to_fund) {
            matcher.supervision.advise(matcher.clearing.broker_of(account), None, text);
        }
    }
}
