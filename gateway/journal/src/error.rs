//! What can go wrong with a journal.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot {action} {file}: {cause}")]
    Io { action: &'static str, file: String, cause: io::Error },
    #[error("{file} is damaged at byte {offset}: {cause}")]
    Damaged { file: String, offset: u64, cause: String },
    #[error("{file} has format {found}, and this release reads up to {known}: use a newer release")]
    NewerFormat { file: String, found: u32, known: u32 },
    #[error("{0}")]
    Missing(String),
    /// This node no longer writes the replicated journal.
    #[error("{0}")]
    Deposed(String),
}
