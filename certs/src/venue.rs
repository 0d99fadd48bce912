//! A venue of the harness's own, as a child process in a temporary folder; and any venue's admin API.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, anyhow};
use jiff::Timestamp;
use serde_json::Value;
use tempfile::TempDir;

use crate::limits::PATIENCE;
use crate::message::printable;

/// 11:00 in Tehran on Sunday 2026-12-20.
pub const USUAL_START: Timestamp = Timestamp::constant(1_797_751_800, 0);
const NODE: &str = "[venue]\nfix = '127.0.0.1:0'\nadmin = '127.0.0.1:0'\n";

pub struct Launcher {
    pub binary: PathBuf,
    /// Files that stand in for built-in rulebooks, by name.
    pub rulebooks: Vec<(String, PathBuf)>,
}

pub struct Venue {
    pub fix: SocketAddr,
    pub admin: Admin,
    process: Process,
    site: Site,
}

struct Site {
    folder: TempDir,
    binary: PathBuf,
    start: Timestamp,
}

/// It is killed when this is dropped, and ends by itself if the harness is.
struct Process(Child);

#[derive(Clone)]
pub struct Admin {
    pub address: String,
    pub token: String,
}

impl Launcher {
    /// `text` goes on from the `[venue]` table.
    pub(crate) fn start(&self, text: &str, start: Option<Timestamp>) -> anyhow::Result<Venue> {
        // Nothing here outlives the run, so nothing needs a sync.
        let mut text = format!("durability = 'os'\n{text}");
        for ((name, path), quote) in
            self.rulebooks.iter().flat_map(|each| ['"', '\''].map(|quote| (each, quote)))
        {
            text = text.replace(
                &format!("rulebook = {quote}{name}{quote}"),
                &format!("rulebook = {}", Value::from(path.to_string_lossy())),
            );
        }
        Venue::start(&self.binary, &std::env::temp_dir(), &text, start)
    }
}

impl Venue {
    /// In a new folder under `parent`, on a manual clock. `text` goes on from the `[venue]` table.
    pub fn start(binary: &Path, parent: &Path, text: &str, start: Option<Timestamp>) -> anyhow::Result<Self> {
        let folder = tempfile::Builder::new().prefix("talar-").tempdir_in(parent);
        let folder =
            folder.with_context(|| format!("cannot make a temporary folder in {}", parent.display()))?;
        fs::write(folder.path().join("venue.toml"), format!("{NODE}{text}"))?;
        let site = Site { folder, binary: binary.to_owned(), start: start.unwrap_or(USUAL_START) };
        let (process, fix, admin) = site.serve()?;
        Ok(Self { fix, admin, process, site })
    }

    pub fn process_id(&self) -> u32 {
        self.process.0.id()
    }

    /// Kills it, and starts it again on the same data.
    pub fn crash(&mut self) -> anyhow::Result<()> {
        self.process.kill();
        (self.process, self.fix, self.admin) = self.site.serve()?;
        Ok(())
    }
}

impl Site {
    fn serve(&self) -> anyhow::Result<(Process, SocketAddr, Admin)> {
        let log = self.folder.path().join("log");
        let mut command = Command::new(&self.binary);
        command
            .args(["serve", "venue.toml", "--while-stdin-is-open", "--clock", &self.start.to_string()])
            .env("TALAR_LOG", "error");
        command
            .current_dir(self.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(File::create(&log)?);
        let mut process =
            Process(command.spawn().with_context(|| format!("cannot run {}", self.binary.display()))?);
        let mut ready = String::new();
        process.0.stdout.take().map(|output| BufReader::new(output).read_line(&mut ready)).transpose()?;
        let Some((fix, admin)) =
            ready.trim().strip_prefix("ready fix=").and_then(|rest| rest.split_once(" admin="))
        else {
            process.0.wait()?;
            return Err(anyhow!(
                "the venue did not start: {}",
                fs::read_to_string(log)?.lines().next().unwrap_or_default()
            ));
        };
        let token = fs::read_to_string(self.folder.path().join("data/admin.token"))?;
        Ok((process, fix.parse()?, Admin { address: admin.to_owned(), token }))
    }
}

impl Process {
    fn kill(&mut self) {
        // Either fails only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

impl Admin {
    /// The status and the answer. With a body it is a POST.
    pub(crate) fn call(&self, path: &str, body: Option<&str>) -> anyhow::Result<(u16, Value)> {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0)
            .timeout_global(Some(6 * PATIENCE));
        let (agent, url, bearer) = (
            config.build().new_agent(),
            format!("http://{}/api/v1{path}", self.address),
            format!("Bearer {}", self.token.trim()),
        );
        let response = match body {
            Some(body) => agent.post(url).header("Authorization", bearer).send(body),
            None => agent.get(url).header("Authorization", bearer).call(),
        };
        let mut response =
            response.with_context(|| format!("the admin API at {} did not answer", self.address))?;
        Ok((
            response.status().as_u16(),
            response.body_mut().read_json().context("the admin API's answer is not JSON")?,
        ))
    }

    /// The same, where anything but 200 is an error.
    pub fn ask(&self, path: &str, body: Option<&str>) -> anyhow::Result<Value> {
        match self.call(path, body)? {
            (200, answer) => Ok(answer),
            (_, error) => {
                let [code, message] =
                    ["code", "message"].map(|key| printable(error[key].as_str().unwrap_or_default()));
                Err(anyhow!("{code}: {message}"))
            }
        }
    }

    pub fn post(&self, path: &str, body: &Value) -> anyhow::Result<()> {
        self.ask(path, Some(&body.to_string())).map(drop).with_context(|| format!("POST {path} was refused"))
    }
}

/// A name, escaped for a URL.
pub fn in_a_path(name: &str) -> String {
    name.bytes()
        .map(
            |byte| {
                if byte.is_ascii_alphanumeric() {
                    char::from(byte).to_string()
                } else {
                    format!("%{byte:02X}")
                }
            },
        )
        .collect()
}
