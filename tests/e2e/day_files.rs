//! The end-of-day files.

use std::fs;

use serde_json::json;
use support::{MORE, Site, Venue};

const FOLDER: &str = "data/end-of-day/2026-12-20";

/// A trade in USD and a busted one, a trade in FOLD, and a subscriber who pays.
fn busy_day() -> Venue {
    let venue = Venue::fx(MORE, "11:00");
    let (mut buyer, mut seller, mut feed) =
        (venue.log_on("OMS1"), venue.log_on("OMS2"), venue.log_on("FEED"));
    seller.order("007", "sell 200300 USD @ 610000|1=صرافی, \"نو\"").order("f", "sell 10 FOLD @ 5010").drain();
    let request = "35=V|262=m|263=1|264=0|267=1|269=1|146=2|55=USD|55=FOLD";
    for client in [&mut feed, &mut buyer] {
        client.send(request).drain();
    }
    buyer.order("=1+1", "buy 200000 USD @ 610000").drain();
    buyer.order("wrong", "buy 300 USD @ 610000").order("g", "buy 10 FOLD @ 40=1").drain();
    venue.post("/trades/2/bust", json!({ "reason": "broker-error" }));
    venue.post("/brokers/B1/sana-sales", json!({ "asset": "USD", "quantity": 500 }));
    venue
}

/// The rows, without the two dates that start each.
#[track_caller]
fn rows(site: &Site, path: &str) -> Vec<String> {
    let text = fs::read_to_string(site.path(path)).unwrap();
    let mut lines = text.strip_prefix("\u{feff}date,solar_hijri,").unwrap().split_terminator("\r\n");
    let header = lines.next().unwrap();
    [header]
        .into_iter()
        .chain(lines.map(|line| line.strip_prefix("2026-12-20,1405/09/29,").unwrap()))
        .map(str::to_owned)
        .collect()
}

fn assert_complete(site: &Site) {
    let file = |name: &str| rows(site, &format!("{FOLDER}/{name}.csv"));
    assert_eq!(
        file("trades"),
        [
            "trade,time,millisecond,symbol,kind,status,price,quantity,value,buyer,buy_order,buy_cl_ord_id,buy_account,buyer_fee,\
             seller,sell_order,sell_cl_ord_id,sell_account,seller_fee",
            "1,11:00:00,0,USD,continuous,settled,610000,200000,122000000000,B1,3,'=1+1,,244000000,\
             B2,1,'007,\"صرافی, \"\"نو\"\"\",244000000",
            "2,11:00:00,0,USD,continuous,busted,610000,300,183000000,B1,4,wrong,,366000,\
             B2,1,'007,\"صرافی, \"\"نو\"\"\",366000",
            "3,11:00:00,0,FOLD,continuous,settled,5010,10,50100,B1,5,g,,0,B2,2,f,,0"
        ]
    );
    assert_eq!(
        file("fees"),
        [
            "broker,symbol,trades,bought_value,sold_value,fees",
            "B1,USD,1,122000000000,0,244000000",
            "B1,FOLD,1,50100,0,0",
            "B2,USD,1,0,122000000000,244000000",
            "B2,FOLD,1,0,50100,0"
        ]
    );
    assert_eq!(
        file("positions"),
        [
            "broker,asset,opening,bought,sold,net,sana_sales,closing",
            "B1,FOLD,,10,0,10,,",
            "B1,USD,0,200000,0,200000,500,199500",
            "B2,FOLD,,0,10,-10,,",
            "B2,USD,0,0,200000,-200000,0,0"
        ]
    );
    assert_eq!(
        file("prices")[..3],
        [
            "symbol,market,reference,lower_limit,upper_limit,open,high,low,last,vwap,closing,volume,value,\
             spot,open_interest,initial_margin",
            "USD,fx,600000,570000,630000,610000,610000,610000,610000,610000,601000,200000,122000000000,,,",
            "EUR,fx,700000,665000,735000,,,,,,700000,0,0,,,"
        ]
    );
    // A price and a size in the snapshot and in the change, and a price in the delete. A broker, and
    // the share market, are free.
    assert_eq!(file("data-bills"), ["subscriber,symbol,cells,fee_per_cell,amount", "FEED,USD,5,100,500"]);
}

#[test]
fn a_days_files_are_written_at_midnight_and_on_request() {
    let venue = busy_day();
    let folder = venue.post("/end-of-day", json!({}))["folder"].as_str().unwrap().to_owned();
    assert!(folder.ends_with("2026-12-20-provisional"));
    assert!(rows(&venue.site, &format!("{folder}/trades.csv"))[1].contains(",unsettled,"));

    let venue = venue.stop().serve("11:00");
    venue.go("2026-12-25 10:00");
    let site = venue.stop();
    assert_complete(&site);
    assert_eq!(fs::read_dir(site.path("data/end-of-day")).unwrap().count(), 2, "an idle day has no files");
}

#[test]
fn files_that_could_not_be_written_are_not_lost() {
    for crashes in [false, true] {
        let venue = busy_day();
        let obstacle = venue.site.path("data/end-of-day");
        fs::write(&obstacle, "").unwrap();
        venue.go("2026-12-21 10:00");
        let (status, error) = venue.api("/snapshots", Some(json!({})));
        assert!(status == 500 && error["message"].as_str().unwrap().contains("end-of-day"), "{error}");
        fs::remove_file(obstacle).unwrap();
        assert_complete(&if crashes { venue.kill().serve("2026-12-21 10:00").kill() } else { venue.stop() });
    }
}
