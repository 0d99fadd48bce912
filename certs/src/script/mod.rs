//! Scenarios, as read from their files.

mod lines;
mod messages;
mod quickfix;
mod steps;
#[cfg(test)]
mod tests;
mod tidy;
mod words;

use std::time::Duration;

use jiff::Timestamp;

use crate::pattern::{Check, Pattern};

/// The session that a case gives to the OMS.
pub const YOU: &str = "YOU";

#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub file: String,
    pub line: usize,
    pub name: String,
    /// Rules, each as `rulebook/article/topic`.
    pub proves: Vec<String>,
    /// For a case: the market and the features that it is for, and what it guards against.
    pub needs: Vec<String>,
    pub(crate) why: String,
    pub(crate) start: Option<Timestamp>,
    /// TOML that is added to the standard venue.
    pub(crate) venue: String,
    /// A QuickFIX script, which has a venue of its own.
    pub(crate) is_quickfix: bool,
    pub(crate) steps: Vec<Line>,
}

#[derive(Debug, thiserror::Error)]
#[error("{file}:{line}: {cause}")]
pub struct Malformed {
    file: String,
    line: usize,
    cause: String,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub number: usize,
    pub text: String,
    pub step: Step,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Something that the named session does.
    Session(String, Act),
    Clock(Timestamp),
    Admin(Call),
    Crash,
    Wait(Duration),
    Fault(Fault),
    /// The venue sends the OMS this, under its next number.
    Inject(Pattern),
    /// Of an order's label or a symbol, with the right answer.
    Ask {
        subject: String,
        question: Question,
        answer: String,
    },
}

#[derive(Clone, Debug)]
pub enum Act {
    Send(Request, Option<Garbling>),
    /// Bytes as they are; or, if `completes`, with whatever they lack of BodyLength and CheckSum.
    SendRaw {
        text: String,
        completes: bool,
    },
    Expect(Expectation),
    /// By default until a TestRequest is answered.
    Silence(Option<Duration>),
    /// Passes over all that has come so far.
    Skip,
    Connect,
    LogOn(Pattern),
    Disconnect,
    ExpectDisconnect,
    Defaults(Pattern),
    /// What an OMS must send without being told.
    Observe(Pattern),
}

#[derive(Clone, Debug)]
pub struct Expectation {
    /// Any one will do, and the first is the one to report against.
    pub patterns: Vec<Pattern>,
    /// Other messages may come first.
    pub is_later: bool,
    /// For the order that it reports on.
    pub label: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Request {
    pub verb: Verb,
    pub label: Option<String>,
    pub fields: Pattern,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verb {
    Order,
    Replace,
    Cancel,
    Status,
    Subscribe,
    Send,
}

#[derive(Clone, Copy, Debug)]
pub enum Garbling {
    CheckSum,
    BodyLength,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub path: String,
    /// With one it is a POST.
    pub body: Option<String>,
    pub status: u16,
    /// By a dotted path into the answer.
    pub checks: Vec<(String, Check)>,
}

/// What the line between an OMS and its venue does wrong. Unless it says otherwise, to the next report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Lose,
    LoseYours,
    Garble,
    Trickle,
    Cut,
    /// The last report again, under its own number or under a new one.
    Repeat,
    RepeatAsNew,
    /// All messages to the OMS, or all of its own, until the release.
    Hold,
    HoldYours,
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Question {
    Status,
    Filled,
    Open,
    Average,
    Bids,
    Offers,
    Halted,
}

impl Scenario {
    /// Those in one file. A name that ends in `.def` makes it a QuickFIX script.
    pub fn read(file: &str, text: &str) -> Result<Vec<Self>, Malformed> {
        let read = if file.to_lowercase().ends_with(".def") { quickfix::read } else { lines::read };
        let mut scenarios = read(text).map_err(|(line, cause)| Malformed {
            file: file.to_owned(),
            line,
            cause: crate::message::printable(&cause),
        })?;
        for scenario in &mut scenarios {
            file.clone_into(&mut scenario.file);
            if scenario.is_quickfix {
                file.rsplit('/').next().unwrap_or(file).clone_into(&mut scenario.name);
            }
        }
        Ok(scenarios)
    }

    /// The rulebook of its first rule.
    pub fn market(&self) -> &str {
        self.markets().next().unwrap_or("other")
    }

    pub fn markets(&self) -> impl Iterator<Item = &str> {
        self.proves
            .iter()
            .filter_map(|rule| rule.split('/').next())
            .chain(self.needs.iter().map(String::as_str))
    }

    /// Its first step that only the certification of an OMS has.
    pub fn check_is_for_a_venue(&self) -> Result<(), Malformed> {
        let is_for_oms = |line: &&Line| {
            matches!(
                line.step,
                Step::Fault(_) | Step::Inject(_) | Step::Ask { .. } | Step::Session(_, Act::Observe(_))
            )
        };
        self.steps.iter().find(is_for_oms).map_or(Ok(()), |line| {
            Err(Malformed {
                file: self.file.clone(),
                line: line.number,
                cause: "this step is for the cases that certify an OMS".to_owned(),
            })
        })
    }
}
