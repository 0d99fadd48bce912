//! Reading the market clock, and driving a manual one.

use axum::extract::State;
use engine::time::{Day, Moment};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use venue::sequencer::Sequencer;

use super::request::{Body, object, parse};
use super::{Answer, ApiError, ask};
use crate::handle::Handle;

/// The market clock.
#[derive(Serialize, JsonSchema)]
pub(super) struct Clock {
    time: String,
    date: Day,
    solar_hijri: String,
    manual: bool,
    /// Market seconds in a real one.
    speed: u32,
}

pub(super) fn view(sequencer: &Sequencer) -> Clock {
    let (now, exchange) = (sequencer.market_time(), sequencer.venue().exchange());
    Clock {
        time: sequencer.local(now),
        date: Day(exchange.today()),
        solar_hijri: Day(exchange.today()).solar_hijri(),
        manual: sequencer.clock_speed().is_some(),
        speed: sequencer.clock_speed().unwrap_or(1),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Move {
    time: String,
}

pub(super) async fn move_to(State(venue): State<Handle>, body: Body) -> Answer<Clock> {
    let Move { time } = parse(object(body)?.into(), 0)?;
    // An instant that is out of range is the clock's to refuse.
    let time = time
        .parse()
        .map(Moment::Exact)
        .or_else(|_| time.parse())
        .map_err(|cause| ApiError::invalid(format_args!("time: {cause}")))?;
    ask(&venue, move |sequencer| {
        sequencer.move_clock(sequencer.venue().exchange().instant(time)).map(|()| view(sequencer))
    })
    .await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Pace {
    speed: u32,
}

pub(super) async fn set_speed(State(venue): State<Handle>, body: Body) -> Answer<Clock> {
    let Pace { speed } = parse(object(body)?.into(), 0)?;
    ask(&venue, move |sequencer| sequencer.set_clock_speed(speed).map(|()| view(sequencer))).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Step {
    symbol: Option<String>,
}

pub(super) async fn step(State(venue): State<Handle>, body: Body) -> Answer<Clock> {
    let Step { symbol } = parse(object(body)?.into(), 0)?;
    ask(&venue, move |sequencer| {
        let only = symbol.map(|symbol| sequencer.venue().exchange().instrument_id(&symbol)).transpose()?;
        sequencer.step_clock(only).map(|()| view(sequencer))
    })
    .await
}
