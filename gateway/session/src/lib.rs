//! One FIX session, with no socket and no clock: messages and timers go in, and what to send
//! comes out through a [`SessionIo`].

mod history;
mod id;
mod io;
pub mod limits;
mod outcome;
mod resend;
mod route;
mod session;
mod settings;

pub use id::{SessionId, Span};
pub use io::{Delivery, Output, SessionEnv, SessionIo};
pub use outcome::Outcome;
pub use resend::Resend;
pub use route::Route;
pub use session::{Accepted, Body, Held, Session, Stale, Timer, check_begin_string};
pub use settings::{Reset, SessionSettings};
