//! Keeps the manual from drifting away from the code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fix_spec::Tag;
use support::{FX, MORE, Site, Venue};

/// Some pages, one after another.
fn pages(names: &[&str]) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    names.iter().map(|name| std::fs::read_to_string(folder.join(format!("{name}.md"))).unwrap()).collect()
}

/// The pages whose names start with `fix`, without their lists of fields that the venue does not read.
fn protocol_pages() -> String {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs")).unwrap();
    let names = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let texts = names.filter_map(|name| {
        Some(pages(&[name.strip_suffix(".md").filter(|name| name.starts_with("fix"))?]))
    });
    texts.map(|text| text.split("## Passed over").next().unwrap().to_owned()).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn every_refusal_code_and_rulebook_parameter_is_documented() {
    let (codes, parameters) = (
        pages(&["fix", "admin-api"]),
        pages(&["configuration", "derivatives", "block", "major", "physical"]),
    );
    for code in engine::Code::ALL {
        assert!(codes.contains(&format!("`{}`", code.as_str())), "{code:?}");
    }
    for key in engine::rulebook::Parameters::KEYS {
        assert!(parameters.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn the_example_rulebook_lists_an_instrument() {
    let site =
        Site::new("[[instrument]]\nsymbol = \"GOLD\"\nrulebook = \"gold.toml\"\nreference_price = 100");
    std::fs::write(site.path("gold.toml"), blocks(&pages(&["configuration"]), "toml")[0]).unwrap();
    let gold = site.serve("2026-12-21 08:30").get("/instruments/GOLD");
    assert_eq!([&gold["phase"], &gold["upper_limit"]], ["pre-opening", "110"]);
}

#[test]
fn the_share_markets_examples_are_valid_listings() {
    let site = Site::new(&blocks(&pages(&["equity"]), "toml").concat());
    assert_eq!(site.serve("10:00").get("/instruments/FOLD")["upper_limit"], "5350");
}

#[test]
fn another_commoditys_future_needs_only_a_file() {
    let page = pages(&["derivatives"]);
    let [accounts, rulebook, listing] = blocks(&page, "toml")[..] else {
        panic!("the examples have changed")
    };
    let site = Site::new(&[FX, accounts, listing].concat());
    std::fs::write(site.path("copper.toml"), rulebook).unwrap();
    let venue = site.serve("09:00");
    venue.log_on("OMS2").order("s", "sell 1 CUES05 @ 460000|1=MM").expect("150=0");
    let mut buyer = venue.log_on("OMS1");
    // 450,000,000 a contract is 45 steps: 15% of 46.
    buyer.order("a", "buy 2 CUES05 @ 460000|1=ALI").expect("58=INSUFFICIENT_FUNDS: 138000000 IRR*");
    buyer.order("b", "buy 1 CUES05 @ 464000|1=ALI").expect("58=PRICE_BAND*");
    buyer.order("c", "buy 1 CUES05 @ 460000|1=ALI").expect("150=0");
    buyer.expect("150=F|137=46000");
    venue.go("2026-12-21 09:00");
    assert_eq!(venue.get("/accounts/ALI")["blocked"], "70500000");
}

#[test]
fn the_example_flows_run_as_they_are_written() {
    run_flows("fix", 9, MORE);
    run_flows("fix-order-fields", 1, MORE);
}

#[test]
fn the_flows_of_futures_and_options_run_as_they_are_written() {
    let (accounts, listings) = (pages(&["derivatives"]), pages(&["pistachio-futures", "saffron-options"]));
    run_flows(
        "fix-positions",
        2,
        &[MORE, blocks(&accounts, "toml")[0], &blocks(&listings, "toml").concat()].concat(),
    );
}

#[test]
fn the_examples_of_block_major_and_physical_trades_run_as_they_are_written() {
    let all = pages(&["block", "major", "physical"]);
    let more = [MORE, &blocks(&all, "toml").concat()].concat();
    ["block", "major", "physical"].into_iter().for_each(|page| run_flows(page, 1, &more));
    let venue = Venue::fx(&more, "08:50");
    let (status, answer) = venue.http("/api/v1/offers", &venue.token, Some(blocks(&all, "csv")[0]));
    assert_eq!(status, 200, "{answer}");
}

fn run_flows(page: &str, at_least: usize, more: &str) {
    let page = pages(&[page]);
    let flows = blocks(&page, "fix");
    assert!(flows.len() >= at_least);
    for flow in flows {
        let venue = Venue::fx(more, "08:50");
        let mut clients =
            BTreeMap::from(["OMS1", "OMS2", "COPY1", "FEED"].map(|name| (name, venue.log_on(name))));
        for line in flow.lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["clock", ref time @ ..] => venue.go(&time.join(" ")),
                ["POST", path, ref body @ ..] => _ = venue.post(path, body.join(" ").parse().unwrap()),
                [name, "→", ref fields @ ..] => _ = clients.get_mut(name).unwrap().send(&fields.join("|")),
                [name, "←", ref fields @ ..] => {
                    let mut messages = std::iter::from_fn(|| clients.get_mut(name).unwrap().receive());
                    let message = messages
                        .find(|each| !(each.has("35=B") && page.contains("leaves out News")))
                        .unwrap();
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
    let (xml, page) = (Site::empty().run(&["dictionary"]).stdout, protocol_pages());
    let listed = |name: &str| xml.contains(&format!("<message name=\"{name}\""));
    for msg_type in fix_spec::MsgType::all() {
        let name = format!("{msg_type:?}");
        assert_eq!(page.contains(&format!(" {name} ({})", msg_type.code())), listed(&name), "{name}");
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
    let pages = [protocol_pages(), pages(&["block", "major", "physical"])].concat();
    let words: Vec<&str> = pages.split(|each: char| !each.is_ascii_alphanumeric()).collect();
    for (number, name) in (1..1000).filter_map(|number| Some((number.to_string(), Tag(number).name()?))) {
        let is_named = words.windows(2).any(|pair| pair == [number.as_str(), name])
            || pages.contains(&format!(" {name} ({number})"));
        assert_eq!(is_named, used.contains(&name.to_uppercase()), "{number} {name}");
    }
}

#[test]
fn the_example_scenarios_pass() {
    let site = Site::empty();
    std::fs::write(site.path("manual.scenario"), blocks(&pages(&["certification"]), "scenario").concat())
        .unwrap();
    let run = site.run(&["certify", "manual.scenario"]);
    assert!(run.success, "{}{}", run.stdout, run.stderr);
}

#[test]
fn the_operators_day_runs_as_it_is_written() {
    let (page, venue) = (pages(&["operations"]), Venue::fx(MORE, "11:00"));
    venue.log_on("OMS1").order("a", "buy 300 USD @ 600000").order("b", "sell 300 USD @ 600000").drain();
    let day = blocks(&page, "sh").into_iter().find(|block| block.starts_with("talar ctl")).unwrap();
    let script = format!("set -e; talar() {{ '{}' \"$@\"; }}\n{day}", env!("CARGO_BIN_EXE_talar"));
    let mut shell = std::process::Command::new("bash");
    let output = shell
        .args(["-c", &script])
        .env("TALAR_ADMIN", venue.admin.to_string())
        .current_dir(venue.site.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Clap checks a command line before it looks for `--help`, as far as that stands.
#[test]
fn every_command_in_the_manual_is_one_that_talar_has() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let paths = std::fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([folder.join("../README.md")]);
    let manual: String = paths.filter_map(|path| std::fs::read_to_string(path).ok()).collect();
    let lines = blocks(&manual, "sh").into_iter().flat_map(str::lines);
    let commands: Vec<&str> =
        lines.filter_map(|line| line.split_once("talar ")?.1.split(['#', '&', '|', '>']).next()).collect();
    assert!(commands.len() > 20);
    for command in commands {
        let script = format!("'{}' {command} --help", env!("CARGO_BIN_EXE_talar"));
        let output = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
        assert!(output.status.success(), "talar {command}: {}", String::from_utf8_lossy(&output.stderr));
    }
}
