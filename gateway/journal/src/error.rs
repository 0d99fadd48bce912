//! What can go wrong with a journal.

use std::io;

/// Why a journal cannot be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The disk failed.
    #[error("cannot {action} {file}: {cause}")]
    Io {
        /// What was being done, such as "read".
        action: &'static str,
        /// The file's path.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
    /// A file is not as it was written.
    #[error("{file} is damaged at byte {offset}: {cause}")]
    Damaged {
        /// The file's path.
        file: String,
        /// Where in the file the damage is.
        offset: u64,
        /// What is wrong there.
        cause: String,
    },
    /// A later release wrote a file.
    #[error("{file} has format {found}, and this release reads up to {known}: use a newer release")]
    NewerFormat {
        /// The file's path.
        file: String,
        /// Its format.
        found: u32,
        /// The newest format that this release reads.
        known: u32,
    },
    /// The journal lacks something that is needed.
    #[error("{0}")]
    Missing(String),
    /// This node no longer writes the replicated journal.
    #[error("{0}")]
    Deposed(String),
}
