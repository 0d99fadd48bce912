//! Framing, parsing, validation and encoding through the public interface.
#![allow(clippy::unwrap_used)]

use fix_spec::RejectReason::*;
use fix_spec::{
    Encode, Encoder, Frame, Garbled, Leniency, MsgType, Parser, Precision, RejectReason, Tag, Text,
    UtcTimestamp, frame, tag, validate,
};
use proptest::prelude::*;
use rust_decimal::Decimal;

const STRICT: Leniency = Leniency { user_defined_tags: false, unknown_tags: false };
const LIMIT: usize = 4096;
const HEADER: &str = "49=A|56=B|34=2|52=20261220-05:30:00|";
const ORDER: &str = "11=x|55=USD|54=1|60=20261220-05:30:00|38=300|40=2|44=600000|";

/// Wraps a body written with `|`, without using the encoder.
fn wire(body: &str) -> Vec<u8> {
    let text = format!("8=FIX.4.4|9={}|{body}", body.len()).replace('|', "\x01");
    let sum = text.bytes().map(u32::from).sum::<u32>() % 256;
    format!("{text}10={sum:03}\x01").into_bytes()
}

fn order(extra: &str) -> Vec<u8> {
    wire(&format!("35=D|{HEADER}{ORDER}{extra}"))
}

fn verdict(bytes: &[u8]) -> Result<MsgType, (RejectReason, i32)> {
    let mut parser = Parser::default();
    validate(&parser.parse(bytes).unwrap(), STRICT).map_err(|violation| (violation.reason, violation.tag.0))
}

/// The complete messages in a stream that arrives in the given pieces.
fn messages<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<Vec<u8>> {
    let (mut buffer, mut found) = (Vec::new(), Vec::new());
    for piece in pieces {
        buffer.extend_from_slice(piece);
        loop {
            match frame(&buffer, LIMIT) {
                Frame::Complete(length) => found.push(buffer.drain(..length).collect()),
                Frame::Garbled { skip, .. } => drop(buffer.drain(..skip)),
                Frame::Incomplete | Frame::TooLarge { .. } => break,
            }
        }
    }
    found
}

fn encoded(value: impl Encode) -> String {
    let mut room = [0; 128];
    let length = value.encode(&mut room).unwrap();
    String::from_utf8_lossy(&room[..length]).into_owned()
}

#[test]
fn integers_are_as_the_standard_library_writes_them() {
    for number in (0..=10_000_u64).flat_map(|half| [half, half * 10_000, half * 10_001, u64::MAX - half]) {
        assert_eq!(encoded(number), number.to_string());
    }
}

#[test]
fn text_of_any_length_changes_only_in_its_delimiters() {
    for (length, at, byte) in (1..20)
        .flat_map(|length| (0..length).flat_map(move |at| (0..128).map(move |byte| (length, at, byte))))
    {
        let mut text: Vec<u8> = (b'a'..).take(length).collect();
        text[at] = byte;
        assert_eq!(encoded(&text[..]), str::from_utf8(&text).unwrap().replace('\x01', " "));
    }
}

#[test]
fn a_field_is_whole_wherever_the_encoders_room_ends() {
    for text in (0..1_600).map(|length| "x".repeat(length)) {
        let mut out = b"before".to_vec();
        let mut encoder = Encoder::new(&mut out, MsgType::News);
        encoder
            .field(tag::HEADLINE, text.as_str())
            .field(tag::TEXT, Text(-12))
            .field(tag::PRICE, Decimal::new(5, 2))
            .field(Tag(5000), 77_u64);
        encoder.finish();
        assert_eq!(
            out,
            [&b"before"[..], &wire(&format!("35=B|148={text}|58=-12|44=0.05|5000=77|"))].concat()
        );
    }
}

#[test]
fn a_stream_split_at_any_byte_gives_the_same_messages() {
    let sent = [order("354=9|355=a|10=000||"), order(""), order("58=سلام|")];
    let stream =
        [&sent[0][..], b"noise8=FI", &sent[1], b"8=FIX.4.4\x019=5\x0135=0\x0110=999\x01", &sent[2]].concat();
    for split in 0..=stream.len() {
        assert_eq!(messages([&stream[..split], &stream[split..]]), sent, "split at {split}");
    }
    assert_eq!(messages(stream.chunks(1)), sent);
}

#[test]
fn garbled_frames_name_their_cause() {
    for (text, cause) in [
        ("GET / HTTP/1.1", Garbled::Start),
        ("8=FIX.4.4|35=0|9=5|10=000|", Garbled::Start),
        ("8=FIX.4.4|9=-5|35=0|10=000|", Garbled::Start),
        ("8=FIX.4.4|9=4|35=0|10=163|", Garbled::BodyLength),
        ("8=FIX.4.4|9=5|35=0|10=164|", Garbled::CheckSum),
    ] {
        let bytes = text.replace('|', "\x01").into_bytes();
        assert_eq!(frame(&bytes, LIMIT), Frame::Garbled { skip: bytes.len(), cause }, "{text}");
    }
}

#[test]
fn an_oversized_body_is_refused_before_it_arrives() {
    assert_eq!(frame(b"8=FIX.4.4\x019=4096\x01", LIMIT), Frame::Incomplete);
    assert_eq!(frame(b"8=FIX.4.4\x019=4097\x01", LIMIT), Frame::TooLarge { body_bytes: 4097 });
}

#[test]
fn data_fields_are_read_by_their_length() {
    let bytes = order("354=8|355=a|10=000|93=3|89=|=||");
    let mut parser = Parser::default();
    let message = parser.parse(&bytes).unwrap();
    assert_eq!(message.get(tag::ENCODED_TEXT), Some(&b"a\x0110=000"[..]));
    assert_eq!(message.get(tag::SIGNATURE), Some(&b"\x01=\x01"[..]));
    assert_eq!(validate(&message, STRICT), Ok(MsgType::NewOrderSingle));
}

#[test]
fn a_parser_forgets_the_previous_message() {
    let mut parser = Parser::default();
    assert!(parser.parse(&order("1=C1|")).unwrap().get(tag::ACCOUNT).is_some());
    assert_eq!(parser.parse(&order("1=C1|ju=nk|")).err(), Some(Garbled::Field));
    assert_eq!(parser.parse(&order("")).unwrap().get(tag::ACCOUNT), None);
    assert_eq!(parser.parse(&wire("34=2|35=0|")).err(), Some(Garbled::Start));
}

#[test]
fn groups_nest() {
    let bytes = order("453=2|448=P1|452=1|802=2|523=a|803=1|523=b|448=P2|452=3|58=after|");
    let mut parser = Parser::default();
    let message = parser.parse(&bytes).unwrap();
    assert_eq!(validate(&message, STRICT), Ok(MsgType::NewOrderSingle));
    let parties: Vec<_> = message
        .group(tag::NO_PARTY_IDS)
        .map(|party| {
            let subs: Vec<_> =
                party.group(tag::NO_PARTY_SUB_IDS).filter_map(|sub| sub.get(tag::PARTY_SUB_ID)).collect();
            (party.get(tag::PARTY_ID).unwrap(), subs, party.get(tag::TEXT))
        })
        .collect();
    assert_eq!(parties, [(&b"P1"[..], vec![&b"a"[..], b"b"], None), (b"P2", vec![], None)]);
    assert_eq!(message.group(tag::NO_ALLOCS).count(), 0);
}

#[test]
fn valid_variations_pass() {
    for extra in ["453=0|", "18=1 G|", "423=02|", "200=202612w1|", "65=A|", "432=20261220|", "114=N|"] {
        assert_eq!(verdict(&order(extra)), Ok(MsgType::NewOrderSingle), "{extra}");
    }
}

#[test]
fn each_violation_names_its_reason_and_tag() {
    for (extra, reason, tag) in [
        ("999=x|", InvalidTagNumber, 999),
        ("0=x|", InvalidTagNumber, 0),
        ("-1=x|", InvalidTagNumber, -1),
        ("112=x|", TagNotDefinedForMessage, 112),
        ("58=|", TagWithoutValue, 58),
        ("59=Z|", ValueOutOfRange, 59),
        ("18=1 ?|", ValueOutOfRange, 18),
        ("167=BOO|", ValueOutOfRange, 167),
        ("99=+1|", IncorrectDataFormat, 99),
        ("59=00|", IncorrectDataFormat, 59),
        ("114=y|", IncorrectDataFormat, 114),
        ("126=20261220|", IncorrectDataFormat, 126),
        ("354=9|355=ab|", IncorrectDataFormat, 355),
        ("354=18446744073709551615|355=ab|", RequiredTagMissing, 354),
        ("355=ab|", RequiredTagMissing, 354),
        ("44=1|", TagRepeated, 44),
        ("50=desk|", TagOutOfOrder, 50),
        ("93=1|89=x|58=late|", TagOutOfOrder, 58),
        ("448=P|", GroupFieldsOutOfOrder, 448),
        ("453=1|452=1|448=P|", GroupFieldsOutOfOrder, 452),
        ("453=1|448=P|452=1|447=D|", GroupFieldsOutOfOrder, 447),
        ("453=2|448=P|", IncorrectGroupCount, 453),
        ("453=10001|448=P|", ValueOutOfRange, 453),
        ("58=a|b|", DelimiterInValue, 58),
        ("453=0|448=P|", IncorrectGroupCount, 453),
        ("453=1|448=P|802=2|523=a|", IncorrectGroupCount, 802),
    ] {
        assert_eq!(verdict(&order(extra)), Err((reason, tag)), "{extra}");
    }
    assert_eq!(verdict(&wire(&format!("35=1|{HEADER}"))), Err((RequiredTagMissing, 112)));
    assert_eq!(verdict(&wire("35=0|49=A|34=2|52=20261220-05:30:00|")), Err((RequiredTagMissing, 56)));
    assert_eq!(verdict(&wire(&format!("35=*|{HEADER}"))), Err((InvalidMsgType, 35)));
}

#[test]
fn leniency_passes_over_extra_tags_anywhere() {
    let user_defined = Leniency { user_defined_tags: true, ..STRICT };
    let unknown = Leniency { unknown_tags: true, ..STRICT };
    for (extra, passes, fails) in [
        ("5000=x|", user_defined, unknown),
        ("1138=5|", unknown, user_defined),
        ("112=x|", unknown, user_defined),
    ] {
        let bytes =
            wire(&format!("35=D|{extra}{HEADER}{ORDER}453=2|{extra}448=P|{extra}452=1|448=Q|{extra}"));
        let mut parser = Parser::default();
        let message = parser.parse(&bytes).unwrap();
        assert_eq!(validate(&message, passes), Ok(MsgType::NewOrderSingle), "{extra}");
        assert!(validate(&message, fails).is_err(), "{extra}");
        let roles: Vec<_> =
            message.group(tag::NO_PARTY_IDS).map(|party| party.get(tag::PARTY_ROLE)).collect();
        assert_eq!(roles, [Some(&b"1"[..]), None]);
    }
}

#[test]
fn the_encoder_counts_bytes_at_every_width_of_body_length() {
    for length in [1, 89, 90, 91, 989, 990, 991, 20_000] {
        let text = "é".repeat(length / 2) + &"x".repeat(length % 2);
        let mut out = b"earlier".to_vec();
        let mut encoder = Encoder::new(&mut out, MsgType::Logout);
        encoder.field(tag::TEXT, &*text);
        encoder.finish();
        assert_eq!(out, [b"earlier", &wire(&format!("35=5|58={text}|"))[..]].concat());
    }
}

#[test]
fn text_cannot_forge_a_field() {
    let mut out = Vec::new();
    let mut encoder = Encoder::new(&mut out, MsgType::Logout);
    encoder.field(tag::TEXT, "a\x0144=1").field(Tag(5001), Text(format_args!("b{}", '\x01')));
    encoder.finish();
    assert_eq!(out, wire("35=5|58=a 44=1|5001=b |"));
}

#[test]
fn decimals_are_plain_and_short() {
    for (mantissa, scale, text) in [
        (0, 2, "0"),
        (600_000, 0, "600000"),
        (58_530, 2, "585.3"),
        (100, 2, "1"),
        (-5, 4, "-0.0005"),
        (50, 2, "0.5"),
    ] {
        assert_eq!(encoded(Decimal::new(mantissa, scale)), text);
    }
    assert_eq!(encoded(Decimal::MAX), "79228162514264337593543950335");
}

#[test]
fn timestamps_are_utc_and_truncated() {
    let instant = "2026-12-20T01:02:03.004999678+03:30".parse().unwrap();
    assert_eq!(encoded(UtcTimestamp::new(instant, Precision::Milliseconds)), "20261219-21:32:03.004");
    assert_eq!(encoded(UtcTimestamp::new(instant, Precision::Nanoseconds)), "20261219-21:32:03.004999678");
}

#[test]
fn a_message_costs_no_allocation() {
    let bytes = order("453=1|448=P|452=1|354=1|355=||");
    let (mut parser, mut out) = (Parser::default(), Vec::with_capacity(LIMIT));
    let allocations = allocation_counter::measure(|| {
        assert_eq!(frame(&bytes, LIMIT), Frame::Complete(bytes.len()));
        let message = parser.parse(&bytes).unwrap();
        assert!(validate(&message, STRICT).is_ok());
        assert_eq!(message.group(tag::NO_PARTY_IDS).count(), 1);
        let mut encoder = Encoder::new(&mut out, MsgType::ExecutionReport);
        encoder.field(tag::PRICE, fix_spec::value::decimal(message.get(tag::PRICE).unwrap()).unwrap());
        encoder.field(tag::TEXT, Text(format_args!("{} is fine", tag::PRICE)));
        encoder.finish();
    });
    assert_eq!(allocations.count_total, 0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_messages_are_framed_or_skipped_but_never_panic(
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"\x01=-.0159Y\xff"[..])), 1..6),
    ) {
        let mut bytes = order("453=1|448=P|802=1|523=a|354=3|355=a|b|");
        for (index, byte) in edits {
            *index.get_mut(&mut bytes) = byte;
        }
        if let Frame::Complete(length) | Frame::Garbled { skip: length, .. } = frame(&bytes, LIMIT) {
            prop_assert!((1..=bytes.len()).contains(&length));
        }
        if let Ok(message) = Parser::default().parse(&bytes) {
            let parties = message.group(tag::NO_PARTY_IDS).count() as u64;
            if validate(&message, STRICT).is_ok() {
                prop_assert_eq!(parties, message.unsigned(tag::NO_PARTY_IDS).unwrap_or(0));
            }
        }
    }

    #[test]
    fn decimals_survive_a_round_trip(mantissa in any::<i64>(), scale in 0..=20_u32) {
        let number = Decimal::new(mantissa, scale);
        prop_assert_eq!(fix_spec::value::decimal(encoded(number).as_bytes()), Some(number));
    }
}
