//! Passwords are taken out of messages here, and checked elsewhere. Only verdicts are journalled.

use std::borrow::Cow;
use std::net::IpAddr;
use std::time::Duration;

use fix_spec::{Encoder, Message, tag};
use session::SessionId;

use super::gate::LogonStage;
use super::{ConnectionId, Frames, Sequencer};
use crate::password::Secret;
use crate::venue::{Control, Input, PasswordOutcome};

const WRONG_PASSWORD: &str = "Invalid username or password";
const TOO_MANY_ATTEMPTS: &str = "Too many attempts: try again later";

#[derive(Default)]
pub(super) struct Secrets {
    pub password: Option<Secret>,
    pub new_password: Option<Secret>,
    request_id: Option<Vec<u8>>,
}

impl Secrets {
    /// If the message holds any, the message without them, and them.
    #[inline]
    pub fn take_from(message: &Message) -> Option<(Vec<u8>, Self)> {
        let secret = |tag| message.get(tag).map(|value| Secret(value.to_vec()));
        let (password, new_password) = (secret(tag::PASSWORD), secret(tag::NEW_PASSWORD));
        let is_login = matches!(message.type_code(), b"A" | b"BE");
        // Before FIX 4.3, RawData was the place for a password, and some engines still put it there.
        if password.is_none() && new_password.is_none() && !(is_login && message.get(tag::RAW_DATA).is_some())
        {
            return None;
        }
        let mut clean = Vec::new();
        let mut encoder = Encoder::untyped(&mut clean);
        for field in message.fields().skip(2) {
            match field.tag {
                tag::CHECK_SUM => {}
                tag::PASSWORD | tag::NEW_PASSWORD | tag::RAW_DATA_LENGTH | tag::RAW_DATA if is_login => {}
                // It does not belong here, and validation must still see that.
                tag::PASSWORD | tag::NEW_PASSWORD => _ = encoder.field(field.tag, b'*'),
                _ => _ = encoder.copy(field),
            }
        }
        encoder.finish();
        Some((
            clean,
            Self {
                password,
                new_password,
                request_id: message.get(tag::USER_REQUEST_ID).map(<[u8]>::to_vec),
            },
        ))
    }

    pub fn is_for(&self, request_id: &[u8]) -> bool {
        self.request_id.as_deref() == Some(request_id)
    }
}

/// Slow work for the driver: wait for `delay`, [`run`](Self::run) it off the sequencer's thread,
/// and hand the verdict back.
pub struct PasswordCheck {
    /// How long to wait first, which slows down guessing.
    pub delay: Duration,
    attempt: Attempt,
    password: Option<Secret>,
    new_password: Option<Secret>,
}

struct Attempt {
    session: SessionId,
    address: IpAddr,
    hash: String,
    purpose: Purpose,
}

enum Purpose {
    Logon(ConnectionId),
    Change { request_id: Vec<u8> },
}

/// The result of a [`PasswordCheck`], for [`Sequencer::password_checked`].
pub struct Verdict {
    attempt: Attempt,
    correct: bool,
    new_hash: Option<Result<String, String>>,
}

impl PasswordCheck {
    /// Does the hashing, which is slow on purpose.
    pub fn run(self) -> Verdict {
        let correct = self.password.is_some_and(|password| password.matches(&self.attempt.hash));
        Verdict {
            attempt: self.attempt,
            correct,
            new_hash: self.new_password.filter(|_| correct).map(|new| new.hash()),
        }
    }
}

impl Sequencer {
    /// The checks that have been asked for since the last call.
    pub fn take_password_checks(&mut self) -> Vec<PasswordCheck> {
        std::mem::take(&mut self.password_checks)
    }

    pub(super) fn check_logon(
        &mut self,
        connection: ConnectionId,
        session: SessionId,
        hash: String,
        password: Option<Secret>,
    ) {
        let attempt = Attempt {
            session,
            address: self.connections[&connection].peer.address.ip(),
            hash,
            purpose: Purpose::Logon(connection),
        };
        if !self.queue_check(attempt, password, None) {
            // No Logout, which would let a guesser use up sequence numbers at any rate.
            self.close(connection, Some(TOO_MANY_ATTEMPTS.to_owned()));
        }
    }

    /// `secrets` are missing if the request was held behind a gap, since it was held without them.
    pub(super) fn change_password(
        &mut self,
        connection: ConnectionId,
        session: SessionId,
        request_id: Vec<u8>,
        secrets: Option<Secrets>,
    ) {
        let reason = match (self.venue.sessions()[session.index()].password_hash(), secrets) {
            (None, _) => "This session has no password to change",
            (Some(hash), Some(Secrets { password: password @ Some(_), new_password: new @ Some(_), .. })) => {
                let purpose = Purpose::Change { request_id: request_id.clone() };
                let attempt = Attempt {
                    session,
                    address: self.connections[&connection].peer.address.ip(),
                    hash: hash.to_owned(),
                    purpose,
                };
                if self.queue_check(attempt, password, new) {
                    return;
                }
                TOO_MANY_ATTEMPTS
            }
            (Some(_), _) => "Send Password (554) and NewPassword (925), in sequence",
        };
        self.record_verdict(session, request_id, PasswordOutcome::Refused { reason: reason.to_owned() });
    }

    fn queue_check(
        &mut self,
        attempt: Attempt,
        password: Option<Secret>,
        new_password: Option<Secret>,
    ) -> bool {
        let delay = self.backoff.attempt(attempt.session, attempt.address, self.now.uptime);
        self.password_checks.extend(delay.map(|delay| PasswordCheck {
            delay,
            attempt,
            password,
            new_password,
        }));
        delay.is_some()
    }

    /// Returns what the peer sent behind its Logon, to be [received](Self::receive) next.
    pub fn password_checked(&mut self, verdict: Verdict) -> Vec<(ConnectionId, Frames)> {
        let Attempt { session, address, hash, purpose } = verdict.attempt;
        // The password may have been changed while this one was being checked.
        let correct =
            verdict.correct && self.venue.sessions()[session.index()].password_hash() == Some(&hash);
        if correct {
            self.backoff.succeeded(session, address);
        }
        match purpose {
            Purpose::Logon(connection) => {
                let Some(LogonStage::Checking { logon, early }) =
                    self.connections.get_mut(&connection).map(|connection| &mut connection.stage)
                else {
                    return Vec::new();
                };
                let (logon, early) = (std::mem::replace(logon, Err(WRONG_PASSWORD)), std::mem::take(early));
                self.admit(connection, session, if correct { logon } else { Err(WRONG_PASSWORD) });
                early.into_iter().map(|frames| (connection, frames)).collect()
            }
            Purpose::Change { request_id } => {
                let outcome = match verdict.new_hash.filter(|_| correct) {
                    Some(Ok(hash)) => PasswordOutcome::Changed { hash },
                    Some(Err(reason)) => PasswordOutcome::Refused { reason },
                    None => PasswordOutcome::Incorrect,
                };
                self.record_verdict(session, request_id, outcome);
                Vec::new()
            }
        }
    }

    fn record_verdict(&mut self, session: SessionId, request_id: Vec<u8>, outcome: PasswordOutcome) {
        self.input(Input::Control(Cow::Owned(Control::PasswordVerdict { session, request_id, outcome })));
    }
}
