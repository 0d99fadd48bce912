//! Cuts a connection's bytes into runs of whole messages.

use std::io;

use bytes::{Buf, Bytes, BytesMut};
use fix_spec::{Frame, Garbled, frame, framed_length};
use tokio_util::codec::Decoder;

use crate::limits::MAX_BODY_BYTES;

/// The buffer grows to this for a peer that fills it, and stays small for the rest.
const READ_MAX_BYTES: usize = 64 * 1024;
const READ_MIN_BYTES: usize = 2 * 1024;

/// Whole messages, back to back. One hand-off serves a whole read.
#[derive(Default)]
pub struct Frames {
    bytes: Bytes,
    taken: usize,
}

impl Frames {
    /// Whether no message is left.
    pub fn is_empty(&self) -> bool {
        self.taken == self.bytes.len()
    }

    /// The bytes of the messages that are left.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Takes the next message.
    #[inline]
    #[expect(clippy::should_implement_trait, reason = "a message borrows from the buffer")]
    pub fn next(&mut self) -> Option<&[u8]> {
        let rest = &self.bytes[self.taken..];
        let message = &rest[..framed_length(rest)?];
        self.taken += message.len();
        Some(message)
    }

    /// Drops the messages that are left.
    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

/// Why a connection cannot be read any further.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    /// A message declares a body of this many bytes.
    #[error("A message of {0} bytes is above the limit of {MAX_BODY_BYTES}")]
    TooLarge(u64),
    /// What came first is not a FIX message.
    #[error("the first message is garbled: {0}")]
    NotFix(Garbled),
    /// The socket failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Cuts a connection's bytes into whole messages.
#[derive(Default)]
pub struct Codec {
    has_framed: bool,
    has_warned: bool,
    /// Two buffers take turns: the messages just cut still point into one, so only the other can be reused.
    spare: BytesMut,
}

impl Decoder for Codec {
    type Item = Frames;
    type Error = Unreadable;

    fn decode(&mut self, buffer: &mut BytesMut) -> Result<Option<Frames>, Unreadable> {
        let mut end = 0;
        loop {
            match frame(&buffer[end..], MAX_BODY_BYTES) {
                Frame::Complete(length) => end += length,
                // What came before the trouble goes first; the next call meets it again.
                _ if end > 0 => break,
                Frame::Incomplete => return Ok(None),
                Frame::TooLarge { body_bytes } => return Err(Unreadable::TooLarge(body_bytes)),
                Frame::Garbled { cause, .. } if !self.has_framed => return Err(Unreadable::NotFix(cause)),
                Frame::Garbled { skip, cause } => {
                    self.note_garbled(cause);
                    buffer.advance(skip);
                }
            }
        }
        self.has_framed = true;
        let bytes = buffer.split_to(end).freeze();
        if buffer.capacity() - buffer.len() < end.min(READ_MAX_BYTES / 2) {
            self.spare.clear();
            self.spare.reserve(buffer.len() + (2 * end).clamp(READ_MIN_BYTES, READ_MAX_BYTES));
            self.spare.extend_from_slice(buffer);
            std::mem::swap(buffer, &mut self.spare);
        }
        Ok(Some(Frames { bytes, taken: 0 }))
    }

    /// Half a message at the end was never sent, as far as FIX is concerned.
    fn decode_eof(&mut self, buffer: &mut BytesMut) -> Result<Option<Frames>, Unreadable> {
        self.decode(buffer)
    }
}

impl Codec {
    fn note_garbled(&mut self, cause: Garbled) {
        metrics::counter!("talar_garbled_messages_total").increment(1);
        if !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(%cause, "ignored a garbled message; more on this connection are only counted");
        }
    }
}
