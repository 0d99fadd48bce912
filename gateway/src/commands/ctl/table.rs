//! An answer as aligned text: its values by name, and each of its lists as a table.

use std::io::Write;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::{Map, Value};
use tabwriter::TabWriter;

/// `columns` are dotted paths. Without any, a table has all that its first row has.
pub fn render(answer: &Value, columns: &str) -> anyhow::Result<String> {
    let text = match answer {
        Value::Array(rows) => table(rows, columns),
        Value::Object(fields) => {
            named_rows(fields).map_or_else(|| sections(fields, columns), |rows| table(&rows, ""))
        }
        other => cell(other) + "\n",
    };
    let mut aligned = TabWriter::new(Vec::new());
    aligned.write_all(text.as_bytes())?;
    Ok(String::from_utf8(aligned.into_inner()?)?
        .lines()
        .map(|line| line.trim_end().to_owned() + "\n")
        .collect())
}

/// Shows instants as the market's clock does.
pub fn localise(value: &mut Value, zone: &TimeZone) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| localise(item, zone)),
        Value::Object(fields) => fields.values_mut().for_each(|field| localise(field, zone)),
        Value::String(text) if text.ends_with('Z') => {
            if let Ok(instant) = text.parse::<Timestamp>() {
                *text = instant.display_with_offset(zone.to_offset(instant)).to_string();
            }
        }
        _ => {}
    }
}

fn sections(fields: &Map<String, Value>, columns: &str) -> String {
    let (mut values, mut tables) = (String::new(), String::new());
    for (key, value) in fields {
        let listed = value.as_array().filter(|rows| rows.iter().all(Value::is_object));
        match (key.as_str(), value, listed, value.as_object().and_then(named_rows)) {
            (_, Value::Null, ..) => {}
            ("items", _, Some(rows), _) => tables += &format!("\n{}", table(rows, columns)),
            ("next" | "earlier", ..) => {
                tables +=
                    &format!("\nFor more, add --{} {value}\n", if key == "next" { "after" } else { key })
            }
            (.., Some(rows), _) => tables += &format!("\n{key}:\n{}", table(rows, columns)),
            (.., Some(rows)) => tables += &format!("\n{key}:\n{}", table(&rows, "")),
            _ => values += &format!("{key}\t{}\n", cell(value)),
        }
    }
    let (more, tables) =
        tables.split_inclusive('\n').partition::<String, _>(|line| line.starts_with("For more"));
    format!("{}\n{more}", format!("{values}{tables}").trim_matches('\n'))
}

/// An object of objects, such as a wallet, with each key in the first column.
fn named_rows(fields: &Map<String, Value>) -> Option<Vec<Value>> {
    let row = |(name, row): (&String, &Value)| {
        Some(row.as_object()?.clone().into_iter().chain([(String::new(), name.as_str().into())]).collect())
    };
    fields.iter().map(row).collect::<Option<Vec<Value>>>().filter(|rows| !rows.is_empty())
}

fn table(rows: &[Value], columns: &str) -> String {
    let Some(first) = rows.first() else { return "(none)\n".to_owned() };
    let Some(first) = first.as_object() else { return rows.iter().map(|row| cell(row) + "\n").collect() };
    let at = |row: &Value, path: &str| path.split('.').fold(row, |value, key| &value[key]).clone();
    let mut paths: Vec<&str> =
        columns.split_whitespace().filter(|path| rows.iter().any(|row| !at(row, path).is_null())).collect();
    if paths.is_empty() {
        paths.extend(first.keys().map(String::as_str));
    }
    let line =
        |row: &Value| paths.iter().map(|path| cell(&at(row, path))).collect::<Vec<_>>().join("\t") + "\n";
    format!("{}\n{}", paths.join("\t").to_uppercase(), rows.iter().map(line).collect::<String>())
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => server::text::printable(text.as_bytes()),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let given = fields.iter().filter(|(_, value)| !value.is_null());
            given
                .map(|(key, value)| format!("{}={}", server::text::printable(key.as_bytes()), cell(value)))
                .collect::<Vec<_>>()
                .join(" ")
        }
        other => other.to_string(),
    }
}
