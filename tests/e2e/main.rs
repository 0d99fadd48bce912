//! The built binary, over real sockets.
#![allow(clippy::unwrap_used)]

mod admin;
mod commands;
mod crashes;
mod docs;
mod formats;
mod fx_day;
mod hotfix_client;
mod isolation;
mod market_data;
mod orders;
mod security;
mod sessions;
mod storage;
mod tls;
