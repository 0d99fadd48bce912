//! Reading the market clock, and driving a manual one.

use axum::extract::State;
use engine::time::{Day, Moment};
use serde::Deserialize;
use serde_json::{Value, json};
use venue::sequencer::Sequencer;

use super::request::{Body, object, parse};
use super::{Answer, ApiError, ask};
use crate::handle::Handle;

pub(super) fn view(sequencer: &Sequencer) -> Value {
    let (now, exchange) = (sequencer.market_time(), sequencer.venue().exchange());
    json!({
        "time": sequencer.local(now),
        "date": exchange.today(),
        "solar_hijri": Day(exchange.today()).solar_hijri(),
        "manual": sequencer.clock_speed().is_some(),
        "speed": sequencer.clock_speed().unwrap_or(1),
    })
}

pub(super) async fn move_to(State(venue): State<Handle>, body: Body) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Move {
        time: String,
    }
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

pub(super) async fn set_speed(State(venue): State<Handle>, body: Body) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Pace {
        speed: u32,
    }
    let Pace { speed } = parse(object(body)?.into(), 0)?;
    ask(&venue, move |sequencer| sequencer.set_clock_speed(speed).map(|()| view(sequencer))).await
}

pub(super) async fn step(State(venue): State<Handle>, body: Body) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Step {
        symbol: Option<String>,
    }
    let Step { symbol } = parse(object(body)?.into(), 0)?;
    ask(&venue, move |sequencer| {
        let only = symbol.map(|symbol| sequencer.venue().exchange().instrument_id(&symbol)).transpose()?;
        sequencer.step_clock(only).map(|()| view(sequencer))
    })
    .await
}
