//! The manual lists what the product has, and nothing else.

use std::collections::BTreeSet;

use fix_spec::{MsgType, Tag};
use support::Site;

use super::{blocks, files_under, manual, pages, root};

/// The FIX reference, without its list of fields that the venue does not read.
fn protocol_pages() -> String {
    let pages = manual().into_iter().filter(|page| page.name().starts_with("fix"));
    pages.map(|page| page.text.split("## Passed over").next().unwrap().to_owned()).collect()
}

fn fields() -> impl Iterator<Item = (Tag, &'static str)> {
    (1..1000).filter_map(|number| Some((Tag(number), Tag(number).name()?)))
}

#[test]
fn every_refusal_code_and_rulebook_parameter_is_documented() {
    let (codes, parameters) = (
        pages(&["fix-rejects", "admin-api"]),
        pages(&["rulebooks", "derivatives", "block", "major", "physical"]),
    );
    for code in engine::Code::ALL {
        assert!(codes.contains(&format!("`{}`", code.as_str())), "{code:?}");
    }
    for key in engine::rulebook::Parameters::KEYS {
        assert!(parameters.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn each_message_of_the_dictionary_has_a_table_with_its_required_fields() {
    let (xml, page) = (Site::empty().run(&["dictionary"]).stdout, protocol_pages());
    let listed = |name: &str| xml.contains(&format!("<message name=\"{name}\""));
    let header = page.split_once("## Header and trailer").unwrap().1.split("\n## ").next().unwrap();
    for msg_type in MsgType::all() {
        let name = format!("{msg_type:?}");
        let section = page.split_once(&format!("\n## {name} ({})\n", msg_type.code()));
        assert_eq!(section.is_some(), listed(&name), "{name}");
        let Some((_, rest)) = section else { continue };
        let rows = rest.split("\n## ").next().unwrap().lines().chain(header.lines());
        let required: String =
            rows.filter_map(|row| row.split_once(" | Yes |")).map(|(fields, _)| fields).collect();
        for (tag, field) in fields().filter(|&(tag, _)| msg_type.requires(tag)) {
            assert!(required.contains(&format!(" {field} ({})", tag.0)), "{name} requires {field}");
        }
    }
    assert!(listed("NewOrderSingle") && !listed("QuoteRequest"));
}

/// The names after each `tag::` in the product's code under `module`, without their underscores.
fn tags_in(module: &str) -> Vec<String> {
    let folder = root().join("gateway/src").join(module);
    let is_test = |part: &std::ffi::OsStr| part == "tests" || part == "tests.rs";
    let files = files_under(&folder).into_iter();
    let files = files.filter(|path| !path.strip_prefix(&folder).unwrap().iter().any(is_test));
    let code: String = files.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let name = |rest: &str| {
        let end = rest.find(|each: char| !each.is_ascii_alphanumeric() && each != '_').unwrap();
        rest[..end].replace('_', "")
    };
    code.split("tag::").skip(1).map(name).collect()
}

#[test]
fn the_manual_names_exactly_the_fields_that_the_venue_reads_or_writes() {
    let used: BTreeSet<String> = ["sequencer", "session", "venue"].into_iter().flat_map(tags_in).collect();
    let (pages, mut wrong) = (protocol_pages(), Vec::new());
    for (tag, name) in fields() {
        let is_named = pages.contains(&format!(" {name} ({})", tag.0));
        let is_used = used.contains(&name.to_uppercase());
        // The dictionary makes a broker send some fields that the venue has no use for.
        let is_demanded = MsgType::all().any(|msg_type| msg_type.requires(tag));
        if is_named != is_used && !(is_named && is_demanded) {
            wrong.push(name);
        }
    }
    assert_eq!(wrong, [""; 0]);
}

/// Clap checks a command line before it looks for `--help`, as far as that stands.
#[test]
fn every_command_in_the_manual_is_one_that_talar_has() {
    let manual: String = manual().into_iter().map(|page| page.text).collect();
    let lines = blocks(&manual, "sh").into_iter().flat_map(str::lines);
    let commands: Vec<&str> =
        lines.filter_map(|line| line.split_once("talar ")?.1.split(['#', '&', '|', '>']).next()).collect();
    assert!(commands.len() > 15);
    for command in commands {
        let script = format!("'{}' {command} --help", env!("CARGO_BIN_EXE_talar"));
        let output = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
        assert!(output.status.success(), "talar {command}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn the_code_that_the_internals_name_exists() {
    let page = pages(&["life-of-an-order", "adding-a-mechanism"]);
    let mut checked = 0;
    // A row names its file, and then types and functions of that file.
    for row in page.lines().filter(|line| line.starts_with('|')) {
        let Some(cell) = row.split('|').find(|cell| cell.contains(".rs`")) else { continue };
        let mut names = cell.split('`').skip(1).step_by(2);
        let path = names.next().unwrap();
        let code = std::fs::read_to_string(root().join(path)).unwrap_or_else(|_| panic!("{path}"));
        for word in names.flat_map(|name| name.split("::")) {
            assert!(code.contains(word), "{path} has no {word}");
            checked += 1;
        }
    }
    assert!(checked > 20);
}
