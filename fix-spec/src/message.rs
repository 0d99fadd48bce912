//! A view of one message that borrows its bytes.

use std::ops::Range;

use crate::dictionary::{HEADER, Kind, Layout, MsgType, TAG_LIMIT, Tag};
use crate::{Garbled, SOH, tag, value};

/// A tag of more digits would not fit `Tag`.
const TAG_MAX_DIGITS: usize = 9;

/// One `tag=value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field<'a> {
    pub tag: Tag,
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
    spans: Vec<Span>,
    /// For each tag, one more than the index in `spans` of its first occurrence; zero if absent.
    first: Box<[u32; TAG_LIMIT]>,
    broken_field: Option<Tag>,
}

impl Default for Parser {
    fn default() -> Self {
        Self { spans: Vec::with_capacity(64), first: Box::new([0; TAG_LIMIT]), broken_field: None }
    }
}

impl Parser {
    /// Indexes one message that [`frame`](crate::frame) found complete.
    pub fn parse<'a>(&'a mut self, bytes: &'a [u8]) -> Result<Message<'a>, Garbled> {
        for index in self.spans.drain(..).filter_map(|span| span.tag.index()) {
            self.first[index] = 0;
        }
        u32::try_from(bytes.len()).map_err(|_| Garbled::BodyLength)?;

        self.broken_field = None;
        let mut offset = 0;
        while offset < bytes.len() {
            let Some((tag, start)) = read_tag(bytes, offset) else {
                offset = self.absorb_stray_text(bytes, offset).ok_or(Garbled::Field)?;
                continue;
            };
            let end = self.value_end(bytes, tag, start).ok_or(Garbled::Field)?;
            self.spans.push(Span { tag, start: start as u32, end: end as u32 });
            if let Some(index) = tag.index()
                && self.first[index] == 0
            {
                self.first[index] = self.spans.len() as u32;
            }
            offset = end + 1;
        }

        let leading = self.spans.iter().take(3).map(|span| span.tag);
        if !leading.eq([tag::BEGIN_STRING, tag::BODY_LENGTH, tag::MSG_TYPE]) {
            return Err(Garbled::Start);
        }
        Ok(self.view(bytes))
    }

    fn view<'a>(&'a self, bytes: &'a [u8]) -> Message<'a> {
        Message { bytes, spans: &self.spans, first: &self.first, broken_field: self.broken_field }
    }

    /// Text with no `=` is the rest of a value that held an SOH. Returns where the next field starts.
    #[cold]
    fn absorb_stray_text(&mut self, bytes: &[u8], offset: usize) -> Option<usize> {
        let end =
            offset + memchr::memchr2(SOH, b'=', &bytes[offset..]).filter(|&at| bytes[offset + at] == SOH)?;
        let previous = self.spans.last_mut()?;
        previous.end = end as u32;
        self.broken_field.get_or_insert(previous.tag);
        Some(end + 1)
    }

    #[inline]
    fn value_end(&self, bytes: &[u8], tag: Tag, start: usize) -> Option<usize> {
        if let Some(Kind::Data { length }) = tag.definition().map(|field| field.kind)
            && let Some(declared) = self.view(bytes).declared_length(length, self.spans.len())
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
    broken_field: Option<Tag>,
}

impl<'a> Message<'a> {
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The value of MsgType (35), known or not.
    pub fn type_code(&self) -> &'a [u8] {
        self.field(2).value
    }

    pub fn msg_type(&self) -> Option<MsgType> {
        MsgType::from_code(self.type_code())
    }

    /// The first value of `tag`, in constant time for the tags of FIX 4.4.
    #[inline]
    pub fn get(&self, tag: Tag) -> Option<&'a [u8]> {
        self.position(tag).map(|index| self.field(index).value)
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
    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> + use<'a> {
        let message = *self;
        (0..self.len()).map(move |index| message.field(index))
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
