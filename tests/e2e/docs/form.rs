//! The manual's links lead somewhere, and it names its fields and columns.

use std::collections::BTreeSet;

use fix_spec::Tag;

use super::{Page, manual, root};

/// As GitHub makes them from the headings.
fn anchors(page: &Page) -> Vec<String> {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        kept.chars().filter(|&each| each.is_alphanumeric() || each == '-').collect()
    };
    page.prose().lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_somewhere_and_every_page_is_in_the_index() {
    let (manual, mut broken, mut indexed) = (manual(), Vec::new(), BTreeSet::new());
    let real = |page: &Page| page.path.canonicalize().unwrap();
    for page in &manual {
        let prose = page.prose();
        let links = prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let path = path.canonicalize().unwrap_or_default();
            let target = manual.iter().find(|each| real(each) == path);
            let has_anchor = target.is_some_and(|target| anchors(target).iter().any(|each| each == anchor));
            if !path.exists() || !(anchor.is_empty() || has_anchor) {
                broken.push(format!("{}: {link}", page.name()));
            }
            if page.path == root().join("docs/README.md") {
                indexed.insert(path);
            }
        }
    }
    assert_eq!(broken, [""; 0]);
    for page in manual.iter().filter(|page| !page.name().starts_with("README")) {
        assert!(indexed.contains(&real(page)), "{} is not in the index", page.name());
    }
}

#[test]
fn a_field_is_written_with_its_name_and_its_own_number() {
    let mut wrong = Vec::new();
    for page in manual() {
        let prose: String = page.prose().split('`').step_by(2).collect();
        let words: Vec<&str> = prose.split_whitespace().collect();
        for pair in words.windows(2) {
            let name = pair[0].trim_matches(|each: char| !each.is_ascii_alphanumeric());
            let number = pair[1].strip_prefix('(').and_then(|rest| rest.split_once(')')?.0.parse().ok());
            let is_message = fix_spec::MsgType::all().any(|msg_type| format!("{msg_type:?}") == name);
            let is_misnamed = number.is_some_and(|number| Tag(number).name() != Some(name)) && !is_message;
            let is_bare = pair[1].split_once('=').is_some_and(|(tag, _)| tag.parse::<u32>().is_ok());
            if is_misnamed || is_bare {
                wrong.push(format!("{}: {}", page.name(), pair.join(" ")));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn every_column_has_a_name() {
    for page in manual() {
        let lines: Vec<&str> = page.text.lines().collect();
        for pair in lines.windows(2).filter(|pair| pair[1].starts_with("|---")) {
            assert!(!pair[0].contains("| |"), "{}: {}", page.name(), pair[0]);
        }
    }
}
