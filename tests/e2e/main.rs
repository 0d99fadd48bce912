//! The built binary, over real sockets.
#![allow(clippy::unwrap_used)]

mod admin;
mod bench;
mod certify;
mod commands;
mod contracts;
mod crashes;
mod day_files;
mod decode;
mod demo;
mod docs;
mod echoes;
mod formats;
mod hotfix_client;
mod isolation;
mod market_data;
mod offers;
mod operating;
mod releases;
mod security;
mod sessions;
mod storage;
mod supervision;
mod tls;
mod venue_file;
