//! A table as a spreadsheet saves it: in any usual encoding and with any usual separator, perhaps under
//! a title, with its columns in any order.

use engine::typed::ascii_digit;
use serde_json::{Map, Value};

use super::section::suggestion;

const SEPARATORS: [u8; 3] = *b",;\t";
/// Columns for people, which are passed over.
const REMARKS: [&str; 6] = ["note", "notes", "comment", "comments", "remark", "remarks"];
/// How far down the header may stand.
const TITLE_LINES: usize = 20;

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Any text.
    Text,
    /// One of ours, in any letter case.
    Word,
    /// A number.
    Number,
    /// Yes or no.
    YesOrNo,
}

/// The columns that a file must have, and those that it may.
pub struct Layout {
    /// The columns that must be there.
    pub needed: &'static [(&'static str, Kind)],
    /// The columns that may be there.
    pub optional: &'static [(&'static str, Kind)],
}

/// Its empty cells are left out.
pub struct Row {
    /// Its line in the file.
    pub line: usize,
    /// Its values, by column.
    pub cells: Map<String, Value>,
}

/// The line, counted from one, and what is wrong with it.
pub type Fault = (usize, String);

impl Layout {
    /// Reads the rows of a CSV file.
    pub fn read(&self, bytes: &[u8]) -> Result<Vec<Row>, Fault> {
        let text = crate::text::decode_file(bytes).map_err(|(line, cause)| (line, cause.to_owned()))?;
        let (line, separator, header) = self.find_header(&text)?;
        let columns = self.columns(&header).map_err(|cause| (line, cause))?;
        let read = |(line, cells): (usize, Vec<String>)| {
            self.row(&columns, &cells, separator)
                .map(|cells| Row { line, cells })
                .map_err(|cause| (line, cause))
        };
        let rows: Vec<Row> =
            records(&text, separator).filter(|(own, _)| *own > line).map(read).collect::<Result<_, _>>()?;
        if rows.is_empty() { Err((line, "no row follows the header".to_owned())) } else { Ok(rows) }
    }

    /// The line, and the separator, that give the most of the needed columns.
    fn find_header(&self, text: &str) -> Result<(usize, u8, Vec<String>), Fault> {
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            records(text, separator).take(TITLE_LINES).map(move |(line, cells)| {
                (line, separator, cells.iter().map(|cell| column_name(cell)).collect::<Vec<_>>())
            })
        });
        let found = |names: &[String]| {
            self.needed.iter().filter(|(name, _)| names.iter().any(|own| own == name)).count()
        };
        let best = candidates
            .filter(|(.., names)| found(names) > 1)
            .min_by_key(|(line, _, names)| (self.needed.len() - found(names), *line));
        let needed = || self.needed.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        best.ok_or_else(|| (1, format!("there is no header with the columns {}", needed())))
    }

    /// None for a column to pass over.
    fn columns(&self, header: &[String]) -> Result<Vec<Option<(&'static str, Kind)>>, String> {
        let known = || self.needed.iter().chain(self.optional).copied();
        let column = |(index, name): (usize, &String)| match known().find(|(known, _)| known == name) {
            Some(_) if header[..index].contains(name) => Err(format!("the column `{name}` appears twice")),
            Some(column) => Ok(Some(column)),
            None if REMARKS.contains(&name.as_str()) => Ok(None),
            None if name.is_empty() => Ok(Some(("", Kind::Text))),
            None => {
                Err(format!("unknown column `{name}`{}", suggestion(name, known().map(|(name, _)| name))))
            }
        };
        let columns = header.iter().enumerate().map(column).collect::<Result<_, _>>()?;
        let missing = self.needed.iter().find(|(name, _)| !header.iter().any(|own| own == name));
        missing.map_or(Ok(columns), |(name, _)| Err(format!("the column `{name}` is missing")))
    }

    fn row(
        &self,
        columns: &[Option<(&str, Kind)>],
        cells: &[String],
        separator: u8,
    ) -> Result<Map<String, Value>, String> {
        let mut row = Map::new();
        for (index, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let is_a_row = |line: &str| line.split(char::from(separator)).count() >= self.needed.len();
            if cell.lines().skip(1).any(is_a_row) {
                return Err("a quote is not closed, so a cell takes in the rows below".to_owned());
            }
            let follows_a_number =
                index > 0 && matches!(columns.get(index - 1), Some(Some((_, Kind::Number))));
            let is_thousands = follows_a_number
                && separator == b','
                && cell.chars().count() == 3
                && number(cell, separator).is_ok();
            let (name, value) = match columns.get(index) {
                Some(None) if !is_thousands => continue,
                Some(Some((name, Kind::Number))) if name.ends_with("percent") || name.ends_with("pct") => {
                    (name, number(cell.trim_end_matches(['%', '٪', ' ']), separator).map(Value::from))
                }
                None | Some(None | Some(("", _))) => {
                    return Err(format!(
                        "{cell:?} is under no column: put a number with separators in quotes"
                    ));
                }
                Some(Some((name, Kind::Text))) => (name, Ok(engine::in_persian_letters(cell).into())),
                Some(Some((name, Kind::Word))) => {
                    (name, Ok(cell.to_lowercase().replace([' ', '_'], "-").into()))
                }
                Some(Some((name, Kind::Number))) => (name, number(cell, separator).map(Value::from)),
                Some(Some((name, Kind::YesOrNo))) => (name, yes_or_no(cell).map(Value::from)),
            };
            row.insert((*name).to_owned(), value.map_err(|cause| format!("{name}: {cause}"))?);
        }
        let missing = self.needed.iter().find(|(name, _)| !row.contains_key(*name));
        missing.map_or(Ok(row), |(name, _)| Err(format!("{name}: is empty")))
    }
}

/// The rows that have anything in them, each with its line.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let is_padding = |each: char| {
        each.is_whitespace() || matches!(each, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}')
    };
    let rows = reader.into_records().flatten().filter_map(move |record| {
        // Its position is where reading began, which is before any blank lines.
        let position = record.position()?;
        let blank = text
            .as_bytes()
            .get(position.byte() as usize..)?
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        Some((
            position.line() as usize + blank,
            record.iter().map(|cell| cell.trim_matches(is_padding).to_owned()).collect::<Vec<_>>(),
        ))
    });
    rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

fn column_name(cell: &str) -> String {
    cell.to_lowercase()
        .split(|each: char| each.is_whitespace() || each == '-')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// As a plain decimal. Where a semicolon parts the cells, a comma may be the decimal mark.
fn number(cell: &str, separator: u8) -> Result<String, String> {
    let plain = |each| match ascii_digit(each) {
        '٫' => '.',
        '٬' | '،' | '\'' | '’' | '_' | '\u{a0}' | '\u{202f}' => ' ',
        other => other,
    };
    let text: String = cell.chars().map(plain).collect();
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = |whole: &str, mark| {
        let mut groups = whole.split(mark);
        let first = groups.next().is_some_and(|first| {
            is_digits(first) && (first.len() == whole.len() || first.len() <= 3 && !first.starts_with('0'))
        });
        first && groups.all(|group| is_digits(group) && group.len() == 3)
    };
    let read = |(decimal, thousands): (char, char)| {
        let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, "0"));
        (is_grouped(whole, thousands) && is_digits(fraction))
            .then(|| (whole.replace(thousands, ""), fraction.trim_end_matches('0').to_owned()))
    };
    let (english, continental) = (
        [('.', ','), ('.', ' ')].into_iter().find_map(read),
        [(',', '.'), (',', ' ')].into_iter().find_map(read),
    );
    match (english, continental) {
        (Some(one), Some(other)) if one != other && (separator == b';' || text.contains('.')) => {
            Err(format!("{cell:?} could have a decimal mark or a thousands separator: write it without one"))
        }
        (Some((whole, fraction)), _) | (_, Some((whole, fraction))) => Ok(format!("{whole}.{fraction}0")),
        _ => Err(format!("{cell:?} is not a number written out in digits")),
    }
}

fn yes_or_no(cell: &str) -> Result<bool, String> {
    match cell.to_lowercase().as_str() {
        "yes" | "y" | "true" | "1" | "بله" => Ok(true),
        "no" | "n" | "false" | "0" | "خیر" | "خير" => Ok(false),
        _ => Err(format!("{cell:?} is neither yes nor no")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAYOUT: Layout = Layout {
        needed: &[("name", Kind::Text), ("base_price", Kind::Number)],
        optional: &[("firm", Kind::YesOrNo)],
    };

    fn read(bytes: impl AsRef<[u8]>) -> String {
        match LAYOUT.read(bytes.as_ref()) {
            Ok(rows) => {
                rows.iter().map(|row| format!("{} {}", row.line, Value::from(row.cells.clone()))).collect()
            }
            Err((line, cause)) => format!("{line}: {cause}"),
        }
    }

    #[test]
    fn every_way_of_saving_gives_the_same_row() {
        let plain = "name,base_price\nمس,9000";
        let utf16: Vec<u8> = [0xfeff]
            .into_iter()
            .chain(plain.replace(',', "\t").encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect();
        let saved = [
            plain.into(),
            format!("\u{feff}{plain}\r\n").into(),
            utf16,
            encoding_rs::WINDOWS_1256.encode(plain).0.into_owned(),
        ];
        saved
            .iter()
            .for_each(|bytes: &Vec<u8>| assert_eq!(read(bytes), r#"2 {"base_price":"9000.0","name":"مس"}"#));
        assert_eq!(
            read("Offers, today;;\r\n\r\n Base Price ;NAME;Notes;Firm;\r\n;;\r\n\r\n۹٬۰۰۰; مس ;x;Yes;\r\n"),
            r#"6 {"base_price":"9000.0","firm":true,"name":"مس"}"#
        );
    }

    #[test]
    fn a_number_is_read_only_where_it_has_one_meaning() {
        for (cell, separator, value) in [
            ("9,000", b',', Some("9000.0")),
            ("9,000,000.50", b';', Some("9000000.50")),
            ("9.000.000", b',', Some("9000000.0")),
            ("9 000,5", b';', Some("9000.50")),
            ("0.125", b',', Some("0.1250")),
            ("9.000", b',', None),
            ("9,000", b';', None),
            ("9E+06", b',', None),
            ("90,00,000", b',', None),
            ("-5", b',', None),
        ] {
            assert_eq!(number(cell, separator).ok().as_deref(), value, "{cell}");
        }
    }

    #[test]
    fn a_fault_has_its_line_and_cause() {
        for (text, fault) in [
            ("", "1: there is no header with the columns name, base_price"),
            ("name,base_price", "1: no row follows the header"),
            ("name,base_price,frim", "1: unknown column `frim`; did you mean `firm`?"),
            ("name,base_price,name", "1: the column `name` appears twice"),
            ("name,base_price\n\nx,", "3: base_price: is empty"),
            (
                "name,base_price\nx,9,000",
                "2: \"000\" is under no column: put a number with separators in quotes",
            ),
            (
                "name,base_price,note\nx,950,000",
                "2: \"000\" is under no column: put a number with separators in quotes",
            ),
            (
                "name,base_price,note\nx,9,\"5 inch\ny,8,ok",
                "2: a quote is not closed, so a cell takes in the rows below",
            ),
            ("PK\x03\x04\0", "1: this is not text in a known encoding: save it as UTF-8, and a sheet as CSV"),
        ] {
            assert_eq!(read(text), fault);
        }
    }
}
