//! Halting instruments, and how they come back.
//!
//! Those already in the state asked for are passed over: in an emergency, one symbol that is halted
//! must not keep the others trading.

use std::collections::BTreeSet;

use super::schedule::replan;
use crate::instruments::Instrument;
use crate::limits::MAX_PERCENT_DECIMALS;
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::{CancelCause, Notice};
use crate::reject;
use crate::rulebook::{self, MAX_PERCENT};
use crate::types::{Code, InstrumentId, Number, OrNone, Rejection, Reopening};

pub(super) fn set_suspended(matcher: &mut Matcher, broker: &str, suspended: bool) -> Result<(), Rejection> {
    let broker = matcher.clearing.broker_id(broker)?;
    matcher.clearing.mark_suspended(broker, suspended);
    if suspended {
        matcher.cancel_all(matcher.instruments.ids(), CancelCause::Suspended, |order| order.broker == broker);
    }
    // An automatic sale may have been waiting for it.
    for id in matcher.instruments.ids() {
        matcher.instruments.mark_dirty(id);
    }
    Ok(())
}

pub(super) fn halt(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    ids: &BTreeSet<InstrumentId>,
    reason: &str,
    cancel_orders: bool,
) {
    for &id in ids {
        if !std::mem::replace(&mut matcher.instruments[id].halted, true) {
            matcher.instruments.announce(
                matcher.clock,
                id,
                Notice::Halt { reason: reason.to_owned() },
                matcher.events,
            );
        }
    }
    replan(matcher, mechanisms, ids.iter().copied());
    if cancel_orders {
        matcher.cancel_all(ids.iter().copied(), CancelCause::Halted, |_| true);
    }
}

pub(super) fn resume(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    ids: &BTreeSet<InstrumentId>,
    minutes: Option<u16>,
    band: Option<OrNone<Number>>,
) -> Result<(), Rejection> {
    let contract = ids.iter().find(|&&id| matcher.instruments.is_contract(id));
    if let Some(&id) = contract.filter(|_| band.is_some() && matcher.policy.strict_amendments) {
        reject!(
            InvalidValue,
            "band_percent: the band of {} cannot be widened",
            matcher.instruments.symbol(id)
        );
    }
    let halted = ids.iter().copied().filter(|&id| matcher.instruments[id].is_halted());
    let plans = halted.map(|id| Ok((id, reopening(&matcher.instruments[id], minutes, band)?)));
    let plans: Vec<_> = plans.collect::<Result<_, Rejection>>()?;
    for &(id, reopening) in &plans {
        let instrument = &mut matcher.instruments[id];
        instrument.halted = false;
        instrument.reopening = reopening;
        if let Some(contract) = &mut instrument.contract {
            contract.is_stalled = false;
        }
        matcher.instruments.announce(
            matcher.clock,
            id,
            reopening.map_or(Notice::Resumption, Notice::Reopening),
            matcher.events,
        );
    }
    replan(matcher, mechanisms, plans.into_iter().map(|(id, _)| id));
    Ok(())
}

fn reopening(
    instrument: &Instrument,
    minutes: Option<u16>,
    band: Option<OrNone<Number>>,
) -> Result<Option<Reopening>, Rejection> {
    let symbol = &instrument.symbol;
    let rules = instrument.rules();
    let invalid = |key| move |cause| Code::InvalidValue.because(format_args!("{key}: {cause}"));
    if rules.mechanism.is_some() && (minutes.is_some() || band.is_some()) {
        reject!(Unsupported, "{symbol} resumes where it stood, without an auction");
    }
    let minutes = minutes.map(rulebook::minutes).transpose().map_err(invalid("auction_minutes"))?;
    if let Some(OrNone(Some(percent))) = band {
        percent.within(0, MAX_PERCENT, MAX_PERCENT_DECIMALS).map_err(invalid("band_percent"))?;
        if rules.band.is_none_or(|usual| percent.0 < usual.up_percent.max(usual.down_percent)) {
            reject!(
                InvalidValue,
                "band_percent: {percent} is narrower than what {symbol} has, and can only widen it"
            );
        }
    }
    let first_call = match &rules.contract {
        Some(contract) if instrument.awaits_price() => contract.first_day_call_minutes,
        _ => None,
    };
    match minutes.or(first_call).or(rules.reopening_minutes) {
        Some(minutes) => Ok(Some(Reopening { minutes, band })),
        None if band.is_none() => Ok(None),
        None => reject!(
            MissingField,
            "{symbol} resumes without an auction: give auction_minutes to widen its band"
        ),
    }
}
