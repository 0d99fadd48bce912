//! `talar init` and `talar check`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, bail};
use server::config::VenueFile;

#[derive(clap::Args)]
pub struct Init {
    /// The folder to write into
    #[arg(default_value = ".")]
    dir: PathBuf,
}

impl Init {
    pub fn run(self) -> anyhow::Result<()> {
        let path = self.dir.join("venue.toml");
        fs::create_dir_all(&self.dir).with_context(|| format!("cannot create {}", self.dir.display()))?;
        match File::create_new(&path)
            .and_then(|mut file| file.write_all(include_bytes!("../../templates/venue.toml")))
        {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                bail!("{} exists already, and was left as it is", path.display())
            }
            written => written.with_context(|| format!("cannot write {}", path.display()))?,
        }
        println!("Wrote {0}. Run it with:\n  talar serve {0}", path.display());
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Check {
    /// The venue file
    file: PathBuf,
}

impl Check {
    pub fn run(self) -> anyhow::Result<()> {
        let VenueFile { config, warnings, .. } = VenueFile::read(&self.file)?;
        warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        let (brokers, sessions, instruments) =
            (config.market.brokers.len(), config.sessions.len(), config.market.instruments.len());
        println!(
            "{} is valid: {brokers} broker(s), {sessions} session(s), {instruments} instrument(s)",
            self.file.display()
        );
        Ok(())
    }
}
