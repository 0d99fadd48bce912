//! The snapshots, in an object store of NATS: each is a run of chunks, and then a record that names them.
//!
//! The client library only writes them. Its reads need a consumer, and so more permissions, and its
//! deletion stores a message, which a full server refuses. So those go to the store's stream directly.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use anyhow::Context;
use async_nats::jetstream;
use async_nats::jetstream::object_store::{self, ObjectInfo, ObjectMetadata, ObjectStore};
use async_nats::jetstream::stream::{RawMessageErrorKind, Stream};
use futures_util::TryStreamExt;
use tokio::io::AsyncWriteExt;

use super::Fault;
use super::nats::unavailable;
use crate::journal::Position;

/// What an upload must leave free, so that its checkpoint and the next batches fit.
pub const HEADROOM_BYTES: usize = 64 * 1024;

#[derive(Clone)]
pub struct Bucket {
    name: String,
    context: jetstream::Context,
    store: ObjectStore,
    stream: Stream<()>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SnapshotId {
    pub lineage: u64,
    pub position: Position,
}

/// What the bucket held at one moment.
#[derive(Default)]
pub struct Contents {
    pub objects: Vec<Object>,
    /// Subjects of chunks that no record names, and of records that name nothing.
    pub strays: Vec<String>,
}

pub struct Object {
    /// `None` if it is not named as a snapshot is.
    pub id: Option<SnapshotId>,
    pub record_subject: String,
    pub chunk_subject: String,
    /// As its record says.
    chunks: usize,
    pub stored_chunks: usize,
}

impl SnapshotId {
    fn name(self) -> String {
        format!("{}-{:020}", self.lineage, self.position.0)
    }

    fn parse(name: &str) -> Option<Self> {
        let (lineage, position) = name.split_once('-')?;
        Some(Self { lineage: lineage.parse().ok()?, position: Position(position.parse().ok()?) })
    }
}

impl Object {
    pub fn is_whole(&self) -> bool {
        self.stored_chunks == self.chunks
    }
}

impl Contents {
    pub fn whole(&self, id: SnapshotId) -> Option<&Object> {
        self.objects.iter().find(|object| object.id == Some(id) && object.is_whole())
    }
}

impl Bucket {
    /// Creates it, unless it exists.
    pub async fn open(context: &jetstream::Context, name: String, replicas: usize) -> Result<Self, Fault> {
        let failed = |cause: &dyn Display| unavailable(&format!("opening the bucket {name}"), cause);
        let store = match context.get_object_store(&name).await {
            Ok(store) => store,
            Err(_) => {
                let config = object_store::Config {
                    bucket: name.clone(),
                    num_replicas: replicas,
                    ..Default::default()
                };
                context.create_object_store(config).await.map_err(|cause| failed(&cause))?
            }
        };
        let stream =
            context.get_stream_no_info(format!("OBJ_{name}")).await.map_err(|cause| failed(&cause))?;
        Ok(Self { name, context: context.clone(), store, stream })
    }

    /// Whatever a failure leaves behind is for [`tidy`](super::tidying::tidy) to drop.
    pub async fn put(&self, id: SnapshotId, path: &Path, chunk_bytes: usize) -> Result<(), Fault> {
        let failed =
            |cause: &dyn Display| Fault::Refused(format!("cannot copy {} to NATS: {cause}", path.display()));
        let mut file = tokio::fs::File::open(path).await.map_err(|cause| failed(&cause))?;
        let object = ObjectMetadata { name: id.name(), chunk_size: Some(chunk_bytes), ..Default::default() };
        self.store.put(object, &mut file).await.map_err(|cause| failed(&cause))?;

        let (subject, padding) = (self.chunk_subject("headroom"), vec![0; HEADROOM_BYTES.min(chunk_bytes)]);
        let stored = async { self.context.publish(subject.clone(), padding.into()).await?.await };
        stored.await.map_err(|cause| failed(&format_args!("it would leave no room: {cause}")))?;
        self.purge(&subject).await?;
        match self.contents().await?.whole(id) {
            Some(_) => Ok(()),
            None => Err(failed(&"a part of it was dropped meanwhile")),
        }
    }

    /// Writes the snapshot to a new file. Its own checksum is the caller's to check.
    pub async fn get(&self, id: SnapshotId, path: &Path) -> Result<(), Fault> {
        let contents = self.contents().await?;
        let object = contents.whole(id).ok_or_else(|| lost_snapshot(id))?;
        let writing = || format!("cannot write {}", path.display());
        let mut options = tokio::fs::File::options();
        let mut file =
            options.write(true).create_new(true).mode(0o600).open(path).await.with_context(writing)?;
        let mut sequence = 0;
        for _ in 0..object.chunks {
            let found =
                self.stream.get_first_raw_message_by_subject(&object.chunk_subject, sequence + 1).await;
            let chunk = found.map_err(|cause| match cause.kind() {
                RawMessageErrorKind::NoMessageFound => lost_snapshot(id),
                _ => unavailable("fetching a snapshot", cause),
            })?;
            file.write_all(&chunk.payload).await.with_context(writing)?;
            sequence = chunk.sequence;
        }
        file.flush().await.with_context(writing)?;
        Ok(file.sync_all().await.with_context(writing)?)
    }

    /// If it has, NATS has reserved that much for it, and refuses more without harm.
    pub async fn has_own_limit(&self) -> Result<bool, Fault> {
        let info = self.stream.get_info().await.map_err(|cause| unavailable("reading the bucket", cause))?;
        Ok(info.config.max_bytes > 0)
    }

    pub async fn contents(&self) -> Result<Contents, Fault> {
        let failed = |cause: &dyn Display| unavailable("listing the snapshots", cause);
        let listing = self.stream.info_with_subjects(">").await.map_err(|cause| failed(&cause))?;
        if listing.info.cluster.as_ref().is_some_and(|cluster| cluster.leader.is_none()) {
            return Err(failed(&"no server leads the bucket"));
        }
        let subjects: Vec<(String, usize)> = listing.try_collect().await.map_err(|cause| failed(&cause))?;
        let (mut chunks, records): (BTreeMap<_, _>, BTreeMap<_, _>) =
            subjects.into_iter().partition(|(subject, _)| subject.starts_with(&self.chunk_subject("")));

        let mut contents = Contents::default();
        for record_subject in records.into_keys() {
            let Some(record) = self.record(&record_subject).await? else {
                contents.strays.push(record_subject);
                continue;
            };
            let chunk_subject = self.chunk_subject(&record.nuid);
            contents.objects.push(Object {
                id: SnapshotId::parse(&record.name),
                record_subject,
                chunks: record.chunks,
                stored_chunks: chunks.remove(&chunk_subject).unwrap_or(0),
                chunk_subject,
            });
        }
        contents.strays.extend(chunks.into_keys());
        Ok(contents)
    }

    /// `None` if it marks a deletion, or cannot be read.
    async fn record(&self, subject: &str) -> Result<Option<ObjectInfo>, Fault> {
        match self.stream.raw_message_builder().last_by_subject(subject).send().await {
            Ok(message) => Ok(serde_json::from_slice(&message.payload)
                .ok()
                .filter(|record: &ObjectInfo| !record.deleted)),
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(unavailable("listing the snapshots", error)),
        }
    }

    pub async fn purge(&self, subject: &str) -> Result<(), Fault> {
        let purged = self.stream.purge().filter(subject).await;
        purged.map(drop).map_err(|cause| unavailable("dropping a snapshot", cause))
    }

    fn chunk_subject(&self, upload: &str) -> String {
        format!("$O.{}.C.{upload}", self.name)
    }
}

pub fn lost_snapshot(id: SnapshotId) -> Fault {
    Fault::Lost(format!(
        "NATS has lost data of the snapshot at position {}: run `talar ctl snapshot` on the leader",
        id.position.0
    ))
}
