//! Places in the journal, and the names of the files that start at them.

use serde::{Deserialize, Serialize};

/// A byte's place in the whole journal, whichever segment holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position(pub u64);

pub(crate) fn file_name(position: Position, extension: &str) -> String {
    format!("{:020}{extension}", position.0)
}
