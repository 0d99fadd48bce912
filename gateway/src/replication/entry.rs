//! A message of the stream: a line of JSON, and then perhaps a piece of a compressed batch.

use anyhow::{anyhow, ensure};
use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::Fault;
use crate::journal::{self, Batch, Position};

pub const FORMAT: u32 = 1;
/// What LZ4 can do at best, and so a bound on what a damaged entry could make us allocate.
const BEST_COMPRESSION: u64 = 255;

/// Each says all that a node needs to join there. Stored by field name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub format: u32,
    /// The stream's last sequence number, as the writer saw it.
    pub follows: u64,
    /// Grows with every claim.
    pub epoch: u32,
    pub node: String,
    /// The term of the node that wrote it.
    pub writer: u64,
    /// The founding that it descends from.
    pub lineage: u64,
    /// The journal's end, with this entry.
    pub tip: Tip,
    pub stage: Stage,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tip {
    pub end: Position,
    /// Of the batch that ends there, if the log has had it.
    pub checksum: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// A new venue is being written. Nothing has been acknowledged, so any node may start again.
    Creating,
    /// A venue's journal is being copied in. A node that has one may start again.
    Importing,
    Open(Checkpoint),
}

/// Where an empty node starts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    /// It copies the batches after this entry: those that replay or a resend needs.
    pub first: u64,
    /// The stream may be trimmed up to this entry: the checkpoint before's first, for nodes that lag.
    pub kept: u64,
    /// With none, replay starts at the journal's beginning.
    pub snapshot: Option<Position>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Claim,
    /// A batch's pieces count from 0, and the last one moves the tip.
    Piece(u32),
    /// It only changes the stage.
    Checkpoint,
    /// The successor, or with none any other node, need not wait for a silence.
    Resign {
        successor: Option<String>,
    },
}

impl Tip {
    pub fn after(self, batch: &[u8]) -> Self {
        Self { end: Position(self.end.0 + batch.len() as u64), checksum: Some(journal::checksum(batch)) }
    }
}

impl Entry {
    pub fn encode(&self, piece: &[u8]) -> Bytes {
        let mut bytes = serde_json::to_vec(self).expect("an entry is plain data");
        bytes.push(b'\n');
        bytes.extend_from_slice(piece);
        bytes.into()
    }

    /// The entry and its piece. `None` if the message does not count.
    pub fn decode(sequence: u64, message: &Bytes) -> anyhow::Result<Option<(Self, Bytes)>> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let Some(end) = memchr::memchr(b'\n', message) else { return Ok(None) };
        let Ok(Versioned { format }) = serde_json::from_slice(&message[..end]) else { return Ok(None) };
        ensure!(
            format <= FORMAT,
            "the stream has format {format}, and this release reads up to {FORMAT}: use a newer release"
        );
        let entry = serde_json::from_slice::<Self>(&message[..end]).ok();
        Ok(entry
            .filter(|entry| entry.follows.checked_add(1) == Some(sequence))
            .map(|entry| (entry, message.slice(end + 1..))))
    }

    /// Whether a journal that ends at `tip` can take this entry, and needs no message before it.
    pub fn continues(&self, tip: Tip, piece: &[u8]) -> bool {
        !matches!(self.kind, Kind::Piece(1..)) && Assembler::default().take(tip, self, piece).is_ok()
    }

    pub fn checkpoint(&self) -> Option<Checkpoint> {
        if let Stage::Open(checkpoint) = self.stage { Some(checkpoint) } else { None }
    }
}

/// Puts batches together again. The pieces of one whose writer fell are dropped.
#[derive(Default)]
pub struct Assembler {
    compressed: Vec<u8>,
}

impl Assembler {
    /// Takes the entry that follows `tip`, and gives the batch that it completes.
    pub fn take(&mut self, tip: Tip, entry: &Entry, piece: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        if !matches!(entry.kind, Kind::Piece(1..)) {
            self.compressed.clear();
        }
        self.compressed.extend_from_slice(piece);
        if entry.tip == tip {
            return Ok(None);
        }
        let batch = self.unpack(tip, entry.tip);
        self.compressed.clear();
        batch.map(Some).map_err(|cause| {
            Fault::lost(format_args!("message {} of the stream is damaged: {cause}", entry.follows + 1))
        })
    }

    fn unpack(&self, from: Tip, to: Tip) -> anyhow::Result<Vec<u8>> {
        let size = to
            .end
            .0
            .checked_sub(from.end.0)
            .filter(|size| size / BEST_COMPRESSION <= self.compressed.len() as u64);
        let size = size.ok_or_else(|| anyhow!("it does not follow position {}", from.end.0))?;
        let batch = lz4_flex::decompress(&self.compressed, size as usize)?;
        ensure!(
            Batch::received(&batch, from.end).is_some() && from.after(&batch) == to,
            "its batch fails its checksum"
        );
        Ok(batch)
    }
}
