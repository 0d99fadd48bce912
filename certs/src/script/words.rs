//! The words of a line, and the small values among them.

use std::time::Duration;

use fix_spec::Tag;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use crate::limits::MAX_WAIT;
use crate::pattern::{Check, Pattern};

/// The highest in FIX 4.4 is 956.
const TAGS: std::ops::Range<i32> = 1..1000;

/// Split at spaces, but not inside double quotes, which stay in place.
pub fn split(line: &str) -> Result<Vec<&str>, String> {
    let mut is_quoted = false;
    let words: Vec<&str> = line
        .split(|each: char| {
            is_quoted ^= each == '"';
            each.is_whitespace() && !is_quoted
        })
        .filter(|word| !word.is_empty())
        .collect();
    if is_quoted { Err("a quote is not closed".to_owned()) } else { Ok(words) }
}

/// `key=value`, `key=start...`, `key=*`, `key=?name` or `!key`.
pub fn check(word: &str) -> Result<(&str, Check), String> {
    if let Some(key) = word.strip_prefix('!') {
        return Ok((key, Check::Absent));
    }
    let (key, value) = word
        .split_once('=')
        .ok_or_else(|| format!("`{word}` is not a field: write it as 55=USD or Symbol=USD"))?;
    let unquoted = |text: &str| text.replace('"', "");
    let check = match (value.strip_prefix('?'), value.strip_suffix("...").or(value.strip_suffix('…'))) {
        _ if value == "*" => Check::Present,
        (Some(name), _) if name.starts_with(|first: char| first.is_ascii_alphabetic()) => {
            Check::Capture(name.to_owned())
        }
        (_, Some(start)) => Check::StartsWith(unquoted(start)),
        _ => Check::Is(unquoted(value)),
    };
    Ok((key, check))
}

pub fn fields(words: &[&str]) -> Result<Pattern, String> {
    let field = |word: &&str| check(word).and_then(|(key, check)| Ok((tag(key)?, check)));
    words.iter().map(field).collect::<Result<_, _>>().map(Pattern)
}

fn tag(key: &str) -> Result<Tag, String> {
    let named = || TAGS.map(Tag).find(|tag| tag.name().is_some_and(|name| name.eq_ignore_ascii_case(key)));
    let unknown = || {
        format!(
            "FIX 4.4 has no field `{key}`{}",
            suggestion(key, TAGS.filter_map(|number| Tag(number).name()))
        )
    };
    key.parse().ok().map(Tag).or_else(named).ok_or_else(unknown)
}

/// `10:00` on `today`, or `2026-12-21 10:00`, in Tehran; or RFC 3339.
pub fn time(words: &[&str], today: Date) -> Result<(Timestamp, Date), String> {
    let zone = TimeZone::get("Asia/Tehran").map_err(|error| error.to_string())?;
    let text = match words {
        [time] if !time.contains('-') => format!("{today} {time:0>5}"),
        [date, time] => format!("{date} {time:0>5}"),
        _ => words.join(" "),
    };
    let local = || zone.to_timestamp(text.parse::<DateTime>().ok().filter(|_| text.contains(':'))?).ok();
    let instant = text
        .parse()
        .ok()
        .or_else(local)
        .filter(|&instant| (1990..2200).contains(&zone.to_datetime(instant).year()));
    let instant = instant
        .ok_or_else(|| format!("`{}` is not a time such as 10:00 or 2026-12-21 10:00", words.join(" ")))?;
    Ok((instant, zone.to_datetime(instant).date()))
}

/// `2s` or `300ms`.
pub fn duration(word: &str) -> Result<Duration, String> {
    let length = word.parse::<jiff::SignedDuration>().ok().and_then(|length| Duration::try_from(length).ok());
    length
        .filter(|&length| length <= MAX_WAIT)
        .ok_or_else(|| format!("`{word}` is not a length such as 2s or 300ms, up to {MAX_WAIT:?}"))
}

/// `; did you mean …?`, if any candidate is close.
pub fn suggestion<T: AsRef<str>>(given: &str, candidates: impl IntoIterator<Item = T>) -> String {
    let given: String = given.to_lowercase().chars().take(64).collect();
    let scored = candidates
        .into_iter()
        .map(|each| (strsim::damerau_levenshtein(&given, &each.as_ref().to_lowercase()), each));
    let best =
        scored.filter(|(distance, _)| *distance <= 1 + given.len() / 5).min_by_key(|(distance, _)| *distance);
    best.map_or(String::new(), |(_, best)| format!("; did you mean `{}`?", best.as_ref()))
}
