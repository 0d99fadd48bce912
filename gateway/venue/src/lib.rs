//! The venue as a deterministic state machine, with no socket, clock or replication.
//!
//! The [`Sequencer`](sequencer::Sequencer) is told the time and given inputs. It hands back batches, which
//! its caller commits to the journal before delivering anything. Replaying them gives the same venue:
//!
//! ```
//! use std::time::Duration;
//!
//! use journal::{Batch, Position};
//! use venue::recovery::replay_batch;
//! use venue::sequencer::{Now, Sequencer};
//!
//! let config = serde_json::from_value(serde_json::json!({
//!     "comp_id": "TALAR", "timestamp_digits": 3, "sessions": [],
//!     "market": { "time_zone": "Asia/Tehran", "holidays": [], "brokers": [], "accounts": [], "instruments": [] },
//! }))?;
//! let now = Now { wall: "2026-12-20T05:30:00Z".parse()?, uptime: Duration::ZERO };
//! let mut sequencer = Sequencer::start(None, Position(0), config, None, now)?;
//! let sealed = sequencer.seal();
//!
//! let mut replayed = None;
//! replay_batch(&mut replayed, &Batch::received(&sealed.journal, Position(0)).unwrap())?;
//! assert_eq!(replayed.unwrap().config(), sequencer.venue().config());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

#[cfg(any(test, fuzzing))]
pub mod fuzz;
pub mod limits;
pub mod password;
pub mod protocol;
mod record;
pub mod recovery;
mod release;
pub mod sequencer;
mod settings;
#[cfg(test)]
mod simulator;
pub mod text;
mod venue;

pub use record::Record;
pub use release::RELEASE;
pub use settings::{Role, Session, Settings};
pub use venue::*;
