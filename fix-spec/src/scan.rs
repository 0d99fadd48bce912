//! Delimiters and checksums, sixteen bytes at a time.
//!
//! Every x86-64 and ARM64 processor has vectors that wide, and messages are too short to gain from wider ones.

use wide::u8x16;

use crate::SOH;

const LANES: usize = 16;
const BLOCK_BYTES: usize = 64;

/// The offsets of the SOHs in a message, ascending.
pub(crate) struct Delimiters<'a> {
    bytes: &'a [u8],
    block_start: usize,
    /// A bit for each of the block's SOHs that is still to come.
    found: u64,
}

impl<'a> Delimiters<'a> {
    #[inline]
    pub fn starting_at(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, block_start: offset, found: block_mask(bytes, offset) }
    }
}

impl Iterator for Delimiters<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.found == 0 {
            self.block_start += BLOCK_BYTES;
            if self.block_start >= self.bytes.len() {
                return None;
            }
            self.found = block_mask(self.bytes, self.block_start);
        }
        let offset = self.block_start + self.found.trailing_zeros() as usize;
        self.found &= self.found - 1;
        Some(offset)
    }
}

#[inline(always)]
fn block_mask(bytes: &[u8], start: usize) -> u64 {
    let mask = |block: &[u8; BLOCK_BYTES]| {
        let bits = |&lanes| u64::from(u8x16::from_array(lanes).simd_eq(u8x16::splat(SOH)).to_bitmask());
        block.as_chunks().0.iter().rev().fold(0, |mask, lanes| mask << LANES | bits(lanes))
    };
    let rest = &bytes[start..];
    match (rest.first_chunk(), bytes.last_chunk()) {
        (Some(block), _) => mask(block),
        (None, Some(last)) if !rest.is_empty() => mask(last) >> (BLOCK_BYTES - rest.len()),
        _ => rest.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(byte == SOH)),
    }
}

/// The three digits of CheckSum (10) for everything before that field.
#[inline]
pub(crate) fn checksum(bytes: &[u8]) -> [u8; 3] {
    let add = |bytes: &[u8]| bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
    let (chunks, rest) = bytes.as_chunks::<LANES>();
    let sum = match bytes.last_chunk() {
        Some(&last) => {
            let uncounted = u128::from_le_bytes(last) & !(u128::MAX >> (8 * rest.len()));
            let lanes = chunks.iter().fold(u8x16::from_array(uncounted.to_le_bytes()), |sum, &chunk| {
                sum + u8x16::from_array(chunk)
            });
            add(&lanes.to_array())
        }
        None => add(rest),
    };
    [b'0' + sum / 100, b'0' + sum / 10 % 10, b'0' + sum % 10]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_agree_with_a_plain_loop_at_every_length_and_offset() {
        let all: Vec<u8> =
            (0..200_u32).map(|index| if index * index % 7 < 2 { SOH } else { (index * 37) as u8 }).collect();
        for bytes in (0..=all.len()).map(|length| &all[..length]) {
            let sum = bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>() % 256;
            assert_eq!(checksum(bytes), format!("{sum:03}").as_bytes());
            for offset in 0..=bytes.len() {
                assert!(
                    Delimiters::starting_at(bytes, offset)
                        .eq((offset..bytes.len()).filter(|&at| bytes[at] == SOH))
                );
            }
        }
    }
}
