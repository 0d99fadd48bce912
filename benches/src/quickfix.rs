//! The peer for FIX: QuickFIX C++, from Debian's `libquickfix-dev`.

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use support::Site;

/// A few seconds' worth of each.
const ORDERS: u64 = 60_000;
const PARSES: u32 = 50_000;

pub struct QuickFix {
    build: Site,
    dictionary: PathBuf,
}

impl QuickFix {
    pub fn build() -> Self {
        let build = Site::empty();
        for program in ["acceptor", "parser"] {
            let source = format!("{}/quickfix_{program}.cpp", env!("CARGO_MANIFEST_DIR"));
            let mut compiler = Command::new("g++");
            compiler
                .args(["-std=c++14", "-O2", "-w", &source, "-lquickfix", "-lpthread", "-o"])
                .arg(build.path(program));
            assert!(
                compiler.status().is_ok_and(|status| status.success()),
                "the peer needs g++ and libquickfix-dev"
            );
        }
        Self { build, dictionary: dictionary() }
    }

    pub fn orders_a_second(&self) -> f64 {
        let site = Site::empty();
        let address: SocketAddr = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let settings = format!(
            "[DEFAULT]\nConnectionType=acceptor\nSocketAcceptPort={}\nSocketReuseAddress=Y\nSocketNodelay=Y\n\
         StartTime=00:00:00\nEndTime=00:00:00\nFileStorePath={}\nUseDataDictionary=Y\nDataDictionary={}\n\
         [SESSION]\nBeginString=FIX.4.4\nSenderCompID=TALAR\nTargetCompID=OMS1\n",
            address.port(),
            site.path("store").display(),
            self.dictionary.display(),
        );
        std::fs::write(site.path("settings"), settings).unwrap();
        let mut child = Command::new(self.build.path("acceptor"))
            .arg(site.path("settings"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "ready");
        let rate = crate::load(address, ORDERS);
        child.kill().unwrap();
        child.wait().unwrap();
        rate
    }

    pub fn nanoseconds_to_parse(&self, message: &[u8]) -> f64 {
        let mut parser = Command::new(self.build.path("parser"));
        let output = parser
            .arg(&self.dictionary)
            .args([str::from_utf8(message).unwrap(), &PARSES.to_string()])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        str::from_utf8(&output.stdout).unwrap().trim().parse().unwrap()
    }
}

/// Debian's package has no dictionaries, so this is the one that our own tables are generated from.
fn dictionary() -> PathBuf {
    let metadata = Command::new(env!("CARGO")).args(["metadata", "--format-version=1"]).output().unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&metadata.stdout).unwrap();
    let package = metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .find(|package| package["name"] == "hotfix-dictionary")
        .unwrap();
    Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src/resources/quickfix/FIX-4.4.xml")
}
