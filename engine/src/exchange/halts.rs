//! Halting instruments, and how they come back.
//!
//! Those already in the state asked for are passed over: in an emergency, one symbol that is halted
//! must not keep the others trading.

use std::collections::BTreeSet;

use super::Exchange;
use crate::instrument::Instrument;
use crate::limits::MAX_PERCENT_DECIMALS;
use crate::rulebook::{self, MAX_PERCENT, Number, OrNone};
use crate::{CancelCause, Code, Event, InstrumentId, Notice, Refusal, Reopening, refuse};

impl Exchange {
    pub(super) fn halt(
        &mut self,
        ids: &BTreeSet<InstrumentId>,
        reason: &str,
        cancel_orders: bool,
        events: &mut Vec<Event>,
    ) {
        for &id in ids {
            if !std::mem::replace(&mut self.instruments[id.index()].halted, true) {
                self.announce(id, Notice::Halt { reason: reason.to_owned() }, events);
            }
        }
        self.replan(ids.iter().copied(), events);
        if cancel_orders {
            self.withdraw_all(ids.iter().copied(), CancelCause::Halted, events, |_| true);
        }
    }

    pub(super) fn resume(
        &mut self,
        ids: &BTreeSet<InstrumentId>,
        minutes: Option<u16>,
        band: Option<OrNone<Number>>,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let halted = ids.iter().copied().filter(|id| self.instruments[id.index()].is_halted());
        let plans = halted.map(|id| Ok((id, reopening(&self.instruments[id.index()], minutes, band)?)));
        let plans: Vec<_> = plans.collect::<Result<_, Refusal>>()?;
        for &(id, reopening) in &plans {
            let instrument = &mut self.instruments[id.index()];
            (instrument.halted, instrument.reopening) = (false, reopening);
            instrument.contract.iter_mut().for_each(|contract| contract.is_stalled = false);
            self.announce(id, reopening.map_or(Notice::Resumption, Notice::Reopening), events);
        }
        self.replan(plans.into_iter().map(|(id, _)| id), events);
        Ok(())
    }
}

fn reopening(
    instrument: &Instrument,
    minutes: Option<u16>,
    band: Option<OrNone<Number>>,
) -> Result<Option<Reopening>, Refusal> {
    let (symbol, rules) = (&instrument.symbol, instrument.rules());
    let invalid = |key| move |cause| Code::InvalidValue.because(format_args!("{key}: {cause}"));
    if rules.mechanism.is_some() && (minutes.is_some() || band.is_some()) {
        refuse!(Unsupported, "{symbol} resumes where it stood, without an auction");
    }
    let minutes = minutes.map(rulebook::minutes).transpose().map_err(invalid("auction_minutes"))?;
    if let Some(OrNone(Some(percent))) = band {
        percent.within(0, MAX_PERCENT, MAX_PERCENT_DECIMALS).map_err(invalid("band_percent"))?;
        if rules.band.is_none_or(|usual| percent.0 < usual.up_percent.max(usual.down_percent)) {
            refuse!(
                InvalidValue,
                "band_percent: {percent} is narrower than what {symbol} has, and can only widen it"
            );
        }
    }
    let first_call = rules
        .contract
        .as_ref()
        .filter(|_| instrument.awaits_price())
        .and_then(|each| each.first_day_call_minutes);
    match minutes.or(first_call).or(rules.reopening_minutes) {
        Some(minutes) => Ok(Some(Reopening { minutes, band })),
        None if band.is_none() => Ok(None),
        None => refuse!(
            MissingField,
            "{symbol} resumes without an auction: give auction_minutes to widen its band"
        ),
    }
}
