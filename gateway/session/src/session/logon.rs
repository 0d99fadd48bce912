//! Logon, from a peer that has already proved who it is.

use fix_spec::codes::encrypt_method;
use fix_spec::{Message, MsgType, tag, validate};

use super::inbound::{seq_num, time, too_low};
use super::{Connection, Gap, Held, OwnLogon, Session, Timers};
use crate::io::SessionIo;
use crate::limits::MAX_HEARTBEAT_SECONDS;
use crate::route::Route;
use crate::settings::SessionSettings;

/// What an acceptable Logon asks for.
struct Terms {
    seq: u64,
    heartbeat_seconds: u64,
    resets: bool,
    /// NextExpectedMsgSeqNum (789).
    expects: Option<u64>,
}

impl<S: SessionSettings> Session<S> {
    /// Handles a connection's first message, or a Logon that resets the numbers in mid-session.
    pub(super) fn log_on(&mut self, logon: &Message, io: &mut SessionIo) {
        let terms = match self.terms(logon) {
            Ok(terms) => terms,
            Err(reason) => return self.refuse_logon(logon, reason, io),
        };
        self.take_numbering(&terms, io);
        if let Some(sent) = time(logon, tag::SENDING_TIME) {
            self.boundaries.note_logon(sent, io.env.wall());
        }
        let in_sequence = terms.seq == self.next_in;
        self.next_in += u64::from(in_sequence);
        self.connection = Some(Connection {
            timers: Timers::new(terms.heartbeat_seconds, io.env.uptime),
            gap: Gap::default(),
            logging_out: false,
            reports_progress: logon.get(tag::LAST_MSG_SEQ_NUM_PROCESSED).is_some(),
            own_logon: Some(OwnLogon {
                seq: self.next_out,
                found_gap: !in_sequence,
                is_answered: terms.expects.is_some(),
            }),
        });
        tracing::info!(
            session = self.settings.comp_id(),
            next_in = self.next_in,
            next_out = self.next_out,
            "logged on"
        );

        let (own_seq, next_in) = (self.next_out, self.next_in);
        self.send_admin(io, MsgType::Logon, Route::ReplyTo(logon), |body| {
            body.field(tag::ENCRYPT_METHOD, encrypt_method::NONE)
                .field(tag::HEART_BT_INT, terms.heartbeat_seconds)
                .optional(tag::RESET_SEQ_NUM_FLAG, logon.flag(tag::RESET_SEQ_NUM_FLAG).then_some(true))
                .optional(tag::NEXT_EXPECTED_MSG_SEQ_NUM, terms.expects.map(|_| next_in))
        });
        if let Some(first) = terms.expects.filter(|&expects| expects < own_seq) {
            self.resend(first, own_seq, io);
        }
        if !in_sequence {
            // Under 789 our Logon has already told the peer where to start.
            self.hold(terms.seq, Held::default(), terms.expects.is_none(), io);
        }
        self.send_carried(io);
    }

    fn refuse_logon(&mut self, logon: &Message, reason: String, io: &mut SessionIo) {
        let expects_more = logon.unsigned(tag::NEXT_EXPECTED_MSG_SEQ_NUM) > Some(self.next_out);
        self.terminate(reason, io);
        if expects_more {
            self.resume_old_numbers();
        }
    }

    /// Resets if the Logon calls for it, and notes what it shows of the peer's own numbers.
    fn take_numbering(&mut self, terms: &Terms, io: &SessionIo) {
        if terms.resets {
            self.reset();
            if terms.seq == 1 {
                self.boundaries.mark_renumbering();
            } else {
                self.boundaries.mark_reset(io.env.wall());
            }
        }
        if terms.seq == 1 {
            self.alignment.note_first_logon();
        }
        if let Some(expects) = terms.expects {
            self.align(expects, self.next_out);
        }
    }

    fn terms(&self, logon: &Message) -> Result<Terms, String> {
        validate(logon, self.settings.leniency())
            .map_err(|violation| format!("Invalid Logon: {violation}"))?;
        if logon.unsigned(tag::ENCRYPT_METHOD) != Some(0) {
            return Err("EncryptMethod (98) must be 0: use TLS for encryption".to_owned());
        }
        let heartbeat_seconds =
            logon.unsigned(tag::HEART_BT_INT).filter(|&seconds| seconds <= MAX_HEARTBEAT_SECONDS);
        let heartbeat_seconds = heartbeat_seconds
            .ok_or_else(|| format!("HeartBtInt (108) must be 0 to {MAX_HEARTBEAT_SECONDS}"))?;

        let seq = seq_num(logon)?;
        let asks_reset = logon.flag(tag::RESET_SEQ_NUM_FLAG);
        if asks_reset && seq != 1 {
            return Err(format!("ResetSeqNumFlag (141) needs MsgSeqNum 1, not {seq}"));
        }
        let resets = asks_reset || self.settings.reset().is_at_logon();
        let (next_in, next_out) = if resets { (1, 1) } else { self.next_numbers() };
        if seq < next_in {
            return Err(too_low(next_in, seq));
        }

        let expects = logon
            .get(tag::NEXT_EXPECTED_MSG_SEQ_NUM)
            .map(|value| fix_spec::value::unsigned(value).unwrap_or(u64::MAX));
        if let Some(expects) = expects.filter(|expects| !(1..=next_out).contains(expects)) {
            return Err(format!(
                "NextExpectedMsgSeqNum (789) is {expects}, but our next message is {next_out}"
            ));
        }
        Ok(Terms { seq, heartbeat_seconds, resets, expects })
    }
}
