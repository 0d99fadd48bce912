//! RequestForPositions (AN), and the reports on a client account's futures and options (AP, AW).

use engine::rulebook::Number;
use engine::view::HoldingView;
use engine::{AccountId, BrokerId, ClosingKind, Code, InstrumentId, Rejection, reject};
use fix_spec::codes::{
    account_type, assignment_method, exercise_method, pos_amt_type, pos_req_result, pos_req_status,
    pos_req_type, pos_type, settl_price_type, settl_sess_id,
};
use fix_spec::{Encoder, Fragment, Message, MsgType, Text, tag};
use rust_decimal::Decimal;

use crate::venue::fix44::echo::copy_fields;
use crate::venue::fix44::{Translator, decode, rejects};
use crate::venue::post_trade::{PositionQuery, PositionSelection, find_positions};
use crate::venue::sessions::Interest;
use session::{Output, Route, SessionId};

/// One entry of NoPositions (702). A negative quantity is short.
pub fn write_quantity<'e, 'b>(body: &'e mut Encoder<'b>, kind: &str, net: i64) -> &'e mut Encoder<'b> {
    write_sides(body, kind, net.max(0), (-net).max(0))
}

fn write_sides<'e, 'b>(body: &'e mut Encoder<'b>, kind: &str, long: i64, short: i64) -> &'e mut Encoder<'b> {
    body.field(tag::POS_TYPE, kind)
        .field(tag::LONG_QTY, Decimal::from(long))
        .field(tag::SHORT_QTY, Decimal::from(short))
}

pub fn write_amounts<'e, 'b>(body: &'e mut Encoder<'b>, amounts: &[(&str, Decimal)]) -> &'e mut Encoder<'b> {
    body.field(tag::NO_POS_AMT, amounts.len());
    for &(kind, amount) in amounts {
        body.field(tag::POS_AMT_TYPE, kind).field(tag::POS_AMT, amount);
    }
    body
}

fn or_zero(number: Option<Number>) -> Decimal {
    number.unwrap_or_default().0
}

impl Translator<'_> {
    pub fn report_positions(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let found = self.requested_positions(id, broker, request);
        self.acknowledge_positions(id, request, found.as_ref().map(|(_, positions)| positions.len()), out);
        let Ok((account, positions)) = found else { return };
        for &instrument in &positions {
            let report = self.position_report(account, instrument);
            self.sessions.send(id, MsgType::PositionReport, Route::ReplyTo(request), out, |body| {
                body.optional(tag::POS_REQ_ID, request.get(tag::POS_REQ_ID))
                    .optional(tag::POS_REQ_TYPE, request.get(tag::POS_REQ_TYPE))
                    .field(tag::TOTAL_NUM_POS_REPORTS, positions.len())
                    .append(&report)
            });
        }
    }

    fn requested_positions(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<(AccountId, Vec<InstrumentId>), Rejection> {
        decode::id(request, tag::POS_REQ_ID)?;
        let selection = match request.unsigned(tag::POS_REQ_TYPE) {
            _ if decode::interest(request) != Interest::Snapshot => {
                reject!(Unsupported, "positions are reported on request alone (263=0)")
            }
            Some(pos_req_type::POSITIONS) => PositionSelection::Positions,
            Some(pos_req_type::EXERCISES) => PositionSelection::Exercises,
            Some(pos_req_type::ASSIGNMENTS) => PositionSelection::Assignments,
            _ => {
                reject!(Unsupported, "{} must be 0, 2 or 3: trades come by trade capture", tag::POS_REQ_TYPE)
            }
        };
        let account = self.exchange.account_of(broker, decode::id(request, tag::ACCOUNT)?)?;
        let query = PositionQuery {
            account,
            instrument: decode::optional_instrument(request, self.exchange)?,
            selection,
        };
        Ok((account, find_positions(&query, self.sessions.admit_query(id)?, self.exchange)?))
    }

    pub fn acknowledge_positions(
        &mut self,
        id: SessionId,
        request: &Message,
        result: Result<usize, &Rejection>,
        out: &mut dyn Output,
    ) {
        let (outcome, status) = match result.map_err(|rejection| rejection.code) {
            Ok(0) => (pos_req_result::NO_POSITIONS_FOUND_THAT_MATCH_CRITERIA, pos_req_status::COMPLETED),
            Ok(_) => (pos_req_result::VALID_REQUEST, pos_req_status::COMPLETED),
            Err(Code::NotAuthorized) => {
                (pos_req_result::NOT_AUTHORIZED_TO_REQUEST_POSITIONS, pos_req_status::REJECTED)
            }
            Err(Code::Unsupported) => {
                (pos_req_result::REQUEST_FOR_POSITION_NOT_SUPPORTED, pos_req_status::REJECTED)
            }
            Err(_) => (pos_req_result::INVALID_OR_UNSUPPORTED_REQUEST, pos_req_status::REJECTED),
        };
        if let Err(rejection) = result {
            rejects::count(rejection);
        }
        // The ids are the leader's to give out. A read replica that took one could no longer follow it.
        let number = if self.is_read_replica { 0 } else { self.order_entry.take_exec_id() };
        self.sessions.send(id, MsgType::RequestForPositionsAck, Route::ReplyTo(request), out, |body| {
            body.field(tag::POS_MAINT_RPT_ID, number);
            copy_fields(body, request, &[tag::POS_REQ_ID, tag::ACCOUNT, tag::ACCOUNT_TYPE])
                .field(tag::TOTAL_NUM_POS_REPORTS, result.unwrap_or(0))
                .field(tag::POS_REQ_RESULT, outcome)
                .field(tag::POS_REQ_STATUS, status)
                .optional(tag::TEXT, result.err().map(Text))
        });
    }

    /// All of a PositionReport (AP) but what it says of its request.
    fn position_report(&mut self, account: AccountId, id: InstrumentId) -> Fragment {
        let (number, view) = (self.order_entry.take_exec_id(), self.exchange.instrument_view(id));
        let HoldingView { net, noticed, today, .. } = self.exchange.holding(account, id).unwrap_or_default();
        let is_option = view.contract.as_ref().is_some_and(|contract| contract.strike.is_some());
        let named = if !is_option {
            pos_type::DELIVERY_QTY
        } else if net > 0 {
            pos_type::OPTION_EXERCISE_QTY
        } else {
            pos_type::OPTION_ASSIGNMENT
        };
        let was_long = today.opening + today.bought - today.sold > 0;
        let at_expiry = if noticed > 0 {
            Some((named, noticed * net.signum()))
        } else if today.delivered + today.defaulted > 0 {
            Some((pos_type::DELIVERY_QTY, if was_long { today.delivered } else { -today.delivered }))
        } else {
            None
        };
        Fragment::new(|body| {
            body.field(tag::POS_MAINT_RPT_ID, number)
                .field(tag::POS_REQ_RESULT, pos_req_result::VALID_REQUEST)
                .field(tag::CLEARING_BUSINESS_DATE, self.exchange.today())
                .field(tag::ACCOUNT, self.exchange.account_name(account))
                .field(tag::ACCOUNT_TYPE, account_type::CUSTOMER)
                .field(tag::SYMBOL, view.symbol.as_str())
                .field(tag::SETTL_PRICE, or_zero(view.settlement_price))
                .field(
                    tag::SETTL_PRICE_TYPE,
                    if view.settlement_price_kind == Some(ClosingKind::Interim) {
                        settl_price_type::THEORETICAL
                    } else {
                        settl_price_type::FINAL
                    },
                )
                .field(
                    tag::PRIOR_SETTL_PRICE,
                    or_zero(view.contract.as_ref().and_then(|each| each.prior_settlement_price)),
                )
                .field(tag::NO_POSITIONS, 3 + at_expiry.iter().count());
            write_quantity(body, pos_type::END_OF_DAY_QTY, net);
            write_quantity(body, pos_type::START_OF_DAY_QTY, today.opening);
            write_sides(body, pos_type::TRANSACTION_QUANTITY, today.bought, today.sold);
            if let Some((kind, quantity)) = at_expiry {
                write_quantity(body, kind, quantity);
            }
            let daily = if is_option {
                (pos_amt_type::PREMIUM_AMOUNT, today.premium.0)
            } else {
                (pos_amt_type::FINAL_MARK_TO_MARKET_AMOUNT, today.variation.0)
            };
            write_amounts(body, &[daily, (pos_amt_type::CASH_AMOUNT, today.at_delivery.0)]);
        })
    }

    /// Tells an account's broker of a position that expiry has changed.
    pub fn announce_position(&mut self, account: AccountId, id: InstrumentId, out: &mut dyn Output) {
        let report = self.position_report(account, id);
        self.sessions.send_to_broker(
            self.exchange.broker_of(account),
            MsgType::PositionReport,
            out,
            |body| body.field(tag::UNSOLICITED_INDICATOR, true).append(&report),
        );
    }

    pub fn announce_assignment(&mut self, account: AccountId, id: InstrumentId, out: &mut dyn Output) {
        let (number, view) = (self.order_entry.take_exec_id(), self.exchange.instrument_view(id));
        let (Some(contract), Some(holding)) = (&view.contract, self.exchange.holding(account, id)) else {
            return;
        };
        let exercise_value = or_zero(contract.strike) * contract.size.0 * Decimal::from(-holding.net);
        let (due, is_call) =
            (contract.deadlines.and_then(|each| each.writers), contract.right == Some(engine::Right::Call));
        let due = due
            .map(|due| self.exchange.time_zone().to_datetime(due).strftime(" by %F %R").to_string())
            .unwrap_or_default();
        let report = Fragment::new(|body| {
            body.field(tag::ASGN_RPT_ID, number)
                .field(tag::ACCOUNT, self.exchange.account_name(account))
                .field(tag::ACCOUNT_TYPE, account_type::CUSTOMER)
                .field(tag::SYMBOL, view.symbol.as_str())
                .field(tag::NO_POSITIONS, 1_u64);
            write_quantity(body, pos_type::OPTION_ASSIGNMENT, holding.net);
            write_amounts(
                body,
                &[(pos_amt_type::CASH_AMOUNT, if is_call { exercise_value } else { -exercise_value })],
            )
            .field(tag::SETTL_PRICE, or_zero(view.settlement_price))
            .field(tag::SETTL_PRICE_TYPE, settl_price_type::FINAL)
            .field(tag::UNDERLYING_SETTL_PRICE, or_zero(contract.spot_price))
            // FIX 4.4 needs a method, and has only random and pro rata.
            .field(tag::ASSIGNMENT_METHOD, assignment_method::PRORATA)
            .field(tag::OPEN_INTEREST, or_zero(view.open_interest))
            .field(tag::EXERCISE_METHOD, exercise_method::MANUAL)
            .field(tag::SETTL_SESS_ID, settl_sess_id::REGULAR_TRADING_HOURS)
            .field(tag::SETTL_SESS_SUB_ID, "expiry")
            .field(tag::CLEARING_BUSINESS_DATE, self.exchange.today())
            .field(
                tag::TEXT,
                Text(format_args!(
                    "ASSIGNED: by time priority. The {} is due{due}",
                    if is_call { "receipt" } else { "payment" }
                )),
            );
        });
        self.sessions.send_to_broker(
            self.exchange.broker_of(account),
            MsgType::AssignmentReport,
            out,
            |body| body.append(&report),
        );
    }
}
