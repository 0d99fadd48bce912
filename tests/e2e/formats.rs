//! Data written by a release must open in every later one.
//!
//! `tests/fixtures/format-N` is what [`history`] left behind under format N. Those folders never
//! change. For a new format, run this with `TALAR_NEW_FIXTURE` naming the folder to write.

use std::fs;
use std::path::Path;

use serde_json::json;
use support::{FX, Site, Venue, copy_folder};

const ACCOUNT: &str = "[[account]]\nid = \"C1\"\nbroker = \"B1\"\nclass = \"legal\"\ncash = 77";
const STOPPED_AT: &str = "2026-12-21 11:00";

/// Two days that leave something in every part of the state.
fn history() -> Site {
    let venue = Venue::fx(ACCOUNT, "11:00");
    venue.log_on("OMS2").order("s", "sell 200000 USD @ 610000").drain();
    venue.log_on("OMS1").order("b", "buy 200000 USD @ 610000").drain();
    venue.go(STOPPED_AT);

    let (mut buyer, mut seller) = (venue.connect("OMS1"), venue.connect("OMS2"));
    for client in [&mut buyer, &mut seller] {
        client.send("35=A|98=0|108=0").drain();
    }
    buyer.order("first", "buy 1000 USD @ 600000|1=C1").order("second", "buy 300 USD @ 600000");
    buyer
        .send("35=G|50=desk|11=third|41=first|55=USD|54=1|38=1100|40=2|44=600000")
        .order("bad", "buy 1 USD @ 1")
        .drain();
    buyer.log_out();
    seller.order("s1", "sell 400 USD @ 600000").order("s2", "sell 300 USD @ 600000").drain();
    seller.log_out();

    venue.post("/trades/4/bust", json!({ "reason": "broker-error" }));
    venue.post("/halts", json!({ "symbols": ["EUR"], "reason": "آزمایش" }));
    venue.post(
        "/amendments",
        json!({ "symbols": ["USD"], "effective": "2026-12-22", "rules": { "band_percent": 1 } }),
    );
    venue.post("/special-days", json!({ "symbols": ["USD"], "date": "2026-12-26", "hours": "closed" }));
    venue.post("/brokers/B2/fee-discount", json!({ "percent": 50 }));
    venue.post("/brokers/B1/sana-sales", json!({ "asset": "USD", "quantity": 1000 }));
    venue.stop()
}

fn assert_whole(site: &Site) {
    assert!(site.run(&["journal", "verify", "data"]).success);
    let venue = site.serve(STOPPED_AT);
    // Yesterday's 122,244,000,000 is paid. 400 traded and 700 resting at 600,000 block 661,320,000.
    let broker = venue.get("/brokers/B1");
    assert_eq!(broker["wallet"]["IRR"], json!({ "available": "877094680000", "blocked": "661320000" }));
    assert_eq!([&broker["positions"]["USD"]["open"], &broker["accounts"]["C1"]["cash"]], ["201100", "77"]);
    assert_eq!(
        [&venue.get("/instruments/USD")["reference_price"], &venue.get("/instruments/EUR")["phase"]],
        ["601000", "halted"]
    );
    assert_eq!(venue.get("/announcements").as_array().unwrap().len(), 4);

    let mut buyer = venue.connect("OMS1");
    buyer.next_seq = 9;
    buyer.send("35=A|98=0|108=0").expect("35=A|34=13");
    buyer.send("35=2|7=3|16=3").expect("43=Y|150=0|11=first|1=C1|37=3");
    buyer.order("second", "buy 300 USD @ 600000").expect("58=DUPLICATE_ID*");
    buyer.send("35=A|98=0|108=0|141=Y").expect("35=5");
    let mut buyer = venue.connect("OMS1");
    buyer.send("35=A|98=0|108=0|141=Y").expect("35=A");
    for report in
        ["150=F|11=second|32=300", "150=F|11=third|32=100", "150=F|11=third|32=300", "150=H|11=third|32=300"]
    {
        buyer.expect(&format!("97=Y|{report}"));
    }

    let mut seller = venue.connect("OMS2");
    seller.send("35=A|98=0|108=0|141=Y").order("s3", "sell 300 USD @ 600000").expect("35=A");
    seller.expect("97=Y|150=H|11=s2");
    seller.expect("150=0|37=7");
    seller.expect("150=F|527=5|137=180000");
    buyer.expect("150=F|11=third|57=desk|1=C1|14=400|151=400");

    venue.go("2026-12-22 11:00");
    assert_eq!(venue.get("/brokers/B1")["positions"]["USD"]["carried"], "199700");
    assert_eq!(venue.get("/instruments/USD")["upper_limit"], "607010");
    venue.go("2026-12-26 11:00");
    assert_eq!(venue.get("/instruments/USD")["phase"], "closed");
}

#[test]
fn todays_format_opens_whole_from_its_snapshot_and_from_its_journal() {
    let site = history();
    if let Some(folder) = std::env::var_os("TALAR_NEW_FIXTURE") {
        copy_folder(&site.path("data/journal"), &Path::new(&folder).join("journal"));
    }
    assert_whole(&site);

    let site = history();
    site.journal_files("snapshot").into_iter().for_each(|snapshot| fs::remove_file(snapshot).unwrap());
    assert_whole(&site);
}

#[test]
fn every_earlier_format_opens_whole() {
    let fixtures: Vec<_> = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures"))
        .unwrap()
        .map(Result::unwrap)
        .filter(|folder| folder.file_name().to_string_lossy().starts_with("format-"))
        .collect();
    assert!(!fixtures.is_empty());
    for fixture in fixtures {
        let site = Site::new(&format!("{FX}{ACCOUNT}"));
        copy_folder(&fixture.path().join("journal"), &site.path("data/journal"));
        assert_whole(&site);
    }
}
