//! Margin calls (AX), and word that one has been met (BA).

use engine::{AccountId, CASH, MarginCall};
use fix_spec::codes::coll_asgn_reason;
use fix_spec::{Fragment, MsgType, Text, UtcTimestamp, tag};

use super::collateral::write_collateral;
use crate::venue::fix44::Translator;
use crate::venue::post_trade::Collateral;
use session::Output;

impl Translator<'_> {
    /// With no call, says that the last one has been met.
    pub fn announce_margin_call(
        &mut self,
        account: AccountId,
        call: Option<MarginCall>,
        out: &mut dyn Output,
    ) {
        let (number, standing) = (self.order_entry.take_exec_id(), self.exchange.standing(account));
        let name = self.exchange.account_name(account);
        let report = Fragment::new(|body| match call {
            Some(MarginCall { amount, due, overdue }) => {
                let text = if overdue {
                    "is overdue, and it may only reduce its positions"
                } else {
                    "is called for"
                };
                body.field(tag::COLL_REQ_ID, number)
                    .field(
                        tag::COLL_ASGN_REASON,
                        if overdue {
                            coll_asgn_reason::EVENT_OF_DEFAULT
                        } else {
                            coll_asgn_reason::MARGIN_DEFICIENCY
                        },
                    )
                    .field(tag::TRANSACT_TIME, self.transact_time)
                    .field(tag::EXPIRE_TIME, UtcTimestamp::new(due, self.sessions.precision()))
                    .field(tag::ACCOUNT, name)
                    .field(tag::CURRENCY, CASH)
                    .field(tag::MARGIN_EXCESS, -amount.0)
                    .field(tag::TOTAL_NET_VALUE, standing.cash.0)
                    .field(tag::TEXT, Text(format_args!("MARGIN_CALL: {amount} {CASH} from {name} {text}")));
            }
            None => {
                write_collateral(body.field(tag::ACCOUNT, name), &Collateral::of_account(&standing), number)
                    .field(tag::TEXT, "MARGIN_CALL_MET: the account has its required margin");
            }
        });
        let msg_type = if call.is_some() { MsgType::CollateralRequest } else { MsgType::CollateralReport };
        self.sessions
            .send_to_broker(self.exchange.broker_of(account), msg_type, out, |body| body.append(&report));
    }
}
