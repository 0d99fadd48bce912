//! The journal, replicated through a NATS JetStream stream. `docs/operators/replication.md` is the runbook.
//!
//! JetStream gives one durable order, and all else follows from reading it:
//!
//! - An entry counts only if it is stored directly after the one that its writer saw last. So of two
//!   writers one loses, whether or not the server refused it, and every reader agrees which.
//! - A node leads from its claim until another's entry counts.
//! - A node's own journal takes only what the log has committed, so it never needs rolling back.
//!
//! Heartbeats and timeouts decide only when to try. Safety needs no clock.
//!
//! A node makes its [`NodeStatus`], then calls [`Cluster::connect`], [`join`] and [`follow`], which need
//! a NATS server. As a leader it commits through a [`Journal`]. Until it has joined, it knows of nobody:
//!
//! ```
//! use replication::{NodeStatus, Role};
//!
//! let status = NodeStatus::new("tehran-1")?;
//! assert_eq!(status.own().role, Role::Joining);
//! assert!(status.peers().is_empty() && status.leader().is_none());
//! # Ok::<(), replication::Fault>(())
//! ```

#![warn(missing_docs)]

mod backoff;
mod cluster;
mod connection;
mod durability;
mod entry;
mod fault;
mod founding;
mod heartbeats;
mod id;
mod joining;
mod leading;
pub mod limits;
mod log;
mod nats;
mod probe;
mod pruning;
mod search;
mod settings;
mod standby;
mod status;
#[cfg(test)]
mod tests;
mod versions;

pub use backoff::Backoff;
pub use cluster::Cluster;
pub use fault::Fault;
pub use founding::LocalJournal;
pub use joining::{Joined, Newcomer, join};
pub use leading::{Checkpoints, Journal, Term};
pub use settings::{Duty, Replication};
pub use standby::{Followed, follow};
pub use status::{NodeStatus, Role};
