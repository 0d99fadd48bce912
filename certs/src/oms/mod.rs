//! Certifying an OMS. It keeps one session with a relay, which puts a fresh venue behind it for each case.
//!
//! Every fault is made by the relay, so the venue has no code for any.

mod api;
mod conduct;
mod exam;
mod faults;
mod guide;
mod ids;
mod relay;

use std::net::{SocketAddr, TcpListener};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use exam::Exam;
use guide::Guide;
use relay::Relay;

use crate::report::{Outcome, Terminal, Verdict};
use crate::suite::built_in;
use crate::{Admin, Launcher, Report, Scenario};

const TITLE: &str = "OMS certification";
/// Each market, and the symbol on which it runs the cases that name none.
const MARKETS: [(&str, &str); 7] = [
    ("equity", "FOLD"),
    ("fx", "USD"),
    ("pistachio-futures", "PSDY05"),
    ("saffron-options", "SFAZ05C60"),
    ("block", "FOLD"),
    ("major", "FOLD"),
    ("physical", "FOLD"),
];

/// Those that ship.
pub fn cases() -> Vec<Scenario> {
    built_in!("cases": "session" "recovery" "orders" "events" "market-data" "markets")
}

pub struct OmsRun {
    pub launcher: Launcher,
    pub fix: SocketAddr,
    pub api: SocketAddr,
    /// The first one's symbol is that of the cases that name no market.
    pub markets: Vec<String>,
    /// For the OMS to log on, and for each thing that it is told to do.
    pub patience: Duration,
}

impl OmsRun {
    pub fn markets() -> impl Iterator<Item = &'static str> {
        MARKETS.into_iter().map(|(name, _)| name)
    }

    pub fn run(&self, cases: &[Scenario], console: Option<Admin>) -> anyhow::Result<Report> {
        ensure!(
            self.api.ip().is_loopback(),
            "the steps' API has no token, so --api must be a loopback address"
        );
        let listen = |flag, address| {
            TcpListener::bind(address)
                .with_context(|| format!("cannot listen on {address}: choose another with {flag}"))
        };
        let (fix, api) = (listen("--fix", self.fix)?, listen("--api", self.api)?);
        let terminal = Terminal::without_a_bar().mirrored(console, TITLE, cases.len())?;
        terminal.say(&format!("ready fix={} api={}", fix.local_addr()?, api.local_addr()?));
        terminal.say("Log on there over FIX 4.4, with any CompIDs. Type each answer here, or `give up` to fail a case.");

        let (started, relay, guide) = (Instant::now(), Relay::listen(fix), Guide::new(cases));
        api::serve(api, guide.clone())?;
        guide.take_typed_answers();
        let symbol = self
            .markets
            .first()
            .and_then(|first| MARKETS.iter().find(|(name, _)| name == first))
            .unwrap_or(&MARKETS[0])
            .1;
        let (mut outcomes, mut is_gone) = (Vec::new(), false);
        for (number, case) in (1..).zip(cases) {
            terminal.say(&format!("\n[{number}/{}] {}", cases.len(), case.name));
            guide.begin(&case.name);
            let outcome = Outcome::of(case, |log| match is_gone {
                true => Verdict::Skipped { reason: "the OMS is not connected".to_owned() },
                false => Exam { run: self, relay: &relay, guide: &guide, terminal: &terminal }
                    .sit(case, symbol, log, &mut is_gone)
                    .into(),
            });
            terminal.show(&outcome);
            guide.end(&outcome);
            outcomes.push(outcome);
        }
        let report = terminal.finish(Report::new(TITLE, outcomes, Vec::new(), started.elapsed()));
        guide.finish(report.is_success());
        relay.line().last_venue = None;
        Ok(report)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn there_are_at_least_forty_cases_and_each_says_why_it_matters() {
        let cases = super::cases();
        assert!(cases.len() >= 40);
        cases
            .iter()
            .for_each(|case| assert!(!case.why.is_empty() && !case.needs.is_empty(), "{}", case.name));
    }
}
