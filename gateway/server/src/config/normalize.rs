//! What people write in a TOML file, and TOML lacks: Persian digits, thousands separators, bare Solar
//! Hijri dates, and capitals.

use engine::typed::{ascii_digit, plain_number};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Source;

/// Their own keys are names, whose case matters.
const TABLES_OF_NAMES: [&str; 3] = ["wallet", "fees", "delivery_fees"];
/// Their values are words of ours.
const KEYS_OF_WORDS: [&str; 12] = [
    "class",
    "contract",
    "days",
    "durability",
    "mechanism",
    "order_conditions",
    "order_types",
    "reset",
    "role",
    "self_trade_prevention",
    "tick_table_basis",
    "time_in_force",
];

/// Every line keeps its number, and valid TOML its meaning.
pub(super) fn numbers(text: &str) -> String {
    let (mut normalized, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest),
            _ if ascii_digit(first).is_ascii_digit() => {
                let is_part = |each| ascii_digit(each).is_ascii_digit() || ",٬٫/".contains(each);
                let run =
                    rest[..rest.find(|each| !is_part(each)).unwrap_or(rest.len())].trim_end_matches(',');
                normalized += &number(run, normalized.trim_end_matches(' ').ends_with('='));
                rest = &rest[run.len()..];
                continue;
            }
            'T' | 'F' if normalized.trim_end_matches(' ').ends_with('=') => {
                let word = &rest[..rest.find(|each: char| !each.is_ascii_alphabetic()).unwrap_or(rest.len())];
                normalized += &word.to_lowercase();
                rest = &rest[word.len()..];
                continue;
            }
            _ => first.len_utf8(),
        };
        normalized += &rest[..length];
        rest = &rest[length..];
    }
    normalized
}

/// In a list, a comma parts the items.
fn number(run: &str, is_whole_value: bool) -> String {
    let plain: String = run.chars().map(ascii_digit).collect::<String>().replace('٬', "_").replace('٫', ".");
    match plain.contains('/') {
        true => plain.split(',').map(|date| format!("\"{date}\"")).collect::<Vec<_>>().join(","),
        false if is_whole_value => plain_number(run),
        false => plain,
    }
}

/// Of the string that starts `text`, with its quotes; or all, if it never ends.
fn string_length(text: &str) -> usize {
    let (bytes, is_long) = (text.as_bytes(), text.starts_with("\"\"\"") || text.starts_with("\'\'\'"));
    let quotes = &bytes[..if is_long { 3 } else { 1 }];
    let mut at = quotes.len();
    while at < bytes.len() && !bytes[at..].starts_with(quotes) {
        at += if bytes[at] == b'\\' && quotes[0] == b'"' { 2 } else { 1 };
    }
    // A long string may end in quotes of its own.
    let own = bytes.iter().skip(at + 3).take(2).take_while(|&&byte| is_long && byte == quotes[0]).count();
    bytes.len().min(at + quotes.len() + own)
}

/// `600.000` is 600 in TOML, but nobody who means that writes it so.
pub(super) fn doubts(source: &Source) -> impl Iterator<Item = String> {
    let is_doubtful = |value: &&str| {
        value.split_once('.').is_some_and(|(whole, fraction)| {
            matches!(whole.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
                && matches!(fraction.as_bytes(), [_, _, b'0'])
        })
    };
    source.text.lines().enumerate().filter_map(move |(index, line)| {
        let values = line.split('#').next()?.split('=').skip(1);
        let value = values
            .filter_map(|value| {
                value.trim_start().split(|each: char| !each.is_ascii_digit() && each != '.').next()
            })
            .find(is_doubtful)?;
        let (meant, grouped) = (value.trim_end_matches('0').trim_end_matches('.'), value.replace('.', ","));
        let cause = format_args!("{value} is read as {meant}: for thousands, write {grouped}");
        Some(source.error_on_line(index + 1, cause).to_string())
    })
}

/// Fails with where a key is that differs from another only in its case.
pub(super) fn capitals(table: DeTable) -> Result<DeTable, usize> {
    let mut lowered = DeTable::new();
    for (key, mut value) in table {
        let (span, name) = (key.span(), key.get_ref().to_lowercase());
        if !TABLES_OF_NAMES.contains(&name.as_str()) {
            lower(value.get_mut(), &name)?;
        }
        if lowered.insert(Spanned::new(span.clone(), name.into()), value).is_some() {
            return Err(span.start);
        }
    }
    Ok(lowered)
}

fn lower(value: &mut DeValue, key: &str) -> Result<(), usize> {
    let is_built_in =
        |name: &str| engine::rulebook::built_in_names().any(|own| own.eq_ignore_ascii_case(name));
    match value {
        DeValue::Table(table) => *table = capitals(std::mem::take(table))?,
        DeValue::Array(values) => values.iter_mut().try_for_each(|value| lower(value.get_mut(), key))?,
        DeValue::String(word)
            if KEYS_OF_WORDS.contains(&key)
                || (["rulebook", "extends"].contains(&key) && is_built_in(word)) =>
        {
            *word = word.to_lowercase().into()
        }
        _ => {}
    }
    Ok(())
}
