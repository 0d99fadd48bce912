//! `talar`: an exchange in one binary. `docs/internals/architecture.md` is the map of this crate.

mod admin;
mod client;
mod commands;
mod config;
mod day_files;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod history;
mod journal;
mod limits;
mod password;
mod protocol;
mod recovery;
mod replication;
mod sequencer;
mod server;
mod session;
#[cfg(test)]
mod simulator;
mod summary;
mod text;
mod venue;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::Parser;

const RELEASE: &str = env!("CARGO_PKG_VERSION");
/// Log lines that may wait for standard error. Beyond that they are dropped: trading never waits for a log.
const LOG_QUEUE_LINES: usize = 16_384;

const AFTER_HELP: &str = "Start with `talar demo`. `talar COMMAND --help` says more of each.\n\
    Logs go to standard error. TALAR_LOG is error, warn, info or debug, and TALAR_LOG_FORMAT is text or json.";

/// An exchange in one binary: a FIX 4.4 gateway, a matching engine and a durable journal.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command line. It is the crate's whole public interface.
pub fn main() -> ExitCode {
    let Cli { command } = Cli::parse();
    let (writer, flush) = tracing_appender::non_blocking::NonBlockingBuilder::default()
        .buffered_lines_limit(LOG_QUEUE_LINES)
        .finish(io::stderr());
    let level =
        std::env::var("TALAR_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(command.log_level());
    let logs = tracing_subscriber::fmt().with_max_level(level).with_target(false).with_writer(writer);
    match std::env::var("TALAR_LOG_FORMAT").as_deref() {
        Ok("json") => logs.json().flatten_event(true).init(),
        _ => logs.with_ansi(io::stderr().is_terminal()).init(),
    }

    let is_filter = command.only_prints();
    let result = command.run();
    drop(flush);
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // The reader of the output, such as `head`, has seen enough.
        Err(error) if is_broken_pipe(&error) && is_filter => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
