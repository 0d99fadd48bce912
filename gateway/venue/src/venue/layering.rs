//! Holds the venue's modules to their import order, and FIX tags to `fix44/`.

use std::fs;
use std::path::{Path, PathBuf};

/// Each part, and the parts that it may import. The files at the top may import any.
const PARTS: [(&str, &[&str]); 6] = [
    ("executor", &[]),
    ("sessions", &[]),
    ("market_data", &["sessions"]),
    ("order_entry", &["executor", "sessions"]),
    ("post_trade", &["sessions"]),
    ("fix44", &["executor", "sessions", "market_data", "order_entry", "post_trade"]),
];
const ROOT_MODULE: &str = "crate::venue::";

struct Source {
    /// From the folder that was read.
    path: PathBuf,
    /// Without comments.
    code: String,
}

impl Source {
    /// The modules from that folder down to this file.
    fn module(&self) -> Vec<String> {
        let path = self.path.with_extension("");
        path.iter().map(|name| name.to_string_lossy().into_owned()).filter(|name| name != "mod").collect()
    }

    fn is_in(&self, part: &str) -> bool {
        self.module().first().is_some_and(|first| first == part)
    }

    /// The first name of each path that leaves the file's part.
    fn imports(&self) -> Vec<&str> {
        let code = self.code.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let up_to_root = "super::".repeat(self.module().len());
        let paths = code.split(ROOT_MODULE).skip(1).chain(code.split(&up_to_root).skip(1));
        paths
            .map(|rest| rest.split(|each: char| !each.is_alphanumeric() && each != '_').next().unwrap())
            .collect()
    }
}

fn sources() -> Vec<Source> {
    sources_under("src/venue")
}

fn sources_under(folder: &str) -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let (mut folders, mut sources) = (vec![root.clone()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else if !path.ends_with("layering.rs") && !path.ends_with("tests.rs") {
                let text = fs::read_to_string(&path).unwrap();
                let lines: Vec<_> = text.lines().filter(|line| !line.trim().starts_with("//")).collect();
                let path = path.strip_prefix(&root).unwrap().to_owned();
                sources.push(Source { path, code: lines.join("\n") });
            }
        }
    }
    sources
}

/// The files that contain any of `words`.
fn files_with(words: &[&str]) -> Vec<Source> {
    sources().into_iter().filter(|source| words.iter().any(|word| source.code.contains(word))).collect()
}

#[test]
fn each_part_imports_only_the_parts_below_it() {
    let sources = sources();
    for (part, allowed) in PARTS {
        let files: Vec<_> = sources.iter().filter(|source| source.is_in(part)).collect();
        assert!(!files.is_empty(), "there is no {part}");
        for file in files {
            for import in file.imports() {
                assert!(import == part || allowed.contains(&import), "{:?} imports {import:?}", file.path);
            }
        }
    }
}

#[test]
fn only_fix44_names_a_tag_or_a_fix_value() {
    let words = ["tag::", "Tag", "codes::", "Encoder", "type_code("];
    let mut files = sources_under("src");
    files.retain(|file| words.iter().any(|word| file.code.contains(word)));
    // These two play the brokers.
    files.retain(|file| !file.is_in("simulator") && !file.is_in("fuzz"));
    assert!(!files.is_empty());
    for file in files {
        assert!(file.path.starts_with("venue/fix44"), "{:?} names a tag or a FIX value", file.path);
    }
}

#[test]
fn the_services_see_no_message() {
    for file in files_with(&["Message", "MsgType"]) {
        let is_service = ["market_data", "order_entry", "post_trade"].iter().any(|part| file.is_in(part));
        assert!(!is_service, "{:?} reads or writes a message", file.path);
    }
}

#[test]
fn market_data_reads_only_the_public_view() {
    let mut files = files_with(&["Exchange", "Executor"]);
    files.retain(|file| file.module().iter().any(|name| name == "market_data"));
    let paths: Vec<_> = files.iter().map(|file| file.path.to_str().unwrap()).collect();
    assert_eq!(paths, ["market_data/public_view.rs"]);
}

#[test]
fn only_the_executor_gives_the_exchange_a_command() {
    let files = files_with(&["exchange.apply(", "exchange_mut().apply("]);
    let paths: Vec<_> = files.iter().map(|file| file.path.to_str().unwrap()).collect();
    assert_eq!(paths, ["executor.rs"]);
}
