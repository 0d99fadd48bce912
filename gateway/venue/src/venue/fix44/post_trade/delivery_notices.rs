//! PositionMaintenanceRequest (AL): exercise of an option, and notice of readiness for a future.

use engine::{BrokerId, Command, ContractKind, DeliveryNotice, NoticeAction, Rejection, reject};
use fix_spec::codes::{
    adjustment_type, pos_amt_type, pos_maint_action, pos_maint_result, pos_maint_status, pos_trans_type,
    pos_type,
};
use fix_spec::{Message, MsgType, Text, tag, value};
use rust_decimal::Decimal;

use super::positions::{write_amounts, write_quantity};
use crate::venue::fix44::codes::{NO_SYMBOL, digit};
use crate::venue::fix44::echo::copy_fields;
use crate::venue::fix44::{Translator, decode, instructions, rejects};
use session::{Output, Route, SessionId};

/// Values of AdjustmentType (718) that agree with adding (delta plus) and with replacing (final). 0 says neither.
const ADDING: &[u8] =
    &[digit(adjustment_type::PROCESS_REQUEST_AS_MARGIN_DISPOSITION), digit(adjustment_type::DELTA_PLUS)];
const SETTING: &[u8] =
    &[digit(adjustment_type::PROCESS_REQUEST_AS_MARGIN_DISPOSITION), digit(adjustment_type::FINAL)];

impl Translator<'_> {
    pub fn take_notice(&mut self, id: SessionId, broker: BrokerId, request: &Message, out: &mut dyn Output) {
        if let Some(result) =
            self.once(id, request, tag::POS_REQ_ID, |this| this.give_notice(broker, request))
        {
            self.report_notice(id, broker, request, result.err().as_ref(), out);
        }
    }

    fn give_notice(&mut self, broker: BrokerId, request: &Message) -> Result<(), Rejection> {
        let account = self.exchange.account_of(broker, decode::id(request, tag::ACCOUNT)?)?;
        let instrument = decode::instrument(request, self.exchange)?;
        match (
            self.exchange.contract_view(instrument).map(|contract| contract.kind),
            request.unsigned(tag::POS_TRANS_TYPE),
        ) {
            (Some(ContractKind::Option), Some(pos_trans_type::EXERCISE)) => {}
            (
                Some(ContractKind::Future) | None,
                Some(
                    pos_trans_type::EXERCISE | pos_trans_type::POSITION_CHANGE_SUBMISSION_MARGIN_DISPOSITION,
                ),
            ) => {}
            _ => reject!(
                Unsupported,
                "{} must be 1 to exercise an option, or 4 for a future's delivery",
                tag::POS_TRANS_TYPE
            ),
        }
        let action = match request.unsigned(tag::POS_MAINT_ACTION) {
            Some(pos_maint_action::REPLACE) => NoticeAction::Set,
            Some(pos_maint_action::CANCEL) => NoticeAction::Withdraw,
            _ => NoticeAction::Add,
        };
        instructions::check_instrument(request, instrument, self.exchange)?;
        match action {
            NoticeAction::Add => instructions::check_value(request, tag::ADJUSTMENT_TYPE, ADDING)?,
            NoticeAction::Set => instructions::check_value(request, tag::ADJUSTMENT_TYPE, SETTING)?,
            NoticeAction::Withdraw => {}
        }
        if action != NoticeAction::Withdraw {
            instructions::check_zero(request, tag::THRESHOLD_AMOUNT)?;
        }
        let net = self.exchange.holding(account, instrument).map_or(0, |holding| holding.net);
        let quantity = if action == NoticeAction::Withdraw { Decimal::ZERO } else { quantity(request, net)? };
        let notice = DeliveryNotice { account, instrument, action, quantity };
        self.exchange.execute(Command::GiveNotice(notice))
    }

    /// The kind of position that a request is about, and the contracts that its account's notices are for.
    fn noticed(&self, broker: BrokerId, request: &Message) -> Option<(&'static str, i64)> {
        let account = self.exchange.account_of(broker, request.get(tag::ACCOUNT)?).ok()?;
        let instrument = decode::instrument(request, self.exchange).ok()?;
        let holding = self.exchange.holding(account, instrument).unwrap_or_default();
        let is_option = self.exchange.contract_view(instrument)?.kind == ContractKind::Option;
        Some((
            if is_option { pos_type::OPTION_EXERCISE_QTY } else { pos_type::DELIVERY_QTY },
            holding.noticed * holding.net.signum(),
        ))
    }

    fn report_notice(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        rejection: Option<&Rejection>,
        out: &mut dyn Output,
    ) {
        if let Some(rejection) = rejection {
            rejects::count(rejection);
        }
        let (number, today, transact_time) =
            (self.order_entry.take_exec_id(), self.exchange.today(), self.transact_time);
        let (status, result) = match rejection {
            None => (pos_maint_status::ACCEPTED, pos_maint_result::SUCCESSFUL_COMPLETION),
            Some(_) => (pos_maint_status::REJECTED, pos_maint_result::REJECTED),
        };
        let (kind, noticed) = self.noticed(broker, request).unwrap_or((pos_type::TOTAL_TRANSACTION_QTY, 0));
        self.sessions.send(id, MsgType::PositionMaintenanceReport, Route::ReplyTo(request), out, |body| {
            body.field(tag::POS_MAINT_RPT_ID, number);
            copy_fields(
                body,
                request,
                &[
                    tag::POS_TRANS_TYPE,
                    tag::POS_REQ_ID,
                    tag::POS_MAINT_ACTION,
                    tag::ACCOUNT,
                    tag::ACCOUNT_TYPE,
                ],
            )
            .optional(
                tag::ORIG_POS_REQ_REF_ID,
                request.get(tag::ORIG_POS_REQ_REF_ID).or(request.get(tag::POS_REQ_ID)),
            )
            .field(tag::POS_MAINT_STATUS, status)
            .field(tag::POS_MAINT_RESULT, result)
            .field(tag::CLEARING_BUSINESS_DATE, today)
            .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
            .field(tag::TRANSACT_TIME, transact_time)
            .field(tag::NO_POSITIONS, 1_u64);
            write_amounts(write_quantity(body, kind, noticed), &[(pos_amt_type::CASH_AMOUNT, Decimal::ZERO)])
                .optional(tag::TEXT, rejection.map(Text))
        });
    }
}

/// The one quantity that a request gives, which must be on the side of the position `net`.
fn quantity(request: &Message, net: i64) -> Result<Decimal, Rejection> {
    let sides = request
        .group(tag::NO_POSITIONS)
        .flat_map(|entry| [(1, entry.get(tag::LONG_QTY)), (-1, entry.get(tag::SHORT_QTY))]);
    let given = sides.filter_map(|(sign, text)| Some((sign, value::decimal(text?))));
    match given.filter(|(_, quantity)| *quantity != Some(Decimal::ZERO)).take(2).collect::<Vec<(i64, _)>>()[..]
    {
        [(sign, _)] if sign == -net.signum() => {
            reject!(OrderMismatch, "the account is {} {}", if net > 0 { "long" } else { "short" }, net.abs())
        }
        [(_, Some(quantity))] => Ok(quantity),
        [_] => reject!(InvalidValue, "the quantity has more than {} digits", value::DECIMAL_MAX_DIGITS),
        [] => reject!(MissingField, "{} or {} is required", tag::LONG_QTY, tag::SHORT_QTY),
        _ => reject!(InvalidValue, "a request has one quantity"),
    }
}
