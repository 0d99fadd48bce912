//! `init`, `check`, `client`, `completions` and `replay`, as a newcomer runs them.

use std::fs;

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
fn the_client_trades_and_shows_the_book() {
    let venue = Venue::fx("", "11:00");
    venue.log_on("OMS2").order("s", "sell 5 X @ 10").order("t", "sell 7 X @ 11").drain();
    let typed = "buy 8 X @ 10\nreplace 1 9 @ 9\nreplace 1 9 @ 9.001\nbook X\nwatch X\ncancel 1\ncancel 2\nbuy 1 X x=y\n";
    let run = support::talar(&venue.site.path(""), &["client", "--connect", &venue.fix.to_string()], typed);
    let lines: Vec<String> =
        run.stdout.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert!(run.success && lines[4].contains("PRICE_TICK"), "{}", run.stdout);
    assert_eq!(
        [&lines[1..4], &lines[5..]].concat(),
        [
            "#1 new buy 8 X @ 10 open 8 order 3",
            "#1 trade buy 8 X @ 10 traded 5 at 10 open 3 order 3",
            "#1 replace buy 9 X @ 9 open 4 order 3",
            "bids X offers",
            "11 7",
            "4 9",
            "last 5 @ 10",
            "X bid 4 @ 9 offer 7 @ 11 last 5 @ 10",
            "#1 canceled buy 9 X @ 9 open 0 order 3",
            "X bid - offer 7 @ 11 last 5 @ 10",
            "you have placed no order \"2\"",
            "\"x=y\" is not a field such as 59=3",
            "Logged out.",
        ]
    );
}

#[test]
fn a_shell_completes_commands_and_their_options() {
    let site = Site::empty();
    fs::write(site.path("talar.bash"), site.run(&["completions", "bash"]).stdout).unwrap();
    let ask = ". ./talar.bash; COMP_WORDS=(talar ctl halt --can); COMP_CWORD=3; _talar talar --can halt; echo $COMPREPLY";
    let output =
        std::process::Command::new("bash").args(["-c", ask]).current_dir(site.path("")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--cancel-orders\n");
}

#[test]
fn a_symbol_is_found_with_either_form_of_two_persian_letters() {
    let venue = Venue::fx("[[instrument]]\nsymbol = 'کالای'\nrulebook = 'continuous'", "11:00");
    venue.log_on("OMS1").order("a", "buy 1 كالاي @ 1").expect("150=0|55=کالای");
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
