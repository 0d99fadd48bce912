//! `talar serve`.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::PathBuf;

use engine::Exchange;
use jiff::Timestamp;
use server::Server;
use server::config::VenueFile;

#[derive(clap::Args)]
pub struct Serve {
    /// The venue file
    file: PathBuf,
    /// Start a manual market clock here, as in 2026-12-20T09:00:00+03:30. POST /api/v1/clock moves it
    #[arg(long, value_name = "TIME", value_parser = market_time)]
    clock: Option<Timestamp>,
    /// For a venue that must not outlive the program that started it
    #[arg(long, hide = true)]
    while_stdin_is_open: bool,
}

impl Serve {
    pub fn run(self) -> anyhow::Result<()> {
        let file = VenueFile::read(&self.file)?;
        file.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        let server = Server::start(&file, self.clock)?;
        let token = file.node.data.join("admin.token");
        tracing::info!("the console is at http://{}/, and its token in {}", server.admin, token.display());
        let addresses = (server.fix, server.admin);
        server.whenever_open(move || announce(addresses, ""));
        if self.while_stdin_is_open {
            std::thread::spawn(|| {
                let _ = io::copy(&mut io::stdin(), &mut io::sink());
                std::process::exit(1)
            });
        }
        server.run()
    }
}

/// Prints the line that scripts wait for, then `more`.
pub(super) fn announce((fix, admin): (SocketAddr, SocketAddr), more: &str) {
    // A closed standard output is no reason to stop a venue.
    let _ = write!(io::stdout(), "ready fix={fix} admin={admin}\n{more}");
}

pub(super) fn market_time(text: &str) -> Result<Timestamp, String> {
    let time = text
        .parse()
        .map_err(|_| "write an RFC 3339 time with its offset, as in 2026-12-20T09:00:00+03:30")?;
    Exchange::check_time(time).map(|()| time).map_err(|rejection| rejection.detail)
}
