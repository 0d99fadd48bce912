//! PositionMaintenanceRequest (AL): exercise of an option, and notice of readiness for a future.

use engine::{BrokerId, Command, ContractKind, DeliveryNotice, NoticeAction, Refusal, refuse};
use fix_spec::{Message, MsgType, Text, tag, value};
use rust_decimal::Decimal;

use super::codes::NO_SYMBOL;
use super::decode;
use super::positions::{write_amounts, write_quantity};
use super::{Venue, instructions, rejects};
use crate::session::{Output, Route, SessionId};

/// Values of PosTransType (709).
const EXERCISE: u64 = 1;
const POSITION_CHANGE: u64 = 4;
/// Values of AdjustmentType (718) that agree with adding (delta plus) and with replacing (final). 0 says neither.
const ADDING: &[u8] = b"01";
const SETTING: &[u8] = b"03";

impl Venue {
    pub(super) fn take_notice(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        if let Some(result) =
            self.once(id, request, tag::POS_REQ_ID, |venue| venue.give_notice(broker, request))
        {
            self.report_notice(id, broker, request, result.err().as_ref(), out);
        }
    }

    fn give_notice(&mut self, broker: BrokerId, request: &Message) -> Result<(), Refusal> {
        let account = self.exchange.account_of(broker, decode::id(request, tag::ACCOUNT)?)?;
        let instrument = decode::instrument(request, &self.exchange)?;
        match (
            self.exchange.contract_view(instrument).map(|contract| contract.kind),
            request.unsigned(tag::POS_TRANS_TYPE),
        ) {
            (Some(ContractKind::Option), Some(EXERCISE)) => {}
            (Some(ContractKind::Future) | None, Some(EXERCISE | POSITION_CHANGE)) => {}
            _ => refuse!(
                Unsupported,
                "{} must be 1 to exercise an option, or 4 for a future's delivery",
                tag::POS_TRANS_TYPE
            ),
        }
        let action = match request.unsigned(tag::POS_MAINT_ACTION) {
            Some(2) => NoticeAction::Set,
            Some(3) => NoticeAction::Withdraw,
            _ => NoticeAction::Add,
        };
        instructions::check_instrument(request, instrument, &self.exchange)?;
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
        self.exchange.apply(Command::GiveNotice(notice), &mut self.events)
    }

    /// The kind of position that a request is about, and the contracts that its account's notices are for.
    fn noticed(&self, broker: BrokerId, request: &Message) -> Option<(&'static str, i64)> {
        let account = self.exchange.account_of(broker, request.get(tag::ACCOUNT)?).ok()?;
        let instrument = decode::instrument(request, &self.exchange).ok()?;
        let holding = self.exchange.holding(account, instrument).unwrap_or_default();
        let is_option = self.exchange.contract_view(instrument)?.kind == ContractKind::Option;
        Some((if is_option { "EX" } else { "DLV" }, holding.noticed * holding.net.signum()))
    }

    fn report_notice(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        refusal: Option<&Refusal>,
        out: &mut dyn Output,
    ) {
        refusal.inspect(|refusal| rejects::count(refusal));
        let (number, today, transact_time) = (self.take_exec_id(), self.exchange.today(), self.transact_time);
        let (kind, noticed) = self.noticed(broker, request).unwrap_or(("TOT", 0));
        self.send(id, MsgType::PositionMaintenanceReport, Route::ReplyTo(request), out, |body| {
            [tag::POS_TRANS_TYPE, tag::POS_REQ_ID, tag::POS_MAINT_ACTION, tag::ACCOUNT, tag::ACCOUNT_TYPE]
                .into_iter()
                .fold(body.field(tag::POS_MAINT_RPT_ID, number), |body, tag| {
                    body.optional(tag, request.get(tag))
                })
                .optional(
                    tag::ORIG_POS_REQ_REF_ID,
                    request.get(tag::ORIG_POS_REQ_REF_ID).or(request.get(tag::POS_REQ_ID)),
                )
                .field(tag::POS_MAINT_STATUS, if refusal.is_none() { b'0' } else { b'2' })
                .field(tag::POS_MAINT_RESULT, u32::from(refusal.is_some()))
                .field(tag::CLEARING_BUSINESS_DATE, today)
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
                .field(tag::TRANSACT_TIME, transact_time)
                .field(tag::NO_POSITIONS, b'1');
            write_amounts(write_quantity(body, kind, noticed), &[("CASH", Decimal::ZERO)])
                .optional(tag::TEXT, refusal.map(Text))
        });
    }
}

/// The one quantity that a request gives, which must be on the side of the position `net`.
fn quantity(request: &Message, net: i64) -> Result<Decimal, Refusal> {
    let sides = request
        .group(tag::NO_POSITIONS)
        .flat_map(|entry| [(1, entry.get(tag::LONG_QTY)), (-1, entry.get(tag::SHORT_QTY))]);
    let given = sides.filter_map(|(sign, text)| Some((sign, value::decimal(text?))));
    match given.filter(|(_, quantity)| *quantity != Some(Decimal::ZERO)).take(2).collect::<Vec<(i64, _)>>()[..]
    {
        [(sign, _)] if sign == -net.signum() => {
            refuse!(OrderMismatch, "the account is {} {}", if net > 0 { "long" } else { "short" }, net.abs())
        }
        [(_, Some(quantity))] => Ok(quantity),
        [_] => refuse!(InvalidValue, "the quantity has more than {} digits", value::DECIMAL_MAX_DIGITS),
        [] => refuse!(MissingField, "{} or {} is required", tag::LONG_QTY, tag::SHORT_QTY),
        _ => refuse!(InvalidValue, "a request has one quantity"),
    }
}
