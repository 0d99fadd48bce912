//! Certifying a venue: many scenarios at once, each on a venue of its own; or one by one on an acceptor.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use crate::limits::PATIENCE;
use crate::report::{Failure, Log, Outcome, Terminal, Verdict};
use crate::script::Step;
use crate::session::Identity;
use crate::stage::Stage;
use crate::{Admin, Launcher, Report, Scenario, rules};

macro_rules! built_in {
    ($folder:literal: $($name:literal)*) => {
        [$((concat!($folder, "/", $name, ".scenario"), include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $folder, "/", $name, ".scenario"))),)*]
            .into_iter()
            .flat_map(|(file, text)| $crate::Scenario::read(file, text).unwrap_or_else(|error| panic!("a built-in file is tested: {error}")))
            .collect()
    };
}
pub(crate) use built_in;

const TITLE: &str = "Venue certification";
const STANDARD_VENUE: &str = include_str!("../scenarios/venue.toml");
/// What QuickFIX's scripts take for granted.
const QUICKFIX_VENUE: &str =
    "comp_id = 'ISLD'\n[[broker]]\nid = 'B1'\n[[session]]\ncomp_id = 'TW44'\nbroker = 'B1'\nreset = 'logon'";

/// Those that ship.
pub fn scenarios() -> Vec<Scenario> {
    built_in!("scenarios": "session" "recovery" "resets" "orders" "order-types" "order-fields" "order-states"
        "market-data" "reference-data" "post-trade" "fx" "equity" "pistachio-futures" "saffron-options" "block"
        "major" "physical" "purchases" "submissions" "corrections")
}

pub struct VenueRun {
    pub launcher: Launcher,
    /// Takes the place of the harness's own venues.
    pub acceptor: Option<Acceptor>,
    /// Scenarios at once.
    pub jobs: usize,
}

pub struct Acceptor {
    pub address: SocketAddr,
    pub comp_id: String,
    /// The SenderCompIDs of sessions that are not called what scenarios call them.
    pub senders: BTreeMap<String, String>,
    pub password: Option<String>,
    pub admin: Option<Admin>,
}

impl VenueRun {
    pub fn run(&self, scenarios: &[Scenario], console: Option<Admin>) -> anyhow::Result<Report> {
        let (started, terminal) =
            (Instant::now(), Terminal::new(scenarios.len()).mirrored(console, TITLE, scenarios.len())?);
        let (next, done) = (AtomicUsize::new(0), Mutex::new(BTreeMap::new()));
        let work = || {
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && let Some(scenario) = scenarios.get(index)
            {
                let outcome = Outcome::of(scenario, |log| self.judge(scenario, log));
                terminal.show(&outcome);
                done.lock().expect("no holder panics").insert(index, outcome);
            }
        };
        let jobs = if self.acceptor.is_some() { 1 } else { self.jobs.clamp(1, scenarios.len().max(1)) };
        std::thread::scope(|scope| (0..jobs).for_each(|_| _ = scope.spawn(work)));
        let outcomes = done.into_inner().expect("no holder panics").into_values().collect();
        Ok(terminal.finish(Report::new(TITLE, outcomes, rules::coverage(scenarios), started.elapsed())))
    }

    /// Whether any of their venue files names this rulebook.
    pub fn uses(scenarios: &[Scenario], rulebook: &str) -> bool {
        let mut texts = scenarios.iter().map(|each| each.venue.as_str()).chain([STANDARD_VENUE]);
        texts.any(|text| {
            ['"', '\''].iter().any(|quote| text.contains(&format!("rulebook = {quote}{rulebook}{quote}")))
        })
    }

    /// Each rule that the catalogue has, with how many of these scenarios prove it.
    pub fn coverage_table(scenarios: &[Scenario]) -> String {
        let rules = rules::coverage(scenarios);
        let width = rules.iter().map(|rule| rule.id.len()).max().unwrap_or(0);
        let rows: String = rules
            .iter()
            .map(|rule| format!("{:width$}  {:>9}  {}\n", rule.id, rule.scenarios.len(), rule.text))
            .collect();
        let lacking = rules.iter().filter(|rule| rule.scenarios.is_empty()).count();
        format!(
            "{:width$}  Scenarios\n{rows}\n{} rules, and {lacking} without a scenario\n",
            "Rule",
            rules.len()
        )
    }

    fn judge(&self, scenario: &Scenario, log: Log) -> Verdict {
        if let Some(lack) = self.acceptor.as_ref().and_then(|acceptor| acceptor.lack(scenario)) {
            return Verdict::Skipped { reason: lack.to_owned() };
        }
        let id_suffix = self
            .acceptor
            .as_ref()
            .map_or(String::new(), |_| format!(".{}", jiff::Timestamp::now().as_millisecond()));
        let identify = |name: &str| Identity {
            sender: self
                .acceptor
                .as_ref()
                .and_then(|acceptor| acceptor.senders.get(name))
                .map_or(name, String::as_str)
                .to_owned(),
            target: self.acceptor.as_ref().map_or("TALAR", |acceptor| &acceptor.comp_id).to_owned(),
            password: self.acceptor.as_ref().and_then(|acceptor| acceptor.password.clone()),
            id_suffix: id_suffix.clone(),
        };
        let run = || {
            let mut stage = match &self.acceptor {
                Some(acceptor) => Stage::new(acceptor.address, acceptor.admin.clone(), log, &identify),
                None if scenario.is_quickfix => {
                    Stage::on(self.launcher.start(QUICKFIX_VENUE, None)?, log, &identify)
                }
                None => Stage::on(
                    self.launcher.start(&format!("{STANDARD_VENUE}{}", scenario.venue), scenario.start)?,
                    log,
                    &identify,
                ),
            };
            scenario.steps.iter().try_for_each(|line| {
                // Some scripts wait for two heartbeats of six seconds.
                if let (Step::Session(who, _), true) = (&line.step, scenario.is_quickfix) {
                    stage.session(who).patience = 2 * PATIENCE;
                }
                stage.take(&line.step).map_err(|failure: Failure| failure.at(line))
            })?;
            stage.finish()
        };
        run().into()
    }
}

impl Acceptor {
    /// What a scenario needs that only a venue of the harness's own has.
    fn lack(&self, scenario: &Scenario) -> Option<&'static str> {
        let has = |is_it: fn(&Step) -> bool| scenario.steps.iter().any(|line| is_it(&line.step));
        if !scenario.venue.is_empty() || scenario.start.is_some() || has(|step| matches!(step, Step::Crash)) {
            Some("it sets up, starts or crashes a venue of its own")
        } else if self.admin.is_none() && has(|step| matches!(step, Step::Admin(_) | Step::Clock(_))) {
            Some("it needs the admin API, and --admin does not name one")
        } else {
            None
        }
    }
}
