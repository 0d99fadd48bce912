//! Compares a replayed message with the stored one.
//!
//! A later release may add fields to a message, and may word a text differently. Every stored field
//! must still be there, in its order and with its value, and a text must keep its code.

use fix_spec::{Field, Parser, tag};

/// The CompID that a stored message was sent to. Empty if it cannot be read.
pub fn recipient(message: &[u8]) -> String {
    let mut parser = Parser::default();
    let target = parser.parse(message).ok().and_then(|message| message.get(tag::TARGET_COMP_ID));
    String::from_utf8_lossy(target.unwrap_or_default()).into_owned()
}

/// The first field of `stored` that `replayed` has changed or left out.
pub fn lost_field(stored: &[u8], replayed: &[u8]) -> Option<String> {
    let (mut one, mut other) = (Parser::default(), Parser::default());
    let (Ok(stored), Ok(replayed)) = (one.parse(stored), other.parse(replayed)) else {
        return Some("the fields cannot be read".to_owned());
    };
    let mut rest = replayed.fields();
    stored.fields().find_map(|old| {
        let show = |field: Field| format!("{:?}", String::from_utf8_lossy(field.value));
        match rest.find(|new| new.tag == old.tag) {
            Some(new) if substance(new) == substance(old) => None,
            Some(new) => Some(format!("{} was {} and is now {}", old.tag, show(old), show(new))),
            None => Some(format!("{} is missing", old.tag)),
        }
    })
}

/// The part of a value that no release may change.
fn substance(field: Field<'_>) -> &[u8] {
    match field.tag {
        tag::BODY_LENGTH | tag::CHECK_SUM | tag::HEADLINE | tag::USER_STATUS_TEXT => &[],
        tag::TEXT => {
            let code =
                field.value.iter().take_while(|&&byte| byte.is_ascii_uppercase() || byte == b'_').count();
            if field.value.get(code) == Some(&b':') { &field.value[..code] } else { &[] }
        }
        _ => field.value,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_may_be_added_anywhere_but_not_changed_moved_or_left_out() {
        let stored = "35=AE|55=X|552=2|54=1|37=1|54=2|37=2|58=CODE: words";
        for (replayed, lost) in [
            ("35=AE|55=X|552=2|54=1|37=1|54=2|37=2|58=CODE: other words", None),
            ("35=AE|55=X|48=IR1|22=4|552=2|54=1|37=1|54=2|37=2|58=CODE: words|797=Y", None),
            ("35=AE|55=X|552=2|54=1|37=1|453=2|448=a|448=b|54=2|37=2|453=1|448=c|58=CODE: words", None),
            (
                "35=AE|55=Y|552=2|54=1|37=1|54=2|37=2|58=CODE: words",
                Some(r#"Symbol (55) was "X" and is now "Y""#),
            ),
            (
                "35=AE|55=X|552=2|54=2|37=2|54=1|37=1|58=CODE: words",
                Some(r#"Side (54) was "1" and is now "2""#),
            ),
            ("35=AE|55=X|552=2|54=1|37=1|54=2|58=CODE: words", Some("OrderID (37) is missing")),
            ("35=AE|55=X|552=2|54=1|37=1|54=2|37=2", Some("Text (58) is missing")),
            (
                "35=AE|55=X|552=2|54=1|37=1|54=2|37=2|58=OTHER: words",
                Some(r#"Text (58) was "CODE: words" and is now "OTHER: words""#),
            ),
        ] {
            assert_eq!(lost_field(&support::encode(stored), &support::encode(replayed)).as_deref(), lost);
        }
    }
}
