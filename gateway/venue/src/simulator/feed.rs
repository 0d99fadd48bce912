//! Checks each book that a connection is sent against the venue's own, batch by batch.

use std::collections::BTreeMap;

use engine::Side;
use support::{Message, Replica};

use crate::sequencer::{ConnectionId, Sequencer};
use crate::venue::sample;

#[derive(Default)]
pub struct FeedWitness {
    /// By connection and MDReqID, which names the symbol, the depth and whether it is by price.
    replicas: BTreeMap<(ConnectionId, String), Replica>,
    pub checked: usize,
}

impl FeedWitness {
    pub fn saw(&mut self, connection: ConnectionId, message: &Message) {
        if message.has("35=W") || message.has("35=X") {
            let key = (connection, message.get(262).unwrap().to_owned());
            assert!(
                message.has("35=W") || self.replicas.contains_key(&key),
                "no snapshot came before {message:?}"
            );
            self.replicas.entry(key).or_default().apply(message);
        }
    }

    /// Every subscription that is still running must be up to date.
    pub fn check(&mut self, sequencer: &Sequencer) {
        let venue = sequencer.venue();
        self.replicas.retain(|(connection, id), _| {
            sequencer.session_on(*connection).is_some_and(|session| venue.is_fed(session, id))
        });
        for ((_, id), replica) in &self.replicas {
            let [symbol, depth, aggregated] = id.split(' ').collect::<Vec<_>>()[..] else { panic!("{id}") };
            for side in Side::BOTH {
                let truth = sample::public_side(
                    venue.exchange(),
                    symbol,
                    side,
                    depth.parse().unwrap(),
                    aggregated == "N",
                );
                assert_eq!(replica.side(side == Side::Buy), truth, "{id}");
            }
            self.checked += 1;
        }
    }
}
