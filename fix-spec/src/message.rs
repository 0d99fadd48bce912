//! A view of one message that borrows its bytes.

use std::ops::Range;

use crate::dictionary::{HEADER, Kind, Layout, MsgType, TAG_LIMIT, Tag};
use crate::scan::Delimiters;
use crate::{Garbled, SOH, TagSet, tag, value};

/// A tag of more digits would not fit `Tag`.
const TAG_MAX_DIGITS: usize = 9;

/// One `tag=value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field<'a> {
    /// The field's number.
    pub tag: Tag,
    /// The bytes between `=` and the delimiter.
    pub value: &'a [u8],
}

#[derive(Clone, Copy)]
struct Span {
    tag: Tag,
    start: u32,
    end: u32,
}

/// Splits framed messages into fields. Keep one: its index is reused from message to message.
pub struct Parser {
    /// The first `count` are the message's. The rest is room.
    spans: Vec<Span>,
    count: usize,
    /// For each tag, one more than the index in `spans` of its first occurrence; zero if absent.
    first: Box<[u32; TAG_LIMIT]>,
    has_repeats: bool,
    broken_field: Option<Tag>,
}

impl Default for Parser {
    fn default() -> Self {
        Self {
            spans: vec![Span { tag: Tag(0), start: 0, end: 0 }; 64],
            count: 0,
            has_repeats: false,
            first: Box::new([0; TAG_LIMIT]),
            broken_field: None,
        }
    }
}

impl Parser {
    /// Indexes one message that [`frame`](crate::frame) found complete.
    pub fn parse<'a>(&'a mut self, bytes: &'a [u8]) -> Result<Message<'a>, Garbled> {
        u32::try_from(bytes.len()).map_err(|_| Garbled::BodyLength)?;
        for index in self.spans[..self.count].iter().filter_map(|span| span.tag.index()) {
            self.first[index] = 0;
        }
        (self.count, self.has_repeats, self.broken_field) = (0, false, None);

        let mut offset = self.read_plain_fields(bytes, 0);
        while offset < bytes.len() {
            offset = self.read_any_field(bytes, offset).ok_or(Garbled::Field)?;
            offset = self.read_plain_fields(bytes, offset);
        }

        let Some(
            [
                Span { tag: tag::BEGIN_STRING, .. },
                Span { tag: tag::BODY_LENGTH, .. },
                Span { tag: tag::MSG_TYPE, .. },
            ],
        ) = self.spans[..self.count].first_chunk()
        else {
            return Err(Garbled::Start);
        };
        let message = self.view(bytes);
        Ok(Message { msg_type: MsgType::from_code(message.type_code()), ..message })
    }

    /// Reads on while fields have a short tag and end at the next SOH. Returns where it stopped.
    #[inline(always)]
    fn read_plain_fields(&mut self, bytes: &[u8], mut offset: usize) -> usize {
        let mut count = self.count;
        let mut ends = Delimiters::starting_at(bytes, offset);
        while let Some(span) = self.spans.get_mut(count)
            && let Some(end) = ends.next()
            && let Some((tag, digits)) = bytes.get(offset..).and_then(read_short_tag)
            && !tag.is_data()
        {
            *span = Span { tag, start: offset.wrapping_add(digits + 1) as u32, end: end as u32 };
            (offset, count) = (end.wrapping_add(1), count + 1);
        }
        self.index_up_to(count);
        offset
    }

    /// Returns where the next field starts.
    #[cold]
    fn read_any_field(&mut self, bytes: &[u8], offset: usize) -> Option<usize> {
        let Some((tag, start)) = read_tag(bytes, offset) else {
            return self.absorb_stray_text(bytes, offset);
        };
        let end = self.value_end(bytes, tag, start)?;
        let span = Span { tag, start: start as u32, end: end as u32 };
        if self.count == self.spans.len() {
            self.spans.resize(2 * self.count, span);
        }
        self.spans[self.count] = span;
        self.index_up_to(self.count + 1);
        Some(end + 1)
    }

    #[inline(always)]
    fn index_up_to(&mut self, count: usize) {
        let (first, mut has_repeats) = (&mut *self.first, self.has_repeats);
        for (position, span) in (self.count..count).zip(&self.spans[self.count..count]) {
            match span.tag.index().map(|index| &mut first[index]) {
                Some(first @ 0) => *first = (position + 1) as u32,
                _ => has_repeats = true,
            }
        }
        (self.count, self.has_repeats) = (count, has_repeats);
    }

    fn view<'a>(&'a self, bytes: &'a [u8]) -> Message<'a> {
        Message {
            bytes,
            spans: &self.spans[..self.count],
            has_repeats: self.has_repeats,
            first: &self.first,
            msg_type: None,
            broken_field: self.broken_field,
        }
    }

    /// Text with no `=` is the rest of a value that held an SOH. Returns where the next field starts.
    #[cold]
    fn absorb_stray_text(&mut self, bytes: &[u8], offset: usize) -> Option<usize> {
        let end =
            offset + memchr::memchr2(SOH, b'=', &bytes[offset..]).filter(|&at| bytes[offset + at] == SOH)?;
        let previous = self.spans[..self.count].last_mut()?;
        previous.end = end as u32;
        self.broken_field.get_or_insert(previous.tag);
        Some(end + 1)
    }

    #[inline]
    fn value_end(&self, bytes: &[u8], tag: Tag, start: usize) -> Option<usize> {
        if let Some(Kind::Data { length }) = tag.definition().map(|field| field.kind)
            && let Some(declared) = self.view(bytes).declared_length(length, self.count)
            && let Some(end) = start.checked_add(declared)
            && end + 1 < bytes.len()
            && bytes[end] == SOH
        {
            return Some(end);
        }
        // A data field with a wrong length also ends here, so that validation can name it.
        bytes[start..].iter().position(|&byte| byte == SOH).map(|length| start + length)
    }
}

/// A tag of up to three digits before an `=`, and how many it has.
#[inline(always)]
fn read_short_tag(field: &[u8]) -> Option<(Tag, usize)> {
    let digit = |byte: u8| i32::from(byte & 0xF);
    match *field.first_chunk()? {
        [tens @ b'0'..=b'9', units @ b'0'..=b'9', b'=', _] => Some((Tag(10 * digit(tens) + digit(units)), 2)),
        [units @ b'0'..=b'9', b'=', _, _] => Some((Tag(digit(units)), 1)),
        [hundreds @ b'0'..=b'9', tens @ b'0'..=b'9', units @ b'0'..=b'9', b'='] => {
            Some((Tag(100 * digit(hundreds) + 10 * digit(tens) + digit(units)), 3))
        }
        _ => None,
    }
}

/// Reads `tag=` at `offset`, giving the tag and where its value starts.
#[inline]
fn read_tag(bytes: &[u8], offset: usize) -> Option<(Tag, usize)> {
    let negative = bytes[offset] == b'-';
    let start = offset + usize::from(negative);
    let mut number = 0;
    for (digits, &byte) in bytes[start..].iter().enumerate() {
        match byte {
            b'0'..=b'9' if digits < TAG_MAX_DIGITS => number = number * 10 + i32::from(byte - b'0'),
            b'=' if digits > 0 => {
                return Some((Tag(if negative { -number } else { number }), start + digits + 1));
            }
            _ => break,
        }
    }
    None
}

/// A parsed message. It starts with tags 8, 9 and 35; all else is for [`validate`](crate::validate).
#[derive(Clone, Copy)]
pub struct Message<'a> {
    bytes: &'a [u8],
    spans: &'a [Span],
    first: &'a [u32; TAG_LIMIT],
    msg_type: Option<MsgType>,
    has_repeats: bool,
    broken_field: Option<Tag>,
}

impl<'a> Message<'a> {
    /// The whole message, as it was parsed.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The value of MsgType (35), known or not.
    #[inline]
    pub fn type_code(&self) -> &'a [u8] {
        self.field(2).value
    }

    /// The type that MsgType (35) names, if FIX 4.4 has it.
    #[inline]
    pub fn msg_type(&self) -> Option<MsgType> {
        self.msg_type
    }

    /// The first value of `tag`, in constant time for the tags of FIX 4.4.
    #[inline]
    pub fn get(&self, tag: Tag) -> Option<&'a [u8]> {
        self.position(tag).map(|index| self.field(index).value)
    }

    /// Whether the message has this field.
    #[inline(always)]
    pub fn has(&self, tag: Tag) -> bool {
        self.position(tag).is_some()
    }

    /// Quicker than asking for each, since it takes one branch.
    #[inline(always)]
    pub fn has_any<const N: usize>(&self, tags: [Tag; N]) -> bool {
        tags.into_iter().fold(0, |any, tag| {
            any | tag.index().map_or_else(|| self.has(tag).into(), |index| self.first[index])
        }) != 0
    }

    /// Like [`has_any`](Self::has_any), for a set with more tags than a message has fields.
    #[inline(always)]
    pub fn has_any_of(&self, tags: &TagSet) -> bool {
        self.spans.iter().any(|span| tags.contains(span.tag))
    }

    /// The value of `tag`, if it is there and a whole number that fits.
    #[inline]
    pub fn unsigned(&self, tag: Tag) -> Option<u64> {
        self.get(tag).and_then(value::unsigned)
    }

    /// Whether a Boolean field is there and `Y`.
    #[inline]
    pub fn flag(&self, tag: Tag) -> bool {
        self.get(tag) == Some(b"Y")
    }

    /// Every field, in wire order.
    #[inline]
    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> + use<'a> {
        let bytes = self.bytes;
        self.spans
            .iter()
            .map(move |span| Field { tag: span.tag, value: &bytes[span.start as usize..span.end as usize] })
    }

    /// The entries of the repeating group that `count` announces; none if it is absent.
    pub fn group(&self, count: Tag) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let layout =
            self.msg_type().and_then(|body| body.layout().group(count)).or_else(|| HEADER.group(count));
        self.entries(layout, self.position(count))
    }

    fn entries(
        self,
        layout: Option<&'static Layout>,
        count_at: Option<usize>,
    ) -> impl Iterator<Item = Entry<'a>> {
        let mut next = count_at.map_or(self.len(), |index| index + 1);
        std::iter::from_fn(move || {
            let (layout, msg_type) = (layout?, self.msg_type()?);
            let delimiter = layout.order[0];
            // Fields that a lenient session passes over may stand anywhere.
            let start =
                next + self.spans[next..].iter().take_while(|span| !msg_type.defines(span.tag)).count();
            let rest = self.spans[start..].split_first().filter(|(first, _)| first.tag == delimiter)?.1;
            let inside = |tag| tag != delimiter && (layout.reachable.contains(tag) || !msg_type.defines(tag));
            let fields = start..start + 1 + rest.iter().take_while(|span| inside(span.tag)).count();
            next = fields.end;
            Some(Entry { message: self, layout, fields })
        })
    }

    /// Whether every field is whole, and the only one with its tag, which FIX 4.4 has room for.
    #[inline]
    pub(crate) fn is_flat(&self) -> bool {
        !self.has_repeats && self.broken_field.is_none()
    }

    /// The first field whose value ran on past an SOH without being a data field.
    pub(crate) fn broken_field(&self) -> Option<Tag> {
        self.broken_field
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub(crate) fn field(&self, index: usize) -> Field<'a> {
        let span = self.spans[index];
        Field { tag: span.tag, value: &self.bytes[span.start as usize..span.end as usize] }
    }

    #[inline]
    fn position(&self, tag: Tag) -> Option<usize> {
        match tag.index() {
            Some(index) => (self.first[index] as usize).checked_sub(1),
            None => self.spans.iter().position(|span| span.tag == tag),
        }
    }

    /// The length given for the data field at `data_index`. It should come directly before, but
    /// engines that sort by tag put it earlier.
    pub(crate) fn declared_length(&self, length: Tag, data_index: usize) -> Option<usize> {
        let adjacent = data_index.checked_sub(1).filter(|&index| self.spans[index].tag == length);
        let index = adjacent.or_else(|| self.position(length).filter(|&index| index < data_index))?;
        value::unsigned(self.field(index).value)
            .and_then(|bytes| u32::try_from(bytes).ok())
            .map(|bytes| bytes as usize)
    }
}

/// One entry of a repeating group.
#[derive(Clone)]
pub struct Entry<'a> {
    message: Message<'a>,
    layout: &'static Layout,
    fields: Range<usize>,
}

impl<'a> Entry<'a> {
    /// The value of a field of this entry.
    pub fn get(&self, tag: Tag) -> Option<&'a [u8]> {
        self.position(tag).map(|index| self.message.field(index).value)
    }

    /// The entries of a group nested in this entry.
    pub fn group(&self, count: Tag) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        self.message.entries(self.layout.group(count), self.position(count))
    }

    fn position(&self, tag: Tag) -> Option<usize> {
        self.fields.clone().find(|&index| self.message.spans[index].tag == tag)
    }
}
