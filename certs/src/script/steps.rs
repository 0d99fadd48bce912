//! From one line to its steps.

use jiff::civil::Date;

use super::words::{self, fields, suggestion};
use super::{Act, Call, Fault, Garbling, Question, Step, messages};
use crate::pattern::Check;

const KEYWORDS: [&str; 14] = [
    "scenario", "proves", "needs", "why", "start", "venue", "clock", "crash", "wait", "GET", "POST", "fault",
    "inject", "ask",
];
const FAULTS: [(&str, Fault); 10] = [
    ("lose the next report", Fault::Lose),
    ("lose your next message", Fault::LoseYours),
    ("garble the next report", Fault::Garble),
    ("trickle the next report", Fault::Trickle),
    ("cut the next report", Fault::Cut),
    ("repeat the last report", Fault::Repeat),
    ("repeat the last report as new", Fault::RepeatAsNew),
    ("hold all reports", Fault::Hold),
    ("hold your messages", Fault::HoldYours),
    ("release", Fault::Release),
];
const QUESTIONS: [(&str, Question); 7] = [
    ("status", Question::Status),
    ("filled", Question::Filled),
    ("open", Question::Open),
    ("average", Question::Average),
    ("bids", Question::Bids),
    ("offers", Question::Offers),
    ("halted", Question::Halted),
];

/// `block` is the indented text under it. A clock's move changes `today`.
pub fn read(line: &str, block: &str, today: &mut Date) -> Result<Vec<Step>, String> {
    let words = words::split(line)?;
    let parts: Vec<&[&str]> = words.split(|&word| word == "=>").collect();
    if !block.is_empty() && words[0] != "POST" {
        return Err("only `venue` and `POST` have indented lines under them".to_owned());
    }
    let step = match (parts[0], &parts[1..]) {
        (["clock", time @ ..], []) => {
            let instant;
            (instant, *today) = words::time(time, *today)?;
            Step::Clock(instant)
        }
        (["crash"], []) => Step::Crash,
        (["wait", length], []) => Step::Wait(words::duration(length)?),
        (["GET", path], answer @ ([] | [_])) => call(path, None, answer)?,
        (["POST", path, body @ ..], answer @ ([] | [_])) => {
            call(path, Some(json_or(&body.join(" "), block)?), answer)?
        }
        (["fault", what @ ..], []) => Step::Fault(named(&FAULTS, &what.join(" "), "a fault")?),
        (["inject", message @ ..], []) => Step::Inject(messages::typed(message, &[])?),
        (["ask", subject, question], [answer]) => Step::Ask {
            subject: (*subject).to_owned(),
            question: named(&QUESTIONS, question, "a question")?,
            answer: answer.join(" "),
        },
        ([keyword, ..], _) if KEYWORDS.contains(keyword) => {
            return Err(format!("`{keyword}` is not written like this"));
        }
        ([buyer, "buys", order @ .., "from", seller], []) => return trade(buyer, seller, order),
        ([who, what @ ..], answers) => {
            let first = act(what).map_err(|cause| cause + &suggestion(who, KEYWORDS))?;
            let acts = [Ok(first)].into_iter().chain(answers.iter().map(|answer| expect(answer)));
            return acts.map(|act| Ok(Step::Session((*who).to_owned(), act?))).collect();
        }
        ([], _) => return Err("`=>` follows what is sent, on the same line".to_owned()),
    };
    Ok(vec![step])
}

fn named<T: Copy>(all: &[(&str, T)], given: &str, what: &str) -> Result<T, String> {
    let unknown = || {
        format!(
            "`{given}` is not {what}: there are {}",
            all.iter().map(|(name, _)| *name).collect::<Vec<_>>().join("; ")
        )
    };
    all.iter().find(|(name, _)| *name == given).map(|(_, value)| *value).ok_or_else(unknown)
}

fn act(words: &[&str]) -> Result<Act, String> {
    Ok(match words {
        ["->" | "→", "raw", text @ ..] => {
            Act::SendRaw { text: text.join(" ").replace('|', "\x01"), completes: false }
        }
        ["->" | "→", "with", "a", "wrong", "checksum", rest @ ..] => {
            Act::Send(messages::request(rest)?, Some(Garbling::CheckSum))
        }
        ["->" | "→", "with", "a", "wrong", "length", rest @ ..] => {
            Act::Send(messages::request(rest)?, Some(Garbling::BodyLength))
        }
        ["->" | "→", rest @ ..] => Act::Send(messages::request(rest)?, None),
        ["<-" | "←", rest @ ..] => expect(rest)?,
        ["sends", rest @ ..] => Act::Observe(messages::typed(rest, &[])?),
        ["connects"] => Act::Connect,
        ["disconnects"] => Act::Disconnect,
        ["logs", "on", rest @ ..] => Act::LogOn(fields(rest)?),
        ["skips"] => Act::Skip,
        ["adds", rest @ ..] => Act::Defaults(fields(rest)?),
        _ => {
            return Err(
                "a session's name is followed by ->, <-, connects, logs on, disconnects, skips, adds or buys"
                    .to_owned(),
            );
        }
    })
}

fn expect(words: &[&str]) -> Result<Act, String> {
    Ok(match words {
        ["nothing"] => Act::Silence(None),
        ["nothing", "for", length] => Act::Silence(Some(words::duration(length)?)),
        ["disconnect"] => Act::ExpectDisconnect,
        _ => Act::Expect(messages::expectation(words)?),
    })
}

/// One order each, a fill, and nothing left to read.
fn trade(buyer: &str, seller: &str, order: &[&str]) -> Result<Vec<Step>, String> {
    let send = |side| Ok::<_, String>(Act::Send(messages::request(&[&[side], order].concat())?, None));
    let [quantity, _, "@", price, ..] = *order else {
        return Err("write it as in `A buys 5 X @ 10 from B`".to_owned());
    };
    let acts = [
        (buyer, Act::Skip),
        (seller, Act::Skip),
        (seller, send("sell")?),
        (seller, expect(&["accepted"])?),
        (buyer, send("buy")?),
        (buyer, expect(&["accepted"])?),
        (buyer, expect(&["filled", quantity, "@", price])?),
        (buyer, Act::Skip),
        (seller, Act::Skip),
    ];
    Ok(acts.into_iter().map(|(who, act)| Step::Session(who.to_owned(), act)).collect())
}

fn json_or(json: &str, block: &str) -> Result<String, String> {
    match (json, block) {
        ("", block) => Ok(block.to_owned()),
        // A captured value can stand where JSON has a number.
        (_, "") if json.contains('$') => Ok(json.to_owned()),
        (_, "") => serde_json::from_str::<serde_json::Value>(json)
            .map(|_| json.to_owned())
            .map_err(|error| format!("the body is not JSON: {error}")),
        _ => Err("the body is on the line or under it, not both".to_owned()),
    }
}

/// The answer is any status, then any error code, then values.
fn call(path: &str, body: Option<String>, answer: &[&[&str]]) -> Result<Step, String> {
    if !path.starts_with('/') {
        return Err(format!("`{path}` is not a path under /api/v1, such as /halts"));
    }
    let words = answer.first().copied().unwrap_or_default();
    let status = words.first().and_then(|first| first.parse().ok());
    let check = |word: &&str| match word.contains(['=', '!']) || status.is_none() {
        true => words::check(word).map(|(key, check)| (key.to_owned(), check)),
        false => Ok(("code".to_owned(), Check::Is((*word).to_owned()))),
    };
    let checks = words.iter().skip(status.iter().count()).map(check).collect::<Result<_, _>>()?;
    Ok(Step::Admin(Call { path: path.to_owned(), body, status: status.unwrap_or(200), checks }))
}
