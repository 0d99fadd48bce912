//! Starts the built binary and talks to it over real sockets.
//!
//! It shares no FIX code with the product, so a mistake there cannot cancel itself out here.

mod client;
mod files;
mod message;
mod replica;
mod venue;

pub use client::Client;
pub use files::copy_folder;
pub use message::{Message, capture, encode, utc_now};
pub use replica::Replica;
pub use venue::{FX, MORE, Output, Site, Venue, talar, tehran};
