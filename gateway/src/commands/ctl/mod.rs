//! `talar ctl`: a command for each route of the admin API.

mod request;
mod table;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;
use certs::Admin;
use jiff::tz::TimeZone;
use request::Request;

const TOKEN: &str = "TALAR_TOKEN";
const TOKEN_FILE: &str = "data/admin.token";

#[derive(clap::Args)]
pub struct Ctl {
    /// The venue's admin API
    #[arg(
        long,
        global = true,
        value_name = "HOST:PORT",
        env = "TALAR_ADMIN",
        default_value = "127.0.0.1:8080",
        help_heading = "Connection"
    )]
    admin: String,
    /// The file with an operator's token. By default it is TALAR_TOKEN, or else in data/admin.token
    #[arg(long, global = true, value_name = "FILE", help_heading = "Connection")]
    token_file: Option<PathBuf>,
    /// Print the answer as JSON
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    #[command(subcommand)]
    request: Request,
}

impl Ctl {
    pub fn run(self) -> anyhow::Result<()> {
        let (path, body) = self.request.to_http()?;
        let admin = connect(self.admin, self.token_file.as_deref())?;
        let mut answer = admin.ask(&path, body.as_deref())?;
        let text = match self.json || path.ends_with(".json") {
            true => format!("{answer:#}\n"),
            false => {
                let zone =
                    admin.ask("/me", None).ok().and_then(|me| TimeZone::get(me["time_zone"].as_str()?).ok());
                zone.iter().for_each(|zone| table::localise(&mut answer, zone));
                table::render(&answer, self.request.columns())?
            }
        };
        Ok(std::io::stdout().write_all(text.as_bytes())?)
    }
}

pub(super) fn connect(address: String, token_file: Option<&Path>) -> anyhow::Result<Admin> {
    let path = token_file.unwrap_or(Path::new(TOKEN_FILE));
    let read = || {
        std::fs::read_to_string(path).with_context(|| {
            format!("cannot read a token from {} (--token-file or {TOKEN} gives another)", path.display())
        })
    };
    let token = match std::env::var(TOKEN) {
        Ok(token) if token_file.is_none() => token,
        _ => read()?,
    };
    Ok(Admin { address: address.trim_start_matches("http://").trim_end_matches('/').to_owned(), token })
}
