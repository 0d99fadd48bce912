//! Receiving: the checks on every message, its place in the sequence, and session messages.

use std::cmp::Ordering;

use fix_spec::{BEGIN_STRING, Message, MsgType, RejectReason, Violation, tag, validate, value};
use jiff::Timestamp;
use jiff::tz::Offset;

use super::{Held, Session, Stale};
use crate::io::SessionIo;
use crate::limits::MAX_SEQ_NUM;
use crate::route::Route;
use crate::settings::SessionSettings;

const LOGGED_TEXT_BYTES: usize = 200;

/// Says what is wrong with BeginString (8), if it is not that of FIX 4.4.
pub fn check_begin_string(message: &Message) -> Result<(), String> {
    if message.get(tag::BEGIN_STRING) != Some(BEGIN_STRING.as_bytes()) {
        return Err(format!("Incorrect BeginString: this session is {BEGIN_STRING}"));
    }
    Ok(())
}

#[inline]
pub(super) fn seq_num(message: &Message) -> Result<u64, String> {
    let seq = message.unsigned(tag::MSG_SEQ_NUM).filter(|&seq| seq <= MAX_SEQ_NUM);
    seq.ok_or_else(|| "MsgSeqNum (34) is missing or out of range".to_owned())
}

pub(super) fn too_low(expected: u64, received: u64) -> String {
    format!("MsgSeqNum too low, expecting {expected} but received {received}")
}

#[inline]
pub(super) fn time(message: &Message, tag: fix_spec::Tag) -> Option<Timestamp> {
    let time = message.get(tag).and_then(value::timestamp)?;
    // FIX can write the last hours of the year 9999, which no instant holds.
    Some(Offset::UTC.to_timestamp(time).unwrap_or(Timestamp::MAX))
}

/// A valid application message whose turn has come.
#[derive(Clone, Copy)]
pub struct Accepted {
    /// Its MsgType (35).
    pub msg_type: MsgType,
    /// It came faster than the session's rate allows.
    pub throttled: bool,
    /// It was first sent before the numbers restarted, and must not be carried out.
    pub stale: Option<Stale>,
}

impl<S: SessionSettings> Session<S> {
    /// Takes a message from the wire. Says if it is an application message to act on now.
    /// Afterwards, [`next_held`](Self::next_held) may have messages that it unblocked.
    pub fn receive(&mut self, message: &Message, io: &mut SessionIo) -> Option<Accepted> {
        let Some(connection) = &mut self.connection else {
            self.log_on(message, io);
            return None;
        };
        connection.timers.received(io.env.uptime);
        connection.reports_progress |= message.get(tag::LAST_MSG_SEQ_NUM_PROCESSED).is_some();
        let seq = self.open_envelope(message, io).map_err(|reason| self.terminate(reason, io)).ok()?;
        self.note_answer(seq, message, io);

        match message.msg_type() {
            Some(MsgType::Logout) => self.on_logout(seq, message, io),
            Some(MsgType::Logon) if message.flag(tag::RESET_SEQ_NUM_FLAG) && self.is_logged_on() => {
                self.log_on(message, io)
            }
            Some(MsgType::SequenceReset) if !message.flag(tag::GAP_FILL_FLAG) => {
                self.on_sequence_reset(message, io)
            }
            Some(MsgType::ResendRequest) => self.on_resend_request(seq, message, io),
            _ => match seq.cmp(&self.next_in) {
                Ordering::Equal => {
                    let throttled = self.is_throttled(message, io);
                    return self.accept(message, throttled, io);
                }
                Ordering::Greater => {
                    let held = Held {
                        message: message.bytes().to_vec().into(),
                        throttled: self.is_throttled(message, io),
                    };
                    self.hold(seq, held, true, io);
                }
                Ordering::Less => self.on_too_low(seq, message, io),
            },
        }
        None
    }

    /// The checks whose failure ends the session, whatever the message. Gives MsgSeqNum.
    fn open_envelope(&mut self, message: &Message, io: &mut SessionIo) -> Result<u64, String> {
        check_begin_string(message)?;
        let seq = seq_num(message)?;
        let sent = time(message, tag::SENDING_TIME);
        // A field that is missing or malformed is left to validation, which only rejects.
        let differs = |tag, expected: &str| {
            message.get(tag).is_some_and(|value| !value.is_empty() && value != expected.as_bytes())
        };
        let violation = if differs(tag::SENDER_COMP_ID, self.settings.comp_id()) {
            RejectReason::CompIdProblem.at(tag::SENDER_COMP_ID)
        } else if differs(tag::TARGET_COMP_ID, &io.env.comp_id) {
            RejectReason::CompIdProblem.at(tag::TARGET_COMP_ID)
        } else if !self.tolerates(sent, io.env.wall()) {
            RejectReason::SendingTimeAccuracy.at(tag::SENDING_TIME)
        } else if message.flag(tag::POSS_DUP_FLAG)
            && time(message, tag::ORIG_SENDING_TIME).zip(sent).is_some_and(|(first, now)| first > now)
        {
            RejectReason::SendingTimeAccuracy.at(tag::ORIG_SENDING_TIME)
        } else {
            if let Some(sent) = sent
                && !is_session_message(message)
            {
                self.boundaries.note_request(sent);
            }
            return Ok(seq);
        };
        self.next_in += u64::from(seq == self.next_in);
        self.reject(message, violation, io);
        Err(violation.to_string())
    }

    /// Whether SendingTime is within the session's tolerance of the wall clock.
    pub fn is_timely(&self, message: &Message, wall: Timestamp) -> bool {
        self.tolerates(time(message, tag::SENDING_TIME), wall)
    }

    fn tolerates(&self, sent: Option<Timestamp>, wall: Timestamp) -> bool {
        let tolerance = i64::from(self.settings.sending_time_tolerance_seconds());
        tolerance == 0 || sent.is_none_or(|sent| (sent.as_second() - wall.as_second()).abs() <= tolerance)
    }

    fn is_throttled(&mut self, message: &Message, io: &SessionIo) -> bool {
        !is_session_message(message) && !self.throttle.admits(self.settings.throttle(), io.env.wall())
    }

    /// Consumes the message that is next in sequence.
    pub fn accept(&mut self, message: &Message, throttled: bool, io: &mut SessionIo) -> Option<Accepted> {
        // Not consumed, so the peer sends it again after its next Logon.
        if !self.is_logged_on() && !is_session_message(message) {
            return None;
        }
        self.next_in += 1;
        match self.check(message).map_err(|violation| self.reject(message, violation, io)).ok()? {
            MsgType::Heartbeat => {}
            MsgType::TestRequest => self.send_admin(io, MsgType::Heartbeat, Route::NONE, |body| {
                body.optional(tag::TEST_REQ_ID, message.get(tag::TEST_REQ_ID))
            }),
            MsgType::SequenceReset => self.move_next_in(message, io),
            MsgType::Logon => self.terminate("Logon received, but the session is already logged on", io),
            // Answering a reject with a reject could go on for ever.
            MsgType::Reject | MsgType::BusinessMessageReject => {
                let text = message.get(tag::TEXT).unwrap_or_default();
                let text = String::from_utf8_lossy(&text[..text.len().min(LOGGED_TEXT_BYTES)]);
                let (session, refers_to) = (self.settings.comp_id(), message.unsigned(tag::REF_SEQ_NUM));
                tracing::warn!(session, refers_to, ?text, "the peer rejected a message");
            }
            msg_type => return Some(Accepted { msg_type, throttled, stale: self.before_reset(message) }),
        }
        None
    }

    fn check(&self, message: &Message) -> Result<MsgType, Violation> {
        let msg_type = validate(message, self.settings.leniency())?;
        check_duplicate_is_dated(message)?;
        Route::check(message)?;
        if message.get(tag::SECURE_DATA).is_some() {
            return Err(RejectReason::DecryptionProblem.at(tag::SECURE_DATA));
        }
        Ok(msg_type)
    }

    fn on_too_low(&mut self, seq: u64, message: &Message, io: &mut SessionIo) {
        if !message.flag(tag::POSS_DUP_FLAG) {
            self.terminate(too_low(self.next_in, seq), io);
        } else if let Err(violation) = check_duplicate_is_dated(message) {
            self.reject(message, violation, io);
        } else if message.flag(tag::GAP_FILL_FLAG)
            && self
                .connection
                .as_ref()
                .and_then(|connection| connection.gap.asked_from)
                .is_some_and(|first| seq >= first)
            && message.unsigned(tag::NEW_SEQ_NO) > Some(self.next_in)
        {
            // It answers our request, and starts at a number that we had held and have since consumed.
            self.on_sequence_reset(message, io);
        }
    }

    /// A gap is left for the next Logon to find: a peer that is leaving may not stay to fill it.
    fn on_logout(&mut self, seq: u64, message: &Message, io: &mut SessionIo) {
        self.note_logout(message);
        if seq < self.next_in {
            return self.on_too_low(seq, message, io);
        }
        self.next_in += u64::from(seq == self.next_in);
        if self.is_logged_on() {
            self.send_logout(None, io);
        }
        self.disconnect(io);
    }

    /// In reset mode, MsgSeqNum is ignored.
    fn on_sequence_reset(&mut self, message: &Message, io: &mut SessionIo) {
        match self.check(message) {
            Ok(_) => self.move_next_in(message, io),
            Err(violation) => self.reject(message, violation, io),
        }
    }

    fn move_next_in(&mut self, message: &Message, io: &mut SessionIo) {
        match message.unsigned(tag::NEW_SEQ_NO).filter(|new| (self.next_in..=MAX_SEQ_NUM).contains(new)) {
            Some(new) => self.next_in = new,
            None => self.reject(message, RejectReason::ValueOutOfRange.at(tag::NEW_SEQ_NO), io),
        }
    }

    /// Served whatever its own number, or two sides that both have a gap would wait for each other.
    fn on_resend_request(&mut self, seq: u64, message: &Message, io: &mut SessionIo) {
        let is_duplicate = seq < self.next_in && message.flag(tag::POSS_DUP_FLAG);
        if !is_duplicate {
            match self.check(message).and_then(|_| self.requested_range(message)) {
                Ok((first, last)) => self.resend(first, last, io),
                Err(violation) => self.reject(message, violation, io),
            }
        }
        match seq.cmp(&self.next_in) {
            Ordering::Equal => self.next_in += 1,
            Ordering::Greater => self.hold(seq, Held::default(), true, io),
            Ordering::Less => self.on_too_low(seq, message, io),
        }
    }

    fn requested_range(&self, request: &Message) -> Result<(u64, u64), Violation> {
        let first = request.unsigned(tag::BEGIN_SEQ_NO).filter(|first| (1..self.next_out).contains(first));
        let first = first.ok_or(RejectReason::ValueOutOfRange.at(tag::BEGIN_SEQ_NO))?;
        match request.unsigned(tag::END_SEQ_NO) {
            None | Some(0) => Ok((first, self.next_out - 1)),
            Some(last) if last >= first => Ok((first, last.min(self.next_out - 1))),
            Some(_) => Err(RejectReason::ValueOutOfRange.at(tag::END_SEQ_NO)),
        }
    }
}

fn is_session_message(message: &Message) -> bool {
    message.msg_type().is_some_and(MsgType::is_session_level)
}

/// Gap fills are let off, because several engines send them without OrigSendingTime.
fn check_duplicate_is_dated(message: &Message) -> Result<(), Violation> {
    let undated = message.flag(tag::POSS_DUP_FLAG) && message.get(tag::ORIG_SENDING_TIME).is_none();
    if undated && message.msg_type() != Some(MsgType::SequenceReset) {
        return Err(RejectReason::RequiredTagMissing.at(tag::ORIG_SENDING_TIME));
    }
    Ok(())
}
