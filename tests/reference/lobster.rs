//! An hour of Nasdaq order flow in AAPL, from LOBSTER's sample, replayed over FIX.

use crate::data;

/// What a plain price-time replay reaches, as published with the data.
const PLAIN_REPLAY_ROWS: u64 = 91_907;

#[test]
fn the_top_of_book_agrees_except_where_nasdaq_filled_out_of_order() {
    let [messages, book, depth] = ["messages", "top-of-book", "depth-head"]
        .map(|name| data(&format!("aapl/{name}.csv")).display().to_string());
    let output = support::Site::empty().run(&["replay", &messages, "--book", &book, "--depth", &depth]);
    println!("{}{}", output.stdout, output.stderr);
    let (agreeing, rest) = output.stdout.split_once("agrees on ").unwrap().1.split_once(' ').unwrap();
    assert!(agreeing.parse::<u64>().unwrap() >= PLAIN_REPLAY_ROWS && rest.starts_with("of 91997 rows"));
    assert!(
        output.stdout.contains("Added 80 orders")
            && output.stdout.contains("and 0 from size that no event shows")
    );
}
