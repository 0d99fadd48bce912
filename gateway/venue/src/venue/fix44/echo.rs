//! The fields that an OMS puts on an order to recognise it, and that its reports give back.

use fix_spec::codes::{qty_type, security_type};
use fix_spec::{Encoder, Entry, Field, Message, SOH, Tag, TagSet, tag, value};

use crate::limits::MAX_ECHO_BYTES;
use crate::venue::order_entry::{OrderEntry, Request, StoredEcho};

/// What is echoed of a new order or a replace. The groups come last, so that they crowd out nothing.
pub const OF_ORDER: &[Tag] = &[
    tag::SECONDARY_CL_ORD_ID,
    tag::CL_ORD_LINK_ID,
    tag::SECURITY_ID,
    tag::SECURITY_ID_SOURCE,
    tag::PRODUCT,
    tag::CFI_CODE,
    tag::SECURITY_TYPE,
    tag::MATURITY_MONTH_YEAR,
    tag::MATURITY_DATE,
    tag::STRIKE_PRICE,
    tag::SECURITY_EXCHANGE,
    tag::QTY_TYPE,
    tag::CURRENCY,
    tag::SETTL_CURRENCY,
    tag::ACCT_ID_SOURCE,
    tag::ACCOUNT_TYPE,
    tag::ORDER_CAPACITY,
    tag::ORDER_RESTRICTIONS,
    tag::CUST_ORDER_CAPACITY,
    tag::POSITION_EFFECT,
    tag::COMPLIANCE_ID,
    tag::SOLICITED_FLAG,
    tag::CASH_MARGIN,
    tag::TRADE_ORIGINATION_DATE,
    tag::DAY_BOOKING_INST,
    tag::BOOKING_UNIT,
    tag::GT_BOOKING_INST,
    tag::REGIST_ID,
    tag::DESIGNATION,
    tag::NO_PARTY_IDS,
    tag::NO_SECURITY_ALT_ID,
];
pub const OF_ORDER_SET: TagSet = TagSet::of(OF_ORDER);

/// A cancel has ids of its own, but does not change whose order it was.
pub const OF_CANCEL: &[Tag] = &[tag::SECONDARY_CL_ORD_ID, tag::CL_ORD_LINK_ID];

/// What an OrderStatusRequest (H) for an unknown order gets back.
pub const OF_STATUS_REQUEST: &[Tag] = &[
    tag::SECONDARY_CL_ORD_ID,
    tag::CL_ORD_LINK_ID,
    tag::SECURITY_ID,
    tag::SECURITY_ID_SOURCE,
    tag::NO_PARTY_IDS,
];

/// What an OrderCancelReject (9) has a place for.
pub const IN_CANCEL_REJECT: &[Tag] =
    &[tag::SECONDARY_CL_ORD_ID, tag::CL_ORD_LINK_ID, tag::ACCT_ID_SOURCE, tag::ACCOUNT_TYPE];

/// What a TradeCaptureReport (AE) has a place for outside its side.
pub const IN_TRADE: &[Tag] = &[
    tag::SECURITY_ID,
    tag::SECURITY_ID_SOURCE,
    tag::NO_SECURITY_ALT_ID,
    tag::PRODUCT,
    tag::CFI_CODE,
    tag::SECURITY_TYPE,
    tag::MATURITY_MONTH_YEAR,
    tag::MATURITY_DATE,
    tag::STRIKE_PRICE,
    tag::SECURITY_EXCHANGE,
    tag::QTY_TYPE,
];

/// A trade's side is a group, so its fields keep the dictionary's order. These follow ClOrdID (11).
pub const IN_SIDE_AFTER_IDS: &[Tag] = &[tag::SECONDARY_CL_ORD_ID, tag::NO_PARTY_IDS];
/// The fields of a trade's side that follow Account (1).
pub const IN_SIDE_AFTER_ACCOUNT: &[Tag] = &[
    tag::ACCT_ID_SOURCE,
    tag::ACCOUNT_TYPE,
    tag::CURRENCY,
    tag::COMPLIANCE_ID,
    tag::SOLICITED_FLAG,
    tag::ORDER_CAPACITY,
    tag::ORDER_RESTRICTIONS,
    tag::CUST_ORDER_CAPACITY,
];
/// The fields of a trade's side that follow GrossTradeAmt (381).
pub const IN_SIDE_AFTER_AMOUNT: &[Tag] = &[tag::SETTL_CURRENCY, tag::POSITION_EFFECT];

/// Each echoed group's count, and the fields of its entries.
const PARTIES: (Tag, &[Tag]) = (tag::NO_PARTY_IDS, &[tag::PARTY_ID, tag::PARTY_ID_SOURCE, tag::PARTY_ROLE]);
const PARTY_SUB_IDS: (Tag, &[Tag]) = (tag::NO_PARTY_SUB_IDS, &[tag::PARTY_SUB_ID, tag::PARTY_SUB_ID_TYPE]);
const ALT_IDS: (Tag, &[Tag]) =
    (tag::NO_SECURITY_ALT_ID, &[tag::SECURITY_ALT_ID, tag::SECURITY_ALT_ID_SOURCE]);

/// Values of SecurityType (167) that some stock dictionaries lack. A client would reject a fill over one.
const DISPUTED_SECURITY_TYPES: [&[u8]; 2] =
    [security_type::US_TREASURY_NOTE_UST.as_bytes(), security_type::US_TREASURY_BILL_USTB.as_bytes()];

const NO_ROOM: Echo = Echo(b"58=NOT_ECHOED: the venue has stored its limit of echoed fields for today\x01");

/// Fields as they are on the wire. A Text (58) among them says which did not fit.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Echo<'a>(pub &'a [u8]);

impl<'a> Echo<'a> {
    /// What the reports on a stored request's order echo.
    #[inline]
    pub fn of(request: &Request, order_entry: &'a OrderEntry) -> Self {
        match order_entry.echo(request) {
            Some(StoredEcho::Fields(fields)) => Self(fields),
            Some(StoredEcho::NoRoom) => NO_ROOM,
            None => Self::default(),
        }
    }

    /// The fields `taken` of `request`, over these. A group is taken whole.
    pub fn overlaid(self, request: &Message, taken: &[Tag], in_contracts: bool) -> Vec<u8> {
        if self.0.is_empty() && !request.has_any_of(&OF_ORDER_SET) {
            return Vec::new();
        }
        let (mut bytes, mut left_out) = (Vec::new(), Vec::new());
        for &tag in OF_ORDER {
            let start = bytes.len();
            let given = if taken.contains(&tag) { request.get(tag) } else { None };
            match given {
                None => self.item(tag).for_each(|field| put(&mut bytes, field.tag, field.value)),
                Some(_) if tag == PARTIES.0 => put_group(&mut bytes, PARTIES, request.group(tag)),
                Some(_) if tag == ALT_IDS.0 => put_group(&mut bytes, ALT_IDS, request.group(tag)),
                // The report says how the quantity was read.
                Some(_) if tag == tag::QTY_TYPE && in_contracts => {
                    put(&mut bytes, tag, qty_type::CONTRACTS.to_string().as_bytes())
                }
                Some(given) if tag == tag::SECURITY_TYPE && DISPUTED_SECURITY_TYPES.contains(&given) => {}
                Some(given) => put(&mut bytes, tag, given),
            }
            if bytes.len() > MAX_ECHO_BYTES {
                bytes.truncate(start);
                left_out.push(tag.to_string());
            }
        }
        if !left_out.is_empty() {
            let text = format!("NOT_ECHOED: {MAX_ECHO_BYTES} bytes have no room for {}", left_out.join(", "));
            put(&mut bytes, tag::TEXT, text.as_bytes());
        }
        bytes
    }

    /// The Text (58) for the order's acknowledgement, if something was left out.
    pub fn warning(self) -> Option<&'a [u8]> {
        self.item(tag::TEXT).next().map(|field| field.value)
    }

    /// Writes all of it, as an ExecutionReport (8) has a place for.
    pub fn write_all<'e, 'b>(self, body: &'e mut Encoder<'b>) -> &'e mut Encoder<'b> {
        self.fields().filter(|field| field.tag != tag::TEXT).fold(body, |body, field| body.copy(field))
    }

    /// Writes the fields and groups `wanted`, in that order.
    pub fn write<'e, 'b>(self, body: &'e mut Encoder<'b>, wanted: &[Tag]) -> &'e mut Encoder<'b> {
        if self.0.is_empty() {
            return body;
        }
        wanted.iter().flat_map(|&tag| self.item(tag)).fold(body, |body, field| body.copy(field))
    }

    /// One field, or the whole group that it counts.
    fn item(self, tag: Tag) -> impl Iterator<Item = Field<'a>> {
        let mut rest = self.fields().skip_while(move |field| field.tag != tag);
        let is_in_group = |field: &Field| !OF_ORDER_SET.contains(field.tag) && field.tag != tag::TEXT;
        rest.next().into_iter().chain(rest.take_while(is_in_group))
    }

    fn fields(self) -> impl Iterator<Item = Field<'a>> {
        self.0.split(|&byte| byte == SOH).filter_map(|field| {
            let equals = field.iter().position(|&byte| byte == b'=')?;
            Some(Field { tag: Tag(value::unsigned(&field[..equals])? as i32), value: &field[equals + 1..] })
        })
    }
}

fn put(bytes: &mut Vec<u8>, tag: Tag, given: &[u8]) {
    // FIX allows `03` for the listed value 3, but engines look it up as text.
    let zeros = given.iter().take_while(|&&byte| byte == b'0').count().min(given.len().saturating_sub(1));
    let is_padded = zeros > 0 && tag.meaning(&given[zeros..]).is_some();
    bytes.extend_from_slice(tag.0.to_string().as_bytes());
    bytes.push(b'=');
    bytes.extend_from_slice(if is_padded { &given[zeros..] } else { given });
    bytes.push(SOH);
}

fn put_group<'a>(
    bytes: &mut Vec<u8>,
    (count, members): (Tag, &[Tag]),
    entries: impl Iterator<Item = Entry<'a>>,
) {
    let entries: Vec<Entry> = entries.collect();
    if !entries.is_empty() {
        put(bytes, count, entries.len().to_string().as_bytes());
    }
    for entry in entries {
        for &tag in members {
            if let Some(given) = entry.get(tag) {
                put(bytes, tag, given);
            }
        }
        if count == PARTIES.0 {
            put_group(bytes, PARTY_SUB_IDS, entry.group(PARTY_SUB_IDS.0));
        }
    }
}

/// Writes those of the fields `tags` that a request has, as it has them.
pub fn copy_fields<'e, 'b>(
    body: &'e mut Encoder<'b>,
    request: &Message,
    tags: &[Tag],
) -> &'e mut Encoder<'b> {
    for &tag in tags {
        body.optional(tag, request.get(tag));
    }
    body
}
