//! `talar decode`.

use std::path::Path;

use support::{Output, encode, talar};

const REQUEST: &str = "35=V|49=OMS1|56=TALAR|262=سلام|263=1|267=2|269=0|269=1|146=1|55=USD|5001=x";
const DECODED: &str = "\
MarketDataRequest  OMS1 -> TALAR
     8  BeginString                    FIX.4.4
     9  BodyLength                     79
    35  MsgType                        V (market data request)
    49  SenderCompID                   OMS1
    56  TargetCompID                   TALAR
   262  MDReqID                        سلام
   263  SubscriptionRequestType        1 (snapshot plus updates)
   267  NoMDEntryTypes                 2
   269  - MDEntryType                  0 (bid)
   269  - MDEntryType                  1 (offer)
   146  NoRelatedSym                   1
    55  - Symbol                       USD
  5001    ?                            x
    10  CheckSum                       ";

fn decode(log: impl AsRef<[u8]>) -> Output {
    talar(Path::new("."), &["decode"], log)
}

fn message(fields: &str, delimiter: &str) -> String {
    String::from_utf8(encode(fields)).unwrap().replace('\x01', delimiter)
}

#[test]
fn every_way_of_writing_a_message_reads_the_same() {
    let expected = decode(encode(REQUEST)).stdout;
    assert!(expected.starts_with(DECODED) && !expected.contains('!'), "{expected}");
    for delimiter in ["\x01", "|", "^A", "\\x01", " ", " | ", "| ", "^", "\t", ";", ","] {
        let one = message(REQUEST, delimiter);
        let log = format!(
            "started\r\n20261220-05:30:00.123 : {one}\r\n\r\n{one}{one} (sent)\n{}",
            one.strip_suffix(delimiter).unwrap()
        );
        assert_eq!(
            decode(log).stdout,
            format!("20261220-05:30:00.123  {}", expected.repeat(4)),
            "{delimiter:?}"
        );
    }
    let utf16 = format!("\u{feff}{}\r\n", message(REQUEST, "|"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    assert_eq!(decode(utf16).stdout, expected);
    let many = decode(encode(REQUEST).repeat(150)).stdout;
    assert_eq!(many, expected.repeat(150), "a message that spans two reads");
}

#[test]
fn damage_is_pointed_out_and_secrets_and_escapes_are_not_shown() {
    let logon = message("35=A|554=hunter2|58=\x1b[2Jred", "|").replace("red", "rod");
    let output = decode(format!("{logon}\n35=D|54=1|18=1 6")).stdout;
    assert!(!output.contains("hunter2") && !output.contains('\x1b'), "{output}");
    for part in
        ["!  CheckSum (10) is wrong", "NewOrderSingle\n    35", "1 (buy)", "1 6 (not held, participate do"]
    {
        assert!(output.contains(part), "{output}");
    }
    let nothing = decode("an ordinary log\n");
    assert!(!nothing.success && nothing.stderr.contains("no FIX message"));
}

#[test]
fn values_with_the_delimiter_and_messages_typed_by_hand_are_read() {
    for delimiter in [" ", "|", ","] {
        let output =
            decode(message("35=5|58=no, a=b 8=FIX.4.2 seen|49=X", delimiter).replace(" 8=", "_8=")).stdout;
        assert!(
            output.contains("no, a=b_8=FIX.4.2 seen\n    49") && output.matches("Logout").count() == 1,
            "{output}"
        );
    }
    assert!(!decode(message("35=5|58=two words", " ")).stdout.contains('!'));
    assert!(decode("8=FIX.4.4|35=D|11=a").stdout.contains("ClOrdID"));
    assert!(decode(b"35=B|148=\xdd\xe6\xe1\xc7\xcf").stdout.contains("فولاد"));
    assert!(!decode("554=secret|35=A|96=secret").stdout.contains("secret"));
    assert!(!decode("INFO qty35=4").success);

    let site = support::Site::empty();
    std::fs::write(site.path("events.log"), "Created session").unwrap();
    std::fs::write(site.path("messages.log"), "35=0").unwrap();
    assert!(site.run(&["decode", "events.log", "messages.log"]).stdout.starts_with("Heartbeat"));
}
