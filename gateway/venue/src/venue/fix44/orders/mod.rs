//! The messages of order entry.

mod mass;
pub mod reports;
mod requests;
mod terms;
