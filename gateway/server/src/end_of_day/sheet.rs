//! A CSV file that Excel opens as it is, and in which text stays text.

use std::fmt::Display;
use std::fs::Permissions;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use csv::{QuoteStyle, Terminator, WriterBuilder};
use tempfile::NamedTempFile;

/// Without it, Excel reads the file in the system's code page and garbles Persian.
const BYTE_ORDER_MARK: &str = "\u{feff}";
/// Excel shows a longer whole number with an exponent.
const PLAIN_DIGITS: usize = 11;

/// With digits beside it, each makes a date or a time.
const DATE_WORDS: &str = "january february march april june july august september october november december \
                          jan feb mar apr may jun jul aug sept sep oct nov dec am pm";

pub(super) struct Sheet(csv::Writer<NamedTempFile>);

/// One value, safe to write.
pub(super) struct Cell(String);

impl Cell {
    /// A number, date or word of the venue's own.
    pub fn of(value: impl Display) -> Self {
        Self(value.to_string())
    }

    pub fn optional(value: Option<impl Display>) -> Self {
        value.map_or(Self(String::new()), Self::of)
    }

    /// Anything that a user chose.
    pub fn text(bytes: impl AsRef<[u8]>) -> Self {
        let text = crate::text::decode(bytes.as_ref()).replace(char::is_control, "\u{fffd}");
        // Where the list separator is a semicolon, each part becomes a cell, quoted or not.
        let guarded = text.split(';').enumerate().map(|(index, part)| {
            let is_misread =
                starts_a_formula(part) || (index == 0 && (part.starts_with('\'') || looks_numeric(part)));
            if is_misread { format!("'{part}") } else { part.to_owned() }
        });
        Self(guarded.collect::<Vec<_>>().join(";"))
    }
}

fn starts_a_formula(text: &str) -> bool {
    let visible = text.trim_start_matches(|character: char| character.is_whitespace() || character == '"');
    visible.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Whether a spreadsheet would make a number or a date of it, and show something else.
fn looks_numeric(text: &str) -> bool {
    let is_plain = text.len() <= PLAIN_DIGITS
        && !text.starts_with('0')
        && text.bytes().all(|byte| byte.is_ascii_digit());
    let lower = text.to_lowercase();
    let rest = DATE_WORDS.split(' ').fold(lower.clone(), |rest, word| rest.replacen(word, "", 1));
    let is_numeric = |character: char| character.is_numeric() || ".,-/:%e ()$".contains(character);
    ["true", "false"].contains(&lower.trim())
        || !is_plain && text.contains(char::is_numeric) && rest.chars().all(is_numeric)
}

impl Sheet {
    /// Writes `folder/name` so that it appears whole or not at all. `columns` has a space between names.
    pub fn write(
        folder: &Path,
        name: &str,
        columns: &str,
        fill: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut file =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
        file.write_all(BYTE_ORDER_MARK.as_bytes())?;
        let mut writer = WriterBuilder::new()
            .terminator(Terminator::CRLF)
            .quote_style(QuoteStyle::Necessary)
            .from_writer(file);
        writer.write_record(columns.split_whitespace())?;
        let mut sheet = Self(writer);
        fill(&mut sheet)?;
        let file = sheet.0.into_inner().map_err(csv::IntoInnerError::into_error)?;
        file.as_file().sync_all()?;
        Ok(file.persist(folder.join(name)).map(drop)?)
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> io::Result<()> {
        Ok(self.0.write_record(cells.into_iter().map(|cell| cell.0))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_a_spreadsheet_would_run_or_change_gets_an_apostrophe() {
        for (given, written) in [
            ("order-7", "order-7"),
            ("42", "42"),
            ("فولاد", "فولاد"),
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", "' @SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("＝1", "'＝1"),
            ("a;=cmd()", "a;'=cmd()"),
            ("a\r\n=1", "a\u{fffd}\u{fffd}=1"),
            ("007", "'007"),
            ("1-2", "'1-2"),
            ("MAR1", "'MAR1"),
            ("True", "'True"),
            ("۰۰۷", "'۰۰۷"),
            ("MARKET1", "MARKET1"),
            ("1E5", "'1E5"),
            ("123456789012", "'123456789012"),
            ("'quoted", "''quoted"),
        ] {
            assert_eq!(Cell::text(given).0, written);
        }
        assert_eq!(Cell::text(b"\xdd\xe6\xe1\xc7\xcf").0, "فولاد");
    }
}
