//! Each case's venue counts its ids from one. To the OMS they must never repeat, in this run or another.

use fix_spec::{Tag, tag};

use crate::message::Message;

const IDS: [Tag; 8] = [
    tag::ORDER_ID,
    tag::EXEC_ID,
    tag::EXEC_REF_ID,
    tag::SECONDARY_EXEC_ID,
    tag::TRD_MATCH_ID,
    tag::TRADE_REPORT_REF_ID,
    tag::QUOTE_ID,
    tag::TRADE_REPORT_ID,
];

/// Ids of one case end in their own number, after digits that come from the clock.
#[derive(Clone, Copy, Default)]
pub struct Offset(u64);

impl Offset {
    const ROOM: u64 = 10_000;

    pub fn next(self) -> Self {
        let tenths = jiff::Timestamp::now().as_millisecond().unsigned_abs() / 100 % 1_000_000_000;
        Self((tenths * Self::ROOM).max(self.0 + Self::ROOM))
    }

    pub fn outward(self, message: Message) -> Message {
        renumber(message, |number| (number > 0).then(|| number.saturating_add(self.0)))
    }

    /// None if it has no id of this case.
    pub fn inward(self, message: &Message) -> Option<Message> {
        let renumbered =
            renumber(message.clone(), |number| number.checked_sub(self.0).filter(|&own| own < Self::ROOM));
        Some(renumbered).filter(|renumbered| renumbered != message)
    }
}

/// An id is any letters, and then a number.
fn renumber(mut message: Message, change: impl Fn(u64) -> Option<u64>) -> Message {
    for (_, id) in message.0.iter_mut().filter(|field| IDS.contains(&field.0)) {
        let digits = id.trim_start_matches(|each: char| each.is_ascii_alphabetic());
        if let Some(number) = digits.parse().ok().and_then(&change) {
            *id = format!("{}{number}", &id[..id.len() - digits.len()]);
        }
    }
    message
}
