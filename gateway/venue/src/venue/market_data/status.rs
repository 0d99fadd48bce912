//! The status of an instrument, and of a market.

use std::collections::BTreeMap;

use engine::rulebook::Number;
use engine::time::Session;
use engine::view::Proposal;
use engine::{Exchange, InstrumentId, Phase};
use jiff::Timestamp;
use jiff::civil::Date;

use super::updates::{Address, Sink, Update};

/// An open proposal, and the day on which it would settle off-clearing.
pub type OpenProposal = (Proposal, Date);

/// In order of id.
fn open_proposals(id: InstrumentId, exchange: &Exchange) -> Vec<OpenProposal> {
    let dated = |proposal: Proposal| Some((proposal, exchange.settlement_date(exchange.order(proposal.id)?)));
    exchange.open_proposals(id).into_iter().filter_map(dated).collect()
}

#[derive(PartialEq)]
pub struct InstrumentStatus {
    pub phase: Option<Phase>,
    pub limits: Option<(Number, Number)>,
    pub halt_reason: Option<String>,
    pub until: Option<Timestamp>,
    proposals: Vec<OpenProposal>,
}

impl InstrumentStatus {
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
            proposals: open_proposals(id, exchange),
        }
    }

    /// Sends all of it, or what has changed for a subscriber who was last told `known`.
    pub fn send(
        &self,
        to: &Address,
        instrument: InstrumentId,
        known: Option<&Self>,
        exchange: &Exchange,
        sink: &mut Sink,
    ) {
        let gist = |status: &Self| (status.phase, status.limits, status.halt_reason.clone(), status.until);
        if known.map(gist) != Some(gist(self)) {
            sink(
                Update::InstrumentStatus { to, instrument, status: self, unsolicited: known.is_some() },
                exchange,
            );
        }
        let old = known.map_or(&[][..], |known| &known.proposals);
        sink(Update::Proposals { to, instrument, old, new: &self.proposals }, exchange);
    }
}

/// From the most open down. A market is as open as its most open instrument.
const MARKET_PHASES: [Phase; 6] = [
    Phase::Continuous,
    Phase::AtClosingPrice,
    Phase::PreClosing,
    Phase::PreOpening,
    Phase::Halted,
    Phase::Closed,
];

#[derive(Clone, Copy, PartialEq)]
pub struct MarketStatus {
    /// In [`MARKET_PHASES`].
    rank: usize,
    /// From the earliest start among its instruments to the latest end.
    pub times: Option<Session>,
}

impl MarketStatus {
    pub fn all(exchange: &Exchange) -> BTreeMap<String, Self> {
        let mut markets = BTreeMap::<&str, Self>::new();
        for id in exchange.listed() {
            // One instrument's unscheduled auction, like a mechanism's stage, counts as continuous trading.
            let own =
                if exchange.phase(id) == Phase::Announced { Phase::PreOpening } else { exchange.phase(id) };
            let rank = MARKET_PHASES.iter().position(|&phase| phase == own).unwrap_or(0);
            let own = Self { rank, times: exchange.session_today(id) };
            markets.entry(exchange.market(id)).and_modify(|market| *market = market.with(own)).or_insert(own);
        }
        markets.into_iter().map(|(name, status)| (name.to_owned(), status)).collect()
    }

    pub fn phase(self) -> Phase {
        MARKET_PHASES[self.rank]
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
}
