//! Text whose encoding nobody states.

use std::borrow::Cow;

/// Reads `bytes` as UTF-8 if they can be, and otherwise as Windows-1256, which older Persian systems write.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| encoding_rs::WINDOWS_1256.decode_without_bom_handling(bytes).0, Into::into)
}
