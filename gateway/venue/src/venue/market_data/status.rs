//! The status of an instrument, and of a market.

use std::collections::BTreeMap;

use engine::rulebook::Number;
use engine::time::Session;
use engine::{InstrumentId, Phase};
use jiff::Timestamp;

use super::public_view::{OpenProposal, PublicView};
use super::updates::{Address, Sink, Update};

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

    pub fn of(id: InstrumentId, public: &PublicView) -> Self {
        let view = public.instrument_view(id);
        let halt_reason = view.halted.then(|| public.halt_reason(id).unwrap_or("by the operator").to_owned());
        Self {
            phase: Some(view.phase),
            limits: view.lower_limit.zip(view.upper_limit),
            halt_reason,
            until: view.until,
            proposals: public.open_proposals(id),
        }
    }

    /// Sends all of it, or what has changed for a subscriber who was last told `known`.
    pub fn send(
        &self,
        to: &Address,
        instrument: InstrumentId,
        known: Option<&Self>,
        public: &PublicView,
        sink: &mut Sink,
    ) {
        let gist = |status: &Self| (status.phase, status.limits, status.halt_reason.clone(), status.until);
        if known.map(gist) != Some(gist(self)) {
            sink(
                Update::InstrumentStatus { to, instrument, status: self, unsolicited: known.is_some() },
                public,
            );
        }
        let old = known.map_or(&[][..], |known| &known.proposals);
        sink(Update::Proposals { to, instrument, old, new: &self.proposals }, public);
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
    pub fn all(public: &PublicView) -> BTreeMap<String, Self> {
        let mut markets = BTreeMap::<&str, Self>::new();
        for id in public.listed() {
            // One instrument's unscheduled auction, like a mechanism's stage, counts as continuous trading.
            let own = if public.phase(id) == Phase::Announced { Phase::PreOpening } else { public.phase(id) };
            let rank = MARKET_PHASES.iter().position(|&phase| phase == own).unwrap_or(0);
            let own = Self { rank, times: public.session_today(id) };
            markets.entry(public.market(id)).and_modify(|market| *market = market.with(own)).or_insert(own);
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
