//! SecurityStatus (f) for an instrument, and TradingSessionStatus (h) for a market.

use engine::{InstrumentId, Phase};
use fix_spec::codes::{security_trading_status, trad_ses_status};
use fix_spec::{MsgType, UtcTimestamp, tag};

use super::publisher::Publisher;
use crate::venue::market_data::{Address, InstrumentStatus, MarketStatus, PublicView};

pub fn send_instrument(
    status: &InstrumentStatus,
    to: &Address,
    id: InstrumentId,
    unsolicited: bool,
    public: &PublicView,
    publisher: &mut Publisher,
) {
    let phase = status.phase.unwrap_or(Phase::Closed);
    let trading_status = match phase {
        Phase::Halted => security_trading_status::TRADING_HALT,
        Phase::Continuous | Phase::AtClosingPrice | Phase::Competition | Phase::Surplus => {
            security_trading_status::READY_TO_TRADE
        }
        Phase::Green | Phase::Yellow | Phase::Red => security_trading_status::READY_TO_TRADE,
        Phase::Closed | Phase::Blue => security_trading_status::NOT_AVAILABLE_FOR_TRADING,
        Phase::PreOpening | Phase::Reopening | Phase::VolatilityAuction | Phase::PreClosing => {
            security_trading_status::PRE_OPEN
        }
        Phase::PeriodicAuction | Phase::Announced => security_trading_status::PRE_OPEN,
    };
    let now = UtcTimestamp::new(public.now(), publisher.precision());
    let until = match (status.until, &status.halt_reason) {
        (Some(until), None) => Some(UtcTimestamp::new(until, publisher.precision())),
        _ => None,
    };
    publisher.send(to, MsgType::SecurityStatus, |body| {
        body.field(tag::SECURITY_STATUS_REQ_ID, &to.request_id[..])
            .field(tag::SYMBOL, public.symbol(id))
            .field(tag::TRADING_SESSION_ID, public.market(id))
            .field(tag::TRADING_SESSION_SUB_ID, phase.as_str())
            .field(tag::UNSOLICITED_INDICATOR, unsolicited)
            .field(tag::SECURITY_TRADING_STATUS, trading_status)
            .optional(tag::HIGH_PX, status.limits.map(|(_, upper)| upper.0))
            .optional(tag::LOW_PX, status.limits.map(|(lower, _)| lower.0))
            .field(tag::TRANSACT_TIME, now)
            .optional(tag::TEXT, status.halt_reason.as_deref().map(|reason| ("HALTED: ", reason)))
            .optional(tag::TEXT, until.map(|until| ("UNTIL: ", until)))
    });
}

pub fn send_market(
    status: MarketStatus,
    to: &Address,
    market: &str,
    unsolicited: bool,
    publisher: &mut Publisher,
) {
    let (phase, precision) = (status.phase(), publisher.precision());
    let code = match phase {
        Phase::PreClosing => trad_ses_status::PRE_CLOSE,
        Phase::PreOpening => trad_ses_status::PRE_OPEN,
        Phase::Halted => trad_ses_status::HALTED,
        Phase::Closed => trad_ses_status::CLOSED,
        _ => trad_ses_status::OPEN,
    };
    let times = status.times.into_iter().flat_map(|times| {
        let pre_closing =
            (times.pre_closing < times.close).then_some((tag::TRAD_SES_PRE_CLOSE_TIME, times.pre_closing));
        let others = [
            (tag::TRAD_SES_START_TIME, times.start),
            (tag::TRAD_SES_OPEN_TIME, times.open),
            (tag::TRAD_SES_CLOSE_TIME, times.close),
            (tag::TRAD_SES_END_TIME, times.end),
        ];
        others.into_iter().chain(pre_closing)
    });
    publisher.send(to, MsgType::TradingSessionStatus, |body| {
        body.field(tag::TRAD_SES_REQ_ID, &to.request_id[..])
            .field(tag::TRADING_SESSION_ID, market)
            .field(tag::TRADING_SESSION_SUB_ID, phase.as_str())
            .field(tag::UNSOLICITED_INDICATOR, unsolicited)
            .field(tag::TRAD_SES_STATUS, code);
        times.fold(body, |body, (tag, time)| body.field(tag, UtcTimestamp::new(time, precision)))
    });
}
