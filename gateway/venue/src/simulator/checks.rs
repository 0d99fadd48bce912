//! The promises, checked from outside: against the journal, the wire and the brokers' own records.

use std::collections::{BTreeMap, BTreeSet};

use journal::{MemoryDisk, Position, Reader};
use rust_decimal::Decimal;
use session::{Delivery, Outcome};
use support::Message;

use super::broker::Broker;
use super::feed::FeedWitness;
use super::initiator::Habit;
use super::resets::Resets;
use super::world::Tally;
use crate::record::Record;
use crate::recovery::{self, Recovered};
use crate::sequencer::{ConnectionId, SealedBatch, Sequencer};
use crate::venue::sample::{DOLLARS, NEGOTIATED, RIALS};
use crate::venue::{Snapshot, Venue};

#[derive(Default)]
pub struct Witness {
    /// The live venue's state at the end of each batch.
    states: BTreeMap<Position, u32>,
    /// The connections that each report was given to. Only such a report may be lost to a reset.
    handed_out: BTreeMap<String, BTreeSet<ConnectionId>>,
    /// Those whose Logon the broker dropped as out of step. They have given it nothing.
    dropped: BTreeSet<ConnectionId>,
    /// For each broker.
    pub resets: Vec<Resets>,
    feed: FeedWitness,
}

/// What makes a report the same report, under whatever number it travels.
fn identity(report: &Message) -> String {
    report.without(&[9, 10, 34, 43, 52, 97, 122])
}

pub fn is_report(message: &Message) -> bool {
    matches!(
        message.get(35),
        Some("8" | "9" | "j" | "r" | "P" | "AR" | "AE" | "AM" | "AP" | "AW" | "AX" | "BA")
    )
}

/// A request takes effect when it is first answered with anything but a reject.
pub fn is_effect(report: &Message) -> bool {
    ["150=0", "35=8|41=*", "35=r|533=*"].iter().any(|each| report.has(each))
}

fn fingerprint(snapshot: &Snapshot) -> u32 {
    crc32c::crc32c(&rmp_serde::to_vec(snapshot).unwrap())
}

impl Witness {
    pub fn new(brokers: usize) -> Self {
        Self { resets: vec![Resets::default(); brokers], ..Self::default() }
    }

    pub fn saw_dropped(&mut self, connection: ConnectionId) {
        self.dropped.insert(connection);
    }

    fn was_handed_out(&self, report: &Message) -> bool {
        self.handed_out
            .get(&identity(report))
            .is_some_and(|connections| !connections.is_subset(&self.dropped))
    }

    pub fn saw_on_the_wire(&mut self, connection: ConnectionId, mut bytes: Vec<u8>) -> Vec<Message> {
        let messages: Vec<Message> = std::iter::from_fn(|| Message::take(&mut bytes)).collect();
        for report in messages.iter().filter(|message| is_report(message)) {
            self.handed_out.entry(identity(report)).or_default().insert(connection);
        }
        messages
    }

    pub fn saw_sealed(&mut self, batch: &SealedBatch, snapshot: &Snapshot, sequencer: &Sequencer) {
        let venue = sequencer.venue();
        self.states.insert(batch.end, fingerprint(snapshot));
        for (connection, delivery) in &batch.deliveries {
            if let Delivery::Bytes(bytes, _) = delivery {
                self.saw_on_the_wire(*connection, bytes.to_vec())
                    .iter()
                    .for_each(|message| self.feed.saw(*connection, message));
            }
        }
        self.feed.check(sequencer);
        super::accounts::check(venue.exchange());
        super::negotiated::check(venue.exchange());
        for (asset, sums) in venue.exchange().trial_balance() {
            let parts =
                [sums.available, sums.blocked, sums.receivable, sums.clearing, sums.fees, sums.outside];
            assert_eq!(
                parts.iter().map(|part| part.0).sum::<Decimal>(),
                Decimal::ZERO,
                "{asset} is not conserved"
            );
        }
    }

    pub fn check_recovered(&self, found: &mut Recovered) {
        assert_eq!(found.reworded, 0, "replay gave other bytes");
        if let Some(venue) = &mut found.venue {
            assert_eq!(
                Some(&fingerprint(&venue.snapshot())),
                self.states.get(&found.end),
                "recovery gave another state"
            );
        }
    }

    /// For a run that has come to rest.
    pub fn check_history(&self, disk: &MemoryDisk, brokers: &[Broker], venue: &Venue, tally: &mut Tally) {
        self.check_recovered(&mut recovery::replay(disk, None).unwrap());
        super::followers::follow(disk, |position, snapshot| {
            assert_eq!(
                Some(&fingerprint(snapshot)),
                self.states.get(&position),
                "a follower has another state"
            )
        });
        let journalled = sent_messages(disk);
        for (index, broker) in brokers.iter().enumerate() {
            let sent: Vec<&Message> =
                journalled.iter().filter(|message| message.get(56) == Some(&broker.fix.comp_id)).collect();
            self.check_delivery(broker, &self.resets[index], &sent, tally);
            self.resets[index].check_requests(broker, &sent);
            if broker.trades {
                // Deposits and prepayments are checked as they go.
                if broker.symbols != NEGOTIATED {
                    check_wallet(&sent, venue, &format!("B{index}"));
                }
                super::accounts::check_positions(&sent, venue.exchange(), &format!("C{index}"));
            }
        }

        let net =
            |side| journalled.iter().filter(|report| report.has(side)).map(traded_quantity).sum::<i64>();
        assert_eq!(net("54=1"), net("54=2"), "bought and sold differ");
        for report in journalled.iter().filter(|report| report.has("35=8|39=0") || report.has("35=8|39=1")) {
            assert_eq!(report.number(14) + report.number(151), report.number(38), "{report:?}");
        }
        for (kind, fields) in [
            ("fills", "35=8|150=F"),
            ("busts", "35=8|150=H"),
            ("triggers", "150=D"),
            ("expiries", "150=C|59=6"),
            ("mass cancels", "58=MASS_CANCEL*"),
            ("self-trades", "58=SELF_TRADE*"),
            ("allocations", "35=P|87=0"),
            ("block auctions", "150=F|55=FOLD2|18="),
            ("confirmed proposals", "150=F|18=G"),
            ("deals ended", "35=AE|856=4|150=H"),
            ("major sales", "35=8|150=F|55=FOLD4"),
            ("offers sold", "35=8|150=F|55=GOODS*"),
            ("assignments", "35=AW"),
            ("liquidations", "150=F|11=LIQUIDATION*"),
            ("margin calls", "35=AX"),
            ("positions settled", "35=AP|325=Y"),
            ("stale requests", "35=j|58=TOO_LATE*"),
            ("captured", "35=AE|325=Y"),
        ] {
            tally.add(kind, journalled.iter().filter(|report| report.has(fields)).count());
        }
        // Two builds that print the same sum for the same seeds have written the same journals.
        tally.add("journal checksums", journal_checksum(disk) as usize);
        tally.add("books checked", self.feed.checked);
    }

    fn check_delivery(&self, broker: &Broker, resets: &Resets, sent: &[&Message], tally: &mut Tally) {
        let name = &broker.fix.comp_id;
        // Two rejects can read the same: a refused request may be sent again after a reset.
        let mut unseen = BTreeMap::<String, usize>::new();
        sent.iter()
            .filter(|message| is_report(message))
            .for_each(|report| *unseen.entry(identity(report)).or_default() += 1);
        for report in &broker.reports {
            let left = unseen.get_mut(&identity(report));
            let left =
                left.unwrap_or_else(|| panic!("{name} was told what the journal does not hold: {report:?}"));
            // An engine that has reset alone asks again for what it has had.
            let is_flagged = report.has("97=Y") || (report.has("43=Y") && !resets.own.is_empty());
            if !is_flagged {
                *left = left
                    .checked_sub(1)
                    .unwrap_or_else(|| panic!("{name} got this twice, unflagged: {report:?}"));
            }
        }
        let received: BTreeSet<String> = broker.reports.iter().map(identity).collect();

        let last_reset = match broker.fix.habit {
            Habit::Careful => sent.iter().rposition(|message| message.has("35=A|141=Y")).unwrap_or(0),
            Habit::Stock(_) => resets.count_before_last(sent),
        };
        for (index, report) in sent.iter().enumerate().filter(|(_, message)| is_report(message)) {
            let may_be_lost = index < last_reset && self.was_handed_out(report);
            assert!(may_be_lost || received.contains(&identity(report)), "{name} never got {report:?}");
        }

        let mut effects = BTreeSet::new();
        for report in sent.iter().filter(|report| is_effect(report)) {
            assert!(effects.insert(report.get(11)), "this request took effect twice: {report:?}");
        }
        for id in broker.unanswered.keys() {
            let answer_was_lost =
                sent[..last_reset].iter().any(|report| report.get(11).or(report.get(379)) == Some(id));
            assert!(answer_was_lost, "{name}'s request {id} was never answered");
        }
        tally.add("resets", sent.iter().filter(|message| message.has("141=Y")).count());
        tally.add("resent", broker.reports.iter().filter(|report| report.has("43=Y")).count());
        tally.add("carried", broker.reports.iter().filter(|report| report.has("97=Y")).count());
    }
}

fn journal_checksum(disk: &MemoryDisk) -> u32 {
    let (mut reader, mut checksum) = (Reader::from_first(disk).unwrap(), 0);
    while let Some(batch) = reader.next().unwrap() {
        checksum = crc32c::crc32c_append(checksum, batch.bytes);
    }
    checksum
}

fn sent_messages(disk: &MemoryDisk) -> Vec<Message> {
    let (mut reader, mut messages) = (Reader::from_first(disk).unwrap(), Vec::new());
    while let Some(batch) = reader.next().unwrap() {
        for (_, record) in batch.records().unwrap() {
            if let Record::Outcome(Outcome::Sent { message, .. }) = record {
                messages.extend(Message::take(&mut message.to_vec()));
            }
        }
    }
    messages
}

/// Positive for a fill, negative for a bust.
pub fn traded_quantity(report: &Message) -> i64 {
    if !report.has("35=8") {
        return 0;
    }
    match report.get(150) {
        Some("F") => report.number(32) as i64,
        Some("H") => -(report.number(32) as i64),
        _ => 0,
    }
}

/// What a broker owns, once its trades settle, is its deposit plus exactly its reported fills.
fn check_wallet(sent: &[&Message], venue: &Venue, broker: &str) {
    let (mut rials, mut dollars) = (RIALS as i64, DOLLARS as i64);
    for report in sent.iter().filter(|report| report.has("55=USD") && traded_quantity(report) != 0) {
        let (quantity, price) = (traded_quantity(report), report.number(31) as i64);
        let bought = if report.has("54=1") { quantity } else { -quantity };
        dollars += bought;
        rials -= bought * price + quantity * price / 500;
    }

    let exchange = venue.exchange();
    let id = exchange.broker_id(broker).unwrap();
    let view = exchange.broker_view(id);
    let [mut own_rials, mut own_dollars] =
        ["IRR", "USD"].map(|asset| view.wallet[asset].available.0 + view.receivable[asset].0);
    for order in
        exchange.live_orders().filter(|order| order.broker == id).map(|order| exchange.order_view(order))
    {
        match order.side {
            _ if order.symbol != "USD" => {}
            engine::Side::Buy => own_rials += order.leaves.0 * order.price.unwrap().0 * Decimal::new(1002, 3),
            engine::Side::Sell => own_dollars += order.leaves.0,
        }
    }
    assert_eq!((own_rials, own_dollars), (rials.into(), dollars.into()), "{broker}'s wallet");
}
