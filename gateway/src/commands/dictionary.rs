//! `talar dictionary`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use fix_spec::QuickFixXml;

use crate::protocol;

#[derive(clap::Args)]
pub struct Dictionary {
    /// The file to write; by default, standard output
    file: Option<PathBuf>,
}

impl Dictionary {
    pub fn run(self) -> anyhow::Result<()> {
        let xml = QuickFixXml(&protocol::spoken().collect::<Vec<_>>()).to_string();
        match self.file {
            Some(path) => {
                std::fs::write(&path, xml).with_context(|| format!("cannot write {}", path.display()))
            }
            None => Ok(std::io::stdout().write_all(xml.as_bytes())?),
        }
    }
}
