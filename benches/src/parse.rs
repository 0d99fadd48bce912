//! Framing, parsing and validating one NewOrderSingle.

use std::hint::black_box;
use std::time::Instant;

use fix_spec::{Frame, Leniency, MsgType, Parser, frame, validate};

use crate::median;
use crate::peers::{ROUNDS, Row, Target};
use crate::quickfix::QuickFix;

const ORDER: &str = "35=D|49=OMS1|56=TALAR|34=123456|52=20261220-07:30:00.123|11=order-123456|21=1|55=USD|54=1|\
    60=20261220-07:30:00.123|38=300|40=2|44=600010|59=0";
const PARSES: u32 = 500_000;

pub fn row(quickfix: &QuickFix) -> Row {
    let message = support::encode(ORDER);
    let rounds =
        [(); ROUNDS].map(|()| (quickfix.nanoseconds_to_parse(&message), nanoseconds_to_parse(&message)));
    Row {
        measure: "Parse and validate a NewOrderSingle".to_owned(),
        unit: "ns",
        peer: ("QuickFIX", median(rounds.map(|round| round.0))),
        own: median(rounds.map(|round| round.1)),
        target: Target::Faster(12.0),
    }
}

fn nanoseconds_to_parse(message: &[u8]) -> f64 {
    let (mut parser, started) = (Parser::default(), Instant::now());
    for _ in 0..PARSES {
        let bytes = black_box(message);
        assert_eq!(frame(bytes, bytes.len()), Frame::Complete(bytes.len()));
        assert_eq!(
            validate(&parser.parse(bytes).unwrap(), black_box(Leniency::default())),
            Ok(MsgType::NewOrderSingle)
        );
    }
    started.elapsed().as_secs_f64() * 1e9 / f64::from(PARSES)
}
