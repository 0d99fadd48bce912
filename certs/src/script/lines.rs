//! From a file's lines to its scenarios. What stands before the first belongs to them all.

use std::collections::BTreeSet;

use jiff::civil::{Date, date};

use super::{Act, Line, Scenario, Step, Verb, YOU, steps, tidy, words};
use crate::message::without_secrets;
use crate::pattern::{Check, Pattern, Values};

/// A Sunday. The Wednesday after it is a holiday.
const FIRST_DAY: Date = date(2026, 12, 20);
/// Values that need no capture.
const GIVEN: [&str; 3] = ["now", "symbol", "you"];

/// A scenario so far, with all that its next line may refer to.
#[derive(Clone)]
struct Draft {
    scenario: Scenario,
    today: Date,
    values: BTreeSet<String>,
    labels: BTreeSet<(String, String)>,
}

pub fn read(text: &str) -> Result<Vec<Scenario>, (usize, String)> {
    let mut common = Draft {
        scenario: Scenario::default(),
        today: FIRST_DAY,
        values: GIVEN.map(str::to_owned).into(),
        labels: BTreeSet::new(),
    };
    let mut drafts: Vec<Draft> = Vec::new();
    let is_blank = |line: &str| line.trim().is_empty() || line.trim_start().starts_with('#');
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line)).peekable();
    while let Some((number, line)) = lines.next() {
        let indent = |line: &str| line.len() - line.trim_start().len();
        let takes_block = matches!(line.split_whitespace().next().map(tidy::keyword), Some("venue" | "POST"));
        let under =
            std::iter::from_fn(|| lines.next_if(|(_, next)| takes_block && indent(next) > indent(line)));
        let block: String = under.map(|(_, line)| format!("{}\n", line.trim())).collect();
        let line = line.trim();
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (tidy::keyword(first), rest.trim()) {
            ("scenario", "") => return Err((number, "a scenario needs a name".to_owned())),
            ("scenario", name) => drafts.push(Draft {
                scenario: Scenario { name: without_secrets(name), line: number, ..common.scenario.clone() },
                ..common.clone()
            }),
            (first, rest) => {
                let draft = drafts.last_mut().unwrap_or(&mut common);
                let added = draft
                    .add_setting(first, rest, &block)
                    .unwrap_or_else(|| draft.add_steps(number, line, &block));
                added.map_err(|cause| (number, without_secrets(&cause)))?;
            }
        }
    }
    if let Some(idle) = drafts.iter().find(|draft| {
        !draft.scenario.steps[common.scenario.steps.len()..].iter().any(|line| is_a_check(&line.step))
    }) {
        return Err((
            idle.scenario.line,
            "this scenario expects nothing, so it could prove nothing".to_owned(),
        ));
    }
    if drafts.is_empty() {
        return Err((1, "there is no line that starts with `scenario`".to_owned()));
    }
    Ok(drafts.into_iter().map(|draft| draft.scenario).collect())
}

/// A rulebook that does not ship may have any rules.
fn check_rule(id: &str) -> Result<(), String> {
    let known = || crate::rules::catalogue().map(|(id, _)| id);
    if known().all(|own| own != id) && known().any(|own| own.split('/').next() == id.split('/').next()) {
        return Err(format!("there is no rule `{id}`{}", words::suggestion(id, known())));
    }
    Ok(())
}

fn is_a_check(step: &Step) -> bool {
    match step {
        Step::Session(who, Act::Send(..)) => who == YOU,
        Step::Session(_, act) => !matches!(
            act,
            Act::SendRaw { .. } | Act::Skip | Act::Connect | Act::Disconnect | Act::Defaults(_)
        ),
        Step::Admin(call) => !call.checks.is_empty() || call.status != 200,
        other => matches!(other, Step::Ask { .. }),
    }
}

impl Draft {
    /// None if the line is no setting.
    fn add_setting(&mut self, keyword: &str, rest: &str, block: &str) -> Option<Result<(), String>> {
        let (scenario, list) = (&mut self.scenario, rest.split_whitespace().map(without_secrets));
        match keyword {
            "proves" => {
                scenario.proves.extend(list);
                return Some(scenario.proves.iter().try_for_each(|rule| check_rule(rule)));
            }
            "needs" => scenario.needs.extend(list),
            "why" => scenario.why = format!("{} {}", scenario.why, without_secrets(rest)).trim().to_owned(),
            "venue" if rest.is_empty() && !block.is_empty() => scenario.venue += block,
            "venue" => return Some(Err("`venue` stands alone, with indented TOML under it".to_owned())),
            "start" => {
                let time = tidy::line(rest)
                    .and_then(|rest| words::time(&rest.split(' ').collect::<Vec<_>>(), self.today));
                return Some(
                    time.map(|(instant, today)| (scenario.start, self.today) = (Some(instant), today)),
                );
            }
            _ => return None,
        }
        Some(Ok(()))
    }

    fn add_steps(&mut self, number: usize, text: &str, block: &str) -> Result<(), String> {
        for step in steps::read(&tidy::line(text)?, block, &mut self.today)? {
            self.check_references(&step)?;
            self.scenario.steps.push(Line { number, text: without_secrets(text), step });
        }
        Ok(())
    }

    fn check_references(&mut self, step: &Step) -> Result<(), String> {
        match step {
            Step::Session(who, Act::Send(request, _)) => {
                let is_sendable = |check: &Check| matches!(check, Check::Is(_) | Check::Absent) || who == YOU;
                if let Some((tag, _)) = request.fields.0.iter().find(|(_, check)| !is_sendable(check)) {
                    return Err(format!("{tag} is being sent, so it needs a plain value: put it in quotes"));
                }
                match request.label.clone().map(|label| (who.clone(), label)) {
                    Some(order) if request.verb == Verb::Order => _ = self.labels.insert(order),
                    Some(order) if !self.labels.contains(&order) => {
                        return Err(format!("{who} has placed no order `as {}`", order.1));
                    }
                    _ => {}
                }
                self.check_pattern(&request.fields)
            }
            Step::Session(who, Act::Expect(expectation)) => {
                self.labels.extend(expectation.label.clone().map(|label| (who.clone(), label)));
                expectation.patterns.iter().try_for_each(|pattern| self.check_pattern(pattern))
            }
            Step::Session(_, Act::LogOn(pattern) | Act::Defaults(pattern) | Act::Observe(pattern))
            | Step::Inject(pattern) => self.check_pattern(pattern),
            Step::Admin(call) => {
                [&call.path].into_iter().chain(&call.body).try_for_each(|text| self.check_values(text))?;
                call.checks.iter().try_for_each(|(_, check)| self.check_one(check))
            }
            _ => Ok(()),
        }
    }

    fn check_pattern(&mut self, pattern: &Pattern) -> Result<(), String> {
        pattern.0.iter().try_for_each(|(_, check)| self.check_one(check))
    }

    fn check_one(&mut self, check: &Check) -> Result<(), String> {
        match check {
            Check::Is(text) | Check::StartsWith(text) => return self.check_values(text),
            Check::Capture(name) => _ = self.values.insert(name.clone()),
            Check::Present | Check::Absent => {}
        }
        Ok(())
    }

    fn check_values(&self, text: &str) -> Result<(), String> {
        let unknown = Values::names(text).map(|(_, name)| name).find(|&name| !self.values.contains(name));
        unknown.map_or(Ok(()), |name| {
            Err(format!("nothing has captured ${name}{}", words::suggestion(name, &self.values)))
        })
    }
}
