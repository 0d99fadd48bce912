//! One venue process and its connections: what the real driver does, one small step at a time.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use bytes::BytesMut;
use jiff::Timestamp;
use journal::{Commit, Disk, Durability, Error, Lookup, MemoryDisk, Position, Writer, snapshot};
use session::Delivery;
use tokio_util::codec::Decoder;

use crate::recovery::Recovered;
use crate::sequencer::{Codec, ConnectionId, Now, Peer, SealedBatch, Sequencer};
use crate::venue::{Config, Snapshot};

/// Small, so that a short run spans many segments.
const SEGMENT_BYTES: u64 = 8 * 1024;

pub struct Node {
    pub sequencer: Sequencer,
    disk: Arc<dyn Disk>,
    writer: Writer,
    /// Sealed, and not yet committed. The sequencer works on meanwhile.
    pub in_flight: Option<(SealedBatch, Option<Snapshot>)>,
    connections: BTreeMap<ConnectionId, Connection>,
}

#[derive(Default)]
struct Connection {
    codec: Codec,
    unread: BytesMut,
    deliveries: VecDeque<Delivery>,
}

pub enum Written {
    Nothing,
    Bytes(Vec<u8>),
    Closed,
}

impl Node {
    pub fn start(
        disk: &MemoryDisk,
        found: Recovered,
        config: &Config,
        durability: Durability,
        clock: Timestamp,
        now: Now,
    ) -> Result<Self, Error> {
        let disk: Arc<dyn Disk> = Arc::new(disk.clone());
        let sequencer = Sequencer::start(found.venue, found.end, config.clone(), Some(clock), now).unwrap();
        let writer = Writer::open(Arc::clone(&disk), found.end, &found.torn, durability, SEGMENT_BYTES)?;
        Ok(Self { sequencer, disk, writer, in_flight: None, connections: BTreeMap::new() })
    }

    pub fn accept(&mut self, connection: ConnectionId) {
        self.connections.insert(connection, Connection::default());
        self.sequencer
            .open(connection, Peer { address: ([127, 0, 0, 1], 1).into(), certified_names: Vec::new() });
    }

    pub fn hang_up(&mut self, connection: ConnectionId) {
        self.sequencer.close(connection, None);
        self.connections
            .remove(&connection)
            .into_iter()
            .flat_map(|connection| connection.deliveries)
            .for_each(|delivery| self.give_back(delivery));
    }

    fn give_back(&mut self, delivery: Delivery) {
        if let Delivery::Bytes(_, Some(span)) = delivery {
            self.sequencer.unwritten(span);
        }
    }

    pub fn read(&mut self, id: ConnectionId, bytes: &[u8]) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        connection.unread.extend_from_slice(bytes);
        loop {
            match connection.codec.decode(&mut connection.unread) {
                Ok(Some(mut frames)) => self.sequencer.receive(id, &mut frames),
                Ok(None) => return,
                Err(unreadable) => return self.sequencer.close(id, Some(unreadable.to_string())),
            }
        }
    }

    /// The next thing that the connection puts on the wire.
    pub fn write(&mut self, id: ConnectionId, wall: Timestamp) -> Written {
        let Some(connection) = self.connections.get_mut(&id) else { return Written::Closed };
        match connection.deliveries.pop_front() {
            None => Written::Nothing,
            Some(Delivery::Bytes(bytes, _)) => Written::Bytes(bytes.into()),
            Some(Delivery::Resend(mut resend)) => {
                let piece = resend.next_piece(&mut Lookup::new(Arc::clone(&self.disk)), wall).unwrap();
                if resend.is_done() {
                    self.sequencer.resent(resend.span);
                } else {
                    connection.deliveries.push_front(Delivery::Resend(resend));
                }
                Written::Bytes(piece)
            }
            Some(Delivery::Close) => {
                self.hang_up(id);
                Written::Closed
            }
        }
    }

    pub fn commit(&mut self) -> Result<(), Error> {
        let Some((batch, snapshot)) = self.in_flight.take() else { return Ok(()) };
        if !batch.journal.is_empty() {
            self.writer.commit(&batch.journal)?;
        }
        self.release(batch.deliveries);
        snapshot.map_or(Ok(()), |snapshot| self.write_snapshot(batch.end, &snapshot))
    }

    pub fn write_snapshot(&mut self, position: Position, snapshot: &Snapshot) -> Result<(), Error> {
        self.writer.sync()?;
        snapshot::write(&*self.disk, position, snapshot)
    }

    pub fn release(&mut self, deliveries: Vec<(ConnectionId, Delivery)>) {
        for (id, delivery) in deliveries {
            match self.connections.get_mut(&id) {
                Some(connection) => connection.deliveries.push_back(delivery),
                None => self.give_back(delivery),
            }
        }
    }
}
