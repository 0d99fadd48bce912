//! A line for each result as it comes, over a bar if there is a terminal.

use std::io::Write;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::Console;
use super::{Outcome, Report, Verdict};
use crate::Admin;

pub struct Terminal(ProgressBar, Option<Console>);

/// A closed standard output must not cost the run its other reports.
fn say(text: &str) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

impl Terminal {
    pub fn new(count: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {elapsed}").expect("a valid template");
        Self(ProgressBar::new(count as u64).with_style(style), None)
    }

    /// For a run that asks a person things.
    pub fn without_a_bar() -> Self {
        Self(ProgressBar::hidden(), None)
    }

    pub fn mirrored(self, console: Option<Admin>, title: &str, total: usize) -> anyhow::Result<Self> {
        Ok(Self(self.0, console.map(|admin| Console::open(admin, title, total)).transpose()?))
    }

    pub fn instruct(&self, text: &str) {
        self.say(&format!("  > {text}"));
        self.1.iter().for_each(|console| console.show_step(text));
    }

    pub fn say(&self, text: &str) {
        self.0.suspend(|| say(text));
    }

    pub fn show(&self, outcome: &Outcome) {
        let mark = match outcome.verdict {
            Verdict::Passed => "ok  ",
            Verdict::Failed { .. } => "FAIL",
            Verdict::Skipped { .. } => "skip",
        };
        let more =
            outcome.explanation().map_or(String::new(), |text| format!("\n{text}").replace('\n', "\n     "));
        self.say(&format!("{mark} {}: {}{more}", outcome.market, outcome.name));
        self.0.inc(1);
        self.1.iter().for_each(|console| console.show(outcome));
    }

    pub fn finish(&self, report: Report) -> Report {
        self.0.finish_and_clear();
        let failed = report.results.iter().filter(|each| matches!(each.verdict, Verdict::Failed { .. }));
        let names: String = failed.map(|each| format!("failed: {}\n", each.name)).collect();
        say(&format!("\n{names}{}", report.summary()));
        report
    }
}
