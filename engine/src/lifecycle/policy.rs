//! Taking on the venue's own choices.

use std::collections::BTreeMap;

use super::surveillance::review_alerts;
use crate::matching::Matcher;

/// Brings the market in line with a policy that has just been set, and with its `customers`.
pub(crate) fn follow_policy(matcher: &mut Matcher, customers: BTreeMap<String, String>) {
    if matcher.clearing.adopt_customers(customers) {
        let accounts: Vec<_> = matcher.clearing.accounts().collect();
        matcher.shed_orders_over_position_limits(&accounts);
    }
    matcher.clearing.review_all_accounts();
    review_alerts(matcher);
}
