//! Checks that turn what is wrong with a setup or a text into a rejection.

use std::collections::BTreeSet;

use super::rules::RuleError;
use super::setup::{check_name, check_text};
use crate::reject;
use crate::types::{Code, Rejection};

/// Rejects a person's words that are empty, too long, or more than one line.
pub(crate) fn require_text(what: &str, text: &str) -> Result<(), Rejection> {
    check_text(what, text).map_err(|cause| Code::InvalidValue.because(cause))
}

pub(crate) fn invalid(name: &str) -> impl Fn(RuleError) -> Rejection {
    move |error| Code::InvalidValue.because(format_args!("{name}: {error}"))
}

pub(crate) fn unique<'a>(
    kind: &str,
    names: impl Iterator<Item = &'a String>,
    max: usize,
) -> Result<BTreeSet<&'a String>, Rejection> {
    let mut seen = BTreeSet::new();
    for name in names {
        check_name(name).map_err(|cause| Code::InvalidValue.because(format_args!("{kind}: {cause}")))?;
        if !seen.insert(name) {
            reject!(DuplicateId, "{kind} {name} appears twice");
        }
    }
    if seen.len() > max {
        reject!(Capacity, "a venue has at most {max} {kind}s");
    }
    Ok(seen)
}
