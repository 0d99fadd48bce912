//! `talar demo`.

use std::net::SocketAddr;

use anyhow::{Context, bail, ensure};
use engine::{Exchange, Phase, Setup};
use fix_spec::{MsgType, tag};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::serve::announce;
use crate::client::{self, Login};
use crate::config::{Source, VenueFile};
use crate::server::Server;

/// The symbols of `templates/demo.toml`, with their reference prices.
const MARKETS: [(&str, u64); 2] = [("USD", 600_000), ("EUR", 700_000)];
const LEVELS: u64 = 5;
const LEVEL_SPACING_RIALS: u64 = 100;

#[derive(clap::Args)]
pub struct Demo {
    /// Where FIX listens. It must be a loopback address; port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9878")]
    fix: SocketAddr,
    /// Where the admin API listens
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    admin: SocketAddr,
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
        let mut file = VenueFile::parse(Source {
            path: folder.path().join("demo.toml"),
            text: include_str!("../../templates/demo.toml").to_owned(),
        })?;
        (file.node.fix, file.node.admin) = (self.fix, self.admin);

        let (opens, local) = next_trading_morning(&file.config.market)?;
        let server = Server::start(&file, Some(opens))
            .context("the demo cannot start (--fix and --admin move it to other ports)")?;
        seed(server.fix)?;
        let (host, port) = (server.fix.ip(), server.fix.port());
        announce(
            &server,
            &format!(
                include_str!("../../templates/demo.txt"),
                local = local,
                host = host,
                port = port,
                admin = server.admin,
                token = server.token
            ),
        );
        server.run()
    }
}

/// 10:30 on today or the next working day, and that time in words.
fn next_trading_morning(setup: &Setup) -> anyhow::Result<(Timestamp, String)> {
    let zone = TimeZone::get(&setup.time_zone)?;
    let today = zone.to_datetime(Timestamp::now()).date();
    for date in std::iter::successors(Some(today), |date| date.tomorrow().ok()).take(31) {
        let time = zone.to_timestamp(date.at(10, 30, 0, 0))?;
        let exchange = Exchange::new(setup, time)?;
        if exchange.listed().all(|id| exchange.instrument_view(id).phase == Phase::Continuous) {
            return Ok((time, format!("10:30 on {}", engine::time::Day(date))));
        }
    }
    bail!("the calendar has no working day in the next month")
}

/// A house broker quotes both sides over FIX, and makes one trade.
fn seed(address: SocketAddr) -> anyhow::Result<()> {
    let (mut sender, mut receiver) =
        client::log_on(&Login { address, sender: "HOUSE", target: "TALAR", password: None })?;
    for (symbol, reference) in MARKETS {
        let quotes = (1..=LEVELS).flat_map(|level| {
            let (away, quantity) = (level * LEVEL_SPACING_RIALS, level * 5_000);
            [(b'1', reference - away, quantity), (b'2', reference + away, quantity)]
        });
        for (index, (side, price, quantity)) in
            [(b'1', reference, 1_000), (b'2', reference, 1_000)].into_iter().chain(quotes).enumerate()
        {
            sender.send(MsgType::NewOrderSingle, |body| {
                body.field(tag::CL_ORD_ID, (symbol, index))
                    .field(tag::SYMBOL, symbol)
                    .field(tag::SIDE, side)
                    .field(tag::TRANSACT_TIME, client::now())
                    .field(tag::ORDER_QTY, quantity)
                    .field(tag::ORD_TYPE, b'2')
                    .field(tag::PRICE, price)
            })?;
        }
    }
    sender.log_out()?;
    loop {
        let message = receiver.receive()?;
        ensure!(
            message.get(tag::TEXT).is_none(),
            "the demo's own order was refused: {}",
            client::text(&message)
        );
        if message.msg_type() == Some(MsgType::Logout) {
            return Ok(());
        }
    }
}
