//! Checks a message against the FIX 4.4 dictionary.

use crate::dictionary::{FieldDef, HEADER, Kind, Layout, MsgType, TRAILER, Tag};
use crate::tag_set::TagSet;
use crate::{Field, Message, value};

/// SessionRejectReason (373). Each displays as the specification's own description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RejectReason {
    /// FIX 4.4 has no such tag.
    #[error("Invalid tag number")]
    InvalidTagNumber = 0,
    /// A field that the message needs is absent.
    #[error("Required tag missing")]
    RequiredTagMissing = 1,
    /// The tag belongs to other messages.
    #[error("Tag not defined for this message type")]
    TagNotDefinedForMessage = 2,
    /// Nothing follows the `=`.
    #[error("Tag specified without a value")]
    TagWithoutValue = 4,
    /// The field does not allow this value.
    #[error("Value is incorrect (out of range) for this tag")]
    ValueOutOfRange = 5,
    /// The value is not of the field's data type.
    #[error("Incorrect data format for value")]
    IncorrectDataFormat = 6,
    /// The message cannot be decrypted.
    #[error("Decryption problem")]
    DecryptionProblem = 7,
    /// SenderCompID (49) or TargetCompID (56) is not that of the session.
    #[error("CompID problem")]
    CompIdProblem = 9,
    /// SendingTime (52) is too far from the receiver's clock.
    #[error("SendingTime accuracy problem")]
    SendingTimeAccuracy = 10,
    /// MsgType (35) names no message.
    #[error("Invalid MsgType")]
    InvalidMsgType = 11,
    /// A field outside a repeating group comes twice.
    #[error("Tag appears more than once")]
    TagRepeated = 13,
    /// The header, the body and the trailer are mixed.
    #[error("Tag specified out of required order")]
    TagOutOfOrder = 14,
    /// A repeating group's fields are not in the dictionary's order.
    #[error("Repeating group fields out of order")]
    GroupFieldsOutOfOrder = 15,
    /// A repeating group has another number of entries than it announces.
    #[error("Incorrect NumInGroup count for repeating group")]
    IncorrectGroupCount = 16,
    /// A field that is not a data field contains SOH.
    #[error("Non data value includes field delimiter")]
    DelimiterInValue = 17,
}

/// Entries in one repeating group.
pub const GROUP_MAX_ENTRIES: u64 = 10_000;
const FIRST_USER_DEFINED_TAG: Tag = Tag(5000);

/// Which fields that FIX 4.4 does not give a message are passed over instead of rejected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Leniency {
    /// Tags from 5000 up.
    pub user_defined_tags: bool,
    /// All other positive tags: those of other messages, and of later FIX versions.
    pub unknown_tags: bool,
}

impl Leniency {
    fn allows(self, tag: Tag) -> bool {
        if tag >= FIRST_USER_DEFINED_TAG { self.user_defined_tags } else { self.unknown_tags && tag > Tag(0) }
    }
}

impl RejectReason {
    /// This reason, laid on one field.
    pub fn at(self, tag: Tag) -> Violation {
        Violation { reason: self, tag }
    }
}

/// The first thing wrong with a message: what a session-level Reject reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}: {tag}")]
pub struct Violation {
    /// What is wrong.
    pub reason: RejectReason,
    /// The field at fault.
    pub tag: Tag,
}

/// Checks every field's tag, format, value and place, each repeating group, and the required fields.
pub fn validate(message: &Message, leniency: Leniency) -> Result<MsgType, Violation> {
    let msg_type = message.msg_type().ok_or(RejectReason::InvalidMsgType.at(crate::tag::MSG_TYPE))?;
    if message.is_flat() && is_plainly_valid(message, msg_type) {
        return Ok(msg_type);
    }
    walk(message, msg_type, leniency)
}

/// One quick pass that takes most messages. Groups, data fields and faults are left to [`walk`].
#[inline(always)]
fn is_plainly_valid(message: &Message, msg_type: MsgType) -> bool {
    let (body, mut section) = (msg_type.layout(), HEADER);
    for Field { tag, value } in message.fields() {
        if !section.members.contains(tag) {
            section =
                if std::ptr::eq(section, HEADER) && body.members.contains(tag) { body } else { TRAILER };
            if !section.members.contains(tag) {
                return false;
            }
        }
        let is_plain = |field: &&FieldDef| !matches!(field.kind, Kind::NumInGroup | Kind::Data { .. });
        if tag.definition().filter(is_plain).is_none_or(|field| check_value(field, value).is_err()) {
            return false;
        }
    }
    [HEADER, body, TRAILER].iter().all(|section| section.required.iter().all(|&tag| message.has(tag)))
}

#[inline(never)]
fn walk(message: &Message, msg_type: MsgType, leniency: Leniency) -> Result<MsgType, Violation> {
    let sections = [HEADER, msg_type.layout(), TRAILER];
    if let Some(tag) = message.broken_field() {
        return Err(RejectReason::DelimiterInValue.at(tag));
    }
    let mut walk = Walk { message, msg_type, leniency, next: 0 };
    let (mut section, mut seen) = (0, TagSet::EMPTY);

    while let Some(field) = walk.peek() {
        let definition = walk.check_value(field)?;
        while !sections[section].members.contains(field.tag) {
            section += 1;
            if section == sections.len() {
                return Err(misplaced(field.tag, &sections));
            }
        }
        if !seen.insert(field.tag) {
            return Err(RejectReason::TagRepeated.at(field.tag));
        }
        walk.step_over(field, definition, sections[section])?;
    }
    sections.iter().try_for_each(|section| check_required(section, &seen))?;
    Ok(msg_type)
}

fn misplaced(tag: Tag, sections: &[&Layout]) -> Violation {
    let reason = if sections.iter().any(|section| section.members.contains(tag)) {
        RejectReason::TagOutOfOrder
    } else if sections.iter().any(|section| section.reachable.contains(tag)) {
        RejectReason::GroupFieldsOutOfOrder
    } else {
        RejectReason::TagNotDefinedForMessage
    };
    reason.at(tag)
}

fn check_required(layout: &Layout, seen: &TagSet) -> Result<(), Violation> {
    let missing = layout.required.iter().find(|&&tag| !seen.contains(tag));
    missing.map_or(Ok(()), |&tag| Err(RejectReason::RequiredTagMissing.at(tag)))
}

struct Walk<'m, 'a> {
    message: &'m Message<'a>,
    msg_type: MsgType,
    leniency: Leniency,
    next: usize,
}

impl<'a> Walk<'_, 'a> {
    /// The next field that is not passed over.
    #[inline(always)]
    fn peek(&mut self) -> Option<Field<'a>> {
        while self.next < self.message.len() {
            let field = self.message.field(self.next);
            if !self.leniency.allows(field.tag) || self.msg_type.defines(field.tag) {
                return Some(field);
            }
            self.next += 1;
        }
        None
    }

    /// Moves past `field` and, if it counts a group, past that group's entries.
    #[inline(always)]
    fn step_over(&mut self, field: Field, definition: &FieldDef, parent: &Layout) -> Result<(), Violation> {
        self.next += 1;
        if definition.kind == Kind::NumInGroup
            && let Some(layout) = parent.group(field.tag)
        {
            return self.group(field, layout);
        }
        Ok(())
    }

    fn group(&mut self, count: Field, layout: &Layout) -> Result<(), Violation> {
        let declared = value::unsigned(count.value).filter(|&entries| entries <= GROUP_MAX_ENTRIES);
        let declared = declared.ok_or(RejectReason::ValueOutOfRange.at(count.tag))?;
        let mut entries = 0;
        while let Some(field) = self.peek().filter(|field| layout.members.contains(field.tag)) {
            if field.tag != layout.order[0] {
                return Err(RejectReason::GroupFieldsOutOfOrder.at(field.tag));
            }
            self.entry(layout)?;
            entries += 1;
        }
        if entries != declared {
            return Err(RejectReason::IncorrectGroupCount.at(count.tag));
        }
        Ok(())
    }

    /// Takes fields for as long as they follow dictionary order.
    fn entry(&mut self, layout: &Layout) -> Result<(), Violation> {
        let (mut expected, mut seen) = (layout.order.iter(), TagSet::EMPTY);
        while let Some(field) = self.peek().filter(|field| expected.any(|&tag| tag == field.tag)) {
            let definition = self.check_value(field)?;
            seen.insert(field.tag);
            self.step_over(field, definition, layout)?;
        }
        check_required(layout, &seen)
    }

    #[inline]
    fn check_value(&self, Field { tag, value }: Field) -> Result<&'static FieldDef, Violation> {
        let definition = tag.definition().ok_or(RejectReason::InvalidTagNumber.at(tag))?;
        check_value(definition, value).map_err(|reason| reason.at(tag))?;
        if let Kind::Data { length } = definition.kind {
            let declared = self.message.declared_length(length, self.next);
            if declared.ok_or(RejectReason::RequiredTagMissing.at(length))? != value.len() {
                return Err(RejectReason::IncorrectDataFormat.at(tag));
            }
        }
        Ok(definition)
    }
}

#[inline(always)]
fn check_value(definition: &FieldDef, value: &[u8]) -> Result<(), RejectReason> {
    let (is_well_formed, is_allowed) = match definition.kind {
        _ if value.is_empty() => return Err(RejectReason::TagWithoutValue),
        Kind::String => (true, definition.allows(value)),
        Kind::Char => (value.len() == 1, definition.allows(value)),
        Kind::Unsigned => (value::is_digits(value), true),
        Kind::Decimal => (value::is_decimal(value), true),
        Kind::Timestamp => (value::timestamp(value).is_some(), true),
        Kind::Data { .. } => (true, true),
        Kind::MultipleValues => (true, value.split(|&byte| byte == b' ').all(|one| definition.allows(one))),
        Kind::Int => (value::is_int(value), definition.allows(without_padding(value))),
        Kind::NumInGroup => (value::is_digits(value), definition.allows(without_padding(value))),
        Kind::Boolean => (matches!(value, b"Y" | b"N"), definition.allows(value)),
        Kind::Time => (value::is_time(value), true),
        Kind::Date => (value::is_date(value), true),
        Kind::MonthYear => (value::is_month_year(value), true),
    };
    match (is_well_formed, is_allowed) {
        (false, _) => Err(RejectReason::IncorrectDataFormat),
        (_, false) => Err(RejectReason::ValueOutOfRange),
        _ => Ok(()),
    }
}

fn without_padding(mut digits: &[u8]) -> &[u8] {
    while let [b'0', _, ..] = digits {
        digits = &digits[1..];
    }
    digits
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Parser;

    const FIELDS: [&str; 22] = [
        "49=A",
        "56=B",
        "34=2",
        "52=20261220-05:30:00",
        "11=x",
        "55=USD",
        "54=1",
        "60=20261220-05:30:00",
        "40=2",
        "10=000",
        "50=desk",
        "44=1.5",
        "44=x",
        "59=9",
        "58=",
        "453=0",
        "453=1",
        "448=P",
        "355=a",
        "93=1",
        "112=x",
        "5000=x",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

        /// The first ten fields are a valid order. Each edit inserts a field, or removes one.
        #[test]
        fn the_quick_pass_agrees_with_the_walk(edits in prop::collection::vec((0..8_usize, prop::option::of(0..FIELDS.len())), 0..3)) {
            let mut fields = FIELDS[..10].to_vec();
            for (from_end, added) in edits {
                let at = fields.len() - 1 - from_end;
                match added {
                    Some(field) => fields.insert(at + 1, FIELDS[field]),
                    None => _ = fields.remove(at),
                }
            }
            let (text, mut parser) = (format!("8=FIX.4.4|9=1|35=D|{}|", fields.join("|")).replace('|', "\x01"), Parser::default());
            let message = parser.parse(text.as_bytes()).unwrap();
            prop_assert_eq!(validate(&message, Leniency::default()), walk(&message, MsgType::NewOrderSingle, Leniency::default()));
        }
    }
}
