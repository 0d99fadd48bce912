//! Today's ClOrdIDs and those of orders carried into it, each with what its reports must echo.
//!
//! Entries are packed into append-only pages, so a snapshot shares the full ones. The index is
//! derived from them.

use std::hash::BuildHasher;
use std::sync::Arc;

use bytes::{Buf, BufMut};
use engine::OrderId;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::echoes::{EchoHandle, EchoPages, StoredEcho};
use crate::limits::MAX_REQUEST_BYTES_A_DAY;
use session::{Route, SessionId};

const PAGE_BYTES: usize = 64 * 1024;
/// More than the largest entry: a header, two ids and ten routing fields.
const ENTRY_MAX_BYTES: usize = 1024;
const HEADER_BYTES: usize = 20;
/// Marks the header's word for the epoch as holding an [`EchoHandle`] instead.
const HAS_ECHO: u32 = 1 << 31;
/// The index grows one shard at a time, so no order waits for all of it to be rehashed.
const SHARDS: usize = 256;
/// Or the day's first orders would each be growing one.
const FIRST_SLOTS: usize = 448;

/// An order, cancel or replace request.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub session: SessionId,
    /// `None` if the request was refused.
    pub order: Option<OrderId>,
    /// The session's epoch when it came. It matters, and is sure to be kept, only if it was refused.
    pub epoch: u32,
    pub cl_ord_id: &'a [u8],
    /// Empty if there is none. A refused cancel or replace keeps the id of its order here.
    pub account: &'a [u8],
    pub route: Route<'a>,
    pub echo: Option<EchoHandle>,
}

impl<'a> Request<'a> {
    pub fn named_account(&self) -> Option<&'a [u8]> {
        Some(self.account).filter(|account| !account.is_empty())
    }

    /// The order that a refused cancel or replace was for.
    pub fn refused_for(&self) -> Option<OrderId> {
        match (self.order, self.account.try_into()) {
            (None, Ok(id)) => Some(OrderId(u64::from_le_bytes(id))),
            _ => None,
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Pages {
    full: Vec<Arc<ByteBuf>>,
    open: ByteBuf,
    #[serde(default, skip_serializing_if = "EchoPages::is_empty")]
    echoes: EchoPages,
}

impl Pages {
    /// Every entry with its handle, oldest first.
    fn entries(&self) -> impl Iterator<Item = (u32, Request<'_>)> {
        let sizes = self.full.iter().map(|page| page.len()).chain([self.open.len()]);
        sizes.enumerate().flat_map(move |(page, page_size)| {
            let mut offset = 0;
            std::iter::from_fn(move || {
                let handle = (offset < page_size).then_some((page * PAGE_BYTES + offset) as u32)?;
                let (request, size) = self.read(handle);
                offset += size;
                Some((handle, request))
            })
        })
    }

    /// The entry at `handle`, and its size.
    #[inline(always)]
    pub fn read(&self, handle: u32) -> (Request<'_>, usize) {
        let (page, offset) = (handle as usize / PAGE_BYTES, handle as usize % PAGE_BYTES);
        let (mut header, entry) =
            self.full.get(page).map_or(&self.open, |page| page)[offset..].split_at(HEADER_BYTES);
        let (order, session, word) =
            (header.get_u64_le(), SessionId(header.get_u32_le()), header.get_u32_le());
        let (id_bytes, account_bytes, route_bytes) =
            (header.get_u8().into(), header.get_u8().into(), header.get_u16_le().into());
        let (cl_ord_id, rest) = entry.split_at(id_bytes);
        let (account, rest) = rest.split_at(account_bytes);
        let (order, route) = ((order != 0).then_some(OrderId(order)), Route::Packed(&rest[..route_bytes]));
        let (epoch, echo) =
            if word & HAS_ECHO == 0 { (word, None) } else { (0, Some(EchoHandle(word & !HAS_ECHO))) };
        (
            Request { session, order, epoch, cl_ord_id, account, route, echo },
            HEADER_BYTES + id_bytes + account_bytes + route_bytes,
        )
    }
}

/// A handle with 32 bits of its hash, so that growing a shard reads no page.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    handle: u32,
}

/// The table takes its place from the low bits, and a tag from the top seven.
fn widen(hash: u32) -> u64 {
    u64::from(hash.wrapping_mul(0x9E37_79B9)) << 32 | u64::from(hash)
}

pub struct Requests {
    pages: Pages,
    shards: Vec<HashTable<Slot>>,
    /// Random, so that nobody can choose colliding ids. Nothing depends on the index's order.
    hasher: RandomState,
}

impl Default for Requests {
    fn default() -> Self {
        Self {
            pages: Pages::default(),
            shards: (0..SHARDS).map(|_| HashTable::with_capacity(FIRST_SLOTS)).collect(),
            hasher: RandomState::default(),
        }
    }
}

impl Requests {
    /// The handle that the next [`keep`](Self::keep) uses.
    pub fn next_handle(&self) -> u32 {
        (self.pages.full.len() * PAGE_BYTES + self.pages.open.len()) as u32
    }

    pub fn is_full(&self) -> bool {
        self.next_handle() as usize >= MAX_REQUEST_BYTES_A_DAY
    }

    #[inline]
    pub fn get(&self, handle: u32) -> Request<'_> {
        self.pages.read(handle).0
    }

    /// The session's latest request with this ClOrdID.
    #[inline]
    pub fn find(&self, session: SessionId, cl_ord_id: &[u8]) -> Option<Request<'_>> {
        let (shard, hash) = self.place(session, cl_ord_id);
        let slot = self.shards[shard]
            .find(widen(hash), |slot| is_for(&self.pages, *slot, hash, session, cl_ord_id))?;
        Some(self.get(slot.handle))
    }

    /// Remembers a request, and returns its handle. Its ids must be within `MAX_ID_BYTES`.
    #[inline]
    pub fn keep(&mut self, request: Request) -> u32 {
        let Request { session, order, epoch, cl_ord_id, account, route, echo } = request;
        let handle = self.next_handle();
        let page = &mut *self.pages.open;
        let (start, mut header) = (page.len(), [0; HEADER_BYTES]);
        let mut fields = &mut header[..];
        fields.put_u64_le(order.map_or(0, |order| order.0));
        fields.put_u32_le(session.0);
        fields.put_u32_le(echo.map_or(epoch & !HAS_ECHO, |handle| handle.0 | HAS_ECHO));
        fields.put_slice(&[cl_ord_id.len() as u8, account.len() as u8]);
        page.put_slice(&header);
        page.put_slice(cl_ord_id);
        page.put_slice(account);
        let route_start = page.len();
        route.pack(page);
        let route_bytes = (page.len() - route_start) as u16;
        page[start + HEADER_BYTES - 2..start + HEADER_BYTES].copy_from_slice(&route_bytes.to_le_bytes());

        if page.len() > PAGE_BYTES - ENTRY_MAX_BYTES {
            let full = std::mem::replace(&mut self.pages.open, ByteBuf::with_capacity(PAGE_BYTES));
            self.pages.full.push(Arc::new(full));
        }
        self.index(handle, session, cl_ord_id);
        handle
    }

    /// What the reports on a request's order echo.
    #[inline]
    pub fn echo(&self, request: &Request) -> Option<StoredEcho<'_>> {
        self.pages.echoes.get(request.echo?, request.order?)
    }

    pub fn keep_echo(&mut self, order: OrderId, echo: &[u8]) -> Option<EchoHandle> {
        self.pages.echoes.keep(order, echo)
    }

    /// Keeps one of `yesterday`'s requests with its echo, and returns its new handle.
    pub fn carry(&mut self, request: Request, yesterday: &Self) -> u32 {
        let echo = match (request.order, yesterday.echo(&request)) {
            (Some(order), Some(StoredEcho::Fields(fields))) => self.keep_echo(order, fields),
            (_, Some(StoredEcho::NoRoom)) => Some(EchoHandle::NO_ROOM),
            _ => None,
        };
        self.keep(Request { echo, ..request })
    }

    pub fn share(&self) -> Pages {
        self.pages.clone()
    }

    /// Oldest first.
    pub fn iter(&self) -> impl Iterator<Item = Request<'_>> {
        self.pages.entries().map(|(_, request)| request)
    }

    pub fn restore(pages: Pages) -> Self {
        let mut requests = Self { pages: pages.clone(), ..Self::default() };
        for (handle, request) in pages.entries() {
            requests.index(handle, request.session, request.cl_ord_id);
        }
        requests
    }

    /// Makes the entry at `handle` the one that its ClOrdID finds.
    #[inline]
    fn index(&mut self, handle: u32, session: SessionId, cl_ord_id: &[u8]) {
        let (shard, hash) = self.place(session, cl_ord_id);
        let same = |slot: &Slot| is_for(&self.pages, *slot, hash, session, cl_ord_id);
        self.shards[shard].entry(widen(hash), same, |slot| widen(slot.hash)).insert(Slot { hash, handle });
    }

    #[inline]
    fn place(&self, session: SessionId, cl_ord_id: &[u8]) -> (usize, u32) {
        // Most ClOrdIDs count up. Those that differ only in their last byte share a cache line or two.
        let (&last, stem) = cl_ord_id.split_last().unwrap_or((&0, &[]));
        let hash = self.hasher.hash_one((session, stem));
        ((hash >> 32) as usize % SHARDS, (hash as u32).wrapping_add(3 * u32::from(last)))
    }
}

#[inline(always)]
fn is_for(pages: &Pages, slot: Slot, hash: u32, session: SessionId, cl_ord_id: &[u8]) -> bool {
    slot.hash == hash && {
        let (request, _) = pages.read(slot.handle);
        request.session == session && request.cl_ord_id == cl_ord_id
    }
}
