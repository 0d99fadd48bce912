//! What a venue answers from a data folder, and how two sets of answers differ.

use serde_json::{Map, Value, json};
use support::{Site, Venue};

/// By then every auction, offer, margin call and delivery of the frozen history has run its course.
const LATER: &str = "2026-12-22 16:00";

/// By the question that each answers.
pub type Answers = Map<String, Value>;

/// Serves the site at `time`, and asks for its whole state; then lets time pass, and asks what became of it.
pub fn ask(site: &Site, time: &str) -> Answers {
    let venue = site.serve(time);
    let mut answers = Answers::new();
    let mut paths = Vec::from(
        ["instruments", "orders", "trades", "deals", "announcements", "supervision", "sessions"]
            .map(String::from),
    );
    for instrument in venue.get("/instruments").as_array().unwrap() {
        let symbol = instrument["symbol"].as_str().unwrap();
        paths.extend(["book", "rules"].map(|part| format!("instruments/{symbol}/{part}")));
    }
    for path in paths.into_iter().chain(money_paths()) {
        answers.insert(path.clone(), venue.get(&format!("/{path}")));
    }
    for session in venue.get("/sessions").as_array().unwrap() {
        let (comp_id, next_in) = (session["comp_id"].as_str().unwrap(), session["next_in"].as_u64().unwrap());
        answers.insert(format!("resend/{comp_id}"), resend(&venue, comp_id, next_in));
    }

    // Release 0.1.0 took a missing spot price for the final one. A default now waits until it is given.
    venue.post("/spot-prices", json!({ "underlying": "PISTACHIO", "price": 3_000_000 }));
    venue.go(LATER);
    for path in ["orders", "deals"].map(String::from).into_iter().chain(money_paths()) {
        answers.insert(format!("later/{path}"), venue.get(&format!("/{path}")));
    }
    venue.post("/snapshots", json!({}));
    for (name, bytes) in site.files("data/end-of-day/2026-12-21") {
        answers.insert(format!("end-of-day/{}", name.display()), rows(&bytes));
    }
    answers
}

fn money_paths() -> impl Iterator<Item = String> {
    let accounts =
        ["LONG", "THIN", "SHORT"].map(|id| [format!("accounts/{id}"), format!("accounts/{id}/statement")]);
    let others = ["ledger", "margin-calls", "brokers/B1", "brokers/B2"].map(String::from);
    others.into_iter().chain(accounts.into_iter().flatten())
}

/// The session's stored reports, without the fields that a resend rewrites.
fn resend(venue: &Venue, comp_id: &str, next_in: u64) -> Value {
    let mut client = venue.connect(comp_id);
    client.next_seq = next_in;
    client.send("35=A|98=0|108=0").expect("35=A");
    let resent = client.send("35=2|7=1|16=0").drain();
    client.log_out();
    resent
        .iter()
        .filter(|message| message.has("43=Y") && !message.has("35=4"))
        .map(|each| each.substance())
        .collect()
}

/// A CSV file's rows, by column name.
fn rows(file: &[u8]) -> Value {
    let rows =
        csv::Reader::from_reader(file).into_deserialize::<std::collections::BTreeMap<String, String>>();
    rows.map(|row| json!(row.unwrap())).collect()
}

/// Adds a line for each value in `old` that `new` has changed or left out. `new` may have more keys.
pub fn differences(place: &str, old: &Value, new: &Value, found: &mut Vec<String>) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                match new.get(key) {
                    Some(other) => differences(&format!("{place}.{key}"), value, other, found),
                    None => found.push(format!("{place}.{key}: is missing")),
                }
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (value, other)) in old.iter().zip(new).enumerate() {
                differences(&format!("{place}[{index}]"), value, other, found);
            }
        }
        _ if old != new => found.push(format!("{place}: was {old}, is {new}")),
        _ => {}
    }
}

#[test]
fn an_answer_may_gain_keys_and_nothing_else() {
    let (old, mut found) = (json!({ "a": [{ "b": 1, "c": null }], "d": [1] }), Vec::new());
    differences("x", &old, &json!({ "a": [{ "b": 1, "c": null, "new": 2 }], "d": [1] }), &mut found);
    differences("y", &old, &json!({ "a": [{ "b": 2 }], "d": [1, 2] }), &mut found);
    assert_eq!(found, ["y.a[0].b: was 1, is 2", "y.a[0].c: is missing", "y.d: was [1], is [1,2]"]);
}
