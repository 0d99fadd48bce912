//! What the OMS's people, or their script, are told and what they answer.

use std::io::{BufRead, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use fix_spec::tag;
use serde::Serialize;
use serde_json::{Value, json};

use crate::Scenario;
use crate::limits::MAX_ANSWER_BYTES;
use crate::pattern::{Check, Pattern};
use crate::report::Outcome;
use crate::script::{Question, Verb};

pub const GIVE_UP: &str = "give up";

#[derive(Clone)]
pub struct Guide(Arc<(Mutex<Board>, Condvar)>);

#[derive(Default)]
struct Board {
    steps: Vec<Value>,
    /// The number of the latest step that the API has handed out.
    fetched: usize,
    answer: Option<String>,
    progress: Vec<Progress>,
    case: String,
}

#[derive(Serialize)]
struct Progress {
    name: String,
    result: &'static str,
    explanation: Option<String>,
}

/// One thing to do, in words and for a script.
pub struct Instruction {
    pub text: String,
    details: Value,
}

impl Instruction {
    pub fn to_send(verb: Verb, label: Option<&str>, fields: &Pattern) -> Self {
        let order = label.unwrap_or_default();
        let text = match verb {
            Verb::Order if label.is_some() => format!("Place order {order}: {}", fields.describe()),
            Verb::Replace => format!("Replace order {order}: {}", fields.describe()),
            Verb::Cancel => format!("Cancel order {order}"),
            Verb::Status => format!("Ask for the status of order {order}"),
            _ => format!("Send {}", fields.describe()),
        };
        let given = fields
            .0
            .iter()
            .filter_map(|(tag, check)| if let Check::Is(value) = check { Some((*tag, value)) } else { None });
        let given: Vec<_> = given
            .filter(|(tag, _)| *tag != tag::MSG_TYPE)
            .map(|(tag, value)| json!([tag.0, value]))
            .collect();
        Self {
            text,
            details: json!({ "do": verb, "order": label, "msg_type": fields.value(tag::MSG_TYPE), "fields": given }),
        }
    }

    pub fn to_log_on(resets: bool) -> Self {
        match resets {
            true => Self {
                text: "Log on again, with ResetSeqNumFlag (141) Y".to_owned(),
                details: json!({ "do": "reset" }),
            },
            false => Self {
                text: "Log on, if your OMS does not by itself".to_owned(),
                details: json!({ "do": "logon" }),
            },
        }
    }

    pub fn to_answer(subject: &str, question: Question) -> Self {
        let text = match question {
            Question::Status => format!(
                "What does your OMS show for order {subject}: working, filled, cancelled, expired or rejected?"
            ),
            Question::Filled => format!("How much of order {subject} does your OMS show as filled?"),
            Question::Open => format!("How much of order {subject} does your OMS show as still open?"),
            Question::Average => format!("What average price does your OMS show for order {subject}?"),
            Question::Bids => format!(
                "What bids does your OMS show in {subject}? Best first, as 300@600000 400@599990, or none"
            ),
            Question::Offers => format!(
                "What offers does your OMS show in {subject}? Best first, as 300@600000 400@600010, or none"
            ),
            Question::Halted => format!("Does your OMS show {subject} as halted, yes or no?"),
        };
        Self { text, details: json!({ "do": "answer", "question": question, "subject": subject }) }
    }
}

impl Guide {
    pub fn new(cases: &[Scenario]) -> Self {
        let progress = cases
            .iter()
            .map(|case| Progress { name: case.name.clone(), result: "waiting", explanation: None })
            .collect();
        Self(Arc::new((Mutex::new(Board { progress, ..Board::default() }), Condvar::new())))
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.0.0.lock().expect("no holder panics")
    }

    fn wait_while(
        &self,
        patience: Duration,
        is_waiting: impl FnMut(&mut Board) -> bool,
    ) -> MutexGuard<'_, Board> {
        self.0.1.wait_timeout_while(self.board(), patience, is_waiting).expect("no holder panics").0
    }

    pub fn begin(&self, case: &str) {
        let mut board = self.board();
        (board.case, board.answer) = (case.to_owned(), None);
        board
            .progress
            .iter_mut()
            .find(|each| each.result == "waiting")
            .into_iter()
            .for_each(|each| each.result = "running");
    }

    pub fn end(&self, outcome: &Outcome) {
        if let Some(running) = self.board().progress.iter_mut().find(|each| each.result == "running") {
            (running.result, running.explanation) = (outcome.verdict.word(), outcome.explanation());
        }
    }

    pub fn tell(&self, Instruction { text, mut details }: Instruction) {
        let mut board = self.board();
        (details["number"], details["case"], details["text"]) =
            ((board.steps.len() + 1).into(), board.case.as_str().into(), text.into());
        board.steps.push(details);
        board.answer = None;
        self.0.1.notify_all();
    }

    /// Gives a script that has been following the steps a moment to fetch the last.
    pub fn finish(&self, has_passed: bool) {
        self.tell(Instruction {
            text: "The run is over".to_owned(),
            details: json!({ "do": "finish", "passed": has_passed }),
        });
        drop(
            self.wait_while(Duration::from_secs(2), |board| (1..board.steps.len()).contains(&board.fetched)),
        );
        std::thread::sleep(Duration::from_millis(100));
    }

    /// The step after this one, once there is any.
    pub fn step_after(&self, number: usize, patience: Duration) -> Option<Value> {
        let mut board = self.wait_while(patience, |board| board.steps.len() <= number);
        let step = board.steps.get(number).cloned()?;
        board.fetched = board.fetched.max(number + 1);
        self.0.1.notify_all();
        Some(step)
    }

    pub fn progress(&self) -> Value {
        json!(self.board().progress)
    }

    /// Returns whether `step`, if it is given, is the present one.
    pub fn answer(&self, step: Option<usize>, text: &str) -> bool {
        let mut board = self.board();
        let is_present = step.is_none_or(|number| number == board.steps.len());
        if is_present {
            board.answer = Some(text.trim().to_lowercase());
            self.0.1.notify_all();
        }
        is_present
    }

    pub fn await_answer(&self, patience: Duration) -> Option<String> {
        self.wait_while(patience, |board| board.answer.is_none()).answer.take()
    }

    pub fn has_given_up(&self) -> bool {
        self.board().answer.as_deref() == Some(GIVE_UP)
    }

    pub fn take_typed_answers(&self) {
        let guide = self.clone();
        std::thread::spawn(move || {
            let mut line = String::new();
            while std::io::stdin()
                .lock()
                .take(MAX_ANSWER_BYTES as u64)
                .read_line(&mut line)
                .is_ok_and(|count| count > 0)
            {
                if !line.trim().is_empty() {
                    guide.answer(None, &line);
                }
                line.clear();
            }
        });
    }
}
