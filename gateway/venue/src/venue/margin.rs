//! Margin calls (AX), and word that one has been met (BA).

use engine::{AccountId, CASH, MarginCall};
use fix_spec::{Fragment, MsgType, Text, UtcTimestamp, tag};

use super::Venue;
use super::collateral::Holding;
use crate::session::Output;

/// Values of CollAsgnReason (895).
const MARGIN_DEFICIENCY: u8 = b'3';
const EVENT_OF_DEFAULT: u8 = b'6';

impl Venue {
    /// With no call, says that the last one has been met.
    pub(super) fn announce_margin_call(
        &mut self,
        account: AccountId,
        call: Option<MarginCall>,
        out: &mut dyn Output,
    ) {
        let (number, standing) = (self.take_exec_id(), self.exchange.standing(account));
        let name = self.exchange.account_name(account);
        let report = Fragment::new(|body| match call {
            Some(MarginCall { amount, due, overdue }) => {
                let text = if overdue {
                    "is overdue, and it may only reduce its positions"
                } else {
                    "is called for"
                };
                body.field(tag::COLL_REQ_ID, number)
                    .field(tag::COLL_ASGN_REASON, if overdue { EVENT_OF_DEFAULT } else { MARGIN_DEFICIENCY })
                    .field(tag::TRANSACT_TIME, self.transact_time)
                    .field(tag::EXPIRE_TIME, UtcTimestamp::new(due, self.post.precision))
                    .field(tag::ACCOUNT, name)
                    .field(tag::CURRENCY, CASH)
                    .field(tag::MARGIN_EXCESS, -amount.0)
                    .field(tag::TOTAL_NET_VALUE, standing.cash.0)
                    .field(tag::TEXT, Text(format_args!("MARGIN_CALL: {amount} {CASH} from {name} {text}")));
            }
            None => {
                Holding::of_account(&standing)
                    .write(body.field(tag::ACCOUNT, name), number)
                    .field(tag::TEXT, "MARGIN_CALL_MET: the account has its required margin");
            }
        });
        let msg_type = call.map_or(MsgType::CollateralReport, |_| MsgType::CollateralRequest);
        self.tell_broker(self.exchange.broker_of(account), msg_type, out, |body| body.append(&report));
    }
}
