//! `talar certify` and `talar certify-oms`.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use certs::{Acceptor, Admin, Launcher, OmsRun, Report, Scenario, VenueRun};
use server::config::Source;

const PASSWORD: &str = "TALAR_PASSWORD";
const MAX_FOLDER_DEPTH: usize = 16;

#[derive(clap::Args)]
pub struct Certify {
    /// Scenario files, QuickFIX .def scripts, or folders of them. By default, the scenarios that ship
    files: Vec<PathBuf>,
    /// Only those that prove a rule of this market
    #[arg(long, value_name = "MARKET", value_delimiter = ',')]
    market: Vec<String>,
    /// Print how many of them prove each rule, and run none
    #[arg(long)]
    coverage: bool,
    /// Run with this file in place of a built-in rulebook, as in fx=my-fx.toml
    #[arg(long, value_name = "NAME=FILE", value_parser = pair, conflicts_with = "connect")]
    rulebook: Vec<(String, String)>,
    /// How many run at once
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u8).range(1..=64))]
    jobs: u8,
    /// Aim them at this FIX acceptor, one by one. A password is read from TALAR_PASSWORD
    #[arg(long, value_name = "HOST:PORT")]
    connect: Option<String>,
    /// That acceptor's CompID
    #[arg(long, value_name = "ID", default_value = "TALAR", requires = "connect")]
    comp_id: String,
    /// The SenderCompID that a session has there, as in OMS1=MYFIRM
    #[arg(long, value_name = "NAME=ID", value_parser = pair, requires = "connect")]
    session: Vec<(String, String)>,
    /// Its admin API, if it is a Talar venue
    #[arg(long, value_name = "HOST:PORT", requires_all = ["connect", "token_file"])]
    admin: Option<String>,
    /// The file with that API's token
    #[arg(long, value_name = "FILE", requires = "admin")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct CertifyOms {
    /// The markets that the OMS trades. The first is used for the cases that name none
    #[arg(long, value_name = "MARKET", value_delimiter = ',', default_value = "equity")]
    market: Vec<String>,
    /// The features that it has. By default, all
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    feature: Vec<String>,
    /// Where it connects. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9878")]
    fix: SocketAddr,
    /// Where a script fetches the steps
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8081")]
    api: SocketAddr,
    /// How long to wait for a Logon, and for each step
    #[arg(long, value_name = "SECONDS", default_value_t = 300, value_parser = clap::value_parser!(u32).range(1..=86_400))]
    patience: u32,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
struct Common {
    /// Only those whose name has this in it
    #[arg(long, value_name = "TEXT")]
    name: Vec<String>,
    /// Print their names, and run none
    #[arg(long)]
    list: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a JSON report
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write an HTML report, with every message decoded
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Show the progress in the console of the venue there. The token is found as by `talar ctl`
    #[arg(long, value_name = "HOST:PORT")]
    console: Option<String>,
}

fn pair(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .ok_or("it needs a =".to_owned())
}

impl Certify {
    pub fn run(mut self) -> anyhow::Result<()> {
        let mut scenarios = if self.files.is_empty() { certs::scenarios() } else { Vec::new() };
        self.files.iter().try_for_each(|path| read(path, 0, &mut scenarios))?;
        // The others trade, and take the standard venue's symbols for granted.
        if self.connect.is_some() && self.files.is_empty() && self.market.is_empty() {
            self.market.push("fix-session".to_owned());
        }
        check_known("market", &self.market, scenarios.iter().flat_map(Scenario::markets))?;
        scenarios.retain(|each| {
            self.market.is_empty()
                || each.markets().any(|market| self.market.iter().any(|wanted| wanted == market))
        });
        if self.coverage {
            return Ok(std::io::stdout().write_all(VenueRun::coverage_table(&scenarios).as_bytes())?);
        }
        check_known(
            "rulebook",
            &Vec::from_iter(self.rulebook.iter().map(|(name, _)| name.clone())),
            engine::rulebook::built_in_names(),
        )?;
        if let Some((name, _)) = self.rulebook.iter().find(|(name, _)| !VenueRun::uses(&scenarios, name)) {
            anyhow::bail!("none of these scenarios lists anything under the rulebook {name}");
        }
        let located = |(name, path): &(String, String)| {
            Ok((name.clone(), fs::canonicalize(path).with_context(|| format!("cannot find {path}"))?))
        };
        let launcher = launcher(self.rulebook.iter().map(located).collect::<anyhow::Result<_>>()?)?;
        let run = VenueRun {
            launcher,
            acceptor: self.connect.as_deref().map(|address| self.acceptor(address)).transpose()?,
            jobs: self.jobs.into(),
        };
        self.common.conduct(scenarios, |scenarios, console| run.run(scenarios, console))
    }

    fn acceptor(&self, address: &str) -> anyhow::Result<Acceptor> {
        let found = address.to_socket_addrs().with_context(|| format!("cannot resolve {address}"))?.next();
        let admin = self.admin.clone().zip(self.token_file.as_ref()).map(|(address, path)| {
            fs::read_to_string(path)
                .map(|token| Admin { address, token })
                .with_context(|| format!("cannot read {}", path.display()))
        });
        Ok(Acceptor {
            address: found.ok_or_else(|| anyhow!("{address} has no address"))?,
            comp_id: self.comp_id.clone(),
            senders: self.session.iter().cloned().collect(),
            password: std::env::var(PASSWORD).ok(),
            admin: admin.transpose()?,
        })
    }
}

impl CertifyOms {
    pub fn run(self) -> anyhow::Result<()> {
        let (mut cases, is_market) =
            (certs::cases(), |need: &str| OmsRun::markets().any(|market| market == need));
        check_known("market", &self.market, OmsRun::markets())?;
        check_known(
            "feature",
            &self.feature,
            cases.iter().flat_map(Scenario::markets).filter(|need| !is_market(need)),
        )?;
        let has = |need: &String| {
            if is_market(need) {
                self.market.contains(need)
            } else {
                self.feature.is_empty() || self.feature.contains(need)
            }
        };
        cases.retain(|case| case.needs.iter().all(has));
        let patience = Duration::from_secs(self.patience.into());
        let run = OmsRun {
            launcher: launcher(Vec::new())?,
            fix: self.fix,
            api: self.api,
            markets: self.market,
            patience,
        };
        self.common.conduct(cases, |cases, console| run.run(cases, console))
    }
}

impl Common {
    fn conduct(
        &self,
        mut scenarios: Vec<Scenario>,
        run: impl FnOnce(&[Scenario], Option<Admin>) -> anyhow::Result<Report>,
    ) -> anyhow::Result<()> {
        let is_named = |each: &Scenario| {
            self.name.iter().any(|text| each.name.to_lowercase().contains(&text.to_lowercase()))
        };
        scenarios.retain(|each| self.name.is_empty() || is_named(each));
        ensure!(!scenarios.is_empty(), "nothing fits those choices: --list shows what there is");
        if self.list {
            let line = |each: &Scenario| {
                format!("{}  ({})\n", each.name, [&each.proves[..], &each.needs[..]].concat().join(" "))
            };
            return Ok(
                std::io::stdout().write_all(scenarios.iter().map(line).collect::<String>().as_bytes())?
            );
        }
        type Form = fn(&Report) -> String;
        let forms: [(_, Form); 3] =
            [(&self.junit, Report::junit), (&self.json, Report::json), (&self.html, Report::html)];
        let wanted = || forms.iter().filter_map(|&(path, form)| Some((path.as_deref()?, form)));
        let write = |path: &Path, text: &str| {
            fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
        };
        // A long run must not be lost to a bad path, nor a broken one leave an old report to be taken for its own.
        for (path, _) in wanted() {
            ensure!(
                !is_a_script(path),
                "{} is a scenario's name, and no report is written over one",
                path.display()
            );
            write(path, "")?;
            if fs::symlink_metadata(path)?.is_file() {
                fs::remove_file(path)?;
            }
        }
        let console = self.console.clone().map(|address| super::ctl::connect(address, None)).transpose()?;
        let report = run(&scenarios, console)?;
        wanted().try_for_each(|(path, form)| write(path, &form(&report)))?;
        ensure!(report.is_success(), "certification has not been passed");
        Ok(())
    }
}

fn launcher(rulebooks: Vec<(String, PathBuf)>) -> anyhow::Result<Launcher> {
    Ok(Launcher {
        binary: std::env::current_exe().context("cannot find this program, to start venues with it")?,
        rulebooks,
    })
}

fn check_known<'a>(kind: &str, given: &[String], known: impl Iterator<Item = &'a str>) -> anyhow::Result<()> {
    let known: BTreeSet<&str> = known.collect();
    let unknown = given.iter().find(|each| !known.contains(each.as_str()));
    unknown.map_or(Ok(()), |name| {
        Err(anyhow!("{name:?} is not a {kind} here: there are {}", Vec::from_iter(known).join(", ")))
    })
}

/// Of a folder, the files that have a known extension. What the user named has a `depth` of zero.
fn read(path: &Path, depth: usize, scenarios: &mut Vec<Scenario>) -> anyhow::Result<()> {
    if path.is_dir() {
        ensure!(depth < MAX_FOLDER_DEPTH, "{} is more than {MAX_FOLDER_DEPTH} folders deep", path.display());
        let entries = fs::read_dir(path).with_context(|| format!("cannot read {}", path.display()))?;
        let paths: BTreeSet<PathBuf> =
            entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
        return paths.iter().try_for_each(|path| read(path, depth + 1, scenarios));
    }
    if depth == 0 || is_a_script(path) {
        let found = Scenario::read(&path.to_string_lossy(), &Source::read(path)?.text)?;
        found.iter().try_for_each(Scenario::check_is_for_a_venue)?;
        scenarios.extend(found);
    }
    Ok(())
}

fn is_a_script(path: &Path) -> bool {
    path.extension()
        .is_some_and(|own| ["scenario", "def"].iter().any(|known| own.eq_ignore_ascii_case(known)))
}
