//! `talar decode`: makes a FIX log readable.

mod find;
mod show;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use fix_spec::Parser;
use server::limits::MAX_FILE_BYTES;

#[derive(clap::Args)]
pub struct Decode {
    /// Logs with SOH, | or ^A between the fields; by default, standard input
    files: Vec<PathBuf>,
}

impl Decode {
    pub fn run(self) -> anyhow::Result<()> {
        let mut found = self.files.is_empty() && decode(io::stdin().lock()).context("standard input")?;
        for path in &self.files {
            found |= File::open(path)
                .map_err(Into::into)
                .and_then(decode)
                .with_context(|| path.display().to_string())?;
        }
        ensure!(found, "there is no FIX message: none starts with 8=FIX or has 35=");
        Ok(())
    }
}

/// It streams, so it can follow `tail -f` and read a log of any size. Returns whether it had a message.
fn decode(log: impl Read) -> anyhow::Result<bool> {
    let mut log =
        BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(log));
    let (mut parser, mut found) = (Parser::default(), false);
    // The start of a line, until its messages are whole.
    let mut pending = Vec::new();
    loop {
        let piece = log.fill_buf()?;
        let (length, at_end) = (piece.len(), piece.is_empty());
        pending.extend_from_slice(piece);
        log.consume(length);

        let (mut text, mut rest) = (String::new(), &pending[..]);
        while let Some(message) = find::next(&mut rest, at_end) {
            show::message(&message, &mut parser, &mut text)?;
            found = true;
        }
        io::stdout().write_all(text.as_bytes())?;
        pending.drain(..pending.len() - rest.len());
        ensure!(
            pending.len() as u64 <= MAX_FILE_BYTES,
            "a line runs for {MAX_FILE_BYTES} bytes with no whole FIX message"
        );
        if at_end {
            return Ok(found);
        }
    }
}
