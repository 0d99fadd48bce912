//! The admin API.

use serde_json::json;
use support::{FX, Site, Venue, tehran};

#[test]
fn only_liveness_is_open_without_the_token() {
    let venue = Venue::fx("", "11:00");
    assert_eq!(venue.http("/healthz", "", None).0, 200);
    for path in ["/metrics", "/api/v1/brokers/B1", "/api/v1/nothing"] {
        assert_eq!(venue.http(path, &venue.token[1..], None).0, 401, "{path}");
    }
    assert_eq!(venue.http("/api/v1/clock", "", Some("{}")).0, 401);
    let token = venue.token.clone();
    assert_eq!(venue.kill().serve("11:00").token, token);
}

#[test]
fn an_instrument_has_null_where_it_has_no_figure() {
    let venue = Venue::fx("", "11:00");
    let plain = venue.get("/instruments/X");
    for key in [
        "reference_price",
        "lower_limit",
        "upper_limit",
        "closing_price",
        "settlement_price",
        "initial_margin",
    ] {
        assert_eq!(plain.get(key), Some(&json!(null)), "{key}");
    }
    assert_eq!(venue.get("/instruments").as_array().unwrap().len(), 3);
}

#[test]
fn an_error_has_a_status_a_code_and_the_cause() {
    let venue = Venue::fx("", "11:00");
    for (path, body, status, code, cause) in [
        ("/instruments/GBP", None, 404, "UNKNOWN_SYMBOL", "GBP is not listed"),
        ("/brokers/B9", None, 404, "UNKNOWN_BROKER", "there is no broker B9"),
        ("/orders?symbl=USD", None, 400, "INVALID_VALUE", "unknown field `symbl`"),
        ("/halts", None, 405, "METHOD", "another method"),
        ("/clock", Some(json!({ "time": tehran("10:59") })), 409, "CLOCK", "cannot go back"),
        ("/clock", Some(json!({ "time": "9999-01-01T00:00:00Z" })), 409, "CLOCK", "at most 3660 days"),
        ("/clock", Some(json!({ "time": "noon" })), 400, "INVALID_VALUE", "time: "),
        ("/clock", Some(json!([])), 400, "INVALID_VALUE", "not a JSON object"),
        ("/halts", Some(json!({ "symbols": ["USD"] })), 400, "INVALID_VALUE", "missing field `reason`"),
        (
            "/amendments",
            Some(json!({ "symbols": ["USD"], "rules": { "tick": 1 } })),
            400,
            "INVALID_VALUE",
            "rules.tick: unknown field",
        ),
        (
            "/special-days",
            Some(json!({ "symbols": ["USD"], "date": "1405/10/20" })),
            400,
            "INVALID_VALUE",
            "missing field `hours`",
        ),
        (
            "/trades/7/bust",
            Some(json!({ "reason": "system-fault" })),
            404,
            "UNKNOWN_TRADE",
            "no trade 7 today",
        ),
        ("/orders/1/delete", Some(json!({ "reason": "whim" })), 400, "INVALID_VALUE", "`broker-error`"),
        (
            "/brokers/B1/deposits",
            Some(json!({ "asset": "IRR", "amount": "-1" })),
            400,
            "INVALID_VALUE",
            "amount: -1 is not between",
        ),
        ("/sessions/OMS9/disable", Some(json!({})), 404, "UNKNOWN_SESSION", "no session OMS9"),
    ] {
        let (found, error) = venue.api(path, body);
        assert_eq!((found, &error["code"]), (status, &json!(code)), "{path}: {error}");
        assert!(error["message"].as_str().unwrap().contains(cause), "{path}: {error}");
    }
}

#[test]
fn a_manual_clock_resumes_from_the_later_time_and_a_real_one_cannot_be_moved() {
    let venue = Venue::fx("", "09:00");
    venue.go("11:00");
    let venue = venue.kill().serve("09:00");
    assert_eq!(
        venue.get("/clock"),
        json!({ "time": tehran("11:00"), "date": "2026-12-20", "solar_hijri": "1405/09/29", "manual": true, "speed": 0 })
    );
    assert_eq!(venue.kill().serve("12:00").get("/clock")["time"], tehran("12:00"));

    let real = Site::new(FX).launch("", &["serve", "venue.toml"]);
    assert_eq!(real.api("/clock", Some(json!({ "time": "2100-01-01T00:00:00Z" }))).0, 409);
    real.log_on("OMS1").order("a", "buy 1 X @ 1").expect("150=0");
}

#[test]
fn a_halt_is_announced_at_once_and_leaves_only_cancels() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    client.order("a", "buy 300 USD @ 600000").expect("150=0");
    venue.post("/halts", json!({ "symbols": ["USD"], "reason": "نوسان شدید" }));
    client.expect("35=B|55=USD|148=USD is halted: نوسان شدید");
    client.order("b", "buy 300 USD @ 600000").expect("150=8|103=2|58=HALTED: USD is halted");
    client.send("35=F|11=c|41=a|55=USD|54=1").expect("150=4");
    venue.post("/resumptions", json!({ "symbols": ["USD"] }));
    client.expect("35=B|148=USD is no longer halted");
    assert_eq!(venue.get("/announcements")[0]["notice"], json!({ "kind": "halt", "reason": "نوسان شدید" }));
}

#[test]
fn the_operator_finds_deletes_and_busts() {
    let venue = Venue::fx("", "11:05");
    let (mut buyer, mut seller) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    venue.post("/brokers/B2/fee-discount", json!({ "percent": "25" }));
    buyer.order("b", "buy 1000 USD @ 600000").expect("150=0");
    seller.order("s", "sell 400 USD @ 600000").expect("150=0");
    let fill = seller.expect("150=F|137=360000");
    buyer.expect("150=F|137=480000");
    assert_eq!(
        venue.get("/trades?broker=B2")["items"][0]["seller"],
        json!({ "broker": "B2", "order": 2, "fee": "360000" })
    );
    assert_eq!(venue.get("/orders?broker=B1&symbol=USD")["items"][0]["leaves"], "600");
    assert_eq!(venue.get("/orders?after=2"), json!({ "items": [], "next": null }));

    venue.post("/trades/1/bust", json!({ "reason": "broker-error" }));
    seller.expect(&format!("150=H|39=4|19={}|32=400|14=0|151=0", fill.get(17).unwrap()));
    buyer.expect("150=H|39=0|38=600|14=0|151=600|58=OPERATOR: busted because of a broker's verified error");
    buyer.expect("35=B");
    venue.post("/orders/1/delete", json!({ "reason": "suspected-manipulation" }));
    buyer.expect("150=4|39=4|11=b|58=OPERATOR: deleted because of suspected manipulation");
    assert_eq!(venue.get("/instruments/USD/book"), json!({ "bids": [], "asks": [] }));
    assert_eq!(venue.get("/ledger")["IRR"]["available"], "2000000000000");
}

#[test]
fn rules_hours_and_funds_change_at_run_time_and_survive_a_crash() {
    let venue = Venue::fx("", "11:05");
    let mut client = venue.log_on("OMS1");
    client.order("a", "buy 300 USD @ 580000").expect("150=0");
    venue.post("/amendments", json!({ "symbols": ["USD"], "rules": { "band_percent": "2" } }));
    client.expect("35=B|148=USD from 2026-12-20 (1405/09/29): band 2%");
    client.expect("150=4|11=a|58=PRICE_BAND: *");
    let hours = json!({ "pre_opening": "09:00", "open": "10:00", "close": "16:00" });
    venue.post(
        "/special-days",
        json!({ "symbols": ["USD"], "date": "1405/09/29", "hours": hours, "technical_fault": true }),
    );
    venue.post("/brokers/B1/deposits", json!({ "asset": "EUR", "amount": "500" }));
    venue.post("/brokers/B1/withdrawals", json!({ "asset": "EUR", "amount": 200 }));
    assert_eq!(venue.api("/brokers/B1/withdrawals", Some(json!({ "asset": "EUR", "amount": 301 }))).0, 409);

    let venue = venue.kill().serve("15:45");
    let usd = venue.get("/instruments/USD");
    assert_eq!([&usd["phase"], &usd["lower_limit"]], ["continuous", "588000"]);
    assert_eq!(venue.get("/brokers/B1")["wallet"]["EUR"]["available"], "300");
}

#[test]
fn metrics_count_what_happens_now_and_not_what_is_replayed() {
    let venue = Venue::fx("", "11:00");
    venue.log_on("OMS1").order("a", "buy 1 USD @ 600000").expect("150=8");
    let metrics = |venue: &Venue| venue.http("/metrics", &venue.token, None).1;
    for line in [
        "talar_rejects_total{code=\"QUANTITY_LOT\"} 1",
        "talar_messages_received_total 1",
        "talar_commit_seconds_count",
    ] {
        assert!(metrics(&venue).contains(line), "{line} in {}", metrics(&venue));
    }
    assert!(!metrics(&venue.kill().serve("11:00")).contains("QUANTITY_LOT"));
}
