//! SecurityStatus (f) for an instrument, and TradingSessionStatus (h) for a market.

use std::collections::BTreeMap;

use engine::rulebook::Number;
use engine::time::Session;
use engine::{Exchange, InstrumentId, Phase};
use fix_spec::{MsgType, UtcTimestamp, tag};
use jiff::Timestamp;

use super::mailer::{Address, Mailer};
use super::proposals::{self, Quoted};

#[derive(PartialEq)]
pub(super) struct Status {
    phase: Option<Phase>,
    limits: Option<(Number, Number)>,
    halt_reason: Option<String>,
    until: Option<Timestamp>,
    proposals: Vec<Quoted>,
}

impl Status {
    /// Of a symbol that was not listed.
    pub const UNLISTED: Self =
        Self { phase: None, limits: None, halt_reason: None, until: None, proposals: Vec::new() };

    pub fn of(id: InstrumentId, exchange: &Exchange) -> Self {
        let view = exchange.instrument_view(id);
        let halt_reason =
            view.halted.then(|| exchange.halt_reason(id).unwrap_or("by the operator").to_owned());
        Self {
            phase: Some(view.phase),
            limits: view.lower_limit.zip(view.upper_limit),
            halt_reason,
            until: view.until,
            proposals: proposals::open(id, exchange),
        }
    }

    /// All of it, or what has changed for a subscriber who was last told `known`.
    pub fn send(
        &self,
        to: &Address,
        id: InstrumentId,
        known: Option<&Self>,
        exchange: &Exchange,
        mailer: &mut Mailer,
    ) {
        let gist = |status: &Self| (status.phase, status.limits, status.halt_reason.clone(), status.until);
        if known.map(gist) != Some(gist(self)) {
            self.send_phase(to, id, known.is_some(), exchange, mailer);
        }
        let told = known.map_or(&[][..], |known| &known.proposals);
        proposals::send_changes(to, exchange.symbol(id), [told, &self.proposals], mailer);
    }

    fn send_phase(
        &self,
        to: &Address,
        id: InstrumentId,
        unsolicited: bool,
        exchange: &Exchange,
        mailer: &mut Mailer,
    ) {
        let phase = self.phase.unwrap_or(Phase::Closed);
        let trading_status: u32 = match phase {
            Phase::Halted => 2,
            Phase::Continuous | Phase::AtClosingPrice | Phase::Competition | Phase::Surplus => 17,
            Phase::Green | Phase::Yellow | Phase::Red => 17,
            Phase::Closed | Phase::Blue => 18,
            Phase::PreOpening | Phase::Reopening | Phase::VolatilityAuction | Phase::PreClosing => 21,
            Phase::PeriodicAuction | Phase::Announced => 21,
        };
        let now = UtcTimestamp::new(exchange.now(), mailer.precision());
        let until = self
            .until
            .filter(|_| self.halt_reason.is_none())
            .map(|until| UtcTimestamp::new(until, mailer.precision()));
        mailer.send(to, MsgType::SecurityStatus, |body| {
            body.field(tag::SECURITY_STATUS_REQ_ID, &to.request_id[..])
                .field(tag::SYMBOL, exchange.symbol(id))
                .field(tag::TRADING_SESSION_ID, exchange.market(id))
                .field(tag::TRADING_SESSION_SUB_ID, phase.as_str())
                .field(tag::UNSOLICITED_INDICATOR, unsolicited)
                .field(tag::SECURITY_TRADING_STATUS, trading_status)
                .optional(tag::HIGH_PX, self.limits.map(|(_, upper)| upper.0))
                .optional(tag::LOW_PX, self.limits.map(|(lower, _)| lower.0))
                .field(tag::TRANSACT_TIME, now)
                .optional(tag::TEXT, self.halt_reason.as_deref().map(|reason| ("HALTED: ", reason)))
                .optional(tag::TEXT, until.map(|until| ("UNTIL: ", until)))
        });
    }
}

/// From the most open down. A market is as open as its most open instrument.
const MARKET_PHASES: [(Phase, u8); 6] = [
    (Phase::Continuous, b'2'),
    (Phase::AtClosingPrice, b'2'),
    (Phase::PreClosing, b'5'),
    (Phase::PreOpening, b'4'),
    (Phase::Halted, b'1'),
    (Phase::Closed, b'3'),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct MarketStatus {
    /// In [`MARKET_PHASES`].
    rank: usize,
    /// From the earliest start among its instruments to the latest end.
    times: Option<Session>,
}

impl MarketStatus {
    pub fn all(exchange: &Exchange) -> BTreeMap<String, Self> {
        let mut markets = BTreeMap::<&str, Self>::new();
        for id in exchange.listed() {
            // One instrument's unscheduled auction, like a mechanism's stage, counts as continuous trading.
            let own =
                if exchange.phase(id) == Phase::Announced { Phase::PreOpening } else { exchange.phase(id) };
            let rank = MARKET_PHASES.iter().position(|&(phase, _)| phase == own).unwrap_or(0);
            let own = Self { rank, times: exchange.session_today(id) };
            markets.entry(exchange.market(id)).and_modify(|market| *market = market.with(own)).or_insert(own);
        }
        markets.into_iter().map(|(name, status)| (name.to_owned(), status)).collect()
    }

    fn with(self, other: Self) -> Self {
        let spanning = |one: Session, other: Session| Session {
            start: one.start.min(other.start),
            open: one.open.min(other.open),
            pre_closing: one.pre_closing.max(other.pre_closing),
            close: one.close.max(other.close),
            at_closing_price: one.at_closing_price.max(other.at_closing_price),
            end: one.end.max(other.end),
        };
        Self {
            rank: self.rank.min(other.rank),
            times: self.times.into_iter().chain(other.times).reduce(spanning),
        }
    }

    pub fn send(&self, to: &Address, market: &str, unsolicited: bool, mailer: &mut Mailer) {
        let ((phase, status), precision) = (MARKET_PHASES[self.rank], mailer.precision());
        let times = self.times.into_iter().flat_map(|times| {
            let pre_closing = (times.pre_closing < times.close)
                .then_some((tag::TRAD_SES_PRE_CLOSE_TIME, times.pre_closing));
            let others = [
                (tag::TRAD_SES_START_TIME, times.start),
                (tag::TRAD_SES_OPEN_TIME, times.open),
                (tag::TRAD_SES_CLOSE_TIME, times.close),
                (tag::TRAD_SES_END_TIME, times.end),
            ];
            others.into_iter().chain(pre_closing)
        });
        mailer.send(to, MsgType::TradingSessionStatus, |body| {
            body.field(tag::TRAD_SES_REQ_ID, &to.request_id[..])
                .field(tag::TRADING_SESSION_ID, market)
                .field(tag::TRADING_SESSION_SUB_ID, phase.as_str())
                .field(tag::UNSOLICITED_INDICATOR, unsolicited)
                .field(tag::TRAD_SES_STATUS, status);
            times.fold(body, |body, (tag, time)| body.field(tag, UtcTimestamp::new(time, precision)))
        });
    }
}
