//! What the sequencer must read before a session does: who a Logon is from, and any password.

use fix_spec::{BEGIN_STRING, Encoder, Message, MsgType, tag};

use crate::password::Secret;
use crate::venue::sessions::quote;

/// Why a Logon that carries a new password is refused.
pub const NEW_PASSWORD_AT_LOGON: &str = "Change a password with UserRequest (BE), not at Logon";
/// Why a change of password is refused if either password is missing.
pub const PASSWORDS_MISSING: &str = "Send Password (554) and NewPassword (925), in sequence";

/// What a Logon claims. Nothing in it has been checked against a session.
pub struct LogonClaim<'a> {
    /// Empty if the field is missing.
    pub comp_id: &'a [u8],
    pub username: Option<&'a [u8]>,
    /// As it was written. Empty if the field is missing.
    pub sending_time: &'a [u8],
}

impl<'a> LogonClaim<'a> {
    /// Reads a connection's first message, or says why it is no Logon to the venue named `own`.
    pub fn read(message: &Message<'a>, own: &str) -> Result<Self, String> {
        let value = |tag| message.get(tag).unwrap_or_default();
        if value(tag::BEGIN_STRING) != BEGIN_STRING.as_bytes() {
            return Err(format!("BeginString is {}, not {BEGIN_STRING}", quote(value(tag::BEGIN_STRING))));
        }
        if message.msg_type() != Some(MsgType::Logon) {
            return Err("the first message is not a Logon".to_owned());
        }
        if message.get(tag::TARGET_COMP_ID) != Some(own.as_bytes()) {
            return Err(format!("TargetCompID is {}, not {own}", quote(value(tag::TARGET_COMP_ID))));
        }
        Ok(Self {
            comp_id: value(tag::SENDER_COMP_ID),
            username: message.get(tag::USERNAME),
            sending_time: value(tag::SENDING_TIME),
        })
    }
}

/// The passwords of one message, which must never reach the journal.
#[derive(Default)]
pub struct Secrets {
    pub password: Option<Secret>,
    pub new_password: Option<Secret>,
    request_id: Option<Vec<u8>>,
}

impl Secrets {
    /// Splits a message into a copy without passwords, and the passwords. None if it holds none.
    #[inline]
    pub fn take_from(message: &Message) -> Option<(Vec<u8>, Self)> {
        let secret = |tag| message.get(tag).map(|value| Secret(value.to_vec()));
        let (password, new_password) = (secret(tag::PASSWORD), secret(tag::NEW_PASSWORD));
        let is_login = matches!(message.msg_type(), Some(MsgType::Logon | MsgType::UserRequest));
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

    /// Whether they came in the UserRequest with this id.
    pub fn is_for(&self, request_id: &[u8]) -> bool {
        self.request_id.as_deref() == Some(request_id)
    }
}
