//! `talar journal print`.

use std::io::{self, BufWriter, Write};

use fix_spec::SOH;
use jiff::Timestamp;
use journal::Reader;
use serde_json::{Value, json};
use server::audit::{Context, Located, Selection, describe, message_of};

use super::journal::Location;
use super::serve::market_time;

#[derive(clap::Args)]
pub struct Export {
    #[command(flatten)]
    location: Location,
    /// Only this session's records
    #[arg(long, value_name = "COMP_ID")]
    session: Option<String>,
    /// Only the reports on this order, and what caused them. An OrderID or any of its ClOrdIDs
    #[arg(long, value_name = "ID")]
    order: Option<String>,
    /// From this market time on
    #[arg(long, value_name = "TIME", value_parser = market_time)]
    from: Option<Timestamp>,
    /// Up to and including this market time
    #[arg(long, value_name = "TIME", value_parser = market_time)]
    to: Option<Timestamp>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One line a record, with | between fields
    Text,
    /// One JSON object a line
    Json,
    /// FIX messages alone, byte for byte, one a line
    Fix,
}

impl Export {
    pub fn run(self) -> anyhow::Result<()> {
        let (folder, mut out) = (self.location.open()?, BufWriter::new(io::stdout().lock()));
        let (session, order, start) =
            (self.session.clone(), self.order.clone(), Reader::from_first(&folder)?.position());
        let mut selection =
            Selection { session, order, from: self.from, to: self.to, ..Selection::default() };
        selection.find_order(&folder, start, None)?;
        selection.read(&folder, start, None, |records, context| {
            records.iter().try_for_each(|record| self.write(record, context, &mut out))
        })?;
        Ok(out.flush()?)
    }

    fn write(&self, (position, record): &Located, context: &Context, out: &mut impl Write) -> io::Result<()> {
        let (kind, detail) = describe(record);
        let session = context.session_name(record);
        match (self.format, message_of(record)) {
            (Format::Fix, Some(message)) => out.write_all(&[message, b"\n"].concat()),
            (Format::Fix, None) => Ok(()),
            (Format::Json, _) => {
                let line = json!({
                    "position": position, "time": context.market, "wall": context.wall,
                    "kind": kind, "session": session, "detail": detail,
                });
                writeln!(out, "{line}")
            }
            (Format::Text, _) => {
                let detail = match detail {
                    Value::String(text) => text.replace(char::from(SOH), "|"),
                    Value::Null => String::new(),
                    other => other.to_string(),
                };
                // A broker's bytes must not be able to move the cursor or start a line.
                let line = format!("{:.3} {kind:<12} {:<8} {detail}", context.market, session.unwrap_or("-"));
                writeln!(out, "{}", line.trim_end().replace(char::is_control, "\u{fffd}"))
            }
        }
    }
}
