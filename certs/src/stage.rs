//! Carries out a scenario's steps against one venue.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use serde_json::{Value, json};

use crate::message::{printable, sealed, utc_time, without_secrets};
use crate::pattern::{Check, Difference, NOTHING, Values};
use crate::report::{Failure, Log, fail};
use crate::script::{Act, Call, Expectation, Request, Step};
use crate::session::{Identity, Session};
use crate::venue::{Admin, Venue};

pub struct Stage<'a> {
    /// None for someone else's acceptor.
    pub venue: Option<Venue>,
    pub fix: SocketAddr,
    pub admin: Option<Admin>,
    pub values: Values,
    pub log: Log,
    sessions: BTreeMap<String, Session>,
    identify: &'a dyn Fn(&str) -> Identity,
}

impl<'a> Stage<'a> {
    pub fn new(
        fix: SocketAddr,
        admin: Option<Admin>,
        log: Log,
        identify: &'a dyn Fn(&str) -> Identity,
    ) -> Self {
        Self { venue: None, fix, admin, values: Values::default(), log, sessions: BTreeMap::new(), identify }
    }

    pub fn on(venue: Venue, log: Log, identify: &'a dyn Fn(&str) -> Identity) -> Self {
        let stage = Self::new(venue.fix, Some(venue.admin.clone()), log, identify);
        Self { venue: Some(venue), ..stage }
    }

    pub fn take(&mut self, step: &Step) -> Result<(), Failure> {
        self.confirm_all_but(if let Step::Session(who, _) = step { who } else { "" })?;
        match step {
            Step::Session(who, act) => self.act(who, act),
            Step::Clock(time) => {
                self.log.note(format_args!("The market's clock moves to {time}"));
                Ok(self.admin()?.post("/clock", &json!({ "time": time }))?)
            }
            Step::Admin(call) => self.call(call),
            Step::Crash => {
                let Some(venue) = &mut self.venue else {
                    fail!("only a venue of the harness's own can be crashed")
                };
                self.log.note("The venue is killed, and started again");
                venue.crash()?;
                (self.fix, self.admin) = (venue.fix, Some(venue.admin.clone()));
                Ok(())
            }
            Step::Wait(length) => {
                std::thread::sleep(*length);
                Ok(())
            }
            Step::Fault(_) | Step::Inject(_) | Step::Ask { .. } => fail!("this step needs an OMS"),
        }
    }

    pub fn confirm_all_but(&mut self, who: &str) -> Result<(), Failure> {
        self.sessions
            .iter_mut()
            .filter(|(name, _)| *name != who)
            .try_for_each(|(_, session)| session.confirm())
    }

    pub fn finish(&mut self) -> Result<(), Failure> {
        self.sessions.values_mut().try_for_each(Session::check_no_refusal_is_unread)
    }

    pub fn admin(&self) -> Result<&Admin, Failure> {
        self.admin.as_ref().ok_or_else(|| Failure::new("this step needs the venue's admin API"))
    }

    pub fn session(&mut self, who: &str) -> &mut Session {
        self.sessions
            .entry(who.to_owned())
            .or_insert_with(|| Session::new(who, (self.identify)(who), self.log.clone()))
    }

    fn act(&mut self, who: &str, act: &Act) -> Result<(), Failure> {
        let (fix, mut values) = (self.fix, self.values.clone());
        let session = self.session(who);
        if session.is_new() && !matches!(act, Act::Connect | Act::LogOn(_) | Act::Defaults(_)) {
            session.log_on(fix, &Default::default())?;
        }
        match act {
            Act::Send(request, garbling) => session
                .send(&Request { fields: request.fields.filled(&values), ..request.clone() }, *garbling)?,
            Act::SendRaw { text, completes } => {
                session.send_raw(&if *completes { completed(text) } else { text.clone().into_bytes() })?
            }
            Act::Expect(expectation) => {
                let expectation = Expectation {
                    patterns: expectation.patterns.iter().map(|each| each.filled(&values)).collect(),
                    ..expectation.clone()
                };
                let (message, pattern) = session.expect(&expectation)?;
                pattern.capture(&message, &mut values);
            }
            Act::Silence(length) => session.expect_silence(*length)?,
            Act::Skip => session.skip()?,
            Act::Connect => session.connect(fix)?,
            Act::LogOn(fields) => session.log_on(fix, &fields.filled(&values))?,
            Act::Disconnect => session.confirm().map(|()| session.disconnect())?,
            Act::ExpectDisconnect => session.expect_disconnect()?,
            Act::Defaults(fields) => session.orders.defaults = fields.filled(&values),
            Act::Observe(_) => fail!("this step needs an OMS"),
        }
        self.values = values;
        Ok(())
    }

    fn call(&mut self, call: &Call) -> Result<(), Failure> {
        let (path, body) =
            (self.values.fill(&call.path), call.body.as_ref().map(|body| self.values.fill(body)));
        let (status, answer) = self.admin()?.call(&path, body.as_deref())?;
        let request = body
            .map_or(format!("GET {path}"), |body| format!("POST {path} {}", body.trim().replace('\n', " ")));
        self.log.note(format_args!("The operator: {}, answered with {status}", without_secrets(&request)));

        let mut differences = Vec::new();
        if status != call.status {
            let got = format!("{status} {}", answer["message"].as_str().unwrap_or_default());
            differences.push(Difference {
                field: "status".to_owned(),
                expected: call.status.to_string(),
                got: printable(got.trim()),
            });
        }
        for (key, check) in &call.checks {
            let found =
                answer.pointer(&format!("/{}", key.replace('.', "/"))).filter(|found| !found.is_null());
            let (check, value) = (
                check.filled(&self.values),
                found.map(|found| found.as_str().map_or_else(|| Value::to_string(found), str::to_owned)),
            );
            match (&check, value) {
                (Check::Capture(name), Some(value)) => _ = self.values.0.insert(name.clone(), value),
                (_, value) if check.allows(value.as_deref()) => {}
                (_, value) => {
                    let got = printable(value.as_deref().unwrap_or(NOTHING));
                    differences.push(Difference {
                        field: printable(key),
                        expected: check.describe(printable),
                        got,
                    });
                }
            }
        }
        if differences.is_empty() {
            Ok(())
        } else {
            Err(Failure { differences, ..Failure::new("the admin API gave another answer") })
        }
    }
}

/// A QuickFIX script's message, with the time for `<TIME>` or `<TIME-121>`, and any BodyLength or CheckSum that it lacks.
fn completed(text: &str) -> Vec<u8> {
    let mut parts = text.split("<TIME");
    let start = parts.next().unwrap_or_default().to_owned();
    let text = parts.fold(start, |done, part| match part.split_once('>') {
        // In whole seconds, on which the scripts' wrong lengths count.
        Some((seconds, rest)) => {
            done + &utc_time(seconds.parse().unwrap_or(0))[.."20261220-07:30:00".len()] + rest
        }
        None => done + "<TIME" + part,
    });
    let Some((first, rest)) = text.split_once('\x01').filter(|_| text.starts_with("8=")) else {
        return text.into_bytes();
    };
    let last_field = rest.trim_end_matches('\x01').rfind('\x01').map_or(0, |at| at + 1);
    let (body, trailer) =
        if rest[last_field..].starts_with("10=") { rest.split_at(last_field) } else { (rest, "") };
    let length = if text.contains("\x019=") { String::new() } else { format!("9={}\x01", body.len()) };
    let bytes = format!("{first}\x01{length}{body}{trailer}").into_bytes();
    if trailer.is_empty() { sealed(bytes) } else { bytes }
}
