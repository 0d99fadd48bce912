//! The running process: sockets, files and clocks around the sequencer.
//!
//! One thread runs the sequencer and every FIX connection, so an order crosses no thread on its
//! way in or out. The admin API runs on the thread that calls [`Server::run`].
//!
//! ```
//! use server::Server;
//! use server::config::VenueFile;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("venue.toml");
//! let text = r#"
//!     [venue]
//!     fix = "127.0.0.1:0"
//!     admin = "127.0.0.1:0"
//!
//!     [[instrument]]
//!     symbol = "USD"
//!     rulebook = "fx"
//!     reference_price = 600_000
//! "#;
//! std::fs::write(&path, text)?;
//!
//! let server = Server::start(&VenueFile::read(&path)?, None)?;
//! assert_ne!(server.fix.port(), 0);
//! server.stop()?;
//! # Ok::<(), anyhow::Error>(())
//! ```

#![warn(missing_docs)]

pub mod admin;
mod alerts;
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
