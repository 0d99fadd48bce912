//! Keeps the manual from drifting away from the code.

use support::Site;

const CONFIGURATION: &str = include_str!("../../docs/configuration.md");

#[test]
fn every_refusal_code_and_rulebook_parameter_is_documented() {
    let pages = [include_str!("../../docs/fix.md"), include_str!("../../docs/admin-api.md")].concat();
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
    let example = CONFIGURATION.split_once("```toml\n").unwrap().1.split_once("```").unwrap().0;
    std::fs::write(site.path("gold.toml"), example).unwrap();
    let gold = site.serve("2026-12-21 08:30").get("/instruments/GOLD");
    assert_eq!([&gold["phase"], &gold["upper_limit"]], ["pre-opening", "110"]);
}
