//! Keeps the manual from drifting away from the code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fix_spec::Tag;
use support::{MORE, Site, Venue};

const FIX: &str = include_str!("../../docs/fix.md");
const CONFIGURATION: &str = include_str!("../../docs/configuration.md");

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn every_refusal_code_and_rulebook_parameter_is_documented() {
    let pages = [FIX, include_str!("../../docs/admin-api.md")].concat();
    for code in engine::Code::ALL {
        assert!(pages.contains(&format!("`{}`", code.as_str())), "{code:?}");
    }
    for key in engine::rulebook::Parameters::KEYS {
        assert!(CONFIGURATION.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn the_example_rulebook_lists_an_instrument() {
    let site =
        Site::new("[[instrument]]\nsymbol = \"GOLD\"\nrulebook = \"gold.toml\"\nreference_price = 100");
    let example = blocks(CONFIGURATION, "toml")[0];
    std::fs::write(site.path("gold.toml"), example).unwrap();
    let gold = site.serve("2026-12-21 08:30").get("/instruments/GOLD");
    assert_eq!([&gold["phase"], &gold["upper_limit"]], ["pre-opening", "110"]);
}

#[test]
fn the_share_markets_examples_are_valid_listings() {
    let site = Site::new(&blocks(include_str!("../../docs/equity.md"), "toml").concat());
    assert_eq!(site.serve("10:00").get("/instruments/FOLD")["upper_limit"], "5350");
}

#[test]
fn every_example_flow_runs_as_it_is_written() {
    let flows = blocks(FIX, "fix");
    assert!(flows.len() >= 9);
    for flow in flows {
        let venue = Venue::fx(MORE, "08:50");
        let mut clients =
            BTreeMap::from(["OMS1", "OMS2", "COPY1", "FEED"].map(|name| (name, venue.log_on(name))));
        for line in flow.lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["clock", time] => venue.go(time),
                [name, "→", ref fields @ ..] => _ = clients.get_mut(name).unwrap().send(&fields.join("|")),
                [name, "←", ref fields @ ..] => {
                    let message = clients.get_mut(name).unwrap().receive().unwrap();
                    // A tag's second mention is its second occurrence.
                    let mut sent: Vec<String> =
                        message.fields().map(|(tag, value)| format!("{tag}={value}")).collect();
                    for field in fields {
                        let tag = &field[..=field.find('=').unwrap()];
                        let found =
                            sent.iter().position(|each| each.starts_with(tag)).map(|at| sent.remove(at));
                        let agrees = |found: String| {
                            field.strip_suffix('…').map_or(found == *field, |start| found.starts_with(start))
                        };
                        assert!(found.is_some_and(agrees), "{field} of\n{line}\nis not in {message:?}");
                    }
                }
                _ => panic!("cannot read {line:?}"),
            }
        }
    }
}

#[test]
fn the_manual_and_the_dictionary_have_the_same_messages() {
    let xml = Site::empty().run(&["dictionary"]).stdout;
    let listed = |name: &str| xml.contains(&format!("<message name=\"{name}\""));
    for msg_type in fix_spec::MsgType::all() {
        let name = format!("{msg_type:?}");
        assert_eq!(FIX.contains(&format!(" {name} ({})", msg_type.code())), listed(&name), "{name}");
    }
    assert!(listed("NewOrderSingle") && !listed("QuoteRequest"));
}

/// The names after each `tag::` in the product's code under `folder`.
fn tags_in(folder: &Path, names: &mut BTreeSet<String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match path.file_stem().unwrap().to_str().unwrap() {
            "tests" => {}
            _ if path.is_dir() => tags_in(&path, names),
            _ => names.extend(std::fs::read_to_string(&path).unwrap().split("tag::").skip(1).map(|rest| {
                rest.chars()
                    .take_while(|&each| each.is_ascii_alphanumeric() || each == '_')
                    .filter(|&each| each != '_')
                    .collect()
            })),
        }
    }
}

#[test]
fn the_manual_names_exactly_the_fields_that_the_venue_reads_or_writes() {
    let mut used = BTreeSet::new();
    for module in ["sequencer", "session", "venue"] {
        tags_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module), &mut used);
    }
    let words: Vec<&str> = FIX.split(|each: char| !each.is_ascii_alphanumeric()).collect();
    for (number, name) in (1..1000).filter_map(|number| Some((number.to_string(), Tag(number).name()?))) {
        let is_named = words.windows(2).any(|pair| pair == [number.as_str(), name]);
        assert_eq!(is_named, used.contains(&name.to_uppercase()), "{number} {name}");
    }
}
