//! The engine through its public interface. Expected figures are worked from the market rules.
#![allow(clippy::unwrap_used)]

mod auctions;
mod configuration;
mod fx_calendar;
mod fx_money;
mod fx_operator;
mod fx_orders;
mod fx_positions;
mod harness;
mod model;
mod properties;
