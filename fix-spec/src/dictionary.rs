//! The fields and message layouts of FIX 4.4, as static tables.

use std::fmt;

use crate::tag_set::TagSet;

include!(concat!(env!("OUT_DIR"), "/fields.rs"));
include!(concat!(env!("OUT_DIR"), "/messages.rs"));

/// A field's number. Signed, because a Reject quotes back whatever number the peer wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub i32);

impl Tag {
    /// The tag's place in tables that cover FIX 4.4, if it has one.
    #[inline]
    pub(crate) const fn index(self) -> Option<usize> {
        if 0 <= self.0 && self.0 < TAG_LIMIT as i32 { Some(self.0 as usize) } else { None }
    }

    #[inline]
    pub(crate) fn is_data(self) -> bool {
        matches!(self.definition(), Some(FieldDef { kind: Kind::Data { .. }, .. }))
    }

    #[inline]
    pub(crate) fn definition(self) -> Option<&'static FieldDef> {
        FIELDS[self.index()?].as_ref()
    }
}

/// `Price (44)`, or `tag 5000` outside FIX 4.4.
impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.definition() {
            Some(field) => write!(f, "{} ({})", field.name, self.0),
            None => write!(f, "tag {}", self.0),
        }
    }
}

impl MsgType {
    /// The type that a value of MsgType (35) names.
    #[inline]
    pub fn from_code(code: &[u8]) -> Option<Self> {
        msg_type(code)
    }

    /// The value of MsgType (35).
    #[inline]
    pub fn code(self) -> &'static str {
        MESSAGES[self as usize].0
    }

    /// Every message type of FIX 4.4.
    pub fn all() -> impl Iterator<Item = Self> {
        MESSAGES.iter().filter_map(|(code, _)| Self::from_code(code.as_bytes()))
    }

    /// Whether it belongs to the session protocol, and not to an application.
    #[inline]
    pub fn is_session_level(self) -> bool {
        matches!(self.code().as_bytes(), [b'0'..=b'5' | b'A'])
    }

    /// Whether a message of this type has a place for `tag`, at any depth.
    pub(crate) fn defines(self, tag: Tag) -> bool {
        [self.layout(), HEADER, TRAILER].iter().any(|section| section.reachable.contains(tag))
    }

    #[inline]
    pub(crate) fn layout(self) -> &'static Layout {
        MESSAGES[self as usize].1
    }
}

/// FIX data types, merged where their grammar is the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Int,
    Unsigned,
    NumInGroup,
    Decimal,
    Char,
    Boolean,
    String,
    MultipleValues,
    Timestamp,
    Time,
    Date,
    MonthYear,
    Data { length: Tag },
}

pub(crate) struct FieldDef {
    pub name: &'static str,
    pub kind: Kind,
    /// Empty when any value of the kind is allowed.
    values: &'static [&'static str],
    /// The one-character `values` as bits, which spares nearly every enumeration a search.
    characters: [u64; 2],
}

impl FieldDef {
    const fn new(name: &'static str, kind: Kind, values: &'static [&'static str]) -> Self {
        let (mut characters, mut index) = ([0; 2], 0);
        while index < values.len() {
            if let [character] = values[index].as_bytes() {
                characters[*character as usize / 64] |= 1 << (*character % 64);
            }
            index += 1;
        }
        Self { name, kind, values, characters }
    }

    #[inline]
    pub fn allows(&self, value: &[u8]) -> bool {
        match value {
            _ if self.values.is_empty() => true,
            [character @ 0..128] => self.characters[usize::from(character / 64)] >> (character % 64) & 1 == 1,
            _ => self.values.iter().any(|allowed| allowed.as_bytes() == value),
        }
    }
}

/// The fields of a message body, of the header or trailer, or of one entry of a repeating group.
pub(crate) struct Layout {
    /// Dictionary order. In a group the first is the delimiter.
    pub order: &'static [Tag],
    pub required: &'static [Tag],
    groups: &'static [(Tag, &'static Layout)],
    pub members: TagSet,
    /// `members`, and the members of every group below.
    pub reachable: TagSet,
}

impl Layout {
    const fn new(
        order: &'static [Tag],
        required: &'static [Tag],
        groups: &'static [(Tag, &'static Layout)],
    ) -> Self {
        let members = TagSet::of(order);
        let (mut reachable, mut index) = (members, 0);
        while index < groups.len() {
            reachable = reachable.union(&groups[index].1.reachable);
            index += 1;
        }
        Self { order, required, groups, members, reachable }
    }

    /// The layout of the entries that `count` announces.
    pub fn group(&self, count: Tag) -> Option<&'static Layout> {
        self.groups.iter().find(|(tag, _)| *tag == count).map(|(_, entry)| *entry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tag;

    #[test]
    fn covers_all_of_fix_44() {
        assert_eq!(FIELDS.iter().flatten().count(), 912);
        assert_eq!(MESSAGES.len(), 93);
        for (code, _) in MESSAGES {
            assert_eq!(MsgType::from_code(code.as_bytes()).map(MsgType::code), Some(code));
        }
    }

    /// Validation relies on it.
    #[test]
    fn numbers_times_and_data_are_not_enumerated() {
        use Kind::*;
        let is_open = |field: &&FieldDef| {
            matches!(field.kind, Unsigned | Decimal | Timestamp | Time | Date | MonthYear | Data { .. })
        };
        assert!(FIELDS.iter().flatten().filter(is_open).all(|field| field.values.is_empty()));
    }

    #[test]
    fn every_group_is_counted_by_a_num_in_group() {
        fn check(layout: &Layout) {
            for (count, entry) in layout.groups {
                assert_eq!(count.definition().unwrap().kind, Kind::NumInGroup, "{count}");
                check(entry);
            }
        }
        MESSAGES.iter().for_each(|(_, layout)| check(layout));
    }

    #[test]
    fn names_tags_for_people() {
        assert_eq!(tag::NO_PARTY_IDS.to_string(), "NoPartyIDs (453)");
        assert_eq!(Tag(5000).to_string(), "tag 5000");
        assert_eq!(Tag(-1).to_string(), "tag -1");
    }
}
