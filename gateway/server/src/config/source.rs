//! A text file as a person saved it, and errors that point into it.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::limits::MAX_FILE_BYTES;

const QUOTED_MAX_CHARS: usize = 160;

/// The file, the line and the cause, ready to print.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A text file, kept so that errors can name their line.
pub struct Source {
    /// Where it was read from.
    pub path: PathBuf,
    /// Its contents.
    pub text: String,
}

impl Source {
    pub(super) fn read_toml(path: &Path) -> Result<Self, Error> {
        Self::read(path).map(|source| Self { text: super::normalize::numbers(&source.text), ..source })
    }

    /// Reads UTF-8, UTF-16 with a byte-order mark, or Windows-1256, with any line ends.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let source = Self { path: path.to_owned(), text: String::new() };
        let text = crate::text::decode_file(&source.read_bytes()?)
            .map_err(|(line, cause)| source.error_on_line(line, cause))?;
        Ok(Self { text, ..source })
    }

    pub(super) fn read_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        File::open(&self.path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| self.error(error))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(self.error(format_args!("the file is larger than {MAX_FILE_BYTES} bytes")));
        }
        Ok(bytes)
    }

    /// A path that this file gives, which is relative to it.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// An error about the whole file.
    pub fn error(&self, cause: impl Display) -> Error {
        Error(format!("{}: {cause}", self.path.display()))
    }

    pub(super) fn error_on_line(&self, line: usize, cause: impl Display) -> Error {
        Error(format!("{}:{line}: {cause}", self.path.display()))
    }

    /// An error about the line that holds byte `offset`.
    pub fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        let before = self.text.as_bytes().get(..offset).unwrap_or(self.text.as_bytes());
        let index = memchr::memchr_iter(b'\n', before).count();
        let mut message = format!("{}:{}: {cause}", self.path.display(), index + 1);
        // Such a line may hold a password: one that was meant to be a hash, or one in an address.
        let may_be_secret = |line: &str| line.to_lowercase().contains("pass") || line.contains('@');
        if let Some(line) = self.text.lines().nth(index).filter(|line| !may_be_secret(line)) {
            let shown: String = line
                .trim()
                .chars()
                .filter(|character| !character.is_control())
                .take(QUOTED_MAX_CHARS)
                .collect();
            message += &format!("\n  {} | {shown}", index + 1);
        }
        Error(message)
    }
}
