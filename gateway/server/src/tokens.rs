//! The operators' tokens, which are files in the data folder.

use std::fs;
use std::io::{self, ErrorKind};

use anyhow::Context;
use journal::{DataFolder, Folder, write_atomically};

/// An operator's token in the folder, or a new one that only the owner can read.
pub fn read_or_create(folder: &DataFolder, operator: &str) -> anyhow::Result<String> {
    let name = format!("{operator}.token");
    let path = folder.path().join(&name);
    let token = match fs::read_to_string(&path) {
        Ok(text) if !text.trim().is_empty() => Ok(text.trim().to_owned()),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        _ => create(folder, &name),
    };
    token.with_context(|| format!("cannot use {}", path.display()))
}

fn create(folder: &DataFolder, name: &str) -> io::Result<String> {
    let mut random = [0; 32];
    getrandom::fill(&mut random).map_err(io::Error::other)?;
    let token = crate::text::hex(&random);
    write_atomically(&Folder(folder.path().to_owned()), name, |file| file.write(0, token.as_bytes()))
        .map_err(io::Error::other)?;
    Ok(token)
}
