//! Asks a NATS cluster whether something would fit, without storing it.
//!
//! A server of a cluster that reaches its `max_file_store` leads no stream any more, so nothing could be
//! dropped again. Clients are not told that limit. But a new stream is placed only where its `max_bytes` fit.

use async_nats::jetstream::context::CreateStreamErrorKind;
use async_nats::jetstream::{self, stream};

use super::nats::subject;
use crate::config::Replication;

#[derive(Clone)]
pub struct Room {
    context: jetstream::Context,
    /// Of a stream that exists only for the moment of asking, and never has a message.
    config: stream::Config,
}

impl Room {
    pub fn new(context: jetstream::Context, settings: &Replication, replicas: usize) -> Self {
        let config = stream::Config {
            name: format!("ROOM_{}", settings.stream),
            subjects: vec![subject(settings, "room")],
            num_replicas: replicas,
            ..Default::default()
        };
        Self { context, config }
    }

    /// Only a clear no counts: with a server down, or a limit on streams, the question has no answer.
    pub async fn is_lacking_for(&self, bytes: u64) -> bool {
        // One that a crash has left would count against the room.
        let _ = self.context.delete_stream(&self.config.name).await;
        let max_bytes = i64::try_from(bytes).unwrap_or(i64::MAX);
        let created = self.context.create_stream(stream::Config { max_bytes, ..self.config.clone() }).await;
        let _ = self.context.delete_stream(&self.config.name).await;
        match created.map_err(|error| error.kind()) {
            // The code of a failed placement does not give its cause.
            Err(CreateStreamErrorKind::JetStream(error)) => {
                error.to_string().contains("insufficient storage")
            }
            _ => false,
        }
    }
}
