//! Which releases of NATS are supported. An older one only draws a warning, since venues have run on it.

/// The oldest that the tests run on.
const OLDEST_SUPPORTED: [u32; 3] = [2, 10, 25];
/// The first with `sync_interval`.
const FIRST_THAT_SYNCS: [u32; 3] = [2, 10, 0];

/// Logs what an operator should know of a server that gives this version.
pub fn check(version: &str) {
    if let Some(warning) = warning(version) {
        tracing::warn!("NATS {version} {warning}");
    }
}

pub fn warning(version: &str) -> Option<String> {
    let [major, minor, patch] = OLDEST_SUPPORTED;
    let advice = format!("use {major}.{minor}.{patch} or later");
    let Some(numbers) = parse(version) else { return Some(format!("is no release that is known: {advice}")) };
    if numbers < FIRST_THAT_SYNCS {
        Some(format!(
            "is not supported. It cannot sync before it acknowledges, so a power cut there can lose acknowledged orders: {advice}"
        ))
    } else if numbers < OLDEST_SUPPORTED {
        Some(format!("is not supported: {advice}"))
    } else if numbers < [2, 12, 10] || ([2, 14, 0]..[2, 14, 2]).contains(&numbers) {
        Some(
            "empties a stream that is purged up to sequence 1. This release never asks for that, \
             but talar 0.1.0 does at a venue's first checkpoint: let no such node lead"
                .to_owned(),
        )
    } else {
        None
    }
}

/// A suffix, as in `2.11.0-RC.1`, is passed over.
fn parse(version: &str) -> Option<[u32; 3]> {
    let mut numbers = version.split(['.', '-', '+']).map(|number| number.parse().ok());
    Some([numbers.next()??, numbers.next()??, numbers.next()??])
}
