//! UserRequest (BE) and UserResponse (BF). The venue never sees a password: only a verdict.

use fix_spec::codes::{user_request_type, user_status};
use fix_spec::{Message, MsgType, tag};

use super::{Deferred, Translator};
use crate::venue::sessions::PasswordOutcome;
use session::{Output, Route, SessionId};

impl Translator<'_> {
    pub fn user_request(&mut self, id: SessionId, message: &Message, out: &mut dyn Output) {
        let (state, request_id) = (&self.sessions[id], message.get(tag::USER_REQUEST_ID).unwrap_or_default());
        let (status, text) = match message.unsigned(tag::USER_REQUEST_TYPE) {
            _ if message.get(tag::USERNAME) != Some(state.session.settings.comp_id.as_bytes()) => {
                (user_status::USER_NOT_RECOGNISED, Some("Username (553) must be the session's SenderCompID"))
            }
            Some(user_request_type::CHANGEPASSWORDFORUSER) if self.is_read_replica => {
                (user_status::OTHER, Some("This is a read replica: change the password on the leader"))
            }
            Some(user_request_type::CHANGEPASSWORDFORUSER) => {
                return self
                    .deferred
                    .push(Deferred::PasswordChange { session: id, request_id: request_id.to_vec() });
            }
            Some(user_request_type::REQUEST_INDIVIDUAL_USER_STATUS) => (user_status::LOGGED_IN, None),
            _ => (user_status::OTHER, Some("A session logs on and off with Logon and Logout")),
        };
        self.user_response(id, request_id, status, text, out);
    }

    pub fn password_verdict(
        &mut self,
        id: SessionId,
        request_id: &[u8],
        outcome: &PasswordOutcome,
        out: &mut dyn Output,
    ) {
        let (status, text) = match outcome {
            PasswordOutcome::Changed { hash } => {
                self.sessions.change_password(id, hash);
                (user_status::PASSWORD_CHANGED, None)
            }
            PasswordOutcome::Incorrect => (user_status::PASSWORD_INCORRECT, None),
            PasswordOutcome::Refused { reason } => (user_status::OTHER, Some(reason.as_str())),
        };
        self.user_response(id, request_id, status, text, out);
    }

    fn user_response(
        &mut self,
        id: SessionId,
        request_id: &[u8],
        status: u64,
        text: Option<&str>,
        out: &mut dyn Output,
    ) {
        let username = self.sessions[id].session.settings.comp_id.clone();
        self.sessions.send(id, MsgType::UserResponse, Route::NONE, out, |body| {
            body.field(tag::USER_REQUEST_ID, request_id)
                .field(tag::USERNAME, username.as_str())
                .field(tag::USER_STATUS, status)
                .optional(tag::USER_STATUS_TEXT, text)
        });
    }
}
