//! The messages of market data and reference data.

mod books;
mod definitions;
mod entries;
mod proposals;
pub mod publisher;
mod reference;
mod status;
