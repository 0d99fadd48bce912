//! UserRequest (BE) and UserResponse (BF). The venue never sees a password: only a verdict.

use fix_spec::{Message, MsgType, tag};

use super::{Deferred, PasswordOutcome, Venue};
use crate::session::{Output, Route, SessionId};

/// UserStatus (926).
#[derive(Clone, Copy)]
enum Status {
    LoggedIn = 1,
    NotRecognised = 3,
    PasswordIncorrect = 4,
    PasswordChanged = 5,
    Other = 6,
}

const CHANGE_PASSWORD: u64 = 3;
const REQUEST_STATUS: u64 = 4;

impl Venue {
    pub(super) fn user_request(&mut self, id: SessionId, message: &Message, out: &mut dyn Output) {
        let (seat, request_id) =
            (&self.seats[id.index()], message.get(tag::USER_REQUEST_ID).unwrap_or_default());
        let (status, text) = match message.unsigned(tag::USER_REQUEST_TYPE) {
            _ if message.get(tag::USERNAME) != Some(seat.session.settings.comp_id.as_bytes()) => {
                (Status::NotRecognised, Some("Username (553) must be the session's SenderCompID"))
            }
            Some(CHANGE_PASSWORD) if self.has_own_sessions() => {
                (Status::Other, Some("This is a read replica: change the password on the leader"))
            }
            Some(CHANGE_PASSWORD) => {
                return self
                    .deferred
                    .push(Deferred::PasswordChange { session: id, request_id: request_id.to_vec() });
            }
            Some(REQUEST_STATUS) => (Status::LoggedIn, None),
            _ => (Status::Other, Some("A session logs on and off with Logon and Logout")),
        };
        self.user_response(id, request_id, status, text, out);
    }

    pub(super) fn password_verdict(
        &mut self,
        id: SessionId,
        request_id: &[u8],
        outcome: &PasswordOutcome,
        out: &mut dyn Output,
    ) {
        let (status, text) = match outcome {
            PasswordOutcome::Changed { hash } => {
                let seat = &mut self.seats[id.index()];
                seat.changed_password_hash = Some(hash.clone());
                tracing::info!(session = seat.session.settings.comp_id, "changed its password");
                (Status::PasswordChanged, None)
            }
            PasswordOutcome::Incorrect => (Status::PasswordIncorrect, None),
            PasswordOutcome::Refused { reason } => (Status::Other, Some(reason.as_str())),
        };
        self.user_response(id, request_id, status, text, out);
    }

    fn user_response(
        &mut self,
        id: SessionId,
        request_id: &[u8],
        status: Status,
        text: Option<&str>,
        out: &mut dyn Output,
    ) {
        let username = self.seats[id.index()].session.settings.comp_id.clone();
        self.send(id, MsgType::UserResponse, Route::NONE, out, |body| {
            body.field(tag::USER_REQUEST_ID, request_id)
                .field(tag::USERNAME, username.as_str())
                .field(tag::USER_STATUS, status as u32)
                .optional(tag::USER_STATUS_TEXT, text)
        });
    }
}
