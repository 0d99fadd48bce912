//! One FIX session, with no socket and no clock: messages and timers go in, and what to send
//! comes out through a [`SessionIo`].
//!
//! ```
//! use fix_spec::{Encoder, Leniency, MsgType, Parser, Precision, tag};
//! use journal::{BatchBuffer, Position};
//! use session::*;
//!
//! struct Broker;
//!
//! impl SessionSettings for Broker {
//!     fn comp_id(&self) -> &str { "OMS" }
//!     fn reset(&self) -> Reset { Reset::Never }
//!     fn resets_at_midnight(&self) -> bool { false }
//!     fn throttle(&self) -> u32 { 0 }
//!     fn leniency(&self) -> Leniency { Leniency::default() }
//!     fn sending_time_tolerance_seconds(&self) -> u32 { 120 }
//! }
//!
//! struct Outbox {
//!     batch: BatchBuffer,
//!     sent: Vec<u8>,
//! }
//!
//! impl Output for Outbox {
//!     fn record(&mut self, outcome: Outcome) -> Position { self.batch.push(&outcome) }
//!     fn transmit(&mut self, _: SessionId, message: &[u8], _: Option<Span>) { self.sent.extend(message) }
//!     fn deliver(&mut self, _: SessionId, _: Delivery) {}
//! }
//!
//! let mut logon = Vec::new();
//! let mut encoder = Encoder::new(&mut logon, MsgType::Logon);
//! encoder
//!     .field(tag::SENDER_COMP_ID, "OMS")
//!     .field(tag::TARGET_COMP_ID, "TALAR")
//!     .field(tag::MSG_SEQ_NUM, "1")
//!     .field(tag::SENDING_TIME, "20261220-05:30:00")
//!     .field(tag::ENCRYPT_METHOD, "0")
//!     .field(tag::HEART_BT_INT, "30");
//! encoder.finish();
//!
//! let now = "2026-12-20T05:30:00Z".parse().unwrap();
//! let mut env = SessionEnv::new("TALAR".to_owned(), Precision::Milliseconds, now);
//! let mut outbox = Outbox { batch: BatchBuffer::at(Position(0)), sent: Vec::new() };
//! let (mut session, mut parser) = (Session::new(SessionId(0), Broker), Parser::default());
//! session.receive(&parser.parse(&logon).unwrap(), &mut SessionIo { env: &mut env, out: &mut outbox });
//!
//! assert!(session.is_logged_on());
//! assert_eq!(parser.parse(&outbox.sent).unwrap().msg_type(), Some(MsgType::Logon));
//! ```

#![warn(missing_docs)]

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
pub use session::{Accepted, Body, Held, Session, Stale, Throttle, Timer, check_begin_string};
pub use settings::{Reset, SessionSettings};
