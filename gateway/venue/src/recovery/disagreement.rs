//! The error of a replay that would rewrite history.

use std::fmt;

use journal::Position;

use crate::release::RELEASE;

/// An input had another outcome in replay than the stored one.
#[derive(Debug, thiserror::Error)]
pub struct Disagreement {
    /// Where, under which release, and how.
    pub finding: String,
    /// Where the last batch ends that another release wrote and this replay applied. With none, no
    /// correction can be the cause.
    pub inherited_until: Option<Position>,
    /// The release that last started on the journal, and so can replay all that follows its newest snapshot.
    pub(super) last_release: String,
}

impl Disagreement {
    /// `writer` is the release that stored the input at `place`.
    pub(super) fn new(place: &str, writer: &str, difference: &str) -> Self {
        let finding = format!(
            "the input at {place}, which talar {writer} stored, has another outcome under talar {RELEASE}: {difference}"
        );
        Self { finding, inherited_until: None, last_release: writer.to_owned() }
    }
}

impl fmt::Display for Disagreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { finding, last_release, .. } = self;
        if last_release == RELEASE {
            return write!(
                f,
                "{finding}. This release wrote the journal last, so a snapshot is missing, the journal was \
                 altered, or another build wrote it. Restore a backup, or start that build and stop it cleanly"
            );
        }
        write!(
            f,
            "{finding}. This is a corrected result, not damage. Start talar {last_release} on this data \
             folder once and stop it cleanly; then there is nothing to replay"
        )
    }
}
