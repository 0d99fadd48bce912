//! The command line: one module a command.

mod backup;
mod bench;
mod certificates;
mod certify;
mod client;
mod ctl;
mod decode;
mod demo;
mod export;
mod files;
mod journal;
mod password;
mod replay;
mod serve;
mod tables;

use tracing::Level;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run every market, with simulated traders and the console. Needs no files, and keeps none
    Demo(demo::Demo),
    /// Write a commented venue.toml
    Init(files::Init),
    /// Validate a venue file, and the files that it names
    Check(files::Check),
    /// Run the venue that a venue file describes
    Serve(serve::Serve),
    /// Read or operate a running venue
    Ctl(Box<ctl::Ctl>),
    /// Type orders and watch a book, over FIX
    Client(client::Client),
    /// Run scenarios against venues of its own, or against a FIX acceptor
    Certify(certify::Certify),
    /// Wait for an OMS, tell it each step, and judge what it sends
    CertifyOms(certify::CertifyOms),
    /// Measure throughput, latency and memory on this machine, against venues of its own
    Bench(bench::Bench),
    /// Read a password from standard input, and print its hash
    Password,
    /// Make a certificate authority and certificates for trying TLS
    Certificates(certificates::Certificates),
    /// Verify, print or export a journal
    #[command(subcommand)]
    Journal(journal::Journal),
    /// Copy a venue's journal into a new data folder, even while it runs
    Backup(backup::Backup),
    /// Send a LOBSTER message file to a venue over FIX
    Replay(replay::Replay),
    /// Write the venue's FIX dictionary, as QuickFIX XML
    Dictionary(tables::Destination),
    /// Write the table of commodity groups, as CSV to edit
    Groups(tables::Destination),
    /// Write the admin API's OpenAPI document
    Openapi(tables::Destination),
    /// Make a FIX log readable
    Decode(decode::Decode),
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Demo(command) => command.run(),
            Self::Init(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Ctl(command) => command.run(),
            Self::Client(command) => command.run(),
            Self::Certify(command) => command.run(),
            Self::CertifyOms(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Password => password::run(),
            Self::Certificates(command) => command.run(),
            Self::Journal(command) => command.run(),
            Self::Backup(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::Dictionary(to) => to.write_dictionary(),
            Self::Groups(to) => to.write_groups(),
            Self::Openapi(to) => to.write_openapi(),
            Self::Decode(command) => command.run(),
            Self::Completions { shell } => tables::write_completions(shell),
        }
    }

    /// Whether standard output is all that it writes to, so that a closed pipe is no failure.
    pub fn only_prints(&self) -> bool {
        matches!(
            self,
            Self::Journal(_)
                | Self::Dictionary(_)
                | Self::Groups(_)
                | Self::Certify(_)
                | Self::CertifyOms(_)
                | Self::Decode(_)
                | Self::Bench(_)
                | Self::Ctl(_)
                | Self::Openapi(_)
                | Self::Completions { .. }
        )
    }

    /// A log would drown what the other commands print.
    pub fn log_level(&self) -> Level {
        if matches!(self, Self::Serve(_)) { Level::INFO } else { Level::WARN }
    }
}
