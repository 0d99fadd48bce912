//! All that happened in one scenario, with no secret in it.

use std::fmt::Display;
use std::sync::{Arc, Mutex, MutexGuard};

use serde::Serialize;

use super::{Failure, fail};
use crate::limits::MAX_MESSAGES;
use crate::message::{Decoded, Message, printable};

#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Vec<Entry>>>);

#[derive(Serialize)]
#[serde(untagged)]
pub enum Entry {
    Message { session: String, to_venue: bool, name: String, remark: Option<String>, fields: Vec<Decoded> },
    Note { note: String },
}

impl Log {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.0.lock().expect("no holder panics")
    }

    pub fn message(
        &self,
        session: &str,
        to_venue: bool,
        message: &Message,
        remark: Option<String>,
    ) -> Result<(), Failure> {
        let mut entries = self.entries();
        if entries.len() >= MAX_MESSAGES {
            fail!("there have been more than {MAX_MESSAGES} messages");
        }
        entries.push(Entry::Message {
            session: printable(session),
            to_venue,
            name: message.name(),
            remark,
            fields: message.decoded(),
        });
        Ok(())
    }

    pub fn note(&self, note: impl Display) {
        self.entries().push(Entry::Note { note: printable(&note.to_string()) });
    }

    pub(super) fn take(&self) -> Vec<Entry> {
        std::mem::take(&mut self.entries())
    }
}
