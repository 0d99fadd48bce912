//! FIX 4.4 as data and bytes. Nothing here allocates per message or knows about sessions.
//!
//! ```
//! use fix_spec::{Encoder, Frame, Leniency, MsgType, Parser, frame, tag, validate};
//!
//! let mut wire = Vec::new();
//! let mut encoder = Encoder::new(&mut wire, MsgType::TestRequest);
//! encoder.field(tag::SENDER_COMP_ID, "OMS1").field(tag::TARGET_COMP_ID, "TALAR");
//! encoder.field(tag::MSG_SEQ_NUM, 2_u64).field(tag::SENDING_TIME, "20261220-05:30:00");
//! encoder.field(tag::TEST_REQ_ID, "ping");
//! encoder.finish();
//!
//! assert_eq!(frame(&wire, 4096), Frame::Complete(wire.len()));
//! let mut parser = Parser::default();
//! let message = parser.parse(&wire)?;
//! assert_eq!(validate(&message, Leniency::default()), Ok(MsgType::TestRequest));
//! assert_eq!(message.get(tag::TEST_REQ_ID), Some(&b"ping"[..]));
//! # Ok::<(), fix_spec::Garbled>(())
//! ```
//!
//! This product includes software developed by quickfixengine.org (<http://www.quickfixengine.org/>):
//! the tables are generated from its FIX 4.4 dictionary.

#![warn(missing_docs)]

mod describe;
mod dictionary;
mod encode;
mod frame;
mod message;
mod scan;
mod spell;
mod tag_set;
mod validate;
pub mod value;

pub use describe::{Outlined, QuickFixXml};
pub use dictionary::{MsgType, Tag};
pub use encode::{Encoder, Fragment};
pub use frame::{Frame, Garbled, frame, framed_length};
pub use message::{Entry, Field, Message, Parser};
pub use spell::{Encode, Precision, Text, UtcTimestamp};
pub use tag_set::TagSet;
pub use validate::{GROUP_MAX_ENTRIES, Leniency, RejectReason, Violation, validate};

/// A constant for every field of FIX 4.4.
pub mod tag {
    use crate::Tag;
    include!(concat!(env!("OUT_DIR"), "/tags.rs"));
}

/// The named values of each field that lists its values, in a module named after the field.
///
/// A character is a `u8`, an integer is a `u64`, and any other value is a `&str`.
///
/// ```
/// use fix_spec::codes::{exec_type, ord_rej_reason, security_type};
///
/// assert_eq!(exec_type::TRADE, b'F');
/// assert_eq!(ord_rej_reason::DUPLICATE_ORDER, 6);
/// assert_eq!(security_type::FUTURE, "FUT");
/// ```
pub mod codes {
    include!(concat!(env!("OUT_DIR"), "/codes.rs"));
}

/// The byte that ends every field.
pub const SOH: u8 = 1;

/// The BeginString (8) of every message that this crate encodes.
pub const BEGIN_STRING: &str = "FIX.4.4";
