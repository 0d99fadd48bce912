//! An hour of Nasdaq order flow in AAPL, from LOBSTER's sample, replayed over FIX.

use crate::data;

/// What a plain price-time replay reaches, as published with the data.
const PLAIN_REPLAY_ROWS: u64 = 91_907;

#[test]
fn the_top_of_book_agrees_as_far_as_the_file_allows() {
    let [messages, book, depth] = ["messages", "top-of-book", "depth-head"]
        .map(|name| data(&format!("aapl/{name}.csv")).display().to_string());
    let output = support::Site::empty().run(&["replay", &messages, "--book", &book, "--depth", &depth]);
    println!("{}{}", output.stdout, output.stderr);
    assert!(output.stdout.contains(&format!("agrees on {PLAIN_REPLAY_ROWS} of 91997 rows")));
    assert!(output.stdout.contains("added first: 80.") && !output.stdout.contains("Refused"));
    let (sent, rest) = output.stdout.split_once("IOC orders: ").unwrap().1.split_once('.').unwrap();
    assert!(rest.starts_with(&format!(" The venue filled the file's own order on {sent}.")));
}
