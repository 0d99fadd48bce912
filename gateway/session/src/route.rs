//! Routing fields. A reply goes back the way that its request came.

use fix_spec::{Encoder, Message, RejectReason, Tag, Violation, tag};

use crate::limits::MAX_ID_BYTES;

/// Each inbound field, and the one that answers it.
const REVERSED: [(Tag, Tag); 10] = [
    (tag::SENDER_SUB_ID, tag::TARGET_SUB_ID),
    (tag::SENDER_LOCATION_ID, tag::TARGET_LOCATION_ID),
    (tag::TARGET_SUB_ID, tag::SENDER_SUB_ID),
    (tag::TARGET_LOCATION_ID, tag::SENDER_LOCATION_ID),
    (tag::ON_BEHALF_OF_COMP_ID, tag::DELIVER_TO_COMP_ID),
    (tag::ON_BEHALF_OF_SUB_ID, tag::DELIVER_TO_SUB_ID),
    (tag::ON_BEHALF_OF_LOCATION_ID, tag::DELIVER_TO_LOCATION_ID),
    (tag::DELIVER_TO_COMP_ID, tag::ON_BEHALF_OF_COMP_ID),
    (tag::DELIVER_TO_SUB_ID, tag::ON_BEHALF_OF_SUB_ID),
    (tag::DELIVER_TO_LOCATION_ID, tag::ON_BEHALF_OF_LOCATION_ID),
];

/// The routing fields of an outbound message's header.
#[derive(Clone, Copy)]
pub enum Route<'a> {
    /// Those of this message, reversed.
    ReplyTo(&'a Message<'a>),
    /// As [`Route::pack`] wrote it, for reports that come long after their request.
    Packed(&'a [u8]),
}

impl Route<'_> {
    /// No routing fields.
    pub const NONE: Self = Self::Packed(&[]);

    /// The limit on size keeps a stored route small.
    #[inline]
    pub(crate) fn check(message: &Message) -> Result<(), Violation> {
        if !is_routed(message) {
            return Ok(());
        }
        let too_long =
            |&&(tag, _): &&(Tag, Tag)| message.get(tag).is_some_and(|value| value.len() > MAX_ID_BYTES);
        REVERSED.iter().find(too_long).map_or(Ok(()), |&(tag, _)| Err(RejectReason::ValueOutOfRange.at(tag)))
    }

    /// Appends each field as its index in `REVERSED`, its length and its value.
    #[inline]
    pub fn pack(self, out: &mut Vec<u8>) {
        match self {
            Self::ReplyTo(message) if !is_routed(message) => {}
            Self::ReplyTo(message) => {
                for (index, value) in fields(message) {
                    out.extend_from_slice(&[index as u8, value.len() as u8]);
                    out.extend_from_slice(value);
                }
            }
            Self::Packed(packed) => out.extend_from_slice(packed),
        }
    }

    /// The way back to the sender of `request`, for [`Route::Packed`].
    pub fn packed(request: &Message) -> Vec<u8> {
        let mut packed = Vec::new();
        Route::ReplyTo(request).pack(&mut packed);
        packed
    }

    #[inline]
    pub(crate) fn write(self, header: &mut Encoder) {
        if !matches!(self, Self::Packed([])) {
            self.write_fields(header);
        }
    }

    fn write_fields(self, header: &mut Encoder) {
        let mut put = |index: usize, value: &[u8]| _ = header.field(REVERSED[index].1, value);
        match self {
            Self::ReplyTo(message) => fields(message).for_each(|(index, value)| put(index, value)),
            Self::Packed(mut packed) => {
                while let [index, length, rest @ ..] = packed {
                    let (value, after) = rest.split_at(usize::from(*length));
                    put(usize::from(*index), value);
                    packed = after;
                }
            }
        }
    }
}

#[inline(always)]
fn is_routed(message: &Message) -> bool {
    const INBOUND: [Tag; REVERSED.len()] = {
        let (mut tags, mut index) = ([Tag(0); _], 0);
        while index < REVERSED.len() {
            tags[index] = REVERSED[index].0;
            index += 1;
        }
        tags
    };
    message.has_any(INBOUND)
}

fn fields<'a>(message: &Message<'a>) -> impl Iterator<Item = (usize, &'a [u8])> {
    let present =
        REVERSED.iter().enumerate().filter_map(|(index, &(tag, _))| Some((index, message.get(tag)?)));
    present.filter(|(_, value)| (1..=MAX_ID_BYTES).contains(&value.len()))
}
