//! What the clock and the operator do to the market: phases, auctions, halts, listings, busts and the
//! end of the day.

mod actions;
mod amendments;
mod auctions;
mod busts;
mod configure;
mod contracts;
mod corrections;
mod halts;
mod listings;
mod midnight;
mod operations;
mod policy;
mod schedule;
mod shortfalls;
mod submissions;
mod surveillance;

pub(crate) use actions::act;
pub(crate) use configure::{calendar_of, check_departures, configure, holders_left_out};
pub(crate) use operations::operate;
pub(crate) use policy::follow_policy;
pub(crate) use schedule::{find_next_due, follow_mechanisms, run_next_due};
pub(crate) use shortfalls::follow_shortfalls;
