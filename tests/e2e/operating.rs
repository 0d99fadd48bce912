//! `talar ctl`, and the routes that the console reads.

use serde_json::{Value, json};
use support::{FX, MORE, Output, Site, Venue};

/// From the venue's folder, so that the token is found there.
fn ctl(venue: &Venue, line: &str) -> Output {
    let admin = venue.admin.to_string();
    venue.site.run(&[&["ctl", "--admin", &admin], &line.split(' ').collect::<Vec<_>>()[..]].concat())
}

fn column(page: &Value, key: &str) -> Vec<String> {
    page["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row[key].as_str().map_or(row[key].to_string(), str::to_owned))
        .collect()
}

#[test]
fn ctl_acts_and_prints_tables_or_json() {
    let venue = Venue::fx(MORE, "11:00");
    venue.log_on("OMS1").order("a", "buy 300 USD @ 590000").order("b", "buy 12 X @ 1.5").drain();
    assert_eq!(
        ctl(&venue, "orders").stdout,
        "ID  SYMBOL  BROKER  SIDE  QUANTITY  PRICE   FILLED  LEAVES  STATUS\n\
         1   USD     B1      buy   300       590000  0       300     live\n\
         2   X       B1      buy   12        1.5     0       12      live\n"
    );
    for line in [
        "halt USD EUR --reason drill --cancel-orders",
        r#"amend FOLD --band-percent 2 --effective 1405/09/30 --fees {"trading":0.001}"#,
        "special-day FOLD --date 2026-12-27 --open 10:00 --close 11:00",
        "holiday USD EUR --date 1405/10/07",
        "set-sequence OMS2 --next-in 7",
    ] {
        assert_eq!(ctl(&venue, line).stdout, "status  done\n", "{line}");
    }
    let usd: Value = ctl(&venue, "instrument USD --json").stdout.parse().unwrap();
    assert_eq!([&usd["phase"], &venue.get("/orders")["items"][0]["status"]], ["halted", "cancelled"]);
    assert_eq!(venue.get("/instruments/FOLD/rules")["announced"].as_array().unwrap().len(), 2);

    let refused = ctl(&venue, "bust 9 --reason system-fault");
    assert_eq!(
        (refused.success, refused.stderr.as_str()),
        (false, "error: UNKNOWN_TRADE: there is no trade 9 today\n")
    );
    let audit = venue.get("/audit");
    assert_eq!(
        column(&audit, "action"),
        ["bust_trade", "set_sequence", "set_day", "set_day", "amend", "halt", "start"]
    );
    assert_eq!([&audit["items"][0]["operator"], &audit["items"][0]["refused"]], ["admin", "UNKNOWN_TRADE"]);
    assert!(
        Site::empty().run(&["ctl", "clock"]).stderr.contains("cannot read a token from data/admin.token")
    );
}

#[test]
fn ctl_takes_numbers_and_times_as_people_type_them() {
    let venue = Venue::fx("", "11:00");
    assert!(ctl(&venue, "limits B1 --max-order-qty 5").stderr.contains("--max-order-value"));
    assert!(ctl(&venue, "limits B1 --max-order-qty none --max-order-value ۵,۰۰۰,۰۰۰,۰۰۰").success);
    let limits = &venue.get("/brokers/B1")["limits"];
    assert_eq!([&limits["max_order_qty"], &limits["max_order_value"]], [&Value::Null, &json!("5000000000")]);
    assert!(ctl(&venue, "set-clock --time 1405/09/29T11:30").stdout.contains("2026-12-20T11:30:00+03:30"));
    venue.log_on("OMS1").order("b", "buy 300 USD @ 600000").order("s", "sell 300 USD @ 600000").drain();
    assert!(ctl(&venue, "trades").stdout.contains("2026-12-20T11:30:00+03:30"));
}

#[test]
fn every_route_takes_the_fields_that_its_description_gives_it() {
    fn sample(name: &str, schema: &Value) -> Value {
        match (name, schema["type"].as_str()) {
            (_, Some("object")) => schema["properties"]
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, own)| (name.clone(), sample(name, own)))
                .collect(),
            _ if schema["enum"].is_array() => schema["enum"][0].clone(),
            (_, Some("boolean")) => json!(true),
            (_, Some("integer")) => json!(1),
            (_, Some("array")) => json!(["NONE"]),
            ("fees", _) => json!({}),
            ("hours" | "results" | "instalments", _) => json!([]),
            ("date" | "effective" | "first_day" | "last_day", _) => json!("2026-12-30"),
            ("time" | "opens" | "filed", _) => json!("2026-12-20T12:00:00+03:30"),
            ("pre_opening" | "open" | "close", _) => json!("09:00"),
            _ => json!("1"),
        }
    }
    let venue = Venue::fx("", "11:00");
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/reference/admin-api.md"))
            .unwrap();
    for (path, methods) in venue.get("/openapi.json")["paths"].as_object().unwrap() {
        let filled: Vec<_> =
            path.split('/').map(|part| if part.starts_with('{') { "1" } else { part }).collect();
        assert!(
            manual.contains(&format!("{}`", path.rsplit('}').next().unwrap())),
            "{path} is not in the manual"
        );
        for (method, operation) in methods.as_object().unwrap() {
            let query =
                operation["parameters"].as_array().unwrap().iter().filter(|each| each["in"] == "query");
            let query: String = query
                .map(|each| format!("{}={}&", each["name"].as_str().unwrap(), sample("", &each["schema"])))
                .collect();
            let body = (method == "post")
                .then(|| sample("", &operation["requestBody"]["content"]["application/json"]["schema"]));
            let (_, answer) = venue.api(&format!("{}?{query}", filled.join("/")).replace('"', ""), body);
            let message = answer["message"].as_str().unwrap_or_default();
            let is_misread = ["unknown", "missing field", "invalid type", "no such route"]
                .iter()
                .any(|sign| message.contains(sign));
            assert!(!is_misread, "{method} {path}: {message}");
        }
    }
}

#[test]
fn the_message_log_is_searched_and_paged_back_through_its_segments() {
    let venue = Site::new(&format!("[journal]\nsegment_mib = 1\n{FX}")).serve("11:00");
    let mut client = venue.connect("OMS1");
    client.send("35=A|98=0|108=0|554=sesame").expect("35=A");
    client
        .order("first", "buy 5 X @ 1")
        .send("35=G|11=second|41=first|55=X|54=1|38=4|40=2|44=1")
        .order("bad", "buy 1 NOPE @ 1");
    for id in 0..250 {
        client.order(&format!("n{id}"), &format!("buy 1 X @ 0.5|58={}", "x".repeat(10_000))).drain();
    }
    client.send("35=F|11=third|41=second|55=X|54=1").drain();
    assert!(venue.site.journal_files("journal").len() > 2);

    assert_eq!(
        column(&venue.get("/messages?order=1"), "summary")[..2],
        ["third canceled buy 4 X @ 1 open 0 order 1", "third buy X"]
    );
    assert_eq!(column(&venue.get("/messages?order=second"), "type").len(), 6);
    assert_eq!(column(&venue.get("/messages?rejected=true"), "order"), ["bad"]);
    assert_eq!(column(&venue.get("/messages?session=OMS2"), "type"), [""; 0]);
    assert_eq!(column(&venue.get("/messages?text=sesame"), "type"), [""; 0]);
    let (mut found, mut earlier) = (Vec::new(), Some(String::new()));
    while let Some(from) = earlier {
        let page = venue.get(&format!("/messages?text=%7C35=d%7C{from}"));
        found.extend(column(&page, "order"));
        earlier = page["earlier"].as_u64().map(|position| format!("&earlier={position}"));
    }
    let sent = ["first".to_owned(), "bad".to_owned()].into_iter().chain((0..250).map(|id| format!("n{id}")));
    assert_eq!(found, sent.rev().collect::<Vec<_>>());
}

#[test]
fn candles_leave_out_a_bust_and_the_tape_has_the_latest_first() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    for (id, (time, price)) in
        [("11:00", 10), ("11:01", 14), ("11:02", 99), ("11:04", 8), ("11:04", 9), ("11:05", 7)]
            .into_iter()
            .enumerate()
    {
        venue.go(time);
        client
            .order(&format!("b{id}"), &format!("buy 2 X @ {price}"))
            .order(&format!("s{id}"), &format!("sell 2 X @ {price}"))
            .drain();
    }
    venue.post("/trades/3/bust", json!({ "reason": "broker-error" }));
    assert_eq!(
        venue.get("/instruments/X/candles?minutes=5"),
        json!([
            { "time": "2026-12-20T07:30:00Z", "open": "10", "high": "14", "low": "8", "close": "9", "volume": "8" },
            { "time": "2026-12-20T07:35:00Z", "open": "7", "high": "7", "low": "7", "close": "7", "volume": "2" },
        ])
    );
    assert_eq!(column(&venue.get("/trades?symbol=X&latest=2"), "price"), ["7", "9"]);
    assert_eq!(column(&venue.get("/orders?latest=2"), "id"), ["12", "11"]);
}

#[test]
fn a_running_clock_holds_the_auction_by_itself_and_stands_again_after_a_restart() {
    let venue = Venue::fx("", "09:59");
    let mut client = venue.log_on("OMS1");
    client.order("b", "buy 300 USD @ 600000").order("s", "sell 300 USD @ 600000").drain();
    assert_eq!(venue.api("/clock/speed", Some(json!({ "speed": 3601 }))).0, 400);
    venue.post("/clock/speed", json!({ "speed": 120 }));
    client.expect("150=F|60=20261220-06:30:00.000");
    let venue = venue.kill().serve("09:59");
    assert_eq!(
        [&venue.get("/clock")["speed"], &venue.get("/instruments/USD")["volume"]],
        [&json!(0), &json!("300")]
    );
}

#[test]
fn logs_can_be_json_and_metrics_have_latency_and_queues() {
    let venue = Site::new(FX).launch("export TALAR_LOG_FORMAT=json", &["serve", "venue.toml"]);
    venue.log_on("OMS1").order("a", "buy 1 NOPE @ 1").drain();
    let metrics = venue.http("/metrics", &venue.token, None).1;
    for name in [
        "batch_latency_seconds_count",
        "commit_seconds_count",
        "waiting_reads",
        "largest_backlog_bytes",
        "rejects_total{",
    ] {
        assert!(metrics.contains(&format!("\ntalar_{name}")), "{name}");
    }
    let lines: Vec<Value> = venue.stop().log().lines().map(|line| line.parse().unwrap()).collect();
    assert!(lines.iter().any(|line| line["level"] == "INFO"
        && line["message"] == "recovered"
        && line["replayed_bytes"] == 0));
}
