//! Offer notices through the admin API and FIX.

use std::fs;

use serde_json::json;
use support::{FX, Site, Venue};

const HEADER: &str = "symbol,group,seller,quantity,base_price,opens";

fn load(venue: &Venue, csv: &str) -> (u16, String) {
    venue.http("/api/v1/offers", &venue.token, Some(csv))
}

/// The lines of the table whose unit is the piece.
const COUNTED_ROWS: [&str; 3] = ["27", "57", "58"];

/// Each line of the shipped table, read without the venue's help: its row, its name, and its figures.
fn table() -> Vec<(String, String, [u64; 7])> {
    let lines = include_str!("../../engine/rulebooks/physical-groups.csv").lines().skip(1).map(|line| {
        let mut cells: Vec<&str> = line.rsplitn(10, ',').collect();
        cells.reverse();
        let [row, _, name] = cells[0].splitn(3, ',').collect::<Vec<_>>()[..] else { panic!("{line}") };
        (row.to_owned(), name.to_owned(), std::array::from_fn(|index| cells[3 + index].parse().unwrap()))
    });
    lines.collect()
}

#[test]
fn every_line_of_the_table_runs_an_offer_at_its_edges() {
    let (venue, table) = (Venue::fx("", "10:00"), table());
    assert_eq!((table.len(), table.iter().filter(|(row, ..)| row == "5").count()), (62, 2));
    // Each line has an offer that just finds a price, by its name, and one that falls a lot short, by its row.
    let mut csv = HEADER.to_owned();
    for (index, (row, name, [lot, min_offer, ..])) in table.iter().enumerate() {
        let (status, answer) =
            load(&venue, &format!("{HEADER}\nSMALL,{row},B1,{},100,1405/09/29 11:00", min_offer - lot));
        assert!(
            status == 400 && (answer.contains(&format!("min_offer of {min_offer}")) || min_offer == lot),
            "{answer}"
        );
        csv += &format!(
            "\nP{index},{name},B1,{min_offer},100,1405/09/29 11:00\nN{index},{row},B1,{min_offer},100,1405/09/29 11:00"
        );
    }
    assert_eq!(load(&venue, &csv).0, 200);

    let mut buyer = venue.log_on("OMS2");
    for (index, (_, _, [lot, _, discovery, _, per_broker, ..])) in table.iter().enumerate() {
        let bid = |quantity: u64, kind| format!("buy {quantity} {kind}{index} @ 100");
        buyer.order(&format!("small{index}"), &bid(per_broker - lot, 'P')).expect("150=8|58=QUANTITY_MIN*");
        buyer
            .order(&format!("tick{index}"), &format!("buy {per_broker} P{index} @ 99.5"))
            .expect("150=8|58=PRICE_TICK*");
        buyer.order(&format!("p{index}"), &bid(*discovery, 'P')).expect("150=0");
        buyer.order(&format!("n{index}"), &bid(discovery - lot, 'N')).expect(if discovery > per_broker {
            "150=0"
        } else {
            "150=8"
        });
    }
    venue.go("11:03");
    let fills: Vec<_> = buyer.drain().into_iter().filter(|each| each.has("35=8|150=F")).collect();
    assert_eq!(fills.len(), 62);

    for (index, (fill, (row, _, [lot, _, discovery, per_customer, _, tolerance, _]))) in
        fills.iter().zip(&table).enumerate()
    {
        assert!(fill.has(&format!("11=p{index}|32={discovery}|31=100")), "{fill:?}");
        let mut allocate = |first: u64| {
            let rest = if first < *discovery {
                format!("78=2|79=y|80={}", discovery - first)
            } else {
                "78=1".to_owned()
            };
            buyer.send(&format!("35=J|70=a{index}|71=0|626=2|857=0|54=1|55=P{index}|53={discovery}|6=100|75=20261220|{rest}|79=x|80={first}"));
            buyer.drain().pop().unwrap()
        };
        assert!(allocate(per_customer - lot).has("35=P|87=1|88=8|58=QUANTITY_MIN*"));
        let first = if *discovery >= 2 * per_customer { *per_customer } else { *discovery };
        assert!(allocate(first).has("35=P|87=0"));
        // In hundredths, of which counted goods come in hundreds.
        let step = if COUNTED_ROWS.contains(&row.as_str()) { 100 } else { 1 };
        let most = first * (100 + tolerance) / step * step;
        for (hundredths, status) in [(most + step, 409), (most, 200)] {
            let shipment = json!({ "customer": "x", "quantity": format!("{}.{:02}", hundredths / 100, hundredths % 100) });
            assert_eq!(
                venue.api(&format!("/deals/{}/shipments", fill.number(527)), Some(shipment)).0,
                status
            );
        }
    }
}

#[test]
fn a_bad_row_is_named_and_nothing_is_loaded() {
    let venue = Venue::fx("", "10:00");
    let good = "A,7,B1,40000,9000,1405/09/29 11:00";
    for (bad, cause) in [
        (
            "B,7,B1,39000,9000,1405/09/29 11:00",
            "line 5: B: quantity: 39000 is below the group's min_offer of 40000",
        ),
        ("B,Tin,B1,40000,9000,1405/09/29 11:00", "line 5: B: group"),
        ("B,کلیه گروه ها,B1,40000,9000,1405/09/29 11:00", "could be any of"),
        ("B,7,B9,40000,9000,1405/09/29 11:00", "line 5: B: seller"),
        ("B,7,B1,40000,9000,12/20/2026 11:00", "line 5: opens"),
        ("B,7,B1,40000,9000,1405/09/29 09:59", "line 5: B: opens"),
        ("USD,7,B1,40000,9000,1405/09/29 11:00", "line 5: USD: it is listed already"),
        (good, "line 5: A is on line 3 too"),
    ] {
        let (status, answer) =
            load(&venue, &format!("Sunday's offers\r\n{HEADER}\r\n{good}\r\n\r\n{bad}\r\n"));
        assert!(status >= 400 && answer.contains(cause), "{answer}");
        assert_eq!(venue.api("/instruments/A", None).0, 404);
    }
}

#[test]
fn an_edited_table_gives_new_groups() {
    let site = Site::new(&format!("commodity_groups = 'groups.csv'\n{FX}"));
    assert!(site.run(&["groups", "groups.csv"]).success && !site.run(&["groups", "groups.csv"]).success);
    let shipped = fs::read_to_string(site.path("groups.csv")).unwrap();
    fs::write(site.path("groups.csv"), format!("{shipped}62,industrial,Tin,قلع,kg,25,lots,50,25,25,2,10\n"))
        .unwrap();
    assert!(
        site.run(&["check", "venue.toml"])
            .stderr
            .contains("groups.csv:64: min_offer: \"lots\" is not a number")
    );
    fs::write(site.path("groups.csv"), format!("{shipped}62,industrial,Tin,قلع,kg,25,100,50,25,25,2,10\n"))
        .unwrap();
    let venue = site.serve("10:00");
    assert_eq!(load(&venue, &format!("{HEADER}\nSN,قلع,B1,100,9000,1405/09/29 11:00")).0, 200);
    let definition = venue.log_on("OMS2").send("35=c|320=d|321=0|55=SN").expect("35=d|561=25");
    assert!(
        definition.from(870).contains("872=tick=10|") && definition.from(870).contains("872=commodity=Tin|")
    );
}

#[test]
fn a_crash_in_any_stage_loses_nothing_and_the_journal_names_the_supervisor() {
    let operators = "[[operator]]\nname = 'supervisor'\n[[operator]]\nname = 'auditor'\nread_only = true";
    let mut venue = Venue::fx(operators, "10:00");
    let mut notice = json!({ "symbol": "CU", "rulebook": "physical", "group": 7, "seller": "B1", "quantity": 40_000, "base_price": 1000, "opens": "1405/09/29 11:00", "supervized": true });
    assert_eq!(
        venue.api("/notices", Some(notice.clone())).1["message"],
        "unknown key `supervized`; did you mean `supervised`?"
    );
    notice["supervised"] = notice.as_object_mut().unwrap().remove("supervized").unwrap();
    venue.post("/notices", notice);
    venue.log_on("OMS2").order("a", "buy 30000 CU @ 1000|1==x").order("b", "buy 30000 CU @ 1000").drain();
    for (time, phase, until) in [
        ("10:30", "announced", "07:30"),
        ("11:00", "green", "07:31"),
        ("11:01", "yellow", "07:32"),
        ("11:02", "red", "07:33"),
        ("11:03", "blue", "20:30"),
    ] {
        venue.go(time);
        if phase == "yellow" {
            venue.post("/snapshots", json!({}));
        }
        venue = venue.kill().serve(time);
        let view = venue.get("/instruments/CU");
        assert_eq!([&view["phase"], &view["until"]], [phase, &format!("2026-12-20T{until}:00Z")]);
        assert_eq!(venue.get("/brokers/B2")["wallet"]["IRR"]["blocked"], "6000000");
    }

    let confirm = |name: &str| {
        venue
            .http(
                "/api/v1/instruments/CU/confirm",
                &fs::read_to_string(venue.site.path(&format!("data/{name}.token"))).unwrap(),
                Some(""),
            )
            .0
    };
    assert_eq!(venue.get("/supervision")[0]["trades"][1]["quantity"], "10000");
    assert_eq!(["auditor", "supervisor", "supervisor"].map(confirm), [403, 200, 409]);
    venue.go("2026-12-21 10:00");

    // A day later, only the OrderID or the ExecID names a purchase.
    let mut buyer = venue.connect("OMS2").logged_on_afresh();
    let mut allocate = |named: &str| {
        buyer
            .send(&format!(
                "35=J|70=j|71=0|626=2|857=1|{named}54=1|55=CU|53=10000|6=1000|75=20261220|78=1|79=y|80=10000"
            ))
            .expect("35=P")
    };
    assert!(allocate("").has("88=7|58=MISSING_FIELD*"));
    assert!(allocate("73=1|11=b|").has("88=5"));
    assert!(allocate("124=1|32=30000|17=B1|").has("88=11"));
    assert!(allocate("73=1|11=b|37=2|").has("87=0"));
    assert!(allocate("73=1|11=b|37=2|").has("58=DUPLICATE_ID*"));
    let cancel = "35=J|70=k|71=2|72=j|626=2|857=0|54=1|55=CU|53=10000|6=1000|75=20261220";
    buyer.send(cancel).expect("35=P|87=0");
    venue.post("/deals/2/void", json!({ "forfeit": false, "reason": "damaged" }));
    buyer.expect("35=AE|487=1|150=H|880=2|75=20261220|58=VOID: damaged");

    let site = venue.stop();
    let deals = fs::read_to_string(site.path("data/end-of-day/2026-12-20/deals.csv")).unwrap();
    assert!(deals.contains(",1,2026-12-20,CU,B2,B1,1000,open,'=x,30000,0,,,,\r\n"), "{deals}");
    let positions = fs::read_to_string(site.path("data/end-of-day/2026-12-20/positions.csv")).unwrap();
    assert!(positions.contains("B1,CU,,0,40000,-40000"), "{positions}");
    let journal = site.run(&["journal", "print", "venue.toml"]).stdout;
    assert!(journal.lines().any(|line| line.contains("supervisor") && line.contains("confirm")), "{journal}");
}
