//! `init`, `check`, `demo` and `replay`, as a newcomer runs them.

use std::fs;
use std::io::BufRead;

use support::{Site, Venue};

#[test]
fn init_writes_a_venue_that_serves_and_is_never_overwritten() {
    let site = Site::empty();
    assert!(site.run(&["init"]).success);
    assert!(site.run(&["check", "venue.toml"]).success);
    let text =
        fs::read_to_string(site.path("venue.toml")).unwrap().replace(":9878", ":0").replace(":8080", ":0");
    fs::write(site.path("venue.toml"), &text).unwrap();
    assert!(site.run(&["init"]).stderr.contains("exists already"));
    assert_eq!(fs::read_to_string(site.path("venue.toml")).unwrap(), text);
    site.launch("", &["serve", "venue.toml"]).log_on("OMS1").order("a", "buy 1 TEST @ 1").expect("150=0");
}

#[test]
fn check_and_serve_give_the_file_line_and_cause() {
    let site = Site::new("durabilty = \"os\"");
    for command in ["check", "serve"] {
        let output = site.run(&[command, "venue.toml"]);
        assert!(!output.success);
        assert_eq!(
            output.stderr,
            "error: venue.toml:4: unknown key `durabilty`; did you mean `durability`?\n  4 | durabilty = \"os\"\n"
        );
    }
}

#[test]
fn the_demo_is_open_and_does_what_it_prints() {
    let mut demo =
        Site::empty().launch("export TMPDIR=.", &["demo", "--fix", "127.0.0.1:0", "--admin", "127.0.0.1:0"]);
    let printed: Vec<String> =
        (&mut demo.stdout).lines().map(Result::unwrap).take_while(|line| !line.contains("Ctrl-C")).collect();
    assert!(printed.contains(&format!("  SocketConnectPort={}", demo.fix.port())));
    let after = |start: &str| printed.iter().find_map(|line| line.split_once(start)).unwrap().1;
    demo.token = after("Bearer ")[..64].to_owned();
    assert_eq!(demo.get("/instruments/USD/book")["asks"].as_array().unwrap().len(), 5);

    let order = after("35=D ").split(" 60=").next().unwrap().replace(' ', "|");
    let mut client = demo.log_on("OMS1");
    client.send(&format!("35=D|{order}")).expect("150=0");
    client.expect("150=F|39=2");

    let taken = demo.site.run(&["demo", "--fix", &demo.fix.to_string(), "--admin", "127.0.0.1:0"]);
    assert!(taken.stderr.contains(&format!("cannot listen on {}", demo.fix)), "{}", taken.stderr);
    client.log_out();
    let site = demo.stop();
    assert_eq!(fs::read_dir(site.path("")).unwrap().count(), 1, "only the log is left");
}

/// Order 7 is deleted without an add, order 11 is executed ahead of the older order 10, and on the
/// last row what is left of order 10 vanishes from the book without an event.
const MESSAGES: &str = "\
34200.1,1,10,100,1000000,1
34200.2,1,11,50,1000000,1
34200.3,2,10,40,1000000,1
34200.4,3,7,30,1010000,-1
34200.5,4,11,50,1000000,1
34200.6,4,10,25,1000000,1
34200.7,5,0,10,1000050,-1
";
const BOOK: &str = "\
1010000,50,1000000,100
1010000,50,1000000,150
1010000,50,1000000,110
1010000,20,1000000,110
1010000,20,1000000,60
1010000,20,1000000,35
1010000,20,-9999999999,0
";
const SCORE: &str = "\
Orders that the file removes but never adds, added first: 1.
Executions sent as IOC orders: 1. The venue filled the file's own order on 1.
Executions out of price-time order, sent as reductions: 1.
The top of book agrees on 6 of 7 rows.
  1 of the rows 7 to 7 differ by 35 bid at 100 that we still hold: order 10 of row 1, which no event removes.
";

#[test]
fn replay_scores_the_top_of_book_and_explains_each_difference() {
    let venue = Venue::fx("", "11:00");
    fs::write(venue.site.path("messages.csv"), MESSAGES).unwrap();
    fs::write(venue.site.path("book.csv"), BOOK).unwrap();
    let remote = ["--connect", &venue.fix.to_string(), "--symbol", "X"];
    for target in [&[][..], &remote] {
        let output = venue.site.run(&[&["replay", "messages.csv", "--book", "book.csv"], target].concat());
        assert!(output.stdout.ends_with(SCORE), "{}{}", output.stdout, output.stderr);
    }
    assert_eq!(venue.get("/instruments/X")["volume"], "25");

    fs::write(venue.site.path("messages.csv"), MESSAGES.replace(",50,", ",5O,")).unwrap();
    assert_eq!(
        venue.site.run(&["replay", "messages.csv"]).stderr,
        "error: messages.csv:2: column 4 is \"5O\", which is not a whole number\n"
    );
}
