//! Certification in two directions: scenarios that judge a venue, and cases that judge a broker's OMS.
//!
//! Both are text in one small language, which `docs/reference/scenarios.md` describes. This crate reaches a
//! venue only over FIX and HTTP. Of the engine it uses the calendar alone.

mod limits;
mod message;
mod oms;
mod orders;
mod pattern;
mod report;
mod rules;
mod script;
mod session;
mod stage;
mod suite;
mod venue;
mod wire;

pub use oms::{OmsRun, cases};
pub use report::Report;
pub use script::{Malformed, Scenario};
pub use suite::{Acceptor, VenueRun, scenarios};
pub use venue::{Admin, Launcher, Venue, in_a_path};
