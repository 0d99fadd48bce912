//! What the fuzzers in `fuzz/` call. Each repairs checksums, which a fuzzer could never guess.

use std::sync::Arc;
use std::time::Duration;

use bytes::BytesMut;
use fix_spec::{Encoder, Frame, Leniency, Parser, frame, validate};
use jiff::{SignedDuration, Timestamp};
use journal::{Commit, Disk, Durability, Lookup, MemoryDisk, Position, Writer};
use session::Delivery;
use tokio_util::codec::Decoder;

use crate::recovery;
use crate::sequencer::{Codec, ConnectionId, Now, Peer, Sequencer};
use crate::venue::{Control, sample};

const DAY: &[u8] = include_bytes!("../../../fuzz/seeds/day.txt");

/// Framing, parsing and validation take any bytes, and a copied message frames again.
pub fn fix(data: &[u8]) {
    for bytes in [data.to_vec(), wrap(data)] {
        if let Frame::Complete(length) | Frame::Garbled { skip: length, .. } = frame(&bytes, 4096) {
            assert!((1..=bytes.len()).contains(&length));
        }
        let mut parser = Parser::default();
        let Ok(message) = parser.parse(&bytes) else { continue };
        for lenient in [false, true] {
            let _ = validate(&message, Leniency { user_defined_tags: lenient, unknown_tags: lenient });
        }
        let mut copy = Vec::new();
        let mut encoder = Encoder::untyped(&mut copy);
        for field in message.fields().skip(2) {
            encoder.copy(field);
            message.group(field.tag).for_each(|entry| _ = entry.group(field.tag).count());
        }
        encoder.finish();
        assert_eq!(frame(&copy, usize::MAX), Frame::Complete(copy.len()));
    }
}

/// Plays a script like `fuzz/seeds/day.txt`. All that the venue sends is valid FIX, and its journal replays.
pub fn venue(script: &[u8]) {
    let found = recovery::recover(&play(script), |_| Ok(())).expect("the venue's own journal replays");
    assert_eq!(found.reworded, 0);
}

/// Overwrites bytes of a real journal: each three bytes of `edits` are an offset and a value.
/// Recovery may refuse it, but must not panic.
pub fn journal(edits: &[u8]) {
    const HEADERS: usize = 24 + 32;
    let disk = play(DAY);
    let mut file = disk.edit(&disk.list().expect("memory")[0]).expect("memory");
    let mut bytes = vec![0; file.size().expect("memory") as usize];
    file.read(0, &mut bytes).expect("memory");
    for edit in edits.chunks_exact(3) {
        let offset = usize::from(u16::from_le_bytes([edit[0], edit[1]])) % bytes.len();
        bytes[offset] = edit[2];
    }
    let payload_crc = crc32c::crc32c(&bytes[HEADERS..]);
    bytes[HEADERS - 8..HEADERS - 4].copy_from_slice(&payload_crc.to_le_bytes());
    let header_crc = crc32c::crc32c(&bytes[24..HEADERS - 4]);
    bytes[HEADERS - 4..HEADERS].copy_from_slice(&header_crc.to_le_bytes());
    file.write(0, &bytes).expect("memory");
    let _ = recovery::recover(&disk, |_| Ok(()));
}

/// Frames fields written with `|`.
fn wrap(fields: &[u8]) -> Vec<u8> {
    let mut bytes = [format!("8=FIX.4.4|9={}|", fields.len() + 1).as_bytes(), fields, b"|"].concat();
    bytes.iter_mut().filter(|byte| **byte == b'|').for_each(|byte| *byte = 1);
    let sum = bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
    [bytes, format!("10={sum:03}\x01").into_bytes()].concat()
}

/// Each line is a message of session `0` or `1`, `t` and minutes to pass, or `o` and an operation.
/// The whole script becomes one batch.
fn play(script: &[u8]) -> MemoryDisk {
    let wall: Timestamp = "2026-12-20T09:50:00+03:30".parse().expect("a time");
    let now = Now { wall, uptime: Duration::ZERO };
    let mut sequencer =
        Sequencer::start(None, Position(0), sample::config(2), Some(wall), now).expect("a valid venue");
    let mut connections = [ConnectionId(0); 2];
    for (number, line) in (1..).zip(script.split(|&byte| byte == b'\n')) {
        match line.split_at_checked(2) {
            Some((b"t ", minutes)) => {
                let minutes = fix_spec::value::unsigned(minutes).unwrap_or(0) % 20_000;
                let _ =
                    sequencer.move_clock(sequencer.market_time() + SignedDuration::from_mins(minutes as i64));
            }
            Some((b"o ", json)) => {
                let operate = |operation| Control::Operate { operator: "fuzzer".to_owned(), operation };
                let _ = serde_json::from_slice(json).map(|operation| sequencer.control(operate(operation)));
            }
            Some((&[digit @ (b'0' | b'1'), _], fields)) => {
                let index = usize::from(digit - b'0');
                if !sequencer.venue().sessions()[index].session.is_connected() {
                    connections[index] = ConnectionId(number);
                    sequencer.open(
                        connections[index],
                        Peer { address: ([127, 0, 0, 1], 1).into(), certified_names: Vec::new() },
                    );
                }
                send(&mut sequencer, index, connections[index], fields);
            }
            _ => {}
        }
    }
    commit(sequencer, wall)
}

fn send(sequencer: &mut Sequencer, index: usize, connection: ConnectionId, fields: &[u8]) {
    let (msg_type, rest) = fields.split_at(memchr::memchr(b'|', fields).unwrap_or(fields.len()));
    let (next_in, _) = sequencer.venue().sessions()[index].session.next_numbers();
    let seq = if memchr::memmem::find(rest, b"|141=Y").is_some() { 1 } else { next_in };
    // A script that gives its own MsgSeqNum makes gaps and duplicates.
    let seq = if rest.starts_with(b"|34=") { String::new() } else { format!("|34={seq}") };
    let header = format!("|49=S{index}|56=TALAR|52=20261220-05:30:00{seq}");
    let mut bytes = BytesMut::from(&wrap(&[msg_type, header.as_bytes(), rest].concat())[..]);
    if let Ok(Some(mut frames)) = Codec::default().decode(&mut bytes) {
        sequencer.receive(connection, &mut frames);
    }
}

fn commit(mut sequencer: Sequencer, wall: Timestamp) -> MemoryDisk {
    let (disk, batch) = (MemoryDisk::default(), sequencer.seal());
    let writer = Writer::open(Arc::new(disk.clone()), Position(0), &[], Durability::Os, u64::MAX);
    writer.and_then(|mut writer| writer.commit(&batch.journal)).expect("memory");
    for (_, delivery) in batch.deliveries {
        match delivery {
            Delivery::Bytes(bytes, _) => assert_valid(&bytes),
            Delivery::Resend(mut resend) => {
                while !resend.is_done() {
                    assert_valid(
                        &resend
                            .next_piece(&mut Lookup::new(Arc::new(disk.clone())), wall)
                            .expect("stored messages"),
                    );
                }
            }
            Delivery::Close => {}
        }
    }
    disk
}

fn assert_valid(mut stream: &[u8]) {
    let mut parser = Parser::default();
    while let Frame::Complete(length) = frame(stream, usize::MAX) {
        let verdict = parser.parse(&stream[..length]).map(|message| validate(&message, Leniency::default()));
        assert!(matches!(verdict, Ok(Ok(_))), "{verdict:?} for {}", stream[..length].escape_ascii());
        stream = &stream[length..];
    }
    assert!(stream.is_empty());
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Random edits of the seed, so that the harnesses keep working between real fuzzing runs.
    #[test]
    fn mutations_of_a_day_break_nothing() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut script = DAY.to_vec();
            (0..random.usize(..6))
                .for_each(|_| script[random.usize(..DAY.len())] = b"0129|=.-YA\xff"[random.usize(..11)]);
            venue(&script);
            script.split(|&byte| byte == b'\n').for_each(|line| fix(line.get(2..).unwrap_or_default()));
            journal(&[random.u8(..), random.u8(..), random.u8(..)]);
        }
    }
}
