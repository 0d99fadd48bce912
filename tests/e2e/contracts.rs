//! The whole life of a future and of an option series. The figures are worked by hand from the rules.

use serde_json::{Value, json};
use support::{Client, FX, Message, Venue};

/// B1 has the account L, and B2 has S and M.
fn open(listing: &str, time: &str) -> Venue {
    let venue = support::Site::new(&format!("{FX}{listing}")).serve(time);
    for (id, broker, cash) in [("L", "B1", 40_000_000), ("S", "B2", 100_000_000), ("M", "B2", 1_000_000_000)]
    {
        venue.post("/accounts", json!({ "id": id, "broker": broker, "cash": cash }));
    }
    venue
}

/// Goes to a time on another day, with what each broker was sent while it was away.
fn come_back(venue: &Venue, time: &str) -> [(Client, Vec<Message>); 2] {
    venue.go(time);
    ["OMS1", "OMS2"].map(|name| {
        venue.await_disconnect(name);
        let mut client = venue.connect(name);
        client.send("35=A|98=0|108=0|141=Y").expect("35=A");
        let waiting = client.drain();
        (client, waiting)
    })
}

#[track_caller]
fn find(messages: Vec<Message>, fields: &str) -> Message {
    messages
        .iter()
        .find(|message| message.has(fields))
        .unwrap_or_else(|| panic!("no {fields} in {messages:#?}"))
        .clone()
}

/// The answers to an AN for an account's positions.
fn positions(client: &mut Client, account: &str, kind: u8) -> Vec<Message> {
    client
        .send(&format!("35=AN|710=p|724={kind}|1={account}|581=1|715=20230926|60=20230926-06:30:00"))
        .drain()
}

fn notice(client: &mut Client, id: &str, fields: &str) -> Message {
    find(
        client
            .send(&format!("35=AL|710={id}|712=1|715=20230926|581=1|60=20230926-06:30:00|{fields}"))
            .drain(),
        "35=AM",
    )
}

fn cash(venue: &Venue, account: &str) -> Value {
    venue.get(&format!("/accounts/{account}"))["cash"].clone()
}

fn day_file(venue: &Venue, path: &str) -> Vec<String> {
    venue.post("/snapshots", json!({}));
    let text = std::fs::read_to_string(venue.site.path(&format!("data/end-of-day/{path}.csv"))).unwrap();
    text.lines().skip(1).map(|line| line.splitn(3, ',').last().unwrap().to_owned()).collect()
}

#[test]
fn the_life_of_psaz02() {
    let listing = "[[instrument]]\nsymbol = 'PSAZ02'\nrulebook = 'pistachio-futures'\n\
                   first_day = '1402/07/04'\nlast_day = '1402/09/18'\nmargin_price = 3_000_000";
    let venue = open(listing, "2023-09-25 12:00");
    venue.log_on("OMS1").order("early", "buy 1 PSAZ02 @ 3000000|1=L").expect("150=8|58=MARKET_CLOSED*");

    // Tuesday: the first auction, and a fall. The last 6 of 20 contracts are at 2,900,000.
    let [(mut one, _), (mut two, _)] = come_back(&venue, "2023-09-26 10:00");
    one.order("big", "buy 13 PSAZ02 @ 3000000|1=L")
        .expect("150=8|103=3|58=INSUFFICIENT_FUNDS: 41600000 IRR*");
    one.order("a", "buy 12 PSAZ02 @ 3000000|1=L|200=202312").expect("150=0");
    two.order("b", "sell 12 PSAZ02 @ 3000000|1=S").expect("150=0");
    venue.go("2023-09-26 10:30");
    one.expect("150=F|1=L|32=12|31=3000000|137=216000");
    two.order("c", "buy 8 PSAZ02 @ 2900000|1=M").order("d", "sell 8 PSAZ02 @ 2900000|1=S").drain();
    venue.go("2023-09-26 17:00");
    // L has 39,784,000 less 12,000,000, which is above 70% of 38,400,000.
    assert_eq!(
        find(one.drain(), "35=B").get(148),
        Some("PSAZ02 has an initial margin of 3000000 from the opening of 2023-09-28 (1402/07/06)")
    );
    assert_eq!(
        find(positions(&mut one, "L", 0), "35=AP").from(730),
        "730=2900000|731=1|734=0|702=3|703=FIN|704=12|705=0|703=SOD|704=0|705=0|703=TQ|704=12|705=0\
         |753=2|707=FMTM|708=-12000000|707=CASH|708=0"
    );
    one.send("35=V|262=m|263=0|264=1|267=2|269=6|269=C|146=1|55=PSAZ02");
    assert_eq!(one.expect("35=W").from(268), "268=2|269=6|270=2900000|286=0|269=C|271=20");

    // Wednesday: down again, which leaves L 21,784,000.
    let [(mut one, _), (mut two, _)] = come_back(&venue, "2023-09-27 11:00");
    two.order("c", "sell 1 PSAZ02 @ 2850000|1=M").order("d", "buy 1 PSAZ02 @ 2850000|1=S").drain();
    venue.go("2023-09-27 17:00");
    find(one.drain(), "35=AX|1=L|895=3|899=-16616000|900=21784000|126=20230928-07:30:00.000");

    // Thursday, after a crash: the call is overdue, and the market takes 5 of L's 12. Seven need 21,000,000.
    let venue = venue.kill().serve("2023-09-27 18:00");
    assert_eq!(
        day_file(&venue, "2023-09-26/margins")[0],
        "L,B1,natural,27784000,38400000,38400000,26880000,,,"
    );
    let [(mut one, waiting), (mut two, _)] = come_back(&venue, "2023-09-28 11:00");
    find(waiting, "35=AX|1=L|895=6");
    one.order("LIQUIDATION-8", "buy 1 PSAZ02 @ 2850000|1=L").expect("150=8|58=MARGIN_CALL*");
    one.send("35=BB|909=c|1=L").expect("35=BA|901=-14216000");
    assert_eq!(venue.get("/margin-calls")["items"][0]["id"], "L");
    two.order("c", "buy 5 PSAZ02 @ 2850000|1=S").drain();
    assert_eq!(venue.post("/accounts/L/liquidate", json!({}))["positions"]["PSAZ02"]["net"], 7);
    one.expect("150=0|37=8|11=LIQUIDATION-8-2|1=L|54=2|38=12|40=1|59=3");
    one.expect("150=F|32=5|137=85500");
    one.expect("35=BA|1=L|900=21698500|58=MARGIN_CALL_MET*");
    one.expect("150=4|14=5");

    // The last day. L and M are long 7 each and S short 14; M sells one to S at the final price.
    let [(mut one, _), (mut two, _)] = come_back(&venue, "2023-12-09 14:59");
    two.order("c", "sell 1 PSAZ02 @ 2950000|1=M").order("d", "buy 1 PSAZ02 @ 2950000|1=S").drain();
    venue.go("2023-12-09 15:00");
    one.expect("35=B|148=PSAZ02 has had its last session, at 2950000. Notices are due by 2023-12-09 15:15, and delivery by 2023-12-10 15:30");
    let ready =
        |account: &str, quantity: &str| format!("709=4|1={account}|55=PSAZ02|702=1|703=DLV|{quantity}");
    assert!(notice(&mut one, "n", &ready("L", "704=8")).has("722=2|58=QUANTITY_MAX*"));
    assert!(notice(&mut one, "n", &ready("L", "705=7")).has("722=2|58=ORDER_MISMATCH*"));
    assert!(notice(&mut one, "n", &ready("S", "705=7")).has("722=2|58=UNKNOWN_ACCOUNT*"));
    assert!(notice(&mut one, "n", &ready("L", "704=7")).has("722=0|723=0|703=DLV|704=7"));
    assert!(notice(&mut one, "n", &ready("L", "704=7")).has("722=2|58=DUPLICATE_ID*"));
    assert!(notice(&mut two, "n", &ready("S", "705=13")).has("722=0|705=13"));
    venue.go("2023-12-09 15:15");
    assert!(notice(&mut two, "late", &ready("M", "704=6")).has("722=2|58=TOO_LATE*"));

    let seven = json!({ "symbol": "PSAZ02", "quantity": 7 });
    assert_eq!(venue.api("/accounts/L/payments", Some(seven.clone())).1["code"], "INSUFFICIENT_FUNDS");
    venue.post("/accounts/L/deposits", json!({ "amount": 200_000_000 }));
    venue.post("/accounts/L/payments", seven);
    venue.post("/accounts/S/receipts", json!({ "symbol": "PSAZ02", "quantity": 13 }));
    venue.post("/spot-prices", json!({ "underlying": "PISTACHIO", "price": 2_940_000 }));

    let [(_, waiting), _] = come_back(&venue, "2023-12-10 15:30");
    assert!(
        find(waiting, "35=AP|325=Y|1=L")
            .from(702)
            .ends_with("703=DLV|704=7|705=0|753=2|707=FMTM|708=0|707=CASH|708=-206789100")
    );
    venue.go("2023-12-11 09:00");
    assert_eq!(
        day_file(&venue, "2023-12-10/deliveries"),
        [
            "L,B1,S,B2,PSAZ02,7,delivered,-206500000,0,0,289100,289100",
            "M,B2,S,B2,PSAZ02,6,long-defaulted,0,-600000,-1770000,495600,0"
        ]
    );
    // L: 21,698,500 + 7,000,000 + 200,000,000 − 206,789,100.
    // S: gains of 12, 10 and −14 million, fees of 475,500, and 208,580,900 at delivery.
    // M: gains of −4 and 7 million, fees of 174,000, and 2,865,600 for its default.
    assert_eq!(["L", "S", "M"].map(|account| cash(&venue, account)), ["21909400", "316105400", "999960400"]);
    assert_eq!(venue.get("/accounts/L")["goods"]["PISTACHIO"]["available"], "70");
    assert_eq!(venue.get("/ledger")["IRR"]["clearing"], "0");
}

#[test]
fn the_life_of_a_saffron_series() {
    let listing = "[[instrument]]\nsymbol = 'SFAZ05C42'\nrulebook = 'saffron-options'\n\
                   first_day = '1405/09/21'\nlast_day = '1405/09/29'\nspot_price = 400_000";
    let venue = open(listing, "2026-12-11 12:00");
    let [(mut one, _), (mut two, _)] = come_back(&venue, "2026-12-12 10:00");
    one.send("35=c|320=d|321=0|55=SFAZ05C42")
        .expect("35=d|461=OCETPS|167=OPT|200=202612|541=20261220|202=420000|231=100");
    one.order("wrong", "buy 5 SFAZ05C42 @ 5000|1=L|202=430000").expect("150=8|58=ORDER_MISMATCH*");
    two.order("s", "sell 2 SFAZ05C42 @ 5000|1=S").order("m", "sell 3 SFAZ05C42 @ 5000|1=M").drain();
    two.send("35=BB|909=c|1=S").expect("35=BA|899=87800000");
    one.order("l", "buy 5 SFAZ05C42 @ 5000|1=L").drain();
    venue.go("2026-12-12 15:00");
    one.expect("35=B|148=SFAZ05C39 is listed*");
    // 100,000,000 + 1,000,000 − 1,200, less twice 6,500,000.
    find(two.send("35=BB|909=c|1=S").drain(), "35=BA|899=87998800|900=100998800");
    let exercise = "709=1|1=L|55=SFAZ05C42|702=1|703=EX|704=4";
    assert!(notice(&mut one, "x", exercise).has("722=2|58=TOO_EARLY*"));
    one.send("35=c|320=d|321=0|55=SFAZ05C39|263=1").drain();
    venue.post("/instruments/SFAZ05C39/delist", json!({}));
    assert!(find(one.drain(), "35=d").from(870).contains("872=status=delisted"));
    let next_month = venue.post("/listings", json!({ "like": "SFAZ05C42", "last_day": "1405/10/29" }));
    assert_eq!(next_month["symbols"], json!(["SFDY05C40", "SFDY05P40"]));

    let [(mut one, _), (mut two, _)] = come_back(&venue, "2026-12-20 15:10");
    venue.post("/spot-prices", json!({ "underlying": "SAFFRON", "price": 450_000 }));
    assert!(notice(&mut one, "x", exercise).has("722=0|703=EX|704=4"));
    assert!(positions(&mut one, "L", 2)[1].from(702).contains("703=EX|704=4"));
    assert!(positions(&mut two, "S", 3)[0].has("35=AO|727=0|728=2|729=0"));
    assert!(positions(&mut two, "L", 0)[0].has("35=AO|728=1|729=2|58=UNKNOWN_ACCOUNT*"));
    venue.go("15:15");
    let assignments = two.drain();
    find(assignments.clone(), "35=AW|1=S|703=AS|705=2|708=84000000|732=450000|746=4");
    find(assignments, "35=AW|1=M|703=AS|705=2");

    // S hands in its receipts, and M does not.
    let two_contracts = json!({ "symbol": "SFAZ05C42", "quantity": 2 });
    venue.post("/accounts/S/receipts", two_contracts.clone());
    let venue = venue.kill().serve("15:29");
    venue.go("15:30");
    assert_eq!(venue.api("/accounts/M/receipts", Some(two_contracts)).1["code"], "TOO_LATE");
    let [(_, waiting), _] = come_back(&venue, "2026-12-21 08:30");
    find(waiting, "35=AP|325=Y|1=L");
    venue.post("/accounts/L/deposits", json!({ "amount": 140_000_000 }));
    venue.post("/accounts/L/payments", json!({ "symbol": "SFAZ05C42", "quantity": 4 }));
    venue.go("2026-12-21 15:30");

    let statement = venue.get("/accounts/L/statement");
    let entries =
        statement["entries"].as_array().unwrap().iter().map(|entry| [&entry["kind"], &entry["amount"]]);
    assert_eq!(
        entries.collect::<Vec<_>>(),
        [
            ["deposit", "140000000"],
            ["delivery", "-84000000"],
            ["delivery-fee", "-126000"],
            ["price-gap", "6000000"],
            ["penalty", "90000"]
        ]
    );
    assert_eq!([&statement["opening"], &statement["closing"]], ["37497000", "99461000"]);
    // M: 1,500,000 − 1,800 − 6,000,000 − 90,000 − 180,000.
    assert_eq!(["S", "M"].map(|account| cash(&venue, account)), ["184872800", "995228200"]);
}

#[test]
fn after_an_outage_across_the_deadline_no_option_lapses_until_the_operator_has_decided() {
    let listing = "[[instrument]]\nsymbol = 'SFAZ05C42'\nrulebook = 'saffron-options'\n\
                   first_day = '1405/07/04'\nlast_day = '1405/09/29'\nspot_price = 450_000";
    let venue = open(listing, "14:00");
    venue.log_on("OMS2").order("s", "sell 2 SFAZ05C42 @ 30000|1=S").drain();
    venue.log_on("OMS1").order("b", "buy 2 SFAZ05C42 @ 30000|1=L").drain();

    // Exercises were due by 15:15. The second start replays the first one's outage.
    let venue = venue.kill().serve("16:00").kill().serve("16:05");
    assert_eq!(venue.get("/instruments/SFAZ05C42/delivery")["waiting_for"], "operator");
    assert_eq!(venue.get("/alerts")[0]["kind"], "deadline");
    let [(mut one, _), _] = come_back(&venue, "16:10");
    assert!(notice(&mut one, "x", "709=1|1=L|55=SFAZ05C42|702=1|703=EX|704=1").has("722=0"));

    venue.post("/instruments/SFAZ05C42/deadlines", json!({ "notices": "2026-12-20 17:00" }));
    assert_eq!(venue.get("/alerts"), json!([]));
    venue.go("2026-12-20 17:00");
    assert_eq!(venue.get("/accounts/S")["positions"]["SFAZ05C42"]["net"], -1);
}

#[test]
fn a_holiday_that_is_added_while_the_venue_is_down_counts_before_the_clock_catches_up() {
    let listing = "[[instrument]]\nsymbol = 'SFAZ05C42'\nrulebook = 'saffron-options'\n\
                   first_day = '1405/07/04'\nlast_day = 2026-12-21\nspot_price = 450_000";
    let site = open(listing, "20:00").stop();
    site.configure(&format!("add_holidays = [2026-12-21]\n{FX}{listing}"));
    let venue = site.serve("2026-12-22 11:00");
    assert_eq!(venue.get("/instruments/SFAZ05C42")["phase"], "continuous");
    assert!(venue.stop().run(&["journal", "verify", "data"]).success);
}
