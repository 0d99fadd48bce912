//! RequestForPositions (AN), and the reports on a client account's futures and options (AP, AW).

use engine::rulebook::Number;
use engine::view::HoldingView;
use engine::{AccountId, BrokerId, ClosingKind, Code, InstrumentId, Refusal, refuse};
use fix_spec::{Encoder, Fragment, Message, MsgType, Text, tag};
use rust_decimal::Decimal;

use super::decode::{self, Interest};
use super::{Venue, rejects};
use crate::session::{Output, Route, SessionId};

/// AccountType (581): carried on the customer side of the books.
pub(super) const CUSTOMER: u8 = b'1';

/// PosReqType (724).
#[derive(Clone, Copy)]
enum Wanted {
    Positions,
    Exercises,
    Assignments,
}

/// One entry of NoPositions (702). A negative quantity is short.
pub(super) fn write_quantity<'e, 'b>(body: &'e mut Encoder<'b>, kind: &str, net: i64) -> &'e mut Encoder<'b> {
    write_sides(body, kind, net.max(0), (-net).max(0))
}

fn write_sides<'e, 'b>(body: &'e mut Encoder<'b>, kind: &str, long: i64, short: i64) -> &'e mut Encoder<'b> {
    body.field(tag::POS_TYPE, kind)
        .field(tag::LONG_QTY, Decimal::from(long))
        .field(tag::SHORT_QTY, Decimal::from(short))
}

pub(super) fn write_amounts<'e, 'b>(
    body: &'e mut Encoder<'b>,
    amounts: &[(&str, Decimal)],
) -> &'e mut Encoder<'b> {
    let body = body.field(tag::NO_POS_AMT, amounts.len());
    amounts
        .iter()
        .fold(body, |body, &(kind, amount)| body.field(tag::POS_AMT_TYPE, kind).field(tag::POS_AMT, amount))
}

fn or_zero(number: Option<Number>) -> Decimal {
    number.unwrap_or_default().0
}

impl Venue {
    pub(super) fn report_positions(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let found = self.find_positions(id, broker, request);
        self.acknowledge_positions(id, request, found.as_ref().map(|(_, positions)| positions.len()), out);
        let Ok((account, positions)) = found else { return };
        for &instrument in &positions {
            let report = self.position_report(account, instrument);
            self.send(id, MsgType::PositionReport, Route::ReplyTo(request), out, |body| {
                body.optional(tag::POS_REQ_ID, request.get(tag::POS_REQ_ID))
                    .optional(tag::POS_REQ_TYPE, request.get(tag::POS_REQ_TYPE))
                    .field(tag::TOTAL_NUM_POS_REPORTS, positions.len())
                    .append(&report)
            });
        }
    }

    fn find_positions(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<(AccountId, Vec<InstrumentId>), Refusal> {
        decode::id(request, tag::POS_REQ_ID)?;
        let wanted = match request.unsigned(tag::POS_REQ_TYPE) {
            _ if decode::interest(request) != Interest::Snapshot => {
                refuse!(Unsupported, "positions are reported on request alone (263=0)")
            }
            Some(0) => Wanted::Positions,
            Some(2) => Wanted::Exercises,
            Some(3) => Wanted::Assignments,
            _ => {
                refuse!(Unsupported, "{} must be 0, 2 or 3: trades come by trade capture", tag::POS_REQ_TYPE)
            }
        };
        let account = self.exchange.account_of(broker, decode::id(request, tag::ACCOUNT)?)?;
        let only = decode::optional_instrument(request, &self.exchange)?;
        let allowance = &mut self.seats[id.index()].allowance;
        allowance.check(self.post.wall())?;
        allowance.spend_on_search(self.exchange.listed().count());

        let is_wanted = |holding: &HoldingView| match wanted {
            Wanted::Positions => holding.net != 0 || holding.today != Default::default(),
            Wanted::Exercises => holding.noticed > 0 && holding.net > 0,
            Wanted::Assignments => holding.noticed > 0 && holding.net < 0,
        };
        let holdings = self
            .exchange
            .holdings(account)
            .filter(|(id, holding)| only.is_none_or(|only| only == *id) && is_wanted(holding));
        let positions: Vec<_> = holdings.map(|(id, _)| id).collect();
        allowance.spend_on_reports(positions.len()).map(|()| (account, positions))
    }

    pub(super) fn acknowledge_positions(
        &mut self,
        id: SessionId,
        request: &Message,
        result: Result<usize, &Refusal>,
        out: &mut dyn Output,
    ) {
        // PosReqResult (728) and PosReqStatus (729).
        let (outcome, status) = match result.map_err(|refusal| refusal.code) {
            Ok(0) => (b'2', b'0'),
            Ok(_) => (b'0', b'0'),
            Err(Code::NotAuthorized) => (b'3', b'2'),
            Err(Code::Unsupported) => (b'4', b'2'),
            Err(_) => (b'1', b'2'),
        };
        result.err().inspect(|refusal| rejects::count(refusal));
        let number = self.take_exec_id();
        self.send(id, MsgType::RequestForPositionsAck, Route::ReplyTo(request), out, |body| {
            [tag::POS_REQ_ID, tag::ACCOUNT, tag::ACCOUNT_TYPE]
                .into_iter()
                .fold(body.field(tag::POS_MAINT_RPT_ID, number), |body, tag| {
                    body.optional(tag, request.get(tag))
                })
                .field(tag::TOTAL_NUM_POS_REPORTS, result.unwrap_or(0))
                .field(tag::POS_REQ_RESULT, outcome)
                .field(tag::POS_REQ_STATUS, status)
                .optional(tag::TEXT, result.err().map(Text))
        });
    }

    /// All of a PositionReport (AP) but what it says of its request.
    fn position_report(&mut self, account: AccountId, id: InstrumentId) -> Fragment {
        let (number, view) = (self.take_exec_id(), self.exchange.instrument_view(id));
        let HoldingView { net, noticed, today, .. } = self.exchange.holding(account, id).unwrap_or_default();
        let is_option = view.contract.as_ref().is_some_and(|contract| contract.strike.is_some());
        let named = if !is_option {
            "DLV"
        } else if net > 0 {
            "EX"
        } else {
            "AS"
        };
        let was_long = today.opening + today.bought - today.sold > 0;
        let settled = (today.delivered + today.defaulted > 0).then_some(if was_long {
            today.delivered
        } else {
            -today.delivered
        });
        let at_expiry = (noticed > 0)
            .then_some((named, noticed * net.signum()))
            .or(settled.map(|delivered| ("DLV", delivered)));
        Fragment::new(|body| {
            body.field(tag::POS_MAINT_RPT_ID, number)
                .field(tag::POS_REQ_RESULT, b'0')
                .field(tag::CLEARING_BUSINESS_DATE, self.exchange.today())
                .field(tag::ACCOUNT, self.exchange.account_name(account))
                .field(tag::ACCOUNT_TYPE, CUSTOMER)
                .field(tag::SYMBOL, view.symbol.as_str())
                .field(tag::SETTL_PRICE, or_zero(view.settlement_price))
                .field(
                    tag::SETTL_PRICE_TYPE,
                    if view.settlement_price_kind == Some(ClosingKind::Interim) { b'2' } else { b'1' },
                )
                .field(
                    tag::PRIOR_SETTL_PRICE,
                    or_zero(view.contract.as_ref().and_then(|each| each.prior_settlement_price)),
                )
                .field(tag::NO_POSITIONS, 3 + at_expiry.iter().count());
            write_quantity(body, "FIN", net);
            write_quantity(body, "SOD", today.opening);
            write_sides(body, "TQ", today.bought, today.sold);
            at_expiry.into_iter().for_each(|(kind, quantity)| _ = write_quantity(body, kind, quantity));
            let daily = if is_option { ("PREM", today.premium.0) } else { ("FMTM", today.variation.0) };
            write_amounts(body, &[daily, ("CASH", today.at_delivery.0)]);
        })
    }

    /// Tells an account's broker of a position that expiry has changed.
    pub(super) fn announce_position(&mut self, account: AccountId, id: InstrumentId, out: &mut dyn Output) {
        let report = self.position_report(account, id);
        self.tell_broker(self.exchange.broker_of(account), MsgType::PositionReport, out, |body| {
            body.field(tag::UNSOLICITED_INDICATOR, true).append(&report)
        });
    }

    pub(super) fn announce_assignment(&mut self, account: AccountId, id: InstrumentId, out: &mut dyn Output) {
        let (number, view) = (self.take_exec_id(), self.exchange.instrument_view(id));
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
                .field(tag::ACCOUNT_TYPE, CUSTOMER)
                .field(tag::SYMBOL, view.symbol.as_str())
                .field(tag::NO_POSITIONS, b'1');
            write_quantity(body, "AS", holding.net);
            write_amounts(body, &[("CASH", if is_call { exercise_value } else { -exercise_value })])
                .field(tag::SETTL_PRICE, or_zero(view.settlement_price))
                .field(tag::SETTL_PRICE_TYPE, b'1')
                .field(tag::UNDERLYING_SETTL_PRICE, or_zero(contract.spot_price))
                // FIX 4.4 needs a method, and has only random and pro rata.
                .field(tag::ASSIGNMENT_METHOD, b'P')
                .field(tag::OPEN_INTEREST, or_zero(view.open_interest))
                .field(tag::EXERCISE_METHOD, b'M')
                .field(tag::SETTL_SESS_ID, "RTH")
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
        self.tell_broker(self.exchange.broker_of(account), MsgType::AssignmentReport, out, |body| {
            body.append(&report)
        });
    }
}
