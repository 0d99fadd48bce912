//! The engine through its public interface. Expected figures are worked from the market rules.
#![allow(clippy::unwrap_used)]

mod against_model;
mod alerts;
mod auctions;
mod block;
mod brokers;
mod clearing;
mod clearing_properties;
mod configuration;
mod contract_listing;
mod equity;
mod expiry;
mod futures;
mod fx_calendar;
mod fx_money;
mod fx_operator;
mod fx_orders;
mod fx_positions;
mod harness;
mod major;
mod margin_calls;
mod model;
mod money_properties;
mod options;
mod order_types;
mod overnight;
mod physical;
mod purchases;
mod submissions;
mod ticks;
