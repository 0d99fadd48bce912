//! Reporting a position that is over its limit with no order to blame.

use super::Matcher;
use crate::supervision::AlertKind;
use crate::types::{AccountId, BrokerId, InstrumentId, Side};

impl Matcher<'_> {
    /// Tells a broker and the supervisor that its open currency position is too large.
    pub fn report_open_position(&mut self, broker: BrokerId, when: &str, why: &str) {
        let name = self.clearing.broker_name(broker);
        let text = format!("{name} can only sell currency {when}: even with no new order, {why}");
        self.supervision.advise(broker, None, format!("OPEN_POSITION: {text}"));
        self.supervision.raise(self.clock, AlertKind::PositionLimit, name, text);
    }

    /// Does the same for a position in a contract, if it is over its account's limit or its customer's.
    pub fn report_position_over_limit(&mut self, account: AccountId, id: InstrumentId, cause: &str) {
        let by_account = &self.clearing.holdings(id).by_account;
        let net = |account| by_account.get(&account).map_or(0, |holding| holding.exposure.net);
        let limit = |account| self.clearing.position_limit(self.instruments, account, id);
        let side = if net(account) > 0 { Side::Buy } else { Side::Sell };
        let related = || self.clearing.accounts_of_customer(account);
        let together: i64 = related().map(|each| (net(each) * side.sign()).max(0)).sum();
        let is_over = net(account).abs() > limit(account) || Some(together) > related().map(limit).max();
        if net(account) == 0 || !is_over {
            return;
        }
        let subject = format!("{} in {}", self.clearing.account_name(account), self.instruments.symbol(id));
        let text = format!("{subject} is over its position limit, because {cause}, and can only reduce");
        self.supervision.advise(
            self.clearing.broker_of(account),
            Some(id),
            format!("POSITION_LIMIT: {text}"),
        );
        self.supervision.raise(self.clock, AlertKind::PositionLimit, &subject, text);
    }
}
