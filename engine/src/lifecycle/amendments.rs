//! The operator's changes to rules and hours.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::schedule::replan;
use crate::derivatives::WorkingDaysLeft;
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
    let days_left = WorkingDaysLeft::count(matcher.market());
    for (&id, terms) in ids.iter().zip(changed) {
        matcher.instruments[id].terms = terms;
        matcher.instruments.announce(matcher.clock, id, notice.clone(), matcher.events);
    }
    days_left.lay_out(matcher);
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

/// A contract's specification gives its band as a maximum.
pub(super) fn check_band_is_within_listing(
    market: Market<'_>,
    symbols: &[String],
    changes: &Amendment,
) -> Result<(), Rejection> {
    for id in market.instruments.named(symbols)? {
        let listed = &market.instruments[id].terms.listed;
        let Some(most) = listed.band.filter(|_| listed.contract.is_some()) else { continue };
        let both = changes.band_percent.map(|percent| percent.0.map_or(Decimal::MAX, |percent| percent.0));
        let up = changes.band_up_percent.map(|percent| percent.0).or(both);
        let down = changes.band_down_percent.map(|percent| percent.0).or(both);
        if up > Some(most.up_percent) || down > Some(most.down_percent) {
            reject!(
                InvalidValue,
                "the band of {} cannot be wider than its listing's",
                market.instruments.symbol(id)
            );
        }
    }
    Ok(())
}

/// A fault can move or end today's session. It opens no closed day, and changes no later one.
pub(super) fn check_fault_moves_a_session(
    market: Market<'_>,
    symbols: &[String],
    date: Date,
) -> Result<(), Rejection> {
    for id in market.instruments.named(symbols)? {
        let instrument = &market.instruments[id];
        let has_session = instrument.terms.hours_on(date, market.clock.calendar()).is_some();
        if date != market.clock.today() || !(has_session || instrument.day.has_orders) {
            reject!(
                NoticePeriod,
                "a technical fault can change only a session that {} has today",
                instrument.symbol
            );
        }
    }
    Ok(())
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
