//! The log's promises, over a store that does all that NATS has been seen to do, and more often.

use std::sync::Mutex;
use std::time::Duration;

use bytes::Bytes;
use fastrand::Rng;
use futures_util::{FutureExt, StreamExt};
use journal::{BatchBuffer, Position, RawRecord};

use crate::backoff::Backoff;
use crate::entry::{Assembler, Entry, FORMAT, Kind, Tip, VenueState};
use crate::fault::Fault;
use crate::log::{Cursor, Log, Store};
use crate::search::Place;
use crate::versions;

#[derive(Default)]
struct Flaky {
    messages: Mutex<Vec<Bytes>>,
    /// Publishes that timed out, and are still on their way.
    late: Mutex<Vec<(u64, Bytes)>>,
    /// Messages that it still counts, and cannot read.
    lost: Vec<u64>,
    /// With none, it behaves.
    random: Mutex<Option<Rng>>,
}

impl Flaky {
    fn chance(&self, percent: u8) -> bool {
        self.random.lock().unwrap().as_mut().is_some_and(|random| random.u8(..100) < percent)
    }

    fn store(&self, follows: u64, message: Bytes) -> Option<u64> {
        let mut messages = self.messages.lock().unwrap();
        (messages.len() as u64 == follows || self.chance(50)).then(|| {
            messages.push(message);
            messages.len() as u64
        })
    }
}

impl Store for Flaky {
    async fn append_after(&self, follows: u64, message: Bytes) -> Result<Option<u64>, Fault> {
        let timed_out = || Err(Fault::Unavailable("timed out".to_owned()));
        for (follows, message) in self.late.lock().unwrap().extract_if(.., |_| self.chance(40)) {
            self.store(follows, message);
        }
        if self.chance(15) {
            self.late.lock().unwrap().push((follows, message));
            return timed_out();
        }
        let stored = self.store(follows, message);
        if self.chance(15) { timed_out() } else { Ok(stored) }
    }

    async fn get(&self, sequence: u64) -> Result<Option<Bytes>, Fault> {
        if self.lost.contains(&sequence) {
            return Ok(None);
        }
        Ok(self.messages.lock().unwrap().get(sequence as usize - 1).cloned())
    }

    async fn bounds(&self) -> Result<(u64, u64), Fault> {
        Ok((1, self.messages.lock().unwrap().len() as u64))
    }

    fn piece_bytes(&self) -> usize {
        100
    }
}

fn now<T>(future: impl Future<Output = T>) -> T {
    future.now_or_never().unwrap()
}

fn claim(head: Option<Entry>, writer: u64) -> Entry {
    let (epoch, tip) = head.map_or((1, Tip::default()), |head| (head.epoch + 1, head.tip));
    let (stage, kind) = (VenueState::Creating, Kind::Claim);
    Entry {
        format: FORMAT,
        follows: 0,
        epoch,
        node: writer.to_string(),
        writer,
        lineage: 1,
        tip,
        stage,
        kind,
    }
}

fn batch_at(position: Position, random: &mut Rng) -> Vec<u8> {
    let (mut buffer, mut message) = (BatchBuffer::at(position), vec![0; random.usize(..300)]);
    random.fill(&mut message);
    buffer.push(&RawRecord { kind: 1, payload: &message });
    buffer.seal(Vec::new())
}

/// Each batch after message `after`, which has `tip`.
fn read_batches(log: &Log<Flaky>, after: u64, mut tip: Tip) -> Result<Vec<Vec<u8>>, Fault> {
    let (mut assembler, mut batches) = (Assembler::default(), Vec::new());
    let mut messages = log.read_range(after, now(log.0.bounds())?.1);
    while let Some(message) = now(messages.next()) {
        if let Some((entry, piece)) = message? {
            batches.extend(assembler.take(std::mem::replace(&mut tip, entry.tip), &entry, &piece)?);
        }
    }
    Ok(batches)
}

/// A would-be leader, which knows nothing of the others but what its own appends tell it.
struct Contender {
    cursor: Cursor,
    /// What is left of its claim or its batch, last first.
    waiting: Vec<(Entry, Bytes)>,
    batch: Option<Vec<u8>>,
}

/// Three nodes take the lead from each other at random. Returns the batches that were acknowledged.
fn contend(seed: u64) -> (Log<Flaky>, Vec<Vec<u8>>) {
    let (log, mut random) =
        (Log(Flaky { random: Some(Rng::with_seed(!seed)).into(), ..Flaky::default() }), Rng::with_seed(seed));
    let (mut nodes, mut acknowledged, mut latest_epoch) = ([const { None::<Contender> }; 3], Vec::new(), 0);
    for step in 0..400 {
        let slot = &mut nodes[random.usize(..3)];
        let Some(node) = slot else {
            let (last, head) = now(log.end()).unwrap();
            let head = claim(head, step);
            let waiting = vec![(head.clone(), Bytes::new())];
            *slot = (random.u8(..12) == 0).then_some(Contender {
                cursor: Cursor { last, head },
                waiting,
                batch: None,
            });
            continue;
        };
        if node.waiting.is_empty() {
            let batch = node.batch.insert(batch_at(node.cursor.head.tip.end, &mut random));
            node.waiting = log.pieces(&node.cursor.head, batch).into_iter().rev().collect();
        }
        let (entry, piece) = node.waiting.last().unwrap().clone();
        match now(log.append(&mut node.cursor, entry, &piece)) {
            Ok(()) => {
                node.waiting.pop();
                // It may learn late of an entry that was stored in its time, but of none after that.
                let later =
                    (1..node.cursor.last).filter_map(|sequence| now(log.read(sequence)).unwrap()).next_back();
                latest_epoch = later.map_or(latest_epoch, |(entry, _)| entry.epoch);
                assert!(
                    node.cursor.head.epoch >= latest_epoch,
                    "seed {seed}: a deposed leader was acknowledged"
                );
                acknowledged.extend(node.batch.take_if(|_| node.waiting.is_empty()));
            }
            Err(Fault::Unavailable(_)) => {}
            Err(Fault::Outdated(_)) => *slot = None,
            Err(fatal) => panic!("{fatal}"),
        }
    }
    (log, acknowledged)
}

#[test]
fn whatever_the_store_does_no_acknowledged_batch_is_lost_or_doubled() {
    let (mut total, mut void, mut epochs) = (0, 0, 0);
    for seed in 0..100 {
        let (log, acknowledged) = contend(seed);
        let read = read_batches(&log, 0, Tip::default()).unwrap();
        for batch in &acknowledged {
            assert_eq!(read.iter().filter(|each| *each == batch).count(), 1, "seed {seed}");
        }
        let (last, head) = now(log.end()).unwrap();
        void += (1..=last).filter(|&sequence| now(log.read(sequence)).unwrap().is_none()).count();
        total += acknowledged.len();
        epochs += head.map_or(0, |head| head.epoch);
    }
    assert!(
        total > 1000 && void > 1000 && epochs > 500,
        "too tame: {total} batches, {void} void, {epochs} epochs"
    );
}

#[test]
fn reading_from_the_start_of_any_position_gives_its_batch_first() {
    for seed in 0..10 {
        let (log, _) = contend(seed);
        let (all, (_, last), mut start) =
            (read_batches(&log, 0, Tip::default()).unwrap(), now(log.0.bounds()).unwrap(), 0);
        let first = (1..=last).find(|&sequence| now(log.read(sequence)).unwrap().is_some()).unwrap();
        for (index, batch) in all.iter().enumerate() {
            for position in [start, start + batch.len() as u64 - 1] {
                let after = now(log.start_of(first, last, Position(position))).unwrap();
                let tip = now(log.read(after)).unwrap().unwrap().0.tip;
                assert_eq!(read_batches(&log, after, tip).unwrap(), all[index..], "seed {seed}");
            }
            start += batch.len() as u64;
        }
    }
}

/// A batch, and the numbers of its messages.
type Stored = (Vec<u8>, Vec<u64>);

/// A claim, and then batches of one piece or several, with a checkpoint after every third.
fn orderly() -> (Log<Flaky>, Vec<Stored>) {
    let (log, mut random, first) = (Log(Flaky::default()), Rng::with_seed(7), claim(None, 1));
    let (mut cursor, mut batches) = (Cursor { last: 0, head: first.clone() }, Vec::new());
    now(log.append(&mut cursor, first, &[])).unwrap();
    for count in 1..=12 {
        let (batch, before) = (batch_at(cursor.head.tip.end, &mut random), cursor.last);
        for (entry, piece) in log.pieces(&cursor.head, &batch) {
            now(log.append(&mut cursor, entry, &piece)).unwrap();
        }
        batches.push((batch, (before + 1..=cursor.last).collect()));
        if count % 3 == 0 {
            let checkpoint = Entry { kind: Kind::Checkpoint, ..cursor.head.clone() };
            now(log.append(&mut cursor, checkpoint, &[])).unwrap();
        }
    }
    (log, batches)
}

#[test]
fn a_lost_message_stops_exactly_the_nodes_that_lack_its_batch() {
    let (mut log, batches) = orderly();
    let (_, last) = now(log.0.bounds()).unwrap();
    for (lost, run) in
        (1..last).flat_map(|lost| [(lost, 1), (lost, 2)]).filter(|(lost, run)| lost + run <= last)
    {
        log.0.lost = (lost..lost + run).collect();
        let mut own = Tip::default();
        for (index, (batch, _)) in batches.iter().enumerate() {
            own = own.after(batch);
            let to_come = &batches[index + 1..];
            let lacks_it =
                to_come.iter().any(|(_, messages)| messages.iter().any(|each| log.0.lost.contains(each)));
            let followed = now(log.place_of(1, last, own, true)).and_then(|place| match place {
                Place::At(Cursor { last, head }) => read_batches(&log, last, head.tip),
                _ => panic!("no place for batch {index} without {:?}", log.0.lost),
            });
            match followed {
                Ok(read) => assert!(read.iter().eq(to_come.iter().map(|(batch, _)| batch))),
                Err(fault) => assert!(
                    lacks_it && matches!(fault, Fault::Lost(_)),
                    "batch {index} without {:?}: {fault}",
                    log.0.lost
                ),
            }
        }
    }
}

#[test]
fn a_lost_message_hides_neither_the_streams_end_nor_a_journal_that_differs() {
    let (mut log, batches) = orderly();
    let (_, last) = now(log.0.bounds()).unwrap();
    let own = batches[..5].iter().fold(Tip::default(), |tip, (batch, _)| tip.after(batch));
    log.0.lost = vec![2, last];
    assert!(matches!(now(log.end()), Err(Fault::Lost(_))));
    for other in [Tip { checksum: Some(1), ..own }, Tip { end: Position(own.end.0 + 1), ..own }] {
        assert!(matches!(now(log.place_of(1, last, other, true)), Ok(Place::Apart)));
    }
}

#[test]
fn pauses_double_up_to_their_bound() {
    let mut backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(5));
    assert_eq!([(); 5].map(|()| backoff.next_pause().as_secs()), [1, 2, 4, 5, 5]);
    backoff.reset();
    assert_eq!(backoff.next_pause().as_secs(), 1);
}

#[test]
fn each_release_of_nats_draws_the_warning_that_the_manual_gives() {
    for (releases, words) in [
        (&["2.2.0", "2.9.25"][..], "cannot sync"),
        (&["2.10.0", "2.10.24"], "is not supported: use 2.10.25"),
        (&["2.10.25", "2.11.0-RC.1", "2.12.9", "2.14.0", "2.14.1"], "purged up to sequence 1"),
        (&["", "2.15", "next"], "no release that is known"),
    ] {
        for release in releases {
            assert!(versions::warning(release).unwrap().contains(words), "{release}");
        }
    }
    for release in ["2.12.10", "2.14.2", "2.15.0-dev", "3.0.0"] {
        assert_eq!(versions::warning(release), None);
    }
}

#[test]
fn a_damaged_piece_is_found_and_a_newer_format_is_refused() {
    let (log, head) = (Log(Flaky::default()), claim(None, 1));
    let batch = batch_at(Position(0), &mut Rng::with_seed(1));
    let compressed: Vec<u8> = log.pieces(&head, &batch).into_iter().flat_map(|(_, piece)| piece).collect();
    let entry = Entry { tip: head.tip.after(&batch), kind: Kind::Piece(0), ..head.clone() };
    for index in 0..compressed.len() {
        let mut damaged = compressed.clone();
        damaged[index] ^= 0x10;
        let taken = Assembler::default().take(head.tip, &entry, &damaged);
        assert!(taken.is_err() || taken.unwrap() == Some(batch.clone()), "byte {index}");
    }

    let newer = Entry { format: FORMAT + 1, ..head }.encode(&[]);
    assert!(Entry::decode(1, &newer).unwrap_err().to_string().contains("use a newer release"));
    assert!(Entry::decode(1, &Bytes::from_static(b"someone else's\nmessage")).unwrap().is_none());
}

/// Streams outlive releases, so this line must always read as it does now.
#[test]
fn format_1_is_as_the_manual_gives_it() {
    let manual = include_str!("../../../docs/reference/formats.md");
    let line = manual.lines().find(|line| line.starts_with("{\"format\":1,")).unwrap();
    let (entry, piece) = Entry::decode(42, &format!("{line}\npiece").into()).unwrap().unwrap();
    assert_eq!((entry.epoch, entry.tip.end, &entry.kind), (3, Position(90_210), &Kind::Piece(0)));
    assert_eq!(
        entry.checkpoint().map(|each| (each.first, each.snapshot)),
        Some((17, Some(Position(51_000))))
    );
    assert_eq!(entry.encode(&piece), format!("{line}\npiece"));
}
