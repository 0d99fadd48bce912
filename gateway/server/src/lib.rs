//! The running process: sockets, files and clocks around the sequencer.
//!
//! One thread runs the sequencer and every FIX connection, so an order crosses no thread on its
//! way in or out. The admin API runs on the thread that calls [`Server::run`].

pub mod admin;
pub mod audit;
pub mod client;
mod committer;
pub mod config;
mod connection;
mod driver;
mod end_of_day;
mod handle;
mod heap;
mod inbox;
pub mod limits;
mod listener;
mod node;
mod polled;
mod port;
mod replicated;
mod send_queue;
mod server;
mod snapshots;
pub mod summary;
pub mod text;
mod tls;
mod tokens;

pub use server::Server;
