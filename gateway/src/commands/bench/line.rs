//! A session that writes scripts and counts their answers, without parsing them.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};

use anyhow::{Context, bail, ensure};
use fix_spec::SOH;
use fix_spec::codes::exec_type;
use memchr::memmem::Finder;
use server::client::{self, Header, Login};
use server::text::printable;

use super::flow::{Author, Script};

const EXEC_TYPE: &[u8] = b"\x01150=";
/// Every kind of reject has one, and no report that a script expects.
const TEXT: &[u8] = b"\x0158=";
const BUFFER_BYTES: usize = 256 * 1024;

pub struct Line {
    pub stream: TcpStream,
    header: Header,
    finder: Finder<'static>,
    buffer: Vec<u8>,
    /// The start of a field whose end has not come.
    kept: usize,
    /// Requests that were accepted, replaced or cancelled.
    pub answered: usize,
}

impl Line {
    pub fn log_on(address: SocketAddr, session: usize) -> anyhow::Result<Self> {
        let login = Login { address, sender: &format!("OMS{session}"), target: "TALAR", password: None };
        let (stream, header) = client::log_on(&login)?.0.into_parts();
        Ok(Self {
            stream,
            header,
            finder: Finder::new(EXEC_TYPE),
            buffer: vec![0; BUFFER_BYTES],
            kept: 0,
            answered: 0,
        })
    }

    pub fn author(&mut self) -> Author<'_> {
        Author::new(&mut self.header)
    }

    /// Writes all without waiting, and returns with the last answer.
    pub fn pipeline(&mut self, script: &Script) -> anyhow::Result<()> {
        let (mut writer, wanted) = (self.stream.try_clone()?, self.answered + script.ends.len());
        std::thread::scope(|scope| {
            // If writing fails, the answers that do not come say so.
            scope.spawn(move || writer.write_all(&script.bytes));
            while self.answered < wanted {
                let outcome = self
                    .read()
                    .and_then(|has_read| has_read.then_some(()).context("some requests got no report"));
                outcome.inspect_err(|_| _ = self.stream.shutdown(Shutdown::Both))?;
            }
            Ok(())
        })
    }

    /// Reads once. Says whether anything had come.
    pub fn read(&mut self) -> anyhow::Result<bool> {
        let filled = match self.stream.read(&mut self.buffer[self.kept..]) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
            read => self.kept + read?,
        };
        ensure!(filled > self.kept, "the acceptor closed the connection");
        let whole = &self.buffer[..memchr::memrchr(SOH, &self.buffer[..filled]).unwrap_or(0)];
        if let Some(at) = memchr::memmem::find(whole, TEXT) {
            let text = whole[at + TEXT.len()..].split(|&byte| byte == SOH).next().unwrap_or_default();
            bail!("an order was refused: {}", printable(text));
        }
        for at in self.finder.find_iter(whole) {
            match whole.get(at + EXEC_TYPE.len()).copied() {
                Some(exec_type::NEW | exec_type::CANCELED | exec_type::REPLACE) => self.answered += 1,
                Some(exec_type::TRADE) => {}
                _ => bail!("an order was refused:{}", printable(&whole[at..whole.len().min(at + 300)])),
            }
        }
        let searched = whole.len();
        self.buffer.copy_within(searched..filled, 0);
        self.kept = filled - searched;
        Ok(true)
    }
}
