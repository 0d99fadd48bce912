//! One case: the OMS's steps are told and judged here, and the rest go to the stage.

use std::time::Duration;

use fix_spec::{MsgType, tag};
use serde_json::{Value, json};

use super::OmsRun;
use super::conduct::changes_an_order;
use super::faults::PLACEHOLDER;
use super::guide::{GIVE_UP, Guide, Instruction};
use super::relay::{Line, Relay};
use crate::Scenario;
use crate::in_a_path;
use crate::limits::PATIENCE;
use crate::message::{Message, printable};
use crate::orders::Orders;
use crate::pattern::{Check, Difference, Pattern};
use crate::report::{Failure, Log, Terminal, fail};
use crate::script::{Act, Expectation, Fault, Question, Request, Step, Verb, YOU};
use crate::session::Identity;
use crate::stage::Stage;

const VENUE: &str = include_str!("../../cases/venue.toml");
/// Contracts are traded for an account.
const ACCOUNT: (&[&str], &str) = (&["PSDY05", "SFAZ05C60"], "C1");

#[derive(Clone, Copy)]
pub struct Exam<'a> {
    pub run: &'a OmsRun,
    pub relay: &'a Relay,
    pub guide: &'a Guide,
    pub terminal: &'a Terminal,
}

struct Sitting<'a> {
    exam: Exam<'a>,
    stage: Stage<'a>,
    orders: Orders,
    barriers: u32,
}

impl Exam<'_> {
    /// `is_gone` is set if the OMS never logs on, so that the other cases need not wait for it too.
    pub fn sit(self, case: &Scenario, symbol: &str, log: Log, is_gone: &mut bool) -> Result<(), Failure> {
        let logon = self.await_logon().inspect_err(|_| *is_gone = true)?;
        let [sender, target] = [tag::SENDER_COMP_ID, tag::TARGET_COMP_ID]
            .map(|tag| logon.get(tag).unwrap_or_default().to_owned());
        let [own, venues] = [&sender, &target].map(|name| Value::from(name.as_str()));
        let text = format!(
            "comp_id = {venues}\n{VENUE}[[session]]\ncomp_id = {own}\nbroker = 'B1'\nignore_user_defined_tags = true\n{}",
            case.venue
        );
        let venue = self.run.launcher.start(&text, case.start).inspect_err(|_| *is_gone = true)?;

        self.relay.line().begin_case(log.clone());
        if self.relay.line().is_logged_on() {
            self.relay.splice(&venue)?
        } else {
            self.relay.admit(&venue, true).map(drop)?
        }
        let identify = |name: &str| Identity {
            sender: format!("talar-{name}"),
            target: target.clone(),
            password: None,
            id_suffix: String::new(),
        };
        let mut sitting = Sitting {
            exam: self,
            stage: Stage::on(venue, log, &identify),
            orders: Orders::default(),
            barriers: 0,
        };
        sitting
            .stage
            .values
            .0
            .extend([("symbol".to_owned(), symbol.to_owned()), ("you".to_owned(), in_a_path(&sender))]);
        let result = sitting.settle().and_then(|()| {
            case.steps
                .iter()
                .try_for_each(|line| sitting.take(&line.step).map_err(|failure| failure.at(line)))
        });
        let result = result.and_then(|()| sitting.settle()).and_then(|()| sitting.check_nothing_unasked());
        sitting.clear_up();
        result
    }

    /// The latest Logon, once the OMS is logged on or waits to be.
    fn await_logon(self) -> Result<Message, Failure> {
        let look = |line: &mut Line| line.logon.clone().filter(|_| line.is_logged_on() || line.is_logging_on);
        if look(&mut self.relay.line()).is_none() {
            self.tell(Instruction::to_log_on(false));
        }
        let found = self.relay.wait(self.run.patience, look);
        found.ok_or_else(|| {
            self.relay
                .line()
                .violation
                .take()
                .unwrap_or(Failure::new(format_args!("No Logon came in {:?}", self.run.patience)))
        })
    }

    fn tell(self, instruction: Instruction) {
        self.terminal.instruct(&instruction.text);
        self.guide.tell(instruction);
    }

    /// Waits for what `look` finds. `wanted` completes "You did not …".
    fn wait<T>(
        self,
        patience: Duration,
        wanted: &str,
        mut look: impl FnMut(&mut Line) -> Option<T>,
    ) -> Result<T, Failure> {
        let found = self.relay.wait(patience, |line| match line.violation.take() {
            Some(violation) => Some(Err(violation)),
            None if self.guide.has_given_up() => {
                Some(Err(Failure::new(format_args!("You gave up, and did not {wanted}"))))
            }
            None => look(line).map(Ok),
        });
        let state = if self.relay.line().is_logged_on() { "" } else { ", and are not logged on" };
        found.unwrap_or_else(|| fail!("You did not {wanted} within {patience:?}{state}"))
    }
}

impl Sitting<'_> {
    fn take(&mut self, step: &Step) -> Result<(), Failure> {
        let Step::Session(who, act) = step else { return self.take_other(step) };
        if who != YOU {
            return self.stage.take(step);
        }
        self.stage.confirm_all_but("")?;
        let values = self.stage.values.clone();
        let (pattern, message) = match act {
            Act::Send(request, None) => {
                self.order(&Request { fields: request.fields.filled(&values), ..request.clone() })?
            }
            Act::Observe(pattern) => self.observe(pattern.filled(&values))?,
            Act::Expect(expectation) => self.see_sent(expectation)?,
            Act::LogOn(pattern) => self.log_on(pattern.filled(&values))?,
            _ => fail!("an OMS cannot be made to do this"),
        };
        pattern.capture(&message, &mut self.stage.values);
        Ok(())
    }

    fn take_other(&mut self, step: &Step) -> Result<(), Failure> {
        self.stage.confirm_all_but("")?;
        match step {
            Step::Fault(Fault::RepeatAsNew) => {
                let Some(report) = self.exam.relay.line().faults.last_report.clone() else {
                    fail!("there has been no report to repeat")
                };
                let own = self.exam.relay.line().offset.inward(&report).unwrap_or(report);
                self.inject(own.with(tag::POSS_RESEND, 'Y'))
            }
            Step::Fault(Fault::HoldYours) => {
                self.settle().and_then(|()| self.exam.relay.line().arm(Fault::HoldYours))
            }
            Step::Fault(fault) => self.exam.relay.line().arm(*fault),
            Step::Inject(pattern) => {
                let fields = pattern.filled(&self.stage.values).0.into_iter();
                self.inject(Message(
                    fields
                        .filter_map(
                            |(tag, check)| {
                                if let Check::Is(value) = check { Some((tag, value)) } else { None }
                            },
                        )
                        .collect(),
                ))
            }
            Step::Ask { subject, question, answer } => {
                self.ask(&self.stage.values.fill(subject), *question, answer)
            }
            other => self.stage.take(other),
        }
    }

    /// Tells the OMS to send something, and judges what it does send.
    fn order(&mut self, request: &Request) -> Result<(Pattern, Message), Failure> {
        // It cannot name an order's latest ClOrdID before it has read of that.
        if matches!(request.verb, Verb::Replace | Verb::Cancel | Verb::Status)
            && !self.exam.relay.line().faults.is_holding()
        {
            self.settle()?;
        }
        self.follow_reports();
        let mut wanted = self.orders.complete(request);
        if request.verb == Verb::Order
            && wanted.value(tag::SYMBOL).is_some_and(|symbol| ACCOUNT.0.contains(&symbol))
        {
            wanted = wanted.with(tag::ACCOUNT, ACCOUNT.1);
        }
        let told = if request.verb == Verb::Order { &wanted } else { &request.fields };
        let instruction = Instruction::to_send(request.verb, request.label.as_deref(), told);
        self.stage.log.note(format_args!("You are told: {}", instruction.text));
        self.exam.tell(instruction);

        let is_it = |message: &Message| {
            !message.has_flag(tag::POSS_DUP_FLAG)
                && (changes_an_order(message) || message.get(tag::MSG_TYPE) == wanted.value(tag::MSG_TYPE))
        };
        let message = self
            .exam
            .wait(self.exam.run.patience, "send it", |line| take_first(&mut line.from_oms, is_it))?;
        let wanted = leniently(wanted, request.verb, &message);
        if !wanted.matches(&message) {
            return Err(Failure::new(format_args!(
                "You sent {}, and it is not what was asked for",
                message.name()
            ))
            .against(&wanted, &message));
        }
        self.orders.sent(request, &message);
        Ok((wanted, message))
    }

    /// What a FIX engine does by itself. A heartbeat can take its interval.
    fn observe(&mut self, pattern: Pattern) -> Result<(Pattern, Message), Failure> {
        let interval = self
            .exam
            .relay
            .line()
            .logon
            .as_ref()
            .and_then(|logon| logon.number(tag::HEART_BT_INT))
            .unwrap_or(0);
        let is_timed = matches!(pattern.value(tag::MSG_TYPE), Some("0" | "1"))
            && pattern.value(tag::TEST_REQ_ID).is_none();
        if is_timed {
            if interval == 0 {
                fail!(
                    "Your Logon has a HeartBtInt (108) of 0, so neither side could tell that the line had died"
                );
            }
            self.exam.terminal.instruct(&format!("Do nothing for a heartbeat or two of {interval} s"));
        }
        let patience = PATIENCE.min(self.exam.run.patience)
            + Duration::from_secs(if is_timed { interval.min(3_600) * 2 } else { 0 });
        let is_its_kind = |message: &Message| match pattern.value(tag::MSG_TYPE) {
            Some("0" | "1") | None => pattern.matches(message),
            code => message.get(tag::MSG_TYPE) == code,
        };
        let message = self.exam.wait(patience, &format!("send {}", pattern.describe()), |line| {
            take_first(&mut line.from_oms, is_its_kind)
        })?;
        if !pattern.matches(&message) {
            return Err(Failure::new(format_args!("You sent {}, but not the right one", message.name()))
                .against(&pattern, &message));
        }
        Ok((pattern, message))
    }

    /// Waits until the venue has sent the OMS something, whether or not that arrives.
    fn see_sent(&mut self, expectation: &Expectation) -> Result<(Pattern, Message), Failure> {
        let (pattern, mut passed) = (expectation.patterns[0].filled(&self.stage.values), Vec::new());
        let found = self.exam.wait(PATIENCE, "", |line| {
            let count = line.from_venue.iter().position(|message| pattern.matches(message))? + 1;
            passed.extend(line.from_venue.drain(..count));
            passed.last().cloned()
        });
        passed.iter().for_each(|message| self.orders.received(message));
        let refusal = || {
            self.exam
                .relay
                .line()
                .from_venue
                .iter()
                .rfind(|message| message.get(tag::TEXT).is_some())
                .cloned()
        };
        let message = found.map_err(|failure| match (failure.message.is_some(), refusal()) {
            (true, _) => failure,
            (_, Some(answer)) => Failure::new("The venue answered you otherwise than this case needs")
                .against(&pattern, &answer),
            (_, None) => Failure::new(format_args!(
                "What you sent should have brought {}, and did not",
                pattern.describe()
            )),
        })?;
        expectation.label.iter().for_each(|label| self.orders.adopt(label, &message));
        Ok((pattern, message))
    }

    fn follow_reports(&mut self) {
        self.exam.relay.line().from_venue.iter().for_each(|message| self.orders.received(message));
    }

    fn log_on(&mut self, pattern: Pattern) -> Result<(Pattern, Message), Failure> {
        let resets = pattern.value(tag::RESET_SEQ_NUM_FLAG) == Some("Y");
        self.exam.tell(Instruction::to_log_on(resets));
        self.exam.wait(self.exam.run.patience, "log on again", |line| {
            // One that was on its way before they were told is not held against them.
            if line.is_logging_on
                && resets
                && line.logon.as_ref().is_some_and(|logon| !logon.has_flag(tag::RESET_SEQ_NUM_FLAG))
            {
                line.cut();
            }
            line.is_logging_on.then_some(())
        })?;
        self.await_venues_disconnect()?;
        let Some(venue) = &self.stage.venue else { fail!("the case has no venue") };
        let logon = self.exam.relay.admit(venue, false)?;
        if !pattern.matches(&logon) {
            return Err(Failure::new("Your Logon is not the one that was expected").against(&pattern, &logon));
        }
        self.see_sent(&Expectation { patterns: vec![Pattern::of_type("A")], is_later: true, label: None })?;
        Ok((pattern, logon))
    }

    /// Or it would take the new connection for a second one.
    fn await_venues_disconnect(&self) -> Result<(), Failure> {
        let admin = self.stage.admin()?;
        let is_gone = || {
            admin.call("/sessions", None).is_ok_and(|(_, all)| {
                all.as_array().and_then(|all| all.last()).is_some_and(|own| own["connected"] == false)
            })
        };
        self.exam.wait(PATIENCE, "leave your old connection", |_| is_gone().then_some(()))
    }

    fn ask(&mut self, subject: &str, question: Question, right: &str) -> Result<(), Failure> {
        self.settle()?;
        let instruction = Instruction::to_answer(subject, question);
        let text = instruction.text.clone();
        self.exam.tell(instruction);
        let Some(given) =
            self.exam.guide.await_answer(self.exam.run.patience).filter(|given| given != GIVE_UP)
        else {
            fail!("You did not answer: {text}")
        };
        self.stage.log.note(format_args!("You are asked: {text} You answer: {given}"));
        let words = |text: &str| {
            text.split([' ', '@', ';'])
                .filter(|word| !word.is_empty())
                .map(|word| word.replace(',', "").replace("canceled", "cancelled"))
                .collect::<Vec<_>>()
        };
        let (wanted, got) = (words(right), words(&given));
        if wanted.len() == got.len()
            && wanted.into_iter().zip(got).all(|(wanted, got)| Check::Is(wanted).allows(Some(&got)))
        {
            return Ok(());
        }
        let differences = vec![Difference {
            field: format!("{question:?} of {subject}"),
            expected: right.to_owned(),
            got: printable(&given),
        }];
        Err(Failure {
            differences,
            ..Failure::new(format_args!(
                "Your OMS disagrees with the venue's reports. The question was: {text}"
            ))
        })
    }

    fn inject(&mut self, message: Message) -> Result<(), Failure> {
        self.exam.relay.line().faults.injections.push_back(message);
        self.stage.admin()?.post("/announcements", &json!({ "symbols": ["FOLD"], "text": PLACEHOLDER }))?;
        self.exam.wait(PATIENCE, "stay logged on", |line| line.faults.injections.is_empty().then_some(()))
    }

    /// Waits until the OMS has taken in all that was sent to it. A TestRequest can fall into a gap, so it is repeated.
    fn settle(&mut self) -> Result<(), Failure> {
        self.exam
            .wait(PATIENCE, "get an answer to your Logon", |line| (line.last_from_venue > 0).then_some(()))?;
        self.barriers += 1;
        let id = format!("certify-{}", self.barriers);
        let is_answer =
            |message: &Message| message.is(MsgType::Heartbeat) && message.get(tag::TEST_REQ_ID) == Some(&id);
        let patience = PATIENCE.min(self.exam.run.patience);
        for _ in 0..5 {
            self.inject(Message::of_type("1").with(tag::TEST_REQ_ID, &id))?;
            if self
                .exam
                .relay
                .wait(patience / 5, |line| {
                    take_first(&mut line.from_oms, is_answer)
                        .or(line.violation.as_ref().map(|_| Message::default()))
                })
                .is_some()
            {
                return self.exam.relay.line().violation.take().map_or(Ok(()), Err);
            }
        }
        fail!(
            "You did not answer a TestRequest with a Heartbeat that has its TestReqID (112) within {patience:?}"
        )
    }

    fn check_nothing_unasked(&self) -> Result<(), Failure> {
        let is_new = |message: &Message| changes_an_order(message) && !message.has_flag(tag::POSS_DUP_FLAG);
        let unasked = take_first(&mut self.exam.relay.line().from_oms, is_new);
        unasked.map_or(Ok(()), |message| {
            Err(Failure::new(format_args!("You sent {} that nobody asked for", message.name()))
                .about(&message))
        })
    }

    /// Ends the OMS's orders, and leaves its venue running until the next has taken over. An OMS that has
    /// lost its way is made to log on anew.
    fn clear_up(mut self) {
        self.exam.relay.line().release();
        self.exam.guide.answer(None, "");
        let is_logged_on = self.exam.relay.line().is_logged_on();
        let cleared = self.stage.admin().and_then(|admin| Ok(admin.post("/brokers/B1/suspend", &json!({}))?));
        if is_logged_on && cleared.and_then(|()| self.settle()).is_err() {
            self.exam.relay.line().cut();
        }
        let mut line = self.exam.relay.line();
        (line.violation, line.last_venue) = (None, self.stage.venue.take());
    }
}

fn take_first(
    messages: &mut std::collections::VecDeque<Message>,
    is_it: impl Fn(&Message) -> bool,
) -> Option<Message> {
    messages.remove(messages.iter().position(is_it)?)
}

/// Without what FIX leaves to the sender (a group's order, whether a default is spelt out), and with no
/// condition that was not asked for.
fn leniently(mut wanted: Pattern, verb: Verb, message: &Message) -> Pattern {
    if matches!(verb, Verb::Order | Verb::Replace)
        && wanted.value(tag::TIME_IN_FORCE).is_none_or(|given| given == "0")
    {
        wanted.0.retain(|field| field.0 != tag::TIME_IN_FORCE);
        wanted = message
            .get(tag::TIME_IN_FORCE)
            .into_iter()
            .fold(wanted, |wanted, _| wanted.with(tag::TIME_IN_FORCE, 0));
    }
    if matches!(verb, Verb::Order | Verb::Replace) {
        let changes_it = |tag, value: &str| {
            if tag == tag::EXEC_INST {
                value.contains(['6', 'G'])
            } else {
                !Check::Is("0.0".to_owned()).allows(Some(value))
            }
        };
        for tag in [tag::MAX_FLOOR, tag::MIN_QTY, tag::STOP_PX, tag::EXEC_INST] {
            if !wanted.mentions(tag) && message.get(tag).is_some_and(|value| changes_it(tag, value)) {
                wanted.0.push((tag, Check::Absent));
            }
        }
    }
    if verb == Verb::Subscribe {
        let is_asked =
            |check: &Check| message.values(tag::MD_ENTRY_TYPE).any(|value| check.allows(Some(value)));
        wanted.0.retain(|(tag, check)| {
            *tag != tag::NO_MD_ENTRY_TYPES && !(*tag == tag::MD_ENTRY_TYPE && is_asked(check))
        });
    }
    wanted
}
