//! Margin calls (AX), and the liquidation of an account that has not met one.

use engine::rulebook::Number;
use engine::{AccountId, CASH, Command, Event, Liquidation, MarginCall, Origin, Refusal, refuse};
use fix_spec::{Fragment, MsgType, Text, UtcTimestamp, tag};

use super::Venue;
use super::collateral::Holding;
use super::requests::Request;
use crate::session::{Output, Role, Route};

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
        self.tell_broker(account, msg_type, out, |body| body.append(&report));
    }

    /// Closes an overdue account's positions, one contract after another, until its call is met.
    /// The orders are reported on its broker's first trading session.
    pub(super) fn liquidate(
        &mut self,
        name: &str,
        symbol: Option<&str>,
        price: Option<Number>,
        out: &mut dyn Output,
    ) -> Result<(), Refusal> {
        let account = self.exchange.account_id(name)?;
        let instruments = match (symbol, price) {
            (Some(symbol), _) => vec![self.exchange.instrument_id(symbol)?],
            (None, Some(_)) => refuse!(MissingField, "a price needs a symbol"),
            (None, None) => self.exchange.to_liquidate(account)?,
        };
        let mut sessions = self.members.get(&self.exchange.broker_of(account)).into_iter().flatten();
        let Some(&session) =
            sessions.find(|id| self.seats[id.index()].session.settings.role == Role::Trading)
        else {
            refuse!(InUse, "{name}'s broker has no trading session to report the orders on");
        };
        for (index, instrument) in instruments.into_iter().enumerate() {
            let origin = Origin { channel: session.0, request: self.requests.next_handle() };
            let liquidation = Liquidation { account, instrument, price: price.map(|price| price.0), origin };
            match self
                .check_room()
                .and_then(|()| self.exchange.apply(Command::Liquidate(liquidation), &mut self.events))
            {
                Err(refusal) if index == 0 => return Err(refusal),
                Err(_) => continue,
                Ok(()) => {}
            }
            let accepted =
                |event: &Event| if let Event::Accepted(order) = event { Some(order.id) } else { None };
            let order = self.events.iter().find_map(accepted).expect("it placed an order");
            let cl_ord_id = format!("LIQUIDATION-{order}");
            let (cl_ord_id, account) = (cl_ord_id.as_bytes(), name.as_bytes());
            self.requests.keep(Request {
                session,
                order: Some(order),
                epoch: 0,
                cl_ord_id,
                account,
                route: Route::NONE,
            });
            self.publish(out);
        }
        Ok(())
    }
}
