//! `talar password`.

use std::io::{self, IsTerminal, Read};

use anyhow::anyhow;
use venue::limits::MAX_PASSWORD_BYTES;
use venue::password::Secret;

pub fn run() -> anyhow::Result<()> {
    let mut typed = Vec::new();
    if io::stdin().is_terminal() {
        typed = rpassword::prompt_password("Password: ")?.into_bytes();
    } else {
        // Enough past the limit for an overlong password to be refused, not cut.
        io::stdin().take(2 * MAX_PASSWORD_BYTES as u64).read_to_end(&mut typed)?;
    }
    // What `echo` and Windows add around a line is not part of the password.
    let line = typed.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&typed);
    let line = line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\n")).unwrap_or(line);
    println!("{}", Secret(line.to_vec()).hash().map_err(|cause| anyhow!(cause))?);
    Ok(())
}
