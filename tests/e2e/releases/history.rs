//! The trading that is frozen for each release: two days in every market.

use serde_json::json;
use support::{Client, Site, Venue};

pub const VENUE_FILE: &str = include_str!("venue.toml");
pub const STOPPED_AT: &str = "2026-12-21 10:20";
pub const KILLED_AT: &str = "2026-12-21 17:30";

/// What an OMS puts on an order to recognise it.
const LABELS: &str =
    "526=desk-7|453=2|448=trader-1|447=D|452=11|448=client-9|447=D|452=3|48=IRO1TEST0001|22=4";

/// A venue, with its two brokers and a drop copy logged on. Each step waits until the venue has done it.
struct Floor {
    venue: Venue,
    clients: [Client; 3],
    orders: usize,
}

const B1: usize = 0;
const B2: usize = 1;
const COPY: usize = 2;

impl Floor {
    fn open(venue: Venue) -> Self {
        let clients = ["OMS1", "OMS2", "COPY1"].map(|comp_id| venue.connect(comp_id).logged_on_afresh());
        Self { venue, clients, orders: 0 }
    }

    /// Sends a message, which must be answered with one that has `answer`.
    #[track_caller]
    fn ask(&mut self, client: usize, fields: &str, answer: &str) -> support::Message {
        let answers = self.clients[client].send(fields).drain();
        let found = answers.iter().find(|message| message.has(answer));
        found.unwrap_or_else(|| panic!("{fields} got {answers:?}")).clone()
    }

    /// Places an order, and gives its ClOrdID and its OrderID.
    #[track_caller]
    fn place(&mut self, broker: usize, order: &str) -> (String, u64) {
        self.orders += 1;
        let id = format!("order-{}", self.orders);
        let fields = format!("35=D|11={id}|{}", Client::order_fields(order));
        let order_id = self.ask(broker, &fields, &format!("150=0|11={id}")).number(37);
        (id, order_id)
    }

    /// B1 buys from B2, each for the account that is named.
    #[track_caller]
    fn trade(&mut self, what: &str, buyer: &str, seller: &str) {
        self.place(B2, &format!("sell {what}|1={seller}"));
        self.place(B1, &format!("buy {what}|1={buyer}|{LABELS}"));
    }

    fn read_all(&mut self) {
        self.clients.iter_mut().for_each(|client| drop(client.drain()));
    }
}

/// Ends with a clean stop amid a call auction, a margin call, a delivery, a competition and an offer.
pub fn until_the_stop(site: &Site) {
    let mut floor = Floor::open(site.serve("09:40"));
    floor.trade("1000 USD @ 601000", "LONG", "SHORT");
    floor.venue.go("11:00");
    floor.trade("500 FOLD @ 5010", "LONG", "SHORT");
    floor.place(B1, &format!("buy 10 X @ 9.5|59=1|111=2|{LABELS}"));
    floor.trade("2 PSAZ05 @ 3000000", "LONG", "SHORT");
    floor.trade("2 SFAZ05C42 @ 30000", "LONG", "SHORT");
    // The second trade sets the settlement price, which takes THIN below its maintenance margin.
    floor.trade("10 PSDY05 @ 3000000", "THIN", "SHORT");
    floor.trade("9 PSDY05 @ 2870000", "LONG", "SHORT");
    floor.venue.go("15:05");
    let ready = "35=AL|710=ready|709=4|712=1|715=20261220|581=1|55=PSAZ05|60=20261220-11:35:00";
    floor.ask(B1, &format!("{ready}|1=LONG|702=1|703=DLV|704=2"), "35=AM|722=0");
    floor.ask(B2, &format!("{ready}|1=SHORT|702=1|703=DLV|705=2"), "35=AM|722=0");
    floor.venue.go("17:00");
    floor.clients.iter_mut().for_each(|client| {
        client.drain();
        client.log_out();
    });

    floor.venue.go("2026-12-21 10:01");
    let mut floor = Floor { orders: 100, ..Floor::open(floor.venue) };
    floor.venue.post("/accounts/LONG/payments", json!({ "symbol": "PSAZ05", "quantity": 2 }));
    floor.trade("6000000 FOLD2 @ 5100", "LONG", "SHORT");
    floor.place(B2, "buy 100000000 FOLD4 @ 6000");
    floor.place(B2, &format!("buy 25000 CU @ 1000|{LABELS}"));
    floor.place(B1, "sell 5 X @ 40=3|99=9");
    floor.venue.go("2026-12-21 10:10");
    floor.venue.post("/halts", json!({ "symbols": ["ZOB"], "reason": "مجمع" }));
    floor.venue.post("/resumptions", json!({ "symbols": ["ZOB"], "auction_minutes": 30 }));
    floor.trade("300 ZOB @ 2010", "LONG", "SHORT");
    floor.venue.go(STOPPED_AT);
    floor.read_all();

    assert_eq!(floor.venue.get("/instruments/ZOB")["indicative"]["price"], "2010");
    assert_eq!(floor.venue.get("/margin-calls")["items"][0]["id"], "THIN");
    assert_eq!(floor.venue.get("/instruments/PSAZ05")["contract"]["expired"], true);
    floor.clients.iter_mut().for_each(Client::log_out);
    floor.venue.stop();
}

/// Goes on from the stop, so that all of this lies behind the newest snapshot: an auction, trades in every
/// market, a bust, a liquidation, a delivery, an expiry and a margin call. Ends with `kill -9`.
pub fn until_the_kill(site: &Site) {
    let mut floor = Floor { orders: 200, ..Floor::open(site.serve(STOPPED_AT)) };
    floor.ask(COPY, "35=AD|568=all|569=0|263=1", "35=AQ|750=0");
    floor.place(B1, "sell 100000000 FOLD4 @ 6000");
    floor.trade("300 USD @ 602000", "LONG", "SHORT");
    let latest = floor.venue.get("/trades?latest=1")["items"][0]["id"].clone();
    floor.venue.post(&format!("/trades/{latest}/bust"), json!({ "reason": "broker-error" }));
    floor.trade("400 USD @ 601000", "LONG", "SHORT");
    floor.place(B2, "sell 3 X @ 9.5|59=3");

    let (id, _) = floor.place(B1, &format!("buy 200 FOLD @ 4990|{LABELS}"));
    let terms = Client::order_fields("buy 300 FOLD @ 4980");
    floor.ask(B1, &format!("35=G|11=replaced|41={id}|{terms}|{LABELS}"), "150=5");
    floor.place(B2, "sell 100 FOLD @ 4980");
    floor.ask(B1, "35=H|11=replaced|55=FOLD|54=1", "150=I");
    floor.ask(B1, "35=F|11=cancelled|41=replaced|55=FOLD|54=1|38=300", "150=4");
    floor.ask(
        B1,
        &format!("35=D|11=off-band|{}|{LABELS}", Client::order_fields("buy 300 USD @ 10")),
        "150=8",
    );

    let (_, proposal) = floor.place(B1, &format!("sell 6000000 FOLD2 @ 5100|18=G|{LABELS}"));
    floor.place(B2, &format!("buy 6000000 FOLD2 @ 40=D|44=5100|117={proposal}"));
    floor.venue.post("/instruments/FOLD2/confirm", json!({ "proposal": proposal }));

    floor.venue.go("2026-12-21 11:05");
    floor.place(B2, "buy 10 PSDY05 @ 2870000|1=SHORT");
    floor.venue.post("/accounts/THIN/liquidate", json!({}));
    floor.venue.post("/accounts/THIN/deposits", json!({ "amount": 15_000_000 }));
    floor.trade("10 PSDY05 @ 2900000", "THIN", "SHORT");
    floor.trade("15 PSDY05 @ 2730000", "LONG", "SHORT");
    floor.venue.post("/accounts/SHORT/receipts", json!({ "symbol": "PSAZ05", "quantity": 2 }));
    let exercise =
        "35=AL|710=exercise|709=1|712=1|715=20261221|1=LONG|581=1|55=SFAZ05C42|60=20261221-07:35:00";
    floor.ask(B1, &format!("{exercise}|702=1|703=EX|704=1"), "35=AM|722=0");
    floor.venue.go("2026-12-21 15:20");
    floor.venue.post("/accounts/SHORT/receipts", json!({ "symbol": "SFAZ05C42", "quantity": 1 }));
    floor.venue.go(KILLED_AT);
    floor.read_all();

    for symbol in ["X", "USD", "FOLD", "ZOB", "FOLD2", "FOLD4", "CU", "PSDY05"] {
        assert_ne!(floor.venue.get(&format!("/trades?symbol={symbol}"))["items"], json!([]), "{symbol}");
    }
    assert_eq!(floor.venue.get("/accounts/LONG")["goods"]["PISTACHIO"]["available"], "20");
    assert_eq!(floor.venue.get("/margin-calls")["items"][0]["id"], "THIN");
    assert_eq!(floor.venue.get("/instruments/SFAZ05C42")["contract"]["expired"], true);
    floor.venue.kill();
}
