//! The journal's files, under every cut and every flipped byte.

use std::sync::Arc;

use super::*;
use crate::session::{SessionId, Timer};
use crate::venue::{Control, Input};

const SEGMENT: &str = "00000000000000000000.journal";

fn records() -> Vec<Record<'static>> {
    let (session, time) = (SessionId(7), "2026-12-20T05:30:00.123456789Z".parse().unwrap());
    vec![
        Record::Input(Input::Time { wall: time, market: time }),
        Record::Input(Input::Received { session, message: b"in" }),
        Record::Outcome(Outcome::Sent { session, seq: 2, previous: Some(Position(40)), message: b"out" }),
        Record::Outcome(Outcome::Carried { session, first: 3, last: 4 }),
        Record::Input(Input::Timer { session, timer: Timer::Gap }),
        Record::Input(Input::Disconnected { session }),
        Record::Input(Input::Published(std::borrow::Cow::Owned(crate::venue::Usage {
            messages: [(session, 4)].into(),
            ..Default::default()
        }))),
        Record::Input(Input::Resent { session, first: 5, last: 6 }),
        Record::Input(Input::Control(std::borrow::Cow::Owned(Control::Stopping))),
        Record::Input(Input::Unwritten { session, first: 8, last: 9 }),
        Record::Outcome(Outcome::Refused("CLOCK")),
    ]
}

/// Three batches, and the file offset at which each ends in the first segment.
fn journal(segment_bytes: u64) -> (MemoryDisk, Vec<usize>) {
    let (disk, mut batch) = (MemoryDisk::default(), BatchBuffer::at(Position(0)));
    let mut writer =
        Writer::open(Arc::new(disk.clone()), Position(0), &[], Durability::Sync, segment_bytes).unwrap();
    let all = records();
    let ends = all.chunks(4).map(|records| {
        records.iter().for_each(|record| _ = batch.push(record));
        writer.commit(&batch.seal(Vec::new())).unwrap();
        (batch.end().0 + segment::HEADER_BYTES) as usize
    });
    let ends = ends.collect();
    (disk, ends)
}

fn batches(disk: &MemoryDisk) -> Result<usize, Error> {
    let (mut reader, mut count) = (Reader::from_first(disk)?, 0);
    while let Some(batch) = reader.next()? {
        let found: Vec<Record> = batch.records()?.into_iter().map(|(_, record)| record).collect();
        assert_eq!(found, records().chunks(4).nth(count).unwrap());
        count += 1;
    }
    reader.check_complete(Position(0)).map(|()| count)
}

fn flip(disk: &MemoryDisk, name: &str, offset: usize) {
    let (mut file, mut byte) = (disk.edit(name).unwrap(), [0]);
    file.read(offset as u64, &mut byte).unwrap();
    file.write(offset as u64, &[byte[0] ^ 0x10]).unwrap();
}

#[test]
fn records_come_back_across_segments() {
    let (disk, _) = journal(1);
    assert_eq!((batches(&disk).unwrap(), disk.list().unwrap().len()), (3, 3));
}

#[test]
fn a_cut_at_any_byte_keeps_exactly_the_whole_batches() {
    let (disk, ends) = journal(1 << 20);
    for size in (segment::HEADER_BYTES as usize..=ends[2]).rev() {
        disk.edit(SEGMENT).unwrap().truncate(size as u64).unwrap();
        assert_eq!(batches(&disk).unwrap(), ends.iter().filter(|&&end| end <= size).count(), "cut at {size}");
    }
}

#[test]
fn a_flip_at_any_byte_is_damage_unless_it_is_in_the_last_batch() {
    let (disk, ends) = journal(1 << 20);
    for offset in 0..ends[2] {
        flip(&disk, SEGMENT, offset);
        let batch_start =
            [0, segment::HEADER_BYTES as usize, ends[0]].into_iter().rfind(|&start| start <= offset).unwrap();
        match batches(&disk) {
            Ok(count) => assert!(count == 2 && offset >= ends[1], "flip at {offset}"),
            Err(Error::Damaged { file, offset: found, .. }) => {
                assert_eq!((&*file, found as usize, offset < ends[1]), (SEGMENT, batch_start, true))
            }
            Err(other) => panic!("{other}"),
        }
        flip(&disk, SEGMENT, offset);
    }
}

#[test]
fn a_missing_or_short_segment_is_damage() {
    for missing in [1, 2] {
        let (disk, _) = journal(1);
        disk.remove(&disk.list().unwrap()[missing]).unwrap();
        assert!(matches!(batches(&disk), Err(Error::Damaged { .. })), "without segment {missing}");
    }

    let (disk, ends) = journal(1);
    disk.edit(SEGMENT).unwrap().truncate(ends[0] as u64 - 1).unwrap();
    assert!(matches!(batches(&disk), Err(Error::Damaged { offset: 24, .. })));
}

#[test]
fn a_newer_format_is_named_not_misread() {
    let (disk, _) = journal(1 << 20);
    let newer = segment::FileFormat { magic: b"TALARJNL", version: 2 };
    disk.edit(SEGMENT).unwrap().write(0, &newer.header(Position(0))).unwrap();
    assert_eq!(
        batches(&disk).unwrap_err().to_string(),
        format!("{SEGMENT} has format 2, and this release reads up to 1: use a newer release")
    );
}

#[test]
fn a_failed_sync_fails_the_commit_with_its_cause() {
    let (disk, mut batch) = (MemoryDisk::default(), BatchBuffer::at(Position(0)));
    let mut writer =
        Writer::open(Arc::new(disk.clone()), Position(0), &[], Durability::Sync, 1 << 20).unwrap();
    batch.push(&records()[0]);
    disk.fail_after(Some(2));
    assert_eq!(
        writer.commit(&batch.seal(Vec::new())).unwrap_err().to_string(),
        format!("cannot sync {SEGMENT}: no storage space")
    );
}

/// Opens the journal as a start does, and gives the batch that goes at its end.
fn reopen(
    disk: &MemoryDisk,
    durability: Durability,
    segment_bytes: u64,
) -> Result<(Writer, BatchBuffer), Error> {
    let mut reader = Reader::from_first(disk)?;
    while reader.next()?.is_some() {}
    let (end, torn) = (reader.position(), reader.into_torn());
    Ok((Writer::open(Arc::new(disk.clone()), end, &torn, durability, segment_bytes)?, BatchBuffer::at(end)))
}

/// Starts, and stores whichever of the three batches the journal lacks.
fn complete(disk: &MemoryDisk, durability: Durability, segment_bytes: u64) -> Result<(), Error> {
    let (mut writer, mut batch) = reopen(disk, durability, segment_bytes)?;
    for records in records().chunks(4).skip(batches(disk)?) {
        records.iter().for_each(|record| _ = batch.push(record));
        writer.commit(&batch.seal(Vec::new()))?;
    }
    writer.sync()
}

#[test]
fn what_a_restart_builds_on_outlasts_a_power_cut_whichever_write_or_sync_had_failed() {
    for durability in [Durability::Sync, Durability::Os] {
        for segment_bytes in [1, 1 << 20] {
            // The disk fails under the first process, and again under the second.
            for fuses in (0..30).flat_map(|first| (0..8).map(move |second| [first, second])) {
                let disk = MemoryDisk::default();
                for fuse in fuses {
                    disk.fail_after(Some(fuse));
                    let _ = complete(&disk, durability, segment_bytes);
                }
                disk.fail_after(None);
                complete(&disk, durability, segment_bytes).unwrap();
                disk.cut_power(|| false);
                assert_eq!(batches(&disk).ok(), Some(3), "{durability:?}, {segment_bytes}, {fuses:?}");
                if let [_, _, last] = segments(&disk).unwrap()[..] {
                    disk.remove(&file_name(last, segment::EXTENSION)).unwrap();
                    assert!(batches(&disk).is_err(), "{fuses:?} hid the loss of a segment");
                }
            }
        }
    }
}

#[test]
fn a_start_fails_if_the_cache_drops_a_batch_that_it_has_replayed() {
    let disk = MemoryDisk::default();
    let (mut writer, mut batch) = reopen(&disk, Durability::Os, 1 << 20).unwrap();
    batch.push(&records()[0]);
    writer.commit(&batch.seal(Vec::new())).unwrap();
    disk.cut_power(|| false);
    let error = Writer::open(Arc::new(disk), batch.end(), &[], Durability::Sync, 1 << 20).err().unwrap();
    assert!(error.to_string().ends_with("but not on the disk: start again"), "{error}");
}

#[test]
fn a_snapshot_is_whole_or_absent_and_only_two_are_kept() {
    let disk = MemoryDisk::default();
    (1..=3).for_each(|position| snapshot::write(&disk, Position(position), &vec![position; 9]).unwrap());
    disk.fail_after(Some(2));
    assert!(
        snapshot::write(&disk, Position(4), &"lost").unwrap_err().to_string().contains("no storage space")
    );
    disk.fail_after(None);
    assert_eq!(snapshot::list(&disk).unwrap(), [Position(2), Position(3)]);
    assert_eq!(snapshot::read::<Vec<u64>>(&disk, Position(3)).unwrap(), [3; 9]);

    let name = snapshot::name(Position(3));
    for offset in 0..disk.open(&name).unwrap().size().unwrap() as usize {
        flip(&disk, &name, offset);
        assert!(
            matches!(snapshot::read::<Vec<u64>>(&disk, Position(3)), Err(Error::Damaged { .. })),
            "flip at {offset}"
        );
        flip(&disk, &name, offset);
    }
}
