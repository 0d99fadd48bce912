//! `talar demo`, as a newcomer meets it.

use std::collections::BTreeSet;
use std::io::BufRead;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use support::{Site, Venue};

fn start(more: &[&str]) -> (Venue, Vec<String>) {
    let arguments = [&["demo", "--fix", "127.0.0.1:0", "--admin", "127.0.0.1:0"], more].concat();
    let mut demo = Site::empty().launch("export TMPDIR=.", &arguments);
    let printed: Vec<String> =
        (&mut demo.stdout).lines().map(Result::unwrap).take_while(|line| !line.contains("Ctrl-C")).collect();
    demo.token = after(&printed, "#token=").to_owned();
    (demo, printed)
}

fn after<'a>(printed: &'a [String], start: &str) -> &'a str {
    printed.iter().find_map(|line| line.split_once(start)).unwrap().1
}

fn await_trade_after(demo: &Venue, id: u64) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while demo.get("/trades?latest=1")["items"][0]["id"].as_u64() <= Some(id) {
        assert!(Instant::now() < deadline, "the traders have stopped");
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[test]
fn every_market_is_open_and_it_does_what_it_prints() {
    let (demo, printed) = start(&[]);
    assert!(printed.contains(&format!("  SocketConnectPort={}", demo.fix.port())));
    let instruments = demo.get("/instruments");
    let open = instruments.as_array().unwrap().iter().filter(|view| view["phase"] != "closed");
    assert_eq!(
        Vec::from_iter(BTreeSet::from_iter(open.map(|view| view["market"].as_str().unwrap()))),
        [
            "block",
            "equity-ifb",
            "equity-tse",
            "fx",
            "major",
            "physical",
            "pistachio-futures",
            "saffron-options"
        ]
    );

    let order = after(&printed, "35=D ").split(" 60=").next().unwrap().replace(' ', "|");
    let mut client = demo.log_on("OMS1");
    let answers = client.send(&format!("35=D|{order}")).drain();
    let fill = answers.iter().find(|report| report.has("150=F|39=2")).unwrap().number(527);
    await_trade_after(&demo, fill);

    let taken = demo.site.run(&["demo", "--fix", &demo.fix.to_string(), "--admin", "127.0.0.1:0"]);
    assert!(
        taken.stderr.contains(&format!("cannot listen on {}", demo.fix))
            && taken.stderr.contains("--fix 127.0.0.1:0")
    );
    drop(client);
    let site = demo.stop();
    assert_eq!(std::fs::read_dir(site.path("")).unwrap().count(), 1, "only the log is left");
}

#[test]
fn a_seed_gives_the_same_morning_and_the_traders_come_back_on_a_later_day() {
    let morning = |seed| {
        let (demo, _) = start(&["--paused", "--seed", seed]);
        let prices: Vec<Value> =
            demo.get("/instruments").as_array().unwrap().iter().map(|view| view["value"].clone()).collect();
        (prices, demo)
    };
    let [(one, demo), (again, _), (other, _)] = ["1", "1", "2"].map(morning);
    assert!(one == again && one != other);

    let last = demo.get("/trades?latest=1")["items"][0]["id"].as_u64().unwrap();
    for phase in ["closed", "pre-opening", "continuous"] {
        demo.post("/clock/step", json!({ "symbol": "USD" }));
        assert_eq!(demo.get("/instruments/USD")["phase"], phase);
    }
    demo.post("/clock/speed", json!({ "speed": 1 }));
    await_trade_after(&demo, last);
}
