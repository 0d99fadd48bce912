//! Data folders that a release froze must open whole, and give that release's answers.
//!
//! `tests/fixtures/releases/VERSION` never changes. To freeze the next release, run this module's tests
//! with `TALAR_FREEZE` naming its binary.

mod answers;
mod corrections;
mod history;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use support::{Site, copy_folder};

const RELEASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/releases");
const CORRECTED: &str = include_str!("../../corrected.txt");
const FOLDERS: [(&str, &str); 2] = [("stopped", history::STOPPED_AT), ("killed", history::KILLED_AT)];

/// A site with a copy of one of a release's folders.
fn thaw(release: &Path, folder: &str) -> Site {
    let site = Site::empty();
    fs::copy(release.join("venue.toml"), site.path("venue.toml")).unwrap();
    copy_folder(&release.join(folder).join("journal"), &site.path("data/journal"));
    fs::write(site.path("data/lock"), "").unwrap();
    site
}

/// Has `binary` trade the history, and keeps its journals, which hold no secret, and its answers from them.
fn freeze(binary: &Path, release: &Path) {
    let site = Site::empty().served_by(binary.to_owned());
    fs::create_dir(release).unwrap();
    for file in [site.path("venue.toml"), release.join("venue.toml")] {
        fs::write(file, history::VENUE_FILE).unwrap();
    }
    for ((folder, time), trade) in FOLDERS.into_iter().zip([history::until_the_stop, history::until_the_kill])
    {
        trade(&site);
        copy_folder(&site.path("data/journal"), &release.join(folder).join("journal"));
        let answers = answers::ask(&thaw(release, folder).served_by(binary.to_owned()), time);
        let lines =
            Vec::from_iter(answers.iter().map(|(question, answer)| format!("{question:?}: {answer}")));
        fs::write(release.join(folder).join("answers.json"), format!("{{\n{}\n}}\n", lines.join(",\n")))
            .unwrap();
    }
}

/// How today's answers differ from a release's: from each folder as it is, and from its journal alone.
fn differences(release: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for (folder, time) in FOLDERS {
        let recorded = fs::read(release.join(folder).join("answers.json")).unwrap();
        let recorded: Value = serde_json::from_slice(&recorded).unwrap();
        let place = format!("{}/{folder}", release.file_name().unwrap().display());
        let (whole, bare) = (thaw(release, folder), thaw(release, folder));
        bare.journal_files("snapshot").into_iter().for_each(|snapshot| fs::remove_file(snapshot).unwrap());
        for (site, place) in [(whole, place.clone()), (bare, format!("{place}-without-snapshots"))] {
            let verified = site.run(&["journal", "verify", "data"]);
            if verified.success {
                answers::differences(&place, &recorded, &answers::ask(&site, time).into(), &mut found);
            } else {
                found.push(format!("{place} does not open: {}", verified.stderr));
            }
        }
    }
    found
}

#[test]
fn every_release_opens_whole_and_gives_its_answers() {
    let releases = Vec::from_iter(fs::read_dir(RELEASES).unwrap().map(|entry| entry.unwrap().path()));
    assert!(!releases.is_empty());
    let found = Vec::from_iter(releases.iter().flat_map(|release| differences(release)));

    let listed = CORRECTED.lines().filter_map(|line| line.strip_prefix("fixture: ")?.split_once(" # "));
    let listed = Vec::from_iter(listed.map(|(start, _rule)| start));
    let unlisted =
        Vec::from_iter(found.iter().filter(|each| !listed.iter().any(|start| each.starts_with(start))));
    assert!(unlisted.is_empty(), "{unlisted:#?}");
    for start in listed {
        assert!(found.iter().any(|each| each.starts_with(start)), "{start} is listed, but does not differ");
    }
}

#[test]
fn todays_build_can_be_frozen() {
    let scratch = Site::empty();
    let (binary, release) = match std::env::var_os("TALAR_FREEZE") {
        Some(binary) => {
            let version =
                String::from_utf8(Command::new(&binary).arg("--version").output().unwrap().stdout).unwrap();
            (PathBuf::from(binary), Path::new(RELEASES).join(version.trim().strip_prefix("talar ").unwrap()))
        }
        None => (PathBuf::from(env!("CARGO_BIN_EXE_talar")), scratch.path("today")),
    };
    freeze(&binary, &release);
    assert_eq!(differences(&release), [""; 0]);
}
