//! Passwords are checked off the sequencer's thread. Only verdicts are journalled.

use std::borrow::Cow;
use std::net::IpAddr;
use std::time::Duration;

use session::SessionId;

use super::logon::LogonStage;
use super::{ConnectionId, Frames, Sequencer};
use crate::password::Secret;
use crate::venue::{Control, Input, PASSWORDS_MISSING, PasswordOutcome, Secrets};

const WRONG_PASSWORD: &str = "Invalid username or password";
const TOO_MANY_ATTEMPTS: &str = "Too many attempts: try again later";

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
        let new_hash = if correct { self.new_password.map(|new| new.hash()) } else { None };
        Verdict { attempt: self.attempt, correct, new_hash }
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
            (Some(_), _) => PASSWORDS_MISSING,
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
                let outcome = match verdict.new_hash {
                    Some(Ok(hash)) if correct => PasswordOutcome::Changed { hash },
                    Some(Err(reason)) if correct => PasswordOutcome::Refused { reason },
                    _ => PasswordOutcome::Incorrect,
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
