//! The venue as a deterministic state machine, with no socket, clock or replication.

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

// For the `crate::journal` and `crate::session` paths in `venue`.
mod journal {
    pub use ::journal::Position;
}
mod session {
    pub use crate::settings::{Role, Session, Settings};
    pub use ::session::{SessionEnv as Post, SessionIo as Wire, *};
}
