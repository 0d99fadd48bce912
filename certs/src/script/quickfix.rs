//! QuickFIX's acceptance scripts. A line starts with `I` for a message to send, `E` for one to expect,
//! `i` to connect or disconnect, or `e` to expect a disconnect; then perhaps a connection's number.

use fix_spec::{Tag, tag};

use super::{Act, Expectation, Line, Scenario, Step};
use crate::message::without_secrets;
use crate::pattern::{Check, Pattern};

/// They differ from one engine, or one run, to the next.
const FREE: [Tag; 7] = [
    tag::BEGIN_STRING,
    tag::BODY_LENGTH,
    tag::CHECK_SUM,
    tag::SENDING_TIME,
    tag::ORIG_TIME,
    tag::TRANSACT_TIME,
    tag::TEXT,
];
/// What an answer shares with the echo that the scripts' own application would send.
const ENVELOPE: [Tag; 5] =
    [tag::MSG_SEQ_NUM, tag::POSS_DUP_FLAG, tag::SENDER_COMP_ID, tag::TARGET_COMP_ID, tag::ORIG_SENDING_TIME];

pub fn read(text: &str) -> Result<Vec<Scenario>, (usize, String)> {
    let mut steps = Vec::new();
    for (number, line) in
        (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'))
    {
        let (kind, rest) = line.split_at_checked(1).unwrap_or_default();
        let (link, rest) =
            rest.split_once(',').filter(|(link, _)| link.parse::<u8>().is_ok()).unwrap_or(("1", rest));
        let act = match (kind, rest.trim_end_matches(' ')) {
            ("i", "CONNECT") => Act::Connect,
            ("i", "DISCONNECT") => Act::Disconnect,
            ("e", "DISCONNECT") => Act::ExpectDisconnect,
            ("I", _) => Act::SendRaw { text: rest.to_owned(), completes: true },
            ("E", message) => Act::Expect(expectation(message).map_err(|cause| (number, cause))?),
            _ => {
                return Err((
                    number,
                    "a line is iCONNECT, iDISCONNECT, eDISCONNECT, or I or E and a message".to_owned(),
                ));
            }
        };
        steps.push(Line {
            number,
            text: without_secrets(line),
            step: Step::Session(format!("link {link}"), act),
        });
    }
    if !steps.iter().any(|line| matches!(line.step, Step::Session(_, Act::Expect(_) | Act::ExpectDisconnect)))
    {
        return Err((1, "the script expects nothing, so it could prove nothing".to_owned()));
    }
    Ok(vec![Scenario {
        line: 1,
        proves: vec!["quickfix".to_owned()],
        is_quickfix: true,
        steps,
        ..Scenario::default()
    }])
}

fn expectation(message: &str) -> Result<Expectation, String> {
    let field = |text: &str| {
        text.split_once('=')
            .and_then(|(tag, value)| Some((Tag(tag.parse().ok()?), Check::Is(value.to_owned()))))
    };
    let fields = message.split_terminator('\x01').map(field).collect::<Option<Vec<_>>>();
    let mut pattern = Pattern(fields.ok_or("an expected message is tag=value fields, each ended by SOH")?);
    let code = pattern.value(tag::MSG_TYPE).ok_or("an expected message needs its 35")?.to_owned();
    pattern.0.retain(|(tag, _)| !FREE.contains(tag));
    for (tag, check) in &mut pattern.0 {
        if *tag == tag::ORIG_SENDING_TIME || (*tag == tag::TEST_REQ_ID && code == "1") {
            *check = Check::Present;
        }
    }
    let envelope = Pattern(pattern.0.iter().filter(|field| ENVELOPE.contains(&field.0)).cloned().collect());
    let answers = ["8", "j"]
        .into_iter()
        .filter(|_| code == "D" || code == "d")
        .map(|code| Pattern::of_type(code).overlaid(&envelope));
    Ok(Expectation { patterns: answers.chain([pattern]).collect(), is_later: false, label: None })
}
