//! Holds the order of the modules inside each of the gateway's crates. Cargo holds the order of the crates.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Each crate's modules. A module may use only those before it.
const CRATES: [(&str, &str); 5] = [
    (
        "journal",
        "position error disk folder memory data_folder record batch segment view reader lookup snapshot \
         writer retention backup",
    ),
    (
        "replication",
        "limits settings fault id backoff versions durability connection entry log search status nats \
         heartbeats probe pruning cluster leading founding joining standby",
    ),
    ("session", "limits id settings route outcome history resend io session"),
    (
        "venue",
        "limits release text password protocol settings venue record recovery sequencer simulator fuzz",
    ),
    (
        "server",
        "limits text summary client tls config tokens end_of_day audit alerts heap snapshots send_queue inbox \
         handle admin committer connection polled port listener driver node replicated server",
    ),
];

/// The first name from the crate's root in each path of a file. `file` is its path under `src`.
fn names_from_root(file: &str, text: &str) -> BTreeSet<String> {
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let lines: Vec<&str> = product.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let depth = file.split('/').filter(|part| *part != "mod.rs").count();
    let code = lines.join("\n").replace(&"super::".repeat(depth), "crate::");

    let mut names = BTreeSet::new();
    for path in code.split("crate::").skip(1) {
        let branches = match path.strip_prefix('{') {
            Some(group) => group.split(';').next().unwrap_or_default().split(',').collect(),
            None => vec![path],
        };
        for branch in branches {
            let name: String =
                branch.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
            names.insert(name);
        }
    }
    names.remove("");
    names
}

fn module_of(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap_or_default()
}

/// What a file uses that it may not. A name re-exported at the root would hide its module, so that counts too.
fn forbidden_uses(order: &[&str], file: &str, text: &str) -> Vec<String> {
    let own = order.iter().position(|module| *module == module_of(file)).expect("its module is listed");
    let is_allowed = |name: &str| order[..=own].contains(&name);
    names_from_root(file, text).into_iter().filter(|name| !is_allowed(name)).collect()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).expect("the source is there").flatten().map(|entry| entry.path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn a_module_uses_only_those_before_it() {
    let mut faults = Vec::new();
    for (name, order) in CRATES {
        let order: Vec<&str> = order.split_whitespace().collect();
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src");
        let mut found = BTreeSet::new();
        for path in files_under(&root) {
            let file = path.strip_prefix(&root).unwrap().to_str().unwrap();
            if file == "lib.rs" || file.split(['/', '.']).any(|part| part == "tests") {
                continue;
            }
            assert!(order.contains(&module_of(file)), "{name}/src/{file} has no place in the order");
            found.insert(module_of(file).to_owned());
            for used in forbidden_uses(&order, file, &fs::read_to_string(&path).unwrap()) {
                faults.push(format!("{name}/src/{file} uses {used}"));
            }
        }
        assert_eq!(found.len(), order.len(), "the order of {name} lists a module that is not there");
    }
    assert!(faults.is_empty(), "each path must name an earlier module: {faults:#?}");
}

#[test]
fn every_way_to_reach_a_later_module_is_noticed() {
    for (file, code, expected) in [
        ("middle.rs", "use crate::low::Thing;", vec![]),
        ("middle.rs", "/// See [`Thing`](crate::high::Thing).", vec![]),
        ("middle/part.rs", "use super::Thing;", vec![]),
        ("middle.rs", "fn f() { crate::high::f() }", vec!["high"]),
        ("middle.rs", "use super::high::Thing;", vec!["high"]),
        ("middle/mod.rs", "use super::high;", vec!["high"]),
        ("middle/part.rs", "use super::super::high::Thing;", vec!["high"]),
        ("middle.rs", "use crate::{\n    low,\n    high,\n};", vec!["high"]),
        ("middle.rs", "use crate::Thing;", vec!["Thing"]),
    ] {
        assert_eq!(forbidden_uses(&["low", "middle", "high"], file, code), expected, "{file}: {code}");
    }
}
