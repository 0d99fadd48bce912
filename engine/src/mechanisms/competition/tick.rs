//! The operator's change of a competition's tick.

use crate::matching::Matcher;
use crate::mechanisms::{MechanismState, Mechanisms};
use crate::messages::Notice;
use crate::reject;
use crate::rulebook::{Parameters, Terms, step_table};
use crate::types::{Code, Number, Rejection};

impl Mechanisms {
    /// Gives a competition a new tick, outside its session. Bids that stand keep their prices.
    pub fn set_tick(&self, matcher: &mut Matcher, symbol: &str, tick: Number) -> Result<(), Rejection> {
        let id = matcher.instruments.instrument_id(symbol)?;
        let instrument = &matcher.instruments[id];
        if !matches!(self.state(id), Some(MechanismState::Competition(_))) {
            reject!(Unsupported, "only a major trade's tick can be changed, and {symbol} is none");
        }
        if let Some(session) = instrument.timetable.session()
            && (session.open..session.close).contains(&matcher.clock.now())
        {
            reject!(
                NoticePeriod,
                "a new tick is announced before the session, and today's began at {}",
                matcher.clock.local(session.open)
            );
        }
        let mut layers = instrument.terms.layers().clone();
        layers.amend(None, &Parameters { tick_table: Some(step_table(tick)), ..Parameters::default() });
        matcher.instruments[id].terms = Terms::new(layers)
            .map_err(|error| Code::InvalidValue.because(format_args!("tick: {}", error.cause)))?;
        matcher.instruments.announce(matcher.clock, id, Notice::Tick { tick }, matcher.events);
        matcher.instruments.mark_dirty(id);
        Ok(())
    }
}
