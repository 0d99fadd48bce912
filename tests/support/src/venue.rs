//! The binary: one-off commands, and a running venue in a temporary folder.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::Client;
use crate::files::files_below;

/// Brokers B1 and B2, their sessions OMS1 and OMS2, USD and EUR on `fx`, and X on `continuous`.
/// It ends inside OMS2's table, so text added to it sets that session's keys.
pub const FX: &str = r#"
[[broker]]
id = "B1"
wallet = { IRR = 1_000_000_000_000, USD = 1_000_000 }

[[broker]]
id = "B2"
wallet = { IRR = 1_000_000_000_000, USD = 1_000_000 }

[[instrument]]
symbol = "USD"
rulebook = "fx"
reference_price = 600_000

[[instrument]]
symbol = "EUR"
rulebook = "fx"
reference_price = 700_000

[[instrument]]
symbol = "X"
rulebook = "continuous"

[[session]]
comp_id = "OMS1"
broker = "B1"

[[session]]
comp_id = "OMS2"
broker = "B2"
"#;

/// For [`Venue::fx`]: FOLD on `equity-tse`, B1's drop-copy session COPY1, and FEED, which has no broker.
pub const MORE: &str = r#"
[[instrument]]
symbol = "FOLD"
rulebook = "equity-tse"
reference_price = 5_000

[[session]]
comp_id = "COPY1"
broker = "B1"
role = "drop-copy"

[[session]]
comp_id = "FEED"
role = "market-data"

[[account]]
id = "C1"
broker = "B1"
cash = 77
"#;

/// `10:00` on Sunday 2026-12-20, or `2026-12-21 10:00`, in Tehran.
pub fn tehran(time: &str) -> String {
    let (date, time) = time.split_once(' ').unwrap_or(("2026-12-20", time));
    format!("{date}T{time}:00+03:30")
}

/// Cargo names it for a test, and it lies beside the benchmarks.
fn binary() -> PathBuf {
    std::env::var_os("CARGO_BIN_EXE_talar")
        .map_or_else(|| std::env::current_exe().unwrap().with_file_name("talar"), PathBuf::from)
}

pub struct Output {
    pub success: bool,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a command to its end.
pub fn talar(folder: &Path, arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    let mut command = Command::new(binary());
    command
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output { success: output.status.success(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// A temporary folder with a `venue.toml`, whose data outlives any one process.
#[derive(Clone)]
pub struct Site {
    folder: Arc<TempDir>,
    /// What serves it.
    server: PathBuf,
}

impl Site {
    /// Beside the binary, because the system's temporary folder may be in memory, where fsync is free.
    pub fn empty() -> Self {
        let folder = tempfile::Builder::new().prefix("site-").tempdir_in(binary().parent().unwrap()).unwrap();
        Self { folder: Arc::new(folder), server: binary() }
    }

    /// The same folder, served by another binary.
    #[must_use]
    pub fn served_by(self, server: PathBuf) -> Self {
        Self { server, ..self }
    }

    pub fn new(text: &str) -> Self {
        let site = Self::empty();
        site.configure(text);
        site
    }

    /// `text` follows a `[venue]` table with free ports.
    pub fn configure(&self, text: &str) {
        fs::write(
            self.path("venue.toml"),
            format!("[venue]\nfix = \"127.0.0.1:0\"\nadmin = \"127.0.0.1:0\"\n{text}"),
        )
        .unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        talar(self.folder.path(), arguments, "")
    }

    /// The journal's files with this extension, oldest first.
    pub fn journal_files(&self, extension: &str) -> Vec<PathBuf> {
        let paths = fs::read_dir(self.path("data/journal")).unwrap().map(|entry| entry.unwrap().path());
        let mut paths: Vec<_> =
            paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
        paths.sort();
        paths
    }

    /// Every file below the folder `name`, by its path from there.
    pub fn files(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        files_below(&self.path(name))
    }

    /// The error of a start at `time` that must fail, and change nothing in the data folder.
    #[track_caller]
    pub fn refused_start(&self, time: &str) -> String {
        let before = self.files("data");
        // With its input closed, a venue that does start ends at once.
        let output = self.run(&["serve", "venue.toml", "--while-stdin-is-open", "--clock", &tehran(time)]);
        assert!(!output.success && output.stdout.is_empty(), "it started: {}", output.stderr);
        assert!(self.files("data") == before, "the data has changed: {}", output.stderr);
        output.stderr
    }

    /// Serves on a manual clock, at a time as [`tehran`] reads it.
    pub fn serve(&self, time: &str) -> Venue {
        self.launch("", &["serve", "venue.toml", "--clock", &tehran(time)])
    }

    /// Runs a command that prints the `ready` line, after the shell commands in `prelude`.
    pub fn launch(&self, prelude: &str, arguments: &[&str]) -> Venue {
        let log = File::options().create(true).append(true).open(self.path("log")).unwrap();
        let mut command = Command::new("sh");
        command.arg("-c").arg(format!("{prelude}\nexec \"$0\" \"$@\"")).arg(&self.server).args(arguments);
        let mut child =
            command.current_dir(self.folder.path()).stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let (mut stdout, mut ready) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        stdout.read_line(&mut ready).unwrap();
        let Some((fix, admin)) =
            ready.trim_end().strip_prefix("ready fix=").and_then(|rest| rest.split_once(" admin="))
        else {
            child.wait().unwrap();
            panic!("the venue did not start:\n{}", self.log());
        };
        let token = fs::read_to_string(self.path("data/admin.token")).unwrap_or_default();
        Venue {
            site: self.clone(),
            fix: fix.parse().unwrap(),
            admin: admin.parse().unwrap(),
            token,
            stdout: Box::new(stdout),
            child,
        }
    }

    /// What every venue here has written to standard error.
    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }
}

/// A running process. Dropping it is `kill -9`.
pub struct Venue {
    pub site: Site,
    pub fix: SocketAddr,
    pub admin: SocketAddr,
    pub token: String,
    /// What follows the `ready` line.
    pub stdout: Box<dyn BufRead + Send + Sync>,
    child: Child,
}

impl Venue {
    /// [`FX`] with `more` added to it.
    pub fn fx(more: &str, time: &str) -> Self {
        Site::new(&format!("{FX}{more}")).serve(time)
    }

    pub fn connect(&self, comp_id: &str) -> Client {
        Client::over(Client::socket(self.fix), comp_id)
    }

    /// Logs on with sequence number 1 and no heartbeats.
    #[track_caller]
    pub fn log_on(&self, comp_id: &str) -> Client {
        let mut client = self.connect(comp_id);
        client.send("35=A|98=0|108=0").expect("35=A");
        client
    }

    /// The status and the body of an admin request. With a body it is a POST.
    pub fn http(&self, path: &str, token: &str, body: Option<&str>) -> (u16, String) {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
        let (url, bearer) = (format!("http://{}{path}", self.admin), format!("Bearer {token}"));
        let response = match body {
            Some(body) => agent.post(url).header("Authorization", bearer).send(body),
            None => agent.get(url).header("Authorization", bearer).call(),
        };
        let mut response = response.unwrap();
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    }

    /// A request under `/api/v1`, and its status and JSON.
    pub fn api(&self, path: &str, body: Option<Value>) -> (u16, Value) {
        let (status, text) =
            self.http(&format!("/api/v1{path}"), &self.token, body.map(|body| body.to_string()).as_deref());
        (
            status,
            serde_json::from_str(&text)
                .unwrap_or_else(|_| panic!("{path} gave {status} and no JSON: {text}")),
        )
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        succeeded(self.api(path, None))
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Value {
        succeeded(self.api(path, Some(body)))
    }

    #[track_caller]
    pub fn go(&self, time: &str) {
        self.post("/clock", json!({ "time": tehran(time) }));
    }

    /// Polls until the venue has noticed that a session's connection is gone.
    pub fn await_disconnect(&self, comp_id: &str) {
        let is_gone = || {
            self.get("/sessions")
                .as_array()
                .unwrap()
                .iter()
                .any(|each| each["comp_id"] == comp_id && each["connected"] == false)
        };
        let deadline = Instant::now() + Duration::from_secs(60);
        while !is_gone() {
            assert!(Instant::now() < deadline, "{comp_id} stays connected");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -{name} {}", self.pid()))
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn wait(mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }

    /// SIGTERM, and a clean exit.
    #[track_caller]
    pub fn stop(self) -> Site {
        let site = self.site.clone();
        self.signal("TERM");
        assert!(self.wait().success(), "{}", site.log());
        site
    }

    /// SIGKILL.
    pub fn kill(self) -> Site {
        self.site.clone()
    }
}

impl Drop for Venue {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[track_caller]
fn succeeded((status, value): (u16, Value)) -> Value {
    assert_eq!(status, 200, "{value}");
    value
}
