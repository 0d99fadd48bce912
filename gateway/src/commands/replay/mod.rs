//! `talar replay`: real order flow, in LOBSTER's format, sent to a venue over FIX.

mod lobster;
mod plan;
mod score;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::thread;
use std::time::Instant;

use anyhow::{Context, anyhow, bail};
use fix_spec::codes::{md_entry_type, ord_type, side, subscription_request_type, time_in_force};
use fix_spec::{MsgType, tag};
use indicatif::{ProgressBar, ProgressStyle};
use jiff::Timestamp;
use plan::{Action, Plan, Step};
use score::Score;
use server::Server;
use server::client::{self, Login, Receiver, Sender};
use server::config::{Source, VenueFile};

#[derive(clap::Args)]
pub struct Replay {
    /// The LOBSTER message file
    messages: PathBuf,
    /// Its order book file, of any depth. Our top of book is compared with it after every row
    #[arg(long, value_name = "FILE")]
    book: Option<PathBuf>,
    /// An order book file whose first row is the opening book [default: --book]
    #[arg(long, value_name = "FILE")]
    depth: Option<PathBuf>,
    /// The venue's FIX address. Without it, a temporary venue is started
    #[arg(long, value_name = "ADDR")]
    connect: Option<SocketAddr>,
    /// The instrument to trade. It should follow the `continuous` rulebook and have an empty book
    #[arg(long, default_value = "TEST")]
    symbol: String,
    /// Our CompID. Its sequence numbers are reset. A password is read from TALAR_PASSWORD
    #[arg(long, value_name = "COMP_ID", default_value = "OMS1", requires = "connect")]
    sender: String,
    /// The venue's CompID
    #[arg(long, value_name = "COMP_ID", default_value = "TALAR", requires = "connect")]
    target: String,
}

impl Replay {
    pub fn run(self) -> anyhow::Result<()> {
        let events = lobster::events(&self.messages)?;
        let tops = self.book.as_deref().map(|path| lobster::tops(path, events.len())).transpose()?;
        let opening =
            self.depth.as_ref().or(self.book.as_ref()).map(|path| lobster::opening_book(path)).transpose()?;
        let plan = Plan::new(&events, &opening.unwrap_or_default());
        let mut score = Score::new(&plan, tops);

        let started = Instant::now();
        match self.connect {
            Some(address) => self.play(address, &plan, &mut score)?,
            None => {
                let folder = tempfile::Builder::new().prefix("talar-replay-").tempdir()?;
                let text = format!(
                    include_str!("../../../templates/replay.toml"),
                    symbol = toml::Value::from(&*self.symbol)
                );
                // A clock that stands still keeps midnight from emptying the book.
                let server = Server::start(
                    &VenueFile::parse(Source { path: folder.path().join("replay.toml"), text })?,
                    Some(Timestamp::now()),
                )?;
                self.play(server.fix, &plan, &mut score).and(server.stop())?;
            }
        }
        println!(
            "Replayed {} rows as {} orders, cancels and replaces in {:.1?}.",
            events.len(),
            plan.actions(),
            started.elapsed()
        );
        print!("{score}");
        Ok(())
    }

    fn play(&self, address: SocketAddr, plan: &Plan, score: &mut Score) -> anyhow::Result<()> {
        let password = std::env::var("TALAR_PASSWORD").ok();
        let (sender, receiver) = client::log_on(&Login {
            address,
            sender: &self.sender,
            target: &self.target,
            password: password.as_deref(),
        })?;
        // Makes this run's ClOrdIDs differ from those of any earlier one today.
        let run = format!("{:x}-", Timestamp::now().as_millisecond());
        thread::scope(|scope| {
            let sending = scope.spawn(|| self.send(sender, plan, &run));
            let received = receive(receiver, plan, &run, score);
            received.and(sending.join().map_err(|_| anyhow!("the sending thread panicked"))?)
        })
    }

    fn send(&self, mut sender: Sender, plan: &Plan, run: &str) -> anyhow::Result<()> {
        for (index, step) in plan.steps.iter().enumerate() {
            match *step {
                Step::Act { order, action } => {
                    self.send_action(&mut sender, &plan.orders[order], action, (run, index))?
                }
                Step::EndOfRow => sender.send(MsgType::MarketDataRequest, |body| {
                    body.field(tag::MD_REQ_ID, index)
                        .field(tag::SUBSCRIPTION_REQUEST_TYPE, subscription_request_type::SNAPSHOT)
                        .field(tag::MARKET_DEPTH, 1_u64);
                    body.field(tag::NO_MD_ENTRY_TYPES, 2_u64)
                        .field(tag::MD_ENTRY_TYPE, md_entry_type::BID)
                        .field(tag::MD_ENTRY_TYPE, md_entry_type::OFFER);
                    body.field(tag::NO_RELATED_SYM, 1_u64).field(tag::SYMBOL, self.symbol.as_str())
                })?,
            }
        }
        sender.log_out()
    }

    /// A request's ClOrdID is the run and its step.
    fn send_action(
        &self,
        sender: &mut Sender,
        order: &plan::Order,
        action: Action,
        id: (&str, usize),
    ) -> anyhow::Result<()> {
        let (msg_type, previous, quantity, time_in_force) = match action {
            Action::Add { quantity } => (MsgType::NewOrderSingle, None, Some(quantity), time_in_force::DAY),
            Action::Execute { quantity } => {
                (MsgType::NewOrderSingle, None, Some(quantity), time_in_force::IMMEDIATE_OR_CANCEL)
            }
            Action::Reduce { previous, total } => {
                (MsgType::OrderCancelReplaceRequest, Some(previous), Some(total), time_in_force::DAY)
            }
            Action::Cancel { previous } => {
                (MsgType::OrderCancelRequest, Some(previous), None, time_in_force::DAY)
            }
        };
        let buys = order.buy != matches!(action, Action::Execute { .. });
        sender.send(msg_type, |body| {
            body.field(tag::CL_ORD_ID, id)
                .optional(tag::ORIG_CL_ORD_ID, previous.map(|step| (id.0, step)))
                .field(tag::SYMBOL, self.symbol.as_str())
                .field(tag::SIDE, if buys { side::BUY } else { side::SELL })
                .field(tag::TRANSACT_TIME, client::now());
            let Some(quantity) = quantity else { return body };
            body.field(tag::ORDER_QTY, quantity)
                .field(tag::ORD_TYPE, ord_type::LIMIT)
                .field(tag::PRICE, order.price)
                .field(tag::TIME_IN_FORCE, time_in_force)
        })
    }
}

fn receive(mut receiver: Receiver, plan: &Plan, run: &str, score: &mut Score) -> anyhow::Result<()> {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} rows, {eta} left")?;
    let progress =
        ProgressBar::new(plan.rows as u64).with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
    loop {
        let message = receiver.receive()?;
        let step = message
            .get(tag::CL_ORD_ID)
            .and_then(|id| fix_spec::value::unsigned(id.strip_prefix(run.as_bytes())?));
        match (message.msg_type(), step) {
            (Some(MsgType::ExecutionReport | MsgType::OrderCancelReject), Some(step)) => {
                score.on_report(step as usize, &message)
            }
            (Some(MsgType::MarketDataSnapshotFullRefresh), _) => {
                score.on_end_of_row(&message).context("the venue sent a snapshot that was not asked for")?;
                progress.inc(1);
            }
            (Some(MsgType::Logout), _) if progress.position() == plan.rows as u64 => return Ok(()),
            (
                Some(
                    MsgType::Logout
                    | MsgType::Reject
                    | MsgType::BusinessMessageReject
                    | MsgType::MarketDataRequestReject,
                ),
                _,
            ) => {
                bail!(
                    "the venue stopped the replay at row {}: {}",
                    progress.position() + 1,
                    client::text(&message)
                )
            }
            _ => {}
        }
    }
}
