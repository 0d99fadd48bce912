//! The commands that write out something that is built in.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use engine::rulebook::PHYSICAL_GROUPS;

use crate::protocol;

#[derive(clap::Args)]
pub struct Destination {
    /// The file to write; by default, standard output
    file: Option<PathBuf>,
}

impl Destination {
    pub fn write_dictionary(self) -> anyhow::Result<()> {
        self.write(&protocol::quickfix_dictionary())
    }

    /// Without the byte-order mark, Excel would garble the Persian names.
    pub fn write_groups(self) -> anyhow::Result<()> {
        if let Some(path) = self.file.as_ref().filter(|path| path.is_file()) {
            anyhow::bail!("{} exists already, and was left as it is", path.display());
        }
        self.write(&format!("\u{feff}{PHYSICAL_GROUPS}"))
    }

    pub fn write_openapi(self) -> anyhow::Result<()> {
        self.write(&format!("{:#}\n", crate::admin::openapi::document()))
    }

    fn write(self, text: &str) -> anyhow::Result<()> {
        match self.file {
            Some(path) => {
                std::fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
            }
            None => Ok(std::io::stdout().write_all(text.as_bytes())?),
        }
    }
}

pub fn write_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut <crate::Cli as clap::CommandFactory>::command(),
        "talar",
        &mut script,
    );
    Ok(std::io::stdout().write_all(&script)?)
}
