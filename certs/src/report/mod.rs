//! What a run found, and its forms: for a terminal, JSON, JUnit XML and HTML.

mod console;
mod failure;
mod html;
mod junit;
mod log;
mod terminal;

use std::time::{Duration, Instant};

pub(crate) use failure::{Failure, fail};
pub(crate) use log::{Entry, Log};
use serde::Serialize;
pub(crate) use terminal::Terminal;

use crate::Scenario;
use crate::rules::Rule;

#[derive(Serialize)]
pub struct Report {
    title: &'static str,
    passed: usize,
    failed: usize,
    skipped: usize,
    milliseconds: u128,
    results: Vec<Outcome>,
    /// The rules that the scenarios of this run name.
    coverage: Vec<Rule>,
}

#[derive(Serialize)]
pub(crate) struct Outcome {
    pub name: String,
    pub market: String,
    file: String,
    line: usize,
    proves: Vec<String>,
    why: String,
    #[serde(flatten)]
    pub verdict: Verdict,
    milliseconds: u128,
    log: Vec<Entry>,
}

#[derive(Serialize)]
#[serde(tag = "result", rename_all = "lowercase")]
pub(crate) enum Verdict {
    Passed,
    Failed { failure: Failure },
    Skipped { reason: String },
}

impl From<Result<(), Failure>> for Verdict {
    fn from(result: Result<(), Failure>) -> Self {
        result.map_or_else(|failure| Self::Failed { failure }, |()| Self::Passed)
    }
}

impl Verdict {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed { .. } => "failed",
            Self::Skipped { .. } => "skipped",
        }
    }
}

impl Outcome {
    pub fn of(scenario: &Scenario, judge: impl FnOnce(Log) -> Verdict) -> Self {
        let (started, log) = (Instant::now(), Log::default());
        Self {
            verdict: judge(log.clone()),
            name: scenario.name.clone(),
            market: scenario.market().to_owned(),
            file: crate::message::printable(&scenario.file),
            line: scenario.line,
            proves: scenario.proves.clone(),
            why: scenario.why.clone(),
            milliseconds: started.elapsed().as_millis(),
            log: log.take(),
        }
    }

    /// Where it failed, how, and why that matters; or why it was skipped.
    pub fn explanation(&self) -> Option<String> {
        match &self.verdict {
            Verdict::Passed => None,
            Verdict::Skipped { reason } => Some(reason.clone()),
            Verdict::Failed { failure } => {
                let (line, step) = failure.step.clone().unwrap_or((self.line, self.name.clone()));
                let why = if self.why.is_empty() {
                    String::new()
                } else {
                    format!("\nWhy this case matters: {}", self.why)
                };
                Some(format!("{}:{line}: {step}\n{failure}{why}", self.file))
            }
        }
    }
}

impl Report {
    pub(crate) fn new(
        title: &'static str,
        results: Vec<Outcome>,
        mut coverage: Vec<Rule>,
        took: Duration,
    ) -> Self {
        let [passed, failed, skipped] = ["passed", "failed", "skipped"]
            .map(|word| results.iter().filter(|each| each.verdict.word() == word).count());
        coverage.retain(|rule| !rule.scenarios.is_empty());
        Self { title, passed, failed, skipped, milliseconds: took.as_millis(), results, coverage }
    }

    /// Whether something was proved, and nothing failed.
    pub fn is_success(&self) -> bool {
        self.failed == 0 && self.passed > 0
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("a report has only text for keys")
    }

    fn summary(&self) -> String {
        format!(
            "{} passed, {} failed, {} skipped, in {} s",
            self.passed,
            self.failed,
            self.skipped,
            seconds(self.milliseconds)
        )
    }
}

fn seconds(milliseconds: u128) -> String {
    format!("{}.{:03}", milliseconds / 1000, milliseconds % 1000)
}
