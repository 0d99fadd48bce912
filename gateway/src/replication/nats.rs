//! The stream, on NATS.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use anyhow::anyhow;
use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::context::{CreateStreamErrorKind, PublishErrorKind};
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::{self, RawMessageErrorKind, Stream};
use async_nats::{Client, jetstream};
use bytes::Bytes;

use super::bucket::{Bucket, HEADROOM_BYTES, SnapshotId};
use super::log::Store;
use super::room::Room;
use super::{Fault, RESTORE, durability};
use crate::config::Replication;
use crate::limits::{MAX_PIECE_BYTES, NATS_REQUEST_TIMEOUT};

/// A takeover waits for this answer, and a question put during an election is never answered.
const BOUNDS_TIMEOUT: Duration = Duration::from_secs(1);
const CLUSTER_REPLICAS: usize = 3;
/// A cluster must have an eighth more room than a snapshot, since its figures are some seconds old.
const SNAPSHOT_MARGIN_DIVISOR: u64 = 8;
/// Below it, an entry's own line would crowd out its piece.
const MIN_PAYLOAD_BYTES: usize = 4096;

#[derive(Clone)]
pub struct Nats {
    pub client: Client,
    context: jetstream::Context,
    stream: Stream<()>,
    subject: String,
    pub bucket: Bucket,
    /// Only on a cluster. A single server refuses what does not fit, and carries on.
    room: Option<Room>,
}

pub fn subject(settings: &Replication, topic: &str) -> String {
    format!("talar.{}.{topic}", settings.stream)
}

pub fn unavailable(doing: &str, cause: impl Display) -> Fault {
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
        let bucket = Bucket::open(&context, format!("{name}-snapshots"), replicas).await?;
        let stream = context.get_stream_no_info(name).await.map_err(|cause| opening(&cause))?;
        let room = server.cluster.is_some().then(|| Room::new(context.clone(), settings, replicas));
        Ok(Self { client: client.clone(), context, stream, subject, bucket, room })
    }

    /// The client would keep a request until it is back, by when the request is stale.
    fn check_connected(&self) -> Result<(), Fault> {
        let is_connected = self.client.connection_state() == async_nats::connection::State::Connected;
        is_connected.then_some(()).ok_or_else(|| Fault::Unavailable("NATS cannot be reached".to_owned()))
    }

    /// Drops the messages before `first`.
    pub async fn trim(&self, first: u64) -> Result<(), Fault> {
        // Asked to purge up to 1, many servers drop everything; and 0 means everything to all of them.
        if first <= self.bounds().await?.0.max(1) {
            return Ok(());
        }
        self.stream.purge().sequence(first).await.map(drop).map_err(|cause| unavailable("trimming", cause))
    }

    pub async fn put_snapshot(&self, id: SnapshotId, path: &Path) -> Result<(), Fault> {
        if let Ok(file) = tokio::fs::metadata(path).await
            && self.lacks_room_for(file.len()).await?
        {
            let (path, size) = (path.display(), file.len());
            return Err(Fault::Refused(format!(
                "cannot copy {path} to NATS: it has no room for {size} bytes"
            )));
        }
        self.bucket.put(id, path, self.piece_bytes()).await
    }

    async fn lacks_room_for(&self, snapshot_bytes: u64) -> Result<bool, Fault> {
        let Some(room) = &self.room else { return Ok(false) };
        if self.bucket.has_own_limit().await? {
            return Ok(false);
        }
        // What the stream's own limit reserves and does not use is room too, though no new stream gets it.
        let info = self.stream.get_info().await.map_err(|cause| unavailable("reading", cause))?;
        let unused = u64::try_from(info.config.max_bytes).unwrap_or(0).saturating_sub(info.state.bytes);
        let needed = snapshot_bytes + snapshot_bytes / SNAPSHOT_MARGIN_DIVISOR + HEADROOM_BYTES as u64;
        Ok(needed > unused && room.is_lacking_for(needed - unused).await)
    }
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
                Err(Fault::Refused(format!("NATS refuses to store a batch: {error}")))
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
