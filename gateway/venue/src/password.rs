//! Password hashing: Argon2id with the library's defaults. Slow on purpose, so never on the sequencer.

use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use argon2::{Algorithm, Argon2, Params};

use crate::limits::MAX_PASSWORD_BYTES;

/// A hash that asks for more than this (in KiB) could exhaust the machine at a Logon.
const MAX_MEMORY_COST: u32 = 1024 * 1024;

/// A password. It has no `Debug` and no `Display`, so it cannot slip into a log.
pub struct Secret(pub Vec<u8>);

impl Secret {
    /// Hashes it with a new salt, or says why it cannot be a password.
    pub fn hash(&self) -> Result<String, String> {
        if !(1..=MAX_PASSWORD_BYTES).contains(&self.0.len()) || self.0.iter().any(u8::is_ascii_control) {
            return Err(format!("a password has 1 to {MAX_PASSWORD_BYTES} bytes, and no control characters"));
        }
        Argon2::default()
            .hash_password(&self.0)
            .map(|hash| hash.to_string())
            .map_err(|error| error.to_string())
    }

    /// Whether `hash` was made from it.
    pub fn matches(&self, hash: &str) -> bool {
        PasswordHash::new(hash).is_ok_and(|hash| Argon2::default().verify_password(&self.0, &hash).is_ok())
    }
}

/// Whether `text` is an Argon2 hash that the venue can afford to check.
pub fn is_hash(text: &str) -> bool {
    PasswordHash::new(text).is_ok_and(|hash| {
        let affordable = Params::try_from(&hash).is_ok_and(|params| params.m_cost() <= MAX_MEMORY_COST);
        affordable && hash.hash.is_some() && hash.algorithm.as_str().parse::<Algorithm>().is_ok()
    })
}
