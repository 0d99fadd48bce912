//! A mechanism's hours, phase and timers, as its instrument shows them.

use super::mechanism::MechanismStatus;
use crate::matching::Matcher;
use crate::messages::Event;

use crate::types::InstrumentId;

/// Takes a mechanism's status as its instrument's, and reports a new phase.
pub(super) fn report_status(matcher: &mut Matcher, id: InstrumentId, status: MechanismStatus) {
    let MechanismStatus { phase, until, wake } = status;
    let now = matcher.clock.now();
    let instrument = &mut matcher.instruments[id];
    instrument.next_due = [until, wake, instrument.timetable.next_after(now)]
        .into_iter()
        .flatten()
        .filter(|&due| due > now)
        .min();
    if std::mem::replace(&mut instrument.phase, phase) != phase {
        matcher.events.push(Event::PhaseChanged { instrument: id, phase });
    }
}

/// Takes the day's hours, and a block's prices too, from the parent.
pub(super) fn plan_mechanism_day(matcher: &mut Matcher, id: InstrumentId) {
    let own = &matcher.instruments[id];
    let lead = matcher.instruments.lead(id);
    let hours =
        if own.listed { lead.hours_today(matcher.clock.today(), matcher.clock.calendar()) } else { None };
    let reference = if own.parent.is_some() { lead.reference() } else { None };
    let band = match &own.rules().mechanism {
        Some(rules) if rules.has_parents_band() => lead.band,
        _ => None,
    };
    let instrument = &mut matcher.instruments[id];
    instrument.own_reference = reference;
    instrument.plan_hours(matcher.clock.today(), hours, matcher.clock.calendar());
    instrument.band = band;
}
