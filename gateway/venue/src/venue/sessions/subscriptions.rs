//! What every kind of subscription shares.

use std::borrow::Cow;

use engine::{Code, Rejection};

use crate::limits::MAX_ID_BYTES;

pub fn no_subscription(request_id: &[u8]) -> Rejection {
    Code::UnknownRequest.because(format_args!("there is no subscription {}", quote(request_id)))
}

pub fn duplicate_subscription(request_id: &[u8]) -> Rejection {
    Code::DuplicateId.because(format_args!("subscription {} exists already", quote(request_id)))
}

/// A broker's bytes, cut short enough to quote in a Text.
pub fn quote(value: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(&value[..value.len().min(MAX_ID_BYTES)])
}

/// What a request for data asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    Snapshot,
    Subscribe,
    Unsubscribe,
}
