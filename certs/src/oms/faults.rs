//! What the line does wrong, when a case asks it to.

use std::collections::VecDeque;
use std::time::Duration;

use fix_spec::{MsgType, tag};

use super::relay::Line;
use crate::message::{Message, utc_time};
use crate::report::{Failure, fail};
use crate::script::{Fault, YOU};

/// The text of an announcement whose only job is to take a sequence number, for a message of the relay's.
pub const PLACEHOLDER: &str = "This number is the certification harness's";
const ENVELOPE: [fix_spec::Tag; 4] =
    [tag::SENDER_COMP_ID, tag::TARGET_COMP_ID, tag::MSG_SEQ_NUM, tag::SENDING_TIME];

#[derive(Default)]
pub struct Faults {
    armed: Option<Fault>,
    held_for_oms: Option<Vec<u8>>,
    held_for_venue: Option<Vec<u8>>,
    pub last_report: Option<Message>,
    /// Each waits for a placeholder.
    pub injections: VecDeque<Message>,
}

impl Faults {
    pub fn is_holding(&self) -> bool {
        self.held_for_oms.is_some() || self.held_for_venue.is_some()
    }

    /// A placeholder gives way to the next injection, or in a resend to a gap fill.
    pub fn substitute(&mut self, message: Message) -> Message {
        if !message.is(MsgType::News)
            || !message.get(tag::HEADLINE).is_some_and(|text| text.ends_with(PLACEHOLDER))
        {
            return message;
        }
        let body = match message.get(tag::ORIG_SENDING_TIME) {
            Some(first_sent) => {
                let fill = Message::of_type("4")
                    .with(tag::POSS_DUP_FLAG, 'Y')
                    .with(tag::ORIG_SENDING_TIME, first_sent)
                    .with(tag::GAP_FILL_FLAG, 'Y');
                fill.with(tag::NEW_SEQ_NO, message.number(tag::MSG_SEQ_NUM).unwrap_or(0) + 1)
            }
            None => self.injections.pop_front().unwrap_or_else(|| Message::of_type("0")),
        };
        ENVELOPE.into_iter().fold(body, |body, tag| body.with(tag, message.get(tag).unwrap_or_default()))
    }
}

impl Line {
    /// For all but a repeat as new, which is an injection.
    pub fn arm(&mut self, fault: Fault) -> Result<(), Failure> {
        match fault {
            Fault::Hold => self.faults.held_for_oms = Some(Vec::new()),
            Fault::HoldYours => self.faults.held_for_venue = Some(Vec::new()),
            Fault::Release => self.release(),
            Fault::Repeat => {
                let Some(report) = self.faults.last_report.clone() else {
                    fail!("there has been no report to repeat")
                };
                let first_sent = report.get(tag::SENDING_TIME).unwrap_or_default().to_owned();
                let again = report
                    .with(tag::POSS_DUP_FLAG, 'Y')
                    .with(tag::ORIG_SENDING_TIME, first_sent)
                    .with(tag::SENDING_TIME, utc_time(0));
                self.log.message(YOU, false, &again, Some("repeated".to_owned()))?;
                self.pass_to_oms(&again.encode());
            }
            _ => self.faults.armed = Some(fault),
        }
        Ok(())
    }

    pub fn release(&mut self) {
        let [for_oms, for_venue] = [self.faults.held_for_oms.take(), self.faults.held_for_venue.take()]
            .map(Option::unwrap_or_default);
        self.pass_to_oms(&for_oms);
        self.pass_to_venue(for_venue);
        self.faults.armed = None;
    }

    /// Returns what happened to it, if it did not simply arrive.
    pub(super) fn carry_to_venue(&mut self, message: &Message, bytes: Vec<u8>) -> Option<&'static str> {
        let is_idle = message.is(MsgType::Heartbeat) && message.get(tag::TEST_REQ_ID).is_none();
        if self.faults.armed.take_if(|fault| *fault == Fault::LoseYours && !is_idle).is_some() {
            return Some("lost on the way");
        }
        let Some(held) = &mut self.faults.held_for_venue else {
            self.pass_to_venue(bytes);
            return None;
        };
        held.extend(bytes);
        Some("delayed")
    }

    pub(super) fn carry_to_oms(&mut self, message: Message) -> Result<(), Failure> {
        let (is_report, mut bytes) = (
            message.is(MsgType::ExecutionReport) || message.is(MsgType::MarketDataIncrementalRefresh),
            message.encode(),
        );
        let fault = self.faults.armed.take_if(|fault| is_report && *fault != Fault::LoseYours);
        let remark = match fault {
            Some(Fault::Lose) => Some("lost on the way"),
            Some(Fault::Garble) => {
                bytes.iter_mut().nth_back(1).into_iter().for_each(|digit| *digit ^= 1);
                self.pass_to_oms(&bytes);
                Some("with a wrong CheckSum")
            }
            Some(Fault::Trickle) => {
                for piece in bytes.chunks(7) {
                    self.pass_to_oms(piece);
                    std::thread::sleep(Duration::from_millis(2));
                }
                Some("a few bytes at a time")
            }
            Some(Fault::Cut) => {
                self.pass_to_oms(&bytes[..bytes.len() / 2]);
                self.cut();
                Some("cut off in the middle")
            }
            _ => {
                self.pass_to_oms(&bytes);
                self.faults.held_for_oms.as_ref().map(|_| "delayed")
            }
        };
        self.faults.last_report =
            Some(message.clone()).filter(|_| is_report).or(self.faults.last_report.take());
        self.log.message(YOU, false, &message, remark.map(str::to_owned))
    }

    fn pass_to_oms(&mut self, bytes: &[u8]) {
        match (&mut self.faults.held_for_oms, &mut self.oms) {
            (Some(held), _) => held.extend(bytes),
            (None, Some(end)) => end.write(bytes),
            (None, None) => {}
        }
    }
}
