//! The operator's changes to rules and hours.

use jiff::civil::Date;

use super::schedule::replan;
use crate::instruments::{Instrument, Instruments};
use crate::limits::MAX_SCHEDULED_CHANGES;
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::messages::Notice;
use crate::reject;
use crate::rulebook::{Amendment, Layers, Terms};
use crate::time::{Clock, Day, DayHours};
use crate::types::{Code, InstrumentId, Rejection};

/// The block and major symbols that charge their parent's fees, if `rules` change those.
pub(super) fn fee_heirs(
    market: Market<'_>,
    parents: &[String],
    rules: &Amendment,
) -> Result<Vec<String>, Rejection> {
    let parents = market.instruments.named(parents)?;
    if rules.fees.is_none() {
        return Ok(Vec::new());
    }
    let heirs = parents.into_iter().map(|id| &market.instruments[id]).flat_map(|parent| {
        let followers = parent.followers.iter().map(|&id| &market.instruments[id]);
        followers.filter(|each| {
            each.listed && each.terms.layers().listing.fees == parent.terms.layers().listing.fees
        })
    });
    Ok(heirs.map(|heir| heir.symbol.clone()).collect())
}

pub(super) fn change_terms(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    symbols: &[String],
    notice: &Notice,
    change: impl Fn(Market<'_>, &Instrument) -> Result<Layers, Rejection>,
) -> Result<(), Rejection> {
    let ids = matcher.instruments.named(symbols)?;
    let resolve = |&id: &InstrumentId| {
        let layers = change(matcher.market(), &matcher.instruments[id])?;
        if layers.waiting() > MAX_SCHEDULED_CHANGES {
            reject!(
                Capacity,
                "at most {MAX_SCHEDULED_CHANGES} changes to one symbol can wait for their date"
            );
        }
        Terms::new(layers).map_err(|error| Code::InvalidValue.because(error))
    };
    let changed: Vec<Terms> = ids.iter().map(resolve).collect::<Result<_, _>>()?;
    for (&id, terms) in ids.iter().zip(changed) {
        matcher.instruments[id].terms = terms;
        matcher.instruments.announce(matcher.clock, id, notice.clone(), matcher.events);
    }
    replan(matcher, mechanisms, ids);
    mechanisms.deals_mut().review_deadlines(matcher);
    Ok(())
}

pub(super) fn amended(
    clock: &Clock,
    instruments: &Instruments,
    instrument: &Instrument,
    effective: Date,
    changes: &Amendment,
) -> Result<Layers, Rejection> {
    if *changes == Amendment::default() {
        reject!(MissingField, "the amendment changes no rule");
    }
    if (Amendment { fees: None, ..changes.clone() }) != Amendment::default() {
        instruments.check_has_own_hours(instrument)?;
    }
    check_advance_notice(clock, instrument, effective, changes.hours.is_some())?;
    if effective == clock.today() && (changes.base_volume.is_some() || changes.fees.is_some()) {
        reject!(
            NoticePeriod,
            "the base volume and fees are announced beforehand: give an effective date after today"
        );
    }
    if let Some((ceiling, asked)) = instrument.terms.listed.max_buy_qty.zip(changes.max_buy_qty)
        && asked.0.is_none_or(|asked| asked.0 > ceiling)
    {
        reject!(
            InvalidValue,
            "max_buy_qty: {asked} is above the {ceiling} of {}'s listing",
            instrument.symbol
        );
    }
    let mut layers = instrument.terms.layers().clone();
    layers.amend((effective > clock.today()).then_some(effective), &changes.parameters());
    Ok(layers)
}

pub(super) fn with_special_day(
    clock: &Clock,
    instruments: &Instruments,
    instrument: &Instrument,
    date: Date,
    hours: Option<DayHours>,
    fault: bool,
) -> Result<Layers, Rejection> {
    hours.as_ref().map_or(Ok(()), DayHours::check).map_err(|cause| Code::InvalidValue.because(cause))?;
    instruments.check_has_own_hours(instrument)?;
    check_advance_notice(clock, instrument, date, !fault)?;
    let mut layers = instrument.terms.layers().clone();
    layers.special_days.insert(date, hours);
    Ok(layers)
}

fn check_advance_notice(
    clock: &Clock,
    instrument: &Instrument,
    date: Date,
    needs_notice: bool,
) -> Result<(), Rejection> {
    if date < clock.today() {
        reject!(TooLate, "{} is before today, {}", Day(date), Day(clock.today()));
    }
    let earliest = instrument.terms.notice_ends(clock.today(), clock.calendar());
    if needs_notice && date < earliest {
        let symbol = &instrument.symbol;
        let days = instrument.rules().notice_working_days;
        reject!(
            NoticePeriod,
            "{symbol}'s days and hours need {days} working days' notice: the earliest date is {}",
            Day(earliest)
        );
    }
    Ok(())
}
