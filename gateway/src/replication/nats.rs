//! The stream and the bucket of snapshots, on NATS.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, anyhow};
use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::context::{CreateStreamErrorKind, PublishErrorKind};
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::object_store::{self, ObjectMetadata, ObjectStore};
use async_nats::jetstream::stream::{self, RawMessageErrorKind, Stream};
use async_nats::{Client, jetstream};
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::log::Store;
use super::{Fault, RESTORE, durability};
use crate::config::Replication;
use crate::journal::Position;
use crate::limits::{MAX_PIECE_BYTES, NATS_REQUEST_TIMEOUT, QUORUM_TIMEOUT};

/// A takeover waits for this answer, and a question put during an election is never answered.
const BOUNDS_TIMEOUT: Duration = Duration::from_secs(1);
const CLUSTER_REPLICAS: usize = 3;
/// Below it, an entry's own line would crowd out its piece.
const MIN_PAYLOAD_BYTES: usize = 4096;

#[derive(Clone)]
pub struct Nats {
    pub client: Client,
    context: jetstream::Context,
    stream: Stream<()>,
    subject: String,
    snapshots: ObjectStore,
}

pub fn subject(settings: &Replication, topic: &str) -> String {
    format!("talar.{}.{topic}", settings.stream)
}

fn unavailable(doing: &str, cause: impl Display) -> Fault {
    Fault::Unavailable(format!("NATS has no quorum, or cannot be reached: {doing}: {cause}"))
}

impl Nats {
    /// Creates the stream and the bucket, unless they exist.
    pub async fn open(client: &Client, settings: &Replication) -> Result<Self, Fault> {
        let server = client.server_info();
        if server.max_payload < MIN_PAYLOAD_BYTES {
            return Err(anyhow!(
                "NATS's max_payload is {} bytes: it must be at least {MIN_PAYLOAD_BYTES}",
                server.max_payload
            )
            .into());
        }
        if !server.jetstream && server.cluster.is_none() {
            return Err(anyhow!("the NATS server has no JetStream: start it with a `jetstream` block").into());
        }
        let replicas =
            settings.replicas.unwrap_or(if server.cluster.is_some() { CLUSTER_REPLICAS } else { 1 });
        let context =
            jetstream::ContextBuilder::new().timeout(NATS_REQUEST_TIMEOUT).ack_timeout(NATS_REQUEST_TIMEOUT);
        let (context, subject, name) =
            (context.build(client.clone()), subject(settings, "log"), &settings.stream);
        let opening = |cause: &dyn Display| {
            unavailable(&format!("opening the stream {name} with {replicas} replicas"), cause)
        };

        let wanted = stream::Config {
            name: name.clone(),
            subjects: vec![subject.clone()],
            num_replicas: replicas,
            // If the server runs out of room, it must refuse new batches rather than drop old ones.
            discard: stream::DiscardPolicy::New,
            deny_delete: true,
            ..Default::default()
        };
        let found =
            context.get_or_create_stream(wanted.clone()).await.map_err(|cause| match cause.kind() {
                CreateStreamErrorKind::JetStream(error)
                    if error.error_code() == ErrorCode::STREAM_REPLICAS_NOT_SUPPORTED =>
                {
                    anyhow!("replicas: a single NATS server cannot keep {replicas}").into()
                }
                _ => opening(&cause),
            })?;
        durability::check_stream(&found.cached_info().config, &wanted)?;
        let bucket = format!("{name}-snapshots");
        let snapshots = match context.get_object_store(&bucket).await {
            Ok(snapshots) => snapshots,
            Err(_) => {
                let config = object_store::Config { bucket, num_replicas: replicas, ..Default::default() };
                context.create_object_store(config).await.map_err(|cause| opening(&cause))?
            }
        };
        let stream = context.get_stream_no_info(name).await.map_err(|cause| opening(&cause))?;
        Ok(Self { client: client.clone(), context, stream, subject, snapshots })
    }

    /// The client would keep a request until it is back, by when the request is stale.
    fn check_connected(&self) -> Result<(), Fault> {
        let is_connected = self.client.connection_state() == async_nats::connection::State::Connected;
        is_connected.then_some(()).ok_or_else(|| Fault::Unavailable("NATS cannot be reached".to_owned()))
    }

    /// Drops the messages before `first`.
    pub async fn trim(&self, first: u64) -> Result<(), Fault> {
        self.stream.purge().sequence(first).await.map(drop).map_err(|cause| unavailable("trimming", cause))
    }

    pub async fn put_snapshot(&self, lineage: u64, position: Position, path: &Path) -> Result<(), Fault> {
        let failed = |cause: &dyn Display| {
            Fault::Unavailable(format!("cannot copy {} to NATS: {cause}", path.display()))
        };
        let mut file = tokio::fs::File::open(path).await.map_err(|cause| failed(&cause))?;
        let name = snapshot_name(lineage, position);
        let object = ObjectMetadata { name, chunk_size: Some(self.piece_bytes()), ..Default::default() };
        self.snapshots.put(object, &mut file).await.map(drop).map_err(|cause| failed(&cause))
    }

    pub async fn get_snapshot(&self, lineage: u64, position: Position, path: &Path) -> Result<(), Fault> {
        let failed = |cause: &dyn Display| unavailable("fetching a snapshot", cause);
        let writing = || format!("cannot write {}", path.display());
        let mut object =
            self.snapshots.get(snapshot_name(lineage, position)).await.map_err(|cause| failed(&cause))?;
        let mut file = tokio::fs::File::options()
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(path)
            .await
            .with_context(writing)?;
        let mut chunk = vec![0; MAX_PIECE_BYTES];
        loop {
            let read = tokio::time::timeout(QUORUM_TIMEOUT, object.read(&mut chunk)).await;
            match read.map_err(|cause| failed(&cause))?.map_err(|cause| failed(&cause))? {
                0 => break,
                size => file.write_all(&chunk[..size]).await.with_context(writing)?,
            }
        }
        file.flush().await.with_context(writing)?;
        Ok(file.sync_all().await.with_context(writing)?)
    }

    pub async fn drop_snapshots_before(&self, lineage: u64, position: Position) -> Result<(), Fault> {
        let failed = |cause: &dyn Display| unavailable("dropping old snapshots", cause);
        let old = snapshot_name(lineage, Position(0))..snapshot_name(lineage, position);
        let mut objects = self.snapshots.list().await.map_err(|cause| failed(&cause))?;
        while let Some(object) =
            tokio::time::timeout(QUORUM_TIMEOUT, objects.next()).await.map_err(|cause| failed(&cause))?
        {
            let name = object.map_err(|cause| failed(&cause))?.name;
            if old.contains(&name) {
                self.snapshots.delete(name).await.map_err(|cause| failed(&cause))?;
            }
        }
        Ok(())
    }
}

fn snapshot_name(lineage: u64, position: Position) -> String {
    format!("{lineage}-{:020}", position.0)
}

impl Store for Nats {
    async fn publish(&self, follows: u64, message: Bytes) -> Result<Option<u64>, Fault> {
        self.check_connected()?;
        let publish = PublishMessage::build().payload(message).expected_last_sequence(follows);
        let stored = async { self.context.send_publish(self.subject.clone(), publish).await?.await };
        match stored.await {
            Ok(acknowledgement) => Ok(Some(acknowledgement.sequence)),
            Err(error) if error.kind() == PublishErrorKind::WrongLastSequence => Ok(None),
            Err(error) if error.kind() == PublishErrorKind::StreamNotFound => {
                Err(unavailable("storing a batch", "no server leads the stream"))
            }
            Err(error) if error.kind() == PublishErrorKind::Other => {
                Err(Fault::Unavailable(format!("NATS refuses to store a batch: {error}")))
            }
            Err(error) => Err(unavailable("storing a batch", error)),
        }
    }

    /// From the stream's leader. No consumer is involved, so there is none to lose in an election.
    async fn get(&self, sequence: u64) -> Result<Option<Bytes>, Fault> {
        self.check_connected()?;
        match self.stream.get_raw_message(sequence).await {
            Ok(message) => Ok(Some(message.payload)),
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(unavailable("reading", error)),
        }
    }

    async fn bounds(&self) -> Result<(u64, u64), Fault> {
        self.check_connected()?;
        let answer = tokio::time::timeout(BOUNDS_TIMEOUT, self.stream.get_info()).await;
        let info = answer.map_err(|_| unavailable("reading", "timed out"))?.map_err(|cause| {
            let error =
                std::error::Error::source(&cause).and_then(|error| error.downcast_ref::<jetstream::Error>());
            match error.map(jetstream::Error::error_code) {
                Some(ErrorCode::STREAM_NOT_FOUND) => {
                    Fault::Unavailable(format!("the stream is gone. {RESTORE}"))
                }
                _ => unavailable("reading", cause),
            }
        })?;
        if info.cluster.is_some_and(|cluster| cluster.leader.is_none()) {
            return Err(unavailable("reading", "no server leads the stream"));
        }
        Ok((info.state.first_sequence, info.state.last_sequence))
    }

    /// Half, because a message is read back as Base64 inside JSON.
    fn piece_bytes(&self) -> usize {
        MAX_PIECE_BYTES.min(self.client.max_payload() / 2)
    }
}
