//! A release's history that holds a result which has since been corrected.

use std::fs;
use std::path::Path;

use memchr::memmem;
use support::{Site, copy_folder};

use super::history::KILLED_AT;
use super::{RELEASES, thaw};

const BATCH_MAGIC: &[u8] = b"\xB7TLR";
const BATCH_HEADER_BYTES: usize = 32;
/// The end of a report on the first day, and of one behind the newest snapshot.
const EARLY: &str = "\x0138=500\x0140=2\x0144=5010\x0159=0";
const LATE: &str = "\x0138=400\x0140=2\x0144=601000\x0159=0";

/// The killed folder of 0.1.0, as if that release had put a wrong TimeInForce in the first report that has `fields`.
fn with_wrong_result(fields: &str) -> Site {
    let site = thaw(&Path::new(RELEASES).join("0.1.0"), "killed");
    let segment = &site.journal_files("journal")[0];
    let mut bytes = fs::read(segment).unwrap();
    let at = memmem::find(&bytes, fields.as_bytes()).unwrap() + fields.len() - 1;
    bytes[at] = b'1';

    let start = memmem::rfind(&bytes[..at], BATCH_MAGIC).unwrap();
    let (header, rest) = bytes[start..].split_at_mut(BATCH_HEADER_BYTES);
    let length = u64::from_le_bytes(header[16..24].try_into().unwrap()) as usize;
    header[24..28].copy_from_slice(&crc32c::crc32c(&rest[..length]).to_le_bytes());
    let checksum = crc32c::crc32c(&header[..28]);
    header[28..].copy_from_slice(&checksum.to_le_bytes());
    fs::write(segment, bytes).unwrap();
    site
}

#[test]
fn one_in_the_tail_stops_the_start_changes_nothing_and_names_the_release() {
    let site = with_wrong_result(LATE);
    // So that a day ends on the way to it, whose files must not be written.
    site.journal_files("snapshot").into_iter().for_each(|snapshot| fs::remove_file(snapshot).unwrap());
    let verified = site.run(&["journal", "verify", "data"]);
    assert!(!verified.success);
    for error in [site.refused_start(KILLED_AT), verified.stderr] {
        assert!(error.contains("to OMS2, TimeInForce (59) was \"1\" and is now \"0\""), "{error}");
        assert!(error.contains("not damage. Start talar 0.1.0 on this data folder once"), "{error}");
    }
}

#[test]
fn one_before_a_snapshot_is_reported_by_verify_which_goes_on_from_there() {
    let site = with_wrong_result(EARLY).serve(KILLED_AT).kill();
    let verified = site.run(&["journal", "verify", "data"]);
    let lines = Vec::from_iter(verified.stdout.lines().filter(|line| line.starts_with("Replay")));
    assert!(verified.success && lines.len() == 2, "{}{}", verified.stdout, verified.stderr);
    assert!(lines[0].starts_with("Replay from position 0 meets a result that has since been corrected"));
    assert!(lines[1].ends_with("gives the stored outcomes."));
}

#[test]
fn one_in_an_archive_ends_the_replay_and_fails_nothing() {
    let site = with_wrong_result(LATE);
    copy_folder(&site.path("data/journal"), &site.path("archive"));
    let verified = site.run(&["journal", "verify", "archive"]);
    assert!(
        verified.success && verified.stdout.ends_with("so the rest was not replayed.\n"),
        "{}",
        verified.stdout
    );
}
