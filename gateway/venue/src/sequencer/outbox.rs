//! The batch being filled: journal records, and what each connection is to be given.

use bytes::BytesMut;
use journal::{BatchBuffer, Encode, Position};
use session::{Delivery, Outcome, Output, SessionId, Span};

use super::{ConnectionId, SealedBatch};
use crate::limits::BATCH_BYTES;
use crate::protocol;

pub(super) struct Outbox {
    journal: BatchBuffer,
    deliveries: Vec<(ConnectionId, Delivery)>,
    /// The buffers of a batch that is done with.
    spare: SealedBatch,
    /// Each session's connection, by session id.
    bindings: Vec<Option<Binding>>,
    /// The sessions with bytes in `Binding::pending`.
    pending: Vec<SessionId>,
    transmitted_bytes: usize,
    transmitted_messages: u64,
    messages_sent: metrics::Counter,
}

struct Binding {
    connection: ConnectionId,
    pending: BytesMut,
    /// The stored messages in `pending`.
    stored: Option<Span>,
}

impl Outbox {
    pub fn at(end: Position) -> Self {
        Self {
            journal: BatchBuffer::at(end),
            deliveries: Vec::new(),
            spare: SealedBatch::default(),
            bindings: Vec::new(),
            pending: Vec::new(),
            transmitted_bytes: 0,
            transmitted_messages: 0,
            messages_sent: metrics::counter!("talar_messages_sent_total"),
        }
    }

    #[inline]
    pub fn push(&mut self, record: &impl Encode) -> Position {
        self.journal.push(record)
    }

    pub fn end(&self) -> Position {
        self.journal.end()
    }

    pub fn bind(&mut self, session: SessionId, connection: ConnectionId) {
        self.bindings.resize_with(self.bindings.len().max(session.index() + 1), || None);
        self.bindings[session.index()] = Some(Binding { connection, pending: BytesMut::new(), stored: None });
    }

    #[inline]
    pub fn connection_of(&self, session: SessionId) -> Option<ConnectionId> {
        self.bindings.get(session.index())?.as_ref().map(|binding| binding.connection)
    }

    /// Closes a connection that has no session.
    pub fn close(&mut self, connection: ConnectionId) {
        self.deliveries.push((connection, Delivery::Close));
    }

    /// Market data is sent but not journalled, so the larger of the two counts.
    #[inline]
    pub fn size(&self) -> usize {
        self.journal.len().max(self.transmitted_bytes)
    }

    pub fn is_empty(&self) -> bool {
        self.size() == 0 && self.deliveries.is_empty()
    }

    pub fn seal(&mut self) -> SealedBatch {
        while let Some(session) = self.pending.pop() {
            self.flush(session);
        }
        self.messages_sent.increment(std::mem::take(&mut self.transmitted_messages));
        self.transmitted_bytes = 0;
        let spare = std::mem::take(&mut self.spare);
        SealedBatch {
            journal: self.journal.seal(spare.journal),
            end: self.journal.end(),
            deliveries: std::mem::replace(&mut self.deliveries, spare.deliveries),
        }
    }

    pub fn recycle(&mut self, mut batch: SealedBatch) {
        batch.deliveries.clear();
        batch.journal.clear();
        batch.journal.shrink_to(2 * BATCH_BYTES);
        self.spare = batch;
    }

    fn flush(&mut self, session: SessionId) {
        if let Some(Some(binding)) = self.bindings.get_mut(session.index())
            && !binding.pending.is_empty()
        {
            self.deliveries.push((
                binding.connection,
                Delivery::Bytes(binding.pending.split().freeze(), binding.stored.take()),
            ));
        }
    }
}

impl Output for Outbox {
    fn record(&mut self, outcome: Outcome) -> Position {
        self.push(&outcome)
    }

    fn transmit(&mut self, session: SessionId, message: &[u8], stored: Option<Span>) {
        debug_assert!(protocol::may_send(message), "{} is not in the dictionary", message.escape_ascii());
        let Some(Some(binding)) = self.bindings.get_mut(session.index()) else { return };
        if binding.pending.is_empty() {
            self.pending.push(session);
        }
        binding.pending.extend_from_slice(message);
        if let Some(span) = stored {
            let earlier = binding.stored.filter(|earlier| earlier.epoch == span.epoch);
            binding.stored = Some(Span { first: earlier.unwrap_or(span).first, ..span });
        }
        self.transmitted_bytes += message.len();
        self.transmitted_messages += 1;
    }

    fn deliver(&mut self, session: SessionId, delivery: Delivery) {
        let Some(connection) = self.connection_of(session) else { return };
        self.flush(session);
        if matches!(delivery, Delivery::Close) {
            self.bindings[session.index()] = None;
        }
        self.deliveries.push((connection, delivery));
    }
}
