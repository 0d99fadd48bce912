//! The manual's examples run as they are written.

use std::collections::BTreeMap;

use support::{FX, MORE, Site, Venue};

use super::{blocks, pages};

#[test]
fn the_example_rulebook_lists_an_instrument() {
    let site =
        Site::new("[[instrument]]\nsymbol = \"GOLD\"\nrulebook = \"gold.toml\"\nreference_price = 100");
    std::fs::write(site.path("gold.toml"), blocks(&pages(&["rulebooks"]), "toml")[0]).unwrap();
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
    run_flows("fix-orders", 4, MORE);
    run_flows("fix-market-data", 2, MORE);
    run_flows("fix-reference-data", 1, MORE);
    run_flows("fix-post-trade", 2, MORE);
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
fn the_example_scenarios_pass() {
    let site = Site::empty();
    std::fs::write(site.path("manual.scenario"), blocks(&pages(&["scenarios"]), "scenario").concat())
        .unwrap();
    let run = site.run(&["certify", "manual.scenario"]);
    assert!(run.success, "{}{}", run.stdout, run.stderr);
}
