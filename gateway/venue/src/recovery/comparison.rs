//! How a replayed outcome may differ from the stored one.

use session::Outcome;

use crate::venue::{lost_field, recipient};

/// What rules out `replayed` as a repetition of `stored`, if anything does.
pub(super) fn difference(stored: Outcome, replayed: Outcome) -> Option<String> {
    if let (Outcome::Sent { session, seq, previous, message }, Outcome::Sent { message: other, .. }) =
        (stored, replayed)
        && replayed == (Outcome::Sent { session, seq, previous, message: other })
    {
        return lost_field(message, other).map(|lost| format!("in {}, {lost}", describe(stored)));
    }
    (stored != replayed).then(|| format!("{} has become {}", describe(stored), describe(replayed)))
}

/// An outcome in a few words, for an error.
pub(super) fn describe(outcome: Outcome) -> String {
    match outcome {
        Outcome::Sent { seq, message, .. } => format!("message {seq} to {}", recipient(message)),
        Outcome::Carried { first, last, .. } => format!("the carrying of reports {first} to {last}"),
        Outcome::Refused(code) => format!("the refusal {code}"),
    }
}
