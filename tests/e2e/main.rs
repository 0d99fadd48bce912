//! The built binary, over real sockets.
#![allow(clippy::unwrap_used)]

mod admin;
mod commands;
mod contracts;
mod crashes;
mod day_files;
mod decode;
mod docs;
mod formats;
mod fx_day;
mod hotfix_client;
mod isolation;
mod market_data;
mod offers;
mod order_types;
mod orders;
mod post_trade;
mod reference_data;
mod security;
mod sessions;
mod storage;
mod tls;
