//! A standby and a read replica apply a finished run's journal, as if it came over the stream.

use std::time::Duration;

use bytes::BytesMut;
use jiff::Timestamp;
use journal::{MemoryDisk, Position, Reader};
use tokio_util::codec::Decoder;

use crate::recovery;
use crate::sequencer::{Codec, ConnectionId, Now, Peer, Sequencer};
use crate::settings::Role;
use crate::venue::Snapshot;

/// Gives `check` each one's state in the end.
pub fn follow(disk: &MemoryDisk, check: impl Fn(Position, &Snapshot)) {
    let now = Now { wall: "2026-12-20T06:20:00Z".parse::<Timestamp>().unwrap(), uptime: Duration::ZERO };
    for serves_feed in [false, true] {
        let (mut reader, mut venue) = (Reader::from_first(disk).unwrap(), None);
        recovery::replay_batch(&mut venue, &reader.next().unwrap().unwrap()).unwrap();
        let mut follower = Sequencer::follow(venue.unwrap(), reader.position(), serves_feed, now);
        if serves_feed {
            subscribe(&mut follower);
        }
        while let Some(batch) = reader.next().unwrap() {
            follower.apply_logged(batch.bytes).unwrap();
            follower.run_timers();
            assert!(follower.seal().journal.is_empty());
        }
        let (position, snapshot) = follower.state();
        check(position, &snapshot);
    }
}

/// Under the name of the leader's own subscriber, whose comings and goings must not disturb it.
fn subscribe(replica: &mut Sequencer) {
    let sessions = &replica.venue().config().sessions;
    let name = sessions.iter().find(|session| session.role == Role::MarketData).unwrap().comp_id.clone();
    replica.open(ConnectionId(0), Peer { address: ([127, 0, 0, 1], 1).into(), certified_names: Vec::new() });
    let requests = [
        ("A", "98=0|108=0"),
        ("V", "262=all|263=1|264=0|267=3|269=0|269=1|269=2|146=2|55=USD|55=FOLD"),
        // Nor must the answers to what it may not ask.
        ("AN", "710=p|724=0|1=C0|581=1|715=20261220|60=20261220-06:20:00"),
        ("BB", "909=w"),
        ("AD", "568=t|569=0"),
        ("D", "11=a|55=X|54=1|60=20261220-06:20:00|38=1|40=1"),
    ];
    for (seq, (msg_type, body)) in (1..).zip(requests) {
        let bytes = support::encode(&format!(
            "35={msg_type}|49={name}|56=TALAR|34={seq}|52=20261220-06:20:00|{body}"
        ));
        replica.receive(
            ConnectionId(0),
            &mut Codec::default().decode(&mut BytesMut::from(&bytes[..])).unwrap().unwrap(),
        );
    }
    assert!(replica.venue().has_subscribers());
}
