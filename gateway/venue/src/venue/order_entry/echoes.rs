//! Where echoes are kept: in append-only pages, so that a snapshot shares the full ones.
//!
//! They are apart from the ClOrdIDs, so that they use up none of the room that decides whether an order is taken.

use std::sync::Arc;

use bytes::BufMut;
use engine::OrderId;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::limits::MAX_ECHO_BYTES_A_DAY;

const PAGE_BYTES: usize = 64 * 1024;

/// The fields that an order's reports give back. Order entry does not read them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StoredEcho<'a> {
    Fields(&'a [u8]),
    /// The day's room for echoes was used up.
    NoRoom,
}

/// Where an echo starts. It fits 31 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EchoHandle(pub u32);

impl EchoHandle {
    pub const NO_ROOM: Self = Self(MAX_ECHO_BYTES_A_DAY as u32);
}

/// Each record is an order's id, a length of two bytes, and the fields. Stored in snapshots by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct EchoPages {
    full: Vec<Arc<ByteBuf>>,
    open: ByteBuf,
}

impl EchoPages {
    pub fn is_empty(&self) -> bool {
        self.full.is_empty() && self.open.is_empty()
    }

    /// None for an empty echo. Once the day's room is used up, the handle gives only a warning.
    pub fn keep(&mut self, order: OrderId, bytes: &[u8]) -> Option<EchoHandle> {
        if bytes.is_empty() {
            return None;
        }
        if self.open.len() + size_of::<u64>() + size_of::<u16>() + bytes.len() > PAGE_BYTES {
            let full = std::mem::replace(&mut self.open, ByteBuf::with_capacity(PAGE_BYTES));
            self.full.push(Arc::new(full));
        }
        let start = self.full.len() * PAGE_BYTES + self.open.len();
        if start >= MAX_ECHO_BYTES_A_DAY {
            return Some(EchoHandle::NO_ROOM);
        }
        self.open.put_u64_le(order.0);
        self.open.put_u16_le(bytes.len() as u16);
        self.open.put_slice(bytes);
        Some(EchoHandle(start as u32))
    }

    /// None unless the record is that order's. A release that knows no echoes keeps their handles but
    /// drops these pages, so a handle that has been through one may point anywhere.
    pub fn get(&self, handle: EchoHandle, order: OrderId) -> Option<StoredEcho<'_>> {
        if handle == EchoHandle::NO_ROOM {
            return Some(StoredEcho::NoRoom);
        }
        let (page, offset) = (handle.0 as usize / PAGE_BYTES, handle.0 as usize % PAGE_BYTES);
        let record = self.full.get(page).map_or(&self.open, |page| page).get(offset..)?;
        let (length, rest) = record.strip_prefix(&order.0.to_le_bytes())?.split_first_chunk()?;
        rest.get(..u16::from_le_bytes(*length).into()).map(StoredEcho::Fields)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_order_finds_its_own_echo_across_pages_and_no_other() {
        let text = |order: u64| format!("526={}\x01", order.to_string().repeat(1000));
        let mut pages = EchoPages::default();
        let handles: Vec<_> =
            (1..200).map(|order| pages.keep(OrderId(order), text(order).as_bytes()).unwrap()).collect();
        assert!(pages.full.len() > 3);
        for (order, handle) in (1..).zip(handles) {
            assert_eq!(pages.get(handle, OrderId(order)), Some(StoredEcho::Fields(text(order).as_bytes())));
            assert!(pages.get(handle, OrderId(order + 1)).is_none());
            assert!(EchoPages::default().get(handle, OrderId(order)).is_none());
        }
    }

    #[test]
    fn beyond_the_days_room_only_a_warning_is_kept() {
        let mut pages = EchoPages { full: vec![Arc::default(); 16_383], open: ByteBuf::new() };
        let large = [b"526=", &[b'x'; 3995][..], b"\x01"].concat();
        let handles: Vec<_> = (1..=18).map(|order| pages.keep(OrderId(order), &large).unwrap()).collect();
        // The last page of a GiB takes 16 records of 4,010 bytes.
        assert_eq!(pages.get(handles[15], OrderId(16)), Some(StoredEcho::Fields(&large)));
        assert_eq!(pages.get(handles[16], OrderId(17)), Some(StoredEcho::NoRoom));
        assert!(pages.full.len() == 16_384 && pages.open.is_empty());
    }
}
