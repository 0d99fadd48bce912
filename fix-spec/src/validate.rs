//! Checks a message against the FIX 4.4 dictionary.

use crate::dictionary::{FieldDef, HEADER, Kind, Layout, MsgType, TRAILER, Tag};
use crate::tag_set::TagSet;
use crate::{Field, Message, value};

/// SessionRejectReason (373). Each displays as the specification's own description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RejectReason {
    #[error("Invalid tag number")]
    InvalidTagNumber = 0,
    #[error("Required tag missing")]
    RequiredTagMissing = 1,
    #[error("Tag not defined for this message type")]
    TagNotDefinedForMessage = 2,
    #[error("Tag specified without a value")]
    TagWithoutValue = 4,
    #[error("Value is incorrect (out of range) for this tag")]
    ValueOutOfRange = 5,
    #[error("Incorrect data format for value")]
    IncorrectDataFormat = 6,
    #[error("Decryption problem")]
    DecryptionProblem = 7,
    #[error("CompID problem")]
    CompIdProblem = 9,
    #[error("SendingTime accuracy problem")]
    SendingTimeAccuracy = 10,
    #[error("Invalid MsgType")]
    InvalidMsgType = 11,
    #[error("Tag appears more than once")]
    TagRepeated = 13,
    #[error("Tag specified out of required order")]
    TagOutOfOrder = 14,
    #[error("Repeating group fields out of order")]
    GroupFieldsOutOfOrder = 15,
    #[error("Incorrect NumInGroup count for repeating group")]
    IncorrectGroupCount = 16,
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
    pub reason: RejectReason,
    pub tag: Tag,
}

/// Checks every field's tag, format, value and place, each repeating group, and the required fields.
pub fn validate(message: &Message, leniency: Leniency) -> Result<MsgType, Violation> {
    let msg_type = message.msg_type().ok_or(RejectReason::InvalidMsgType.at(crate::tag::MSG_TYPE))?;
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
    #[inline]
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
    #[inline]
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
        if value.is_empty() {
            return Err(RejectReason::TagWithoutValue.at(tag));
        }
        let well_formed = match definition.kind {
            Kind::String | Kind::MultipleValues => true,
            Kind::Int => value::is_int(value),
            Kind::Unsigned | Kind::NumInGroup => value::is_digits(value),
            Kind::Decimal => value::is_decimal(value),
            Kind::Char => value.len() == 1,
            Kind::Boolean => matches!(value, b"Y" | b"N"),
            Kind::Timestamp => value::timestamp(value).is_some(),
            Kind::Time => value::is_time(value),
            Kind::Date => value::is_date(value),
            Kind::MonthYear => value::is_month_year(value),
            Kind::Data { length } => {
                let declared = self.message.declared_length(length, self.next);
                declared.ok_or(RejectReason::RequiredTagMissing.at(length))? == value.len()
            }
        };
        if !well_formed {
            return Err(RejectReason::IncorrectDataFormat.at(tag));
        }
        let allowed = match definition.kind {
            Kind::MultipleValues => value.split(|&byte| byte == b' ').all(|one| definition.allows(one)),
            Kind::Int | Kind::NumInGroup => definition.allows(without_padding(value)),
            _ => definition.allows(value),
        };
        if allowed { Ok(definition) } else { Err(RejectReason::ValueOutOfRange.at(tag)) }
    }
}

fn without_padding(mut digits: &[u8]) -> &[u8] {
    while let [b'0', _, ..] = digits {
        digits = &digits[1..];
    }
    digits
}
