//! `talar demo`: every market, open at any real hour, with simulated traders.

mod market;
mod operator;
mod trader;

use std::net::SocketAddr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use certs::Admin;
use engine::time::Day;
use engine::{Exchange, Phase};
use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use market::Market;
use server::Server;
use server::config::{Source, VenueFile};
use tokio::sync::oneshot;
use venue::protocol;

use super::serve::announce;

const MONTH_CODES: [&str; 12] = ["FA", "OR", "KH", "TR", "MO", "SH", "ME", "AB", "AZ", "DY", "BA", "ES"];
/// The operator that does the paperwork behind the traders.
const OPERATOR: &str = "simulator";
const ROUND: Duration = Duration::from_millis(700);

#[derive(clap::Args)]
pub struct Demo {
    /// Where FIX listens. It must be a loopback address; port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9878")]
    fix: SocketAddr,
    /// Where the console and the admin API listen
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    admin: SocketAddr,
    /// The same seed gives the same morning
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Start with the clock paused. The traders pause with it
    #[arg(long)]
    paused: bool,
}

impl Demo {
    pub fn run(self) -> anyhow::Result<()> {
        ensure!(
            self.fix.ip().is_loopback(),
            "the demo's sessions have no passwords, so --fix must be a loopback address"
        );
        let folder = tempfile::Builder::new()
            .prefix("talar-demo-")
            .tempdir()
            .context("cannot make a temporary folder")?;
        let (mut file, date) = on_a_working_day(&folder.path().join("demo.toml"))?;
        file.node.fix = self.fix;
        file.node.admin = self.admin;
        file.is_demo = true;
        let start = in_tehran(date, 9)? + SignedDuration::from_mins(55);
        let end = in_tehran(date, 11)?;
        let server = Server::start(&file, Some(start)).context(
            "the demo cannot start (to take any free ports, run `talar demo --fix 127.0.0.1:0 --admin 127.0.0.1:0`)",
        )?;

        // Without a dictionary, QuickFIX takes the entries of a repeating group for repeated tags.
        let dictionary = folder.path().join("FIX44-talar.xml");
        std::fs::write(&dictionary, protocol::quickfix_dictionary())
            .with_context(|| format!("cannot write {}", dictionary.display()))?;
        let token = std::fs::read_to_string(file.node.data.join(format!("{OPERATOR}.token")))?;
        let mut market =
            Market::new(Admin { address: server.admin.to_string(), token }, server.fix, self.seed);
        let (addresses, welcome) = (
            (server.fix, server.admin),
            format!(
                include_str!("../../../templates/demo.txt"),
                day = Day(date),
                fix = server.fix,
                host = server.fix.ip(),
                port = server.fix.port(),
                dictionary = dictionary.display(),
                admin = server.admin,
                token = server.token
            ),
        );
        let ((stop, stopping), (here, gone)) = (mpsc::channel::<()>(), oneshot::channel::<()>());
        // The admin API is served on this thread, so the morning is played on another.
        std::thread::spawn(move || {
            if let Err(error) = market.play_morning(start, end, !self.paused) {
                tracing::error!("the demo's morning was cut short: {error:#}");
            }
            announce(addresses, &welcome);
            while stopping.recv_timeout(ROUND) == Err(RecvTimeoutError::Timeout) {
                // An operator may have halted, suspended or disconnected anything.
                market
                    .go_on()
                    .unwrap_or_else(|error| tracing::debug!("a round of the demo failed: {error:#}"));
            }
            drop((market, here));
        });
        // The traders leave first, or the venue would wait for them to answer its Logout.
        server.run_with(async {
            drop(stop);
            let _ = tokio::time::timeout(ROUND, gone).await;
        })
    }
}

fn in_tehran(date: Date, hour: i8) -> anyhow::Result<Timestamp> {
    Ok(TimeZone::get("Asia/Tehran")?.to_timestamp(date.at(hour, 0, 0, 0))?)
}

/// Today, or the next day on which every market opens.
fn on_a_working_day(path: &std::path::Path) -> anyhow::Result<(VenueFile, Date)> {
    let today = TimeZone::get("Asia/Tehran")?.to_datetime(Timestamp::now()).date();
    for date in today.series(jiff::Span::new().days(1)).take(31) {
        let last_day = Day(date.checked_add(jiff::Span::new().days(45))?).solar_hijri();
        let month = format!("{}{}", MONTH_CODES[last_day[5..7].parse::<usize>()? - 1], &last_day[2..4]);
        let first_day = date.checked_sub(jiff::Span::new().days(45))?;
        let values = [
            ("$date", date.to_string()),
            ("$first_day", first_day.to_string()),
            ("$last_day", last_day),
            ("$month", month),
        ];
        let template = include_str!("../../../templates/demo.toml").to_owned();
        let text = values.iter().fold(template, |text, (name, value)| text.replace(name, value));
        // A notice cannot open on a day off.
        let Ok(file) = VenueFile::parse(Source { path: path.to_owned(), text }) else { continue };
        let exchange = Exchange::new(&file.config.market, in_tehran(date, 11)?)?;
        if exchange.listed().all(|id| exchange.phase(id) != Phase::Closed) {
            return Ok((file, date));
        }
    }
    bail!("the calendar has no working day in the next month")
}
