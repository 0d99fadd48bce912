//! The data folder: damage, full disks, backups and retention.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde_json::json;
use support::{Client, FX, Site, Venue};

/// A killed venue with five resting orders, each in a batch of its own.
fn killed_with_orders() -> (Site, Client) {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    (1..=5).for_each(|id| _ = client.order(&format!("order-{id}"), "buy 300 USD @ 600000").expect("150=0"));
    (venue.kill(), client)
}

fn live_orders(venue: &Venue) -> usize {
    venue.get("/orders")["items"].as_array().unwrap().len()
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

fn find(bytes: &[u8], text: &str) -> usize {
    memchr::memmem::find(bytes, text.as_bytes()).unwrap()
}

#[test]
fn a_torn_tail_is_trimmed_and_set_aside() {
    let (site, _) = killed_with_orders();
    edit(&site.journal_files("journal")[0], |bytes| bytes.truncate(find(bytes, "order-5")));
    assert_eq!(live_orders(&site.serve("11:00")), 4);
    assert_eq!(site.journal_files("torn").len(), 1);
    assert_eq!(live_orders(&site.serve("11:00")), 4);
}

#[test]
fn damage_before_the_tail_stops_the_start_with_the_file_and_offset() {
    let (site, _) = killed_with_orders();
    let (segment, mut batch) = (&site.journal_files("journal")[0], 0);
    edit(segment, |bytes| {
        let at = find(bytes, "order-3");
        batch = memchr::memmem::rfind(&bytes[..at], b"\xB7TLR").unwrap();
        bytes[at] ^= 1;
    });
    let expected = format!("00000000000000000000.journal is damaged at byte {batch}");
    assert!(site.refused_start("11:00").contains(&expected));
    assert!(site.run(&["journal", "verify", "venue.toml"]).stderr.contains(&expected));
    assert!(!site.run(&["backup", "data", "copy"]).success && !site.path("copy/journal").exists());
}

#[test]
fn a_journal_that_stops_short_of_its_snapshot_is_refused_by_every_command() {
    let site = killed_with_orders().0.serve("11:00").stop();
    edit(&site.journal_files("journal")[0], |bytes| bytes.truncate(find(bytes, "order-5")));
    for error in [
        site.refused_start("11:00"),
        site.run(&["journal", "verify", "data"]).stderr,
        site.run(&["backup", "data", "copy"]).stderr,
    ] {
        assert!(error.contains("the journal ends here, but a snapshot shows that it went on"), "{error}");
    }
}

#[test]
fn a_damaged_snapshot_stops_the_start_until_it_is_moved_away() {
    let site = killed_with_orders().0.serve("11:00").stop();
    let snapshot = &site.journal_files("snapshot")[0];
    edit(snapshot, |bytes| bytes[100] ^= 1);
    assert!(site.refused_start("11:00").contains(".snapshot is damaged"));
    fs::remove_file(snapshot).unwrap();
    assert_eq!(live_orders(&site.serve("11:00")), 5);
}

#[test]
fn a_write_that_fails_is_never_acknowledged_and_ends_the_process_with_its_cause() {
    let site = Site::new(FX);
    let venue = site.launch("ulimit -f 200", &["serve", "venue.toml", "--clock", &support::tehran("11:00")]);
    let mut client = venue.log_on("OMS1");
    let acknowledged =
        (0..1000).take_while(|id| client.order(&id.to_string(), "buy 1 X @ 1").receive().is_some()).count();
    assert_eq!(venue.wait().code(), Some(1));
    assert!(
        site.log().contains("cannot write data/journal/00000000000000000000.journal: File too large"),
        "{}",
        site.log()
    );
    // The order that was in the failed write may or may not have reached the disk.
    assert!(
        acknowledged > 0 && (acknowledged..=acknowledged + 1).contains(&live_orders(&site.serve("11:00")))
    );
}

#[test]
fn a_second_process_on_the_same_data_is_refused() {
    let venue = Venue::fx("", "11:00");
    assert!(
        venue.site.refused_start("11:00").contains("the data folder data is in use by another talar process")
    );
    venue.log_on("OMS1");
}

#[test]
fn a_changed_venue_file_is_applied_unless_it_orphans_orders() {
    let (site, _) = killed_with_orders();
    site.configure(&FX.replace("comp_id = \"OMS1\"", "comp_id = \"OMS3\""));
    assert!(
        site.refused_start("11:00")
            .contains("IN_USE: session OMS1 has the live order 1, which would be orphaned")
    );
    site.configure(&FX.replace("symbol = \"USD\"", "symbol = \"AED\""));
    assert!(site.refused_start("11:00").contains("IN_USE: USD has had orders today"));

    let added = "[[session]]\ncomp_id = \"OMS3\"\nbroker = \"B2\"\n[[instrument]]\nsymbol = \"Y\"\nrulebook = \"continuous\"\n";
    site.configure(&format!("{added}{}", FX.replace("600_000", "600_000\nband_percent = 1")));
    let venue = site.serve("11:00");
    venue.log_on("OMS3").order("a", "buy 1 Y @ 1").expect("150=0");
    let venue = venue.kill().serve("11:00");
    assert_eq!((live_orders(&venue), &venue.get("/instruments/USD")["upper_limit"]), (6, &json!("606000")));
}

#[test]
fn a_backup_taken_while_running_is_a_data_folder() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    let first = client.order("a", "buy 1 X @ 1").expect("150=0");
    venue.post("/snapshots", json!({}));
    client.order("b", "buy 1 X @ 1").expect("150=0");

    let restored = Site::new(FX);
    assert!(venue.site.run(&["backup", "venue.toml", restored.path("data").to_str().unwrap()]).success);
    assert!(!venue.site.run(&["backup", "venue.toml", restored.path("data").to_str().unwrap()]).success);
    let venue = restored.serve("11:00");
    assert_eq!(live_orders(&venue), 2);
    let mut client = venue.connect("OMS1").resuming(&client);
    client.send("35=A|98=0|108=0").expect("35=A|34=4");
    assert_eq!(client.send("35=2|7=2|16=2").expect("43=Y").substance(), first.substance());
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

#[test]
fn a_backup_is_closed_to_other_users_even_in_a_folder_that_was_open() {
    let site = Venue::fx("", "11:00").stop();
    fs::create_dir(site.path("made")).unwrap();
    fs::set_permissions(site.path("made"), fs::Permissions::from_mode(0o755)).unwrap();
    for name in ["made", "new/copy"] {
        assert!(site.run(&["backup", "data", name]).success);
        let copy = site.path(name);
        assert_eq!([mode(&copy), mode(&copy.join("journal"))], [0o700; 2]);
        assert!(site.files(name).keys().all(|file| mode(&copy.join(file)) == 0o600));
    }
}

#[test]
fn a_start_warns_of_a_data_folder_that_every_user_can_enter() {
    let site = Venue::fx("", "11:00").stop();
    assert!(!site.log().contains("every user"));
    fs::set_permissions(site.path("data"), fs::Permissions::from_mode(0o755)).unwrap();
    assert!(site.serve("11:00").stop().log().contains("every user can read the end-of-day files in data"));
}

#[test]
fn segments_are_archived_only_once_no_resend_or_snapshot_needs_them() {
    let venue = Venue::fx("[journal]\nsegment_mib = 1\nretain_days = 0\narchive = \"archive\"", "11:00");
    let mut client = venue.log_on("OMS1");
    (0..30).for_each(|id| {
        _ = client
            .order(&id.to_string(), &format!("buy 1 X @ 1.001|58={}", "x".repeat(100_000)))
            .expect("150=8")
    });
    let snapshot_twice = || {
        for symbol in ["USD", "EUR"] {
            venue.post("/resumptions", json!({ "symbols": [symbol] }));
            venue.post("/snapshots", json!({}));
        }
    };
    snapshot_twice();
    assert_eq!(venue.site.journal_files("journal").len(), 3);
    client.send("35=2|7=2|16=2").expect("43=Y|11=0");

    venue.go("2026-12-21 09:00");
    snapshot_twice();
    assert_eq!(
        (venue.site.journal_files("journal").len(), venue.site.journal_files("snapshot").len()),
        (1, 2)
    );
    let site = venue.kill();
    let archive = site.path("archive");
    assert_eq!([mode(&archive), mode(&archive.join("00000000000000000000.journal"))], [0o700, 0o600]);
    assert!(
        site.run(&["journal", "verify", "archive"]).success
            && site.run(&["journal", "verify", "data"]).success
    );
    assert_eq!(site.run(&["journal", "print", "archive", "--order", "0"]).stdout.lines().count(), 2);
    site.serve("11:00").log_on("OMS1");
}

#[test]
fn the_journal_prints_by_session_order_and_time() {
    let venue = Venue::fx("", "11:00");
    let (mut buyer, mut seller) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    buyer
        .order("a", "buy 1 X @ 1")
        .order("other\x1b[2J", "buy 1 X @ 0.5")
        .send("35=G|11=b|41=a|55=X|54=1|38=1|40=2|44=2")
        .drain();
    venue.go("12:00");
    seller.order("s", "sell 1 X @ 2").drain();
    let print =
        |options: &[&str]| venue.site.run(&[&["journal", "print", "venue.toml"], options].concat()).stdout;
    let kinds = |options: &[&str]| -> Vec<String> {
        let lines = print(&[options, &["--format", "json"]].concat());
        let describe = |line: serde_json::Value| {
            let msg_type = line["detail"].as_str().unwrap().split('\x01').nth(2).unwrap().to_owned();
            format!("{} {} {msg_type}", line["kind"].as_str().unwrap(), line["session"].as_str().unwrap())
        };
        lines.lines().map(|line| describe(serde_json::from_str(line).unwrap())).collect()
    };

    let history =
        ["received OMS1 35=D", "sent OMS1 35=8", "received OMS1 35=G", "sent OMS1 35=8", "sent OMS1 35=8"];
    assert_eq!([kinds(&["--order", "b"]), kinds(&["--order", "1"])], [history, history]);
    assert_eq!(kinds(&["--session", "OMS1", "--from", &support::tehran("11:30")]), ["sent OMS1 35=8"]);
    assert_eq!(
        kinds(&["--session", "OMS2", "--to", &support::tehran("11:30")]),
        ["received OMS2 35=A", "sent OMS2 35=A"]
    );
    assert!(print(&[]).contains("|11=other\u{fffd}[2J|"));
    assert!(print(&["--format", "fix"]).lines().all(|line| line.starts_with("8=FIX.4.4\x01")));
}
