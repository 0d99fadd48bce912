//! A line as people type it: with capitals, Persian digits, thousands separators, or a Solar Hijri date.

use engine::time::Day;
use engine::typed::plain_number;

use super::words;

/// Every word of the language that is no name.
const VOCABULARY: &str = "scenario proves needs why start venue clock crash wait GET POST buy sell buys from market as \
    replace cancel status subscribe snapshot raw later nothing disconnect connects disconnects logs on skips adds \
    accepted filled replaced cancelled expired restated busted rejected refused";
/// After one of these comes a name, whatever it looks like.
const BEFORE_A_NAME: [&str; 7] = ["as", "from", "replace", "cancel", "status", "subscribe", "snapshot"];

pub fn keyword(word: &str) -> &str {
    VOCABULARY.split(' ').find(|known| known.eq_ignore_ascii_case(word)).unwrap_or(word)
}

/// What is in quotes, a request's body and raw bytes stay as they are.
pub fn line(text: &str) -> Result<String, String> {
    let (given, mut tidy) = (words::split(text)?, Vec::<String>::new());
    let is_call = given.first().is_some_and(|&first| ["GET", "POST"].contains(&keyword(first)));
    for (index, &word) in given.iter().enumerate() {
        let is_name = tidy.last().is_some_and(|last| BEFORE_A_NAME.contains(&last.as_str()))
            || given.get(index + 1).is_some_and(|&next| {
                ["->", "<-", "→", "←"].contains(&next) || (next == "@" && number(word).is_none())
            });
        let is_verbatim = (is_call && index > 0) || tidy.get(2).is_some_and(|third| third == "raw");
        tidy.push(match word.split_once('=') {
            _ if is_name || is_verbatim => word.to_owned(),
            Some((tag, value)) => number(value).map_or(word.to_owned(), |value| format!("{tag}={value}")),
            None if word.contains('/') => word.parse().map_or(word.to_owned(), |Day(date)| date.to_string()),
            None => number(word).unwrap_or(keyword(word).to_owned()),
        });
    }
    Ok(tidy.join(" "))
}

/// Or a time of day.
fn number(word: &str) -> Option<String> {
    let plain = plain_number(word);
    let is_number =
        !plain.is_empty() && plain.chars().all(|each| each.is_ascii_digit() || ".:".contains(each));
    is_number.then_some(plain)
}
