//! The venues under load.

use std::path::Path;

use anyhow::Context;
use certs::Venue;
use tempfile::TempDir;
use tokio::signal::unix::{SignalKind, signal};

use super::flow::{MID, symbol};

pub const SESSIONS: usize = 10;

pub struct Rig {
    pub folder: TempDir,
}

pub struct Market<'a> {
    /// Keys of the `[venue]` table.
    pub node: &'a str,
    pub rulebook: &'a str,
    pub instruments: u64,
}

impl Market<'_> {
    pub const PLAIN: Self = Self { node: "", rulebook: "continuous", instruments: 1 };
    /// The second currency is the one that the position limit counts in.
    pub const FX: Self = Self { node: "", rulebook: "fx", instruments: 2 };
}

impl Rig {
    /// Its journals are large, so they are removed also if the run is interrupted.
    pub fn under(parent: &Path) -> anyhow::Result<Self> {
        let folder = tempfile::Builder::new().prefix("talar-bench-").tempdir_in(parent);
        let folder =
            folder.with_context(|| format!("cannot make a temporary folder in {}", parent.display()))?;
        let (runtime, path) =
            (tokio::runtime::Builder::new_current_thread().enable_io().build()?, folder.path().to_owned());
        let [mut interrupt, mut terminate] = {
            let _context = runtime.enter();
            [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]
        };
        std::thread::spawn(move || {
            runtime.block_on(futures_util::future::select(
                Box::pin(interrupt.recv()),
                Box::pin(terminate.recv()),
            ));
            // A venue may add a file meanwhile. It ends with this process.
            let _ = (0..5).any(|_| std::fs::remove_dir_all(&path).is_ok());
            std::process::exit(1)
        });
        Ok(Self { folder })
    }

    /// Each session has a broker of its own, with money enough for any run.
    pub fn start(&self, Market { node, rulebook, instruments }: Market) -> anyhow::Result<Venue> {
        let member = |number| {
            format!(
                "[[broker]]\nid = 'B{number}'\nwallet = {{ IRR = 9_000_000_000_000_000_000, USD = 9_000_000_000_000 }}\n\
                 [[session]]\ncomp_id = 'OMS{number}'\nbroker = 'B{number}'\n"
            )
        };
        let listing = |index| {
            format!(
                "[[instrument]]\nsymbol = '{}'\nrulebook = '{rulebook}'\nreference_price = {MID}\ntick = 10\n",
                symbol(index)
            )
        };
        let tables: String = (1..=SESSIONS).map(member).chain((0..instruments).map(listing)).collect();
        Venue::start(&std::env::current_exe()?, self.folder.path(), &format!("{node}\n{tables}"), None)
    }
}

pub fn resident_bytes(venue: &Venue) -> anyhow::Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", venue.process_id()))
        .context("memory is read from /proc")?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next());
    Ok(kib.context("/proc gives no resident size")?.parse::<f64>()? * 1024.0)
}
