//! Holds the rules of the engine's structure, which the compiler cannot: they are all inside one crate.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// Each layer may use only those before it.
const LAYERS: [&str; 16] = [
    "limits",
    "types",
    "time",
    "rulebook",
    "messages",
    "supervision",
    "instruments",
    "orders",
    "clearing",
    "risk",
    "matching",
    "derivatives",
    "mechanisms",
    "lifecycle",
    "view",
    "exchange",
];

/// The types that own the exchange's state.
const PARTS: [&str; 8] =
    ["Exchange", "Supervision", "Clock", "Instruments", "OrderStore", "ClearingHouse", "Mechanisms", "Deals"];

/// One file of a layer.
struct Source {
    /// Its module's path from the crate's root, such as `["mechanisms", "block", "proposals"]`.
    module: Vec<String>,
    /// Its text without comments and unit tests.
    code: String,
}

impl Source {
    fn new(path: &str, text: &str) -> Self {
        let module = path.trim_end_matches(".rs").split('/').filter(|name| *name != "mod");
        let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
        let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        Self { module: module.map(str::to_owned).collect(), code: code.join("\n") }
    }

    fn name(&self) -> String {
        self.module.join("::")
    }

    /// The first name from the crate's root in each path that leads out of this file's layer.
    fn roots(&self) -> Vec<&str> {
        let mut roots = Vec::new();
        for (at, prefix) in self.code.match_indices("crate::") {
            // An exported macro must go through the public names.
            if !self.code[..at].ends_with('$') {
                roots.extend(first_names(&self.code[at + prefix.len()..]));
            }
        }
        let to_the_root = "super::".repeat(self.module.len());
        for (at, prefix) in self.code.match_indices(&to_the_root) {
            roots.extend(first_names(&self.code[at + prefix.len()..]));
        }
        roots
    }

    /// What it uses that it may not. A name re-exported at the root would hide its layer, so that counts too.
    fn forbidden_uses(&self) -> Vec<&str> {
        let own = LAYERS.iter().position(|layer| *layer == self.module[0]);
        let own = own.unwrap_or_else(|| panic!("{} is in no layer", self.name()));
        let mut roots = self.roots();
        roots.retain(|root| *root != "reject" && !LAYERS[..=own].contains(root));
        roots
    }

    fn defined_types(&self) -> Vec<&str> {
        let starts = ["struct ", "enum "].into_iter().flat_map(|keyword| self.code.match_indices(keyword));
        starts.map(|(at, keyword)| first_word(&self.code[at + keyword.len()..])).collect()
    }

    /// The types that it gives methods of their own, apart from those of a trait.
    fn extended_types(&self) -> Vec<&str> {
        let headers = self.code.lines().filter(|line| line.starts_with("impl") && !line.contains(" for "));
        headers.filter_map(|line| line.trim_end_matches(" {").rsplit(' ').next()).map(first_word).collect()
    }
}

fn first_word(text: &str) -> &str {
    text.split(|each: char| !each.is_alphanumeric() && each != '_').next().unwrap_or_default()
}

/// The first name of the path that `text` starts with, or of each path in its group.
fn first_names(text: &str) -> Vec<&str> {
    let Some(group) = text.strip_prefix('{') else { return vec![first_word(text)] };
    let mut starts = vec![0];
    let mut depth = 0;
    for (at, character) in group.char_indices() {
        match character {
            '{' => depth += 1,
            '}' if depth == 0 => break,
            '}' => depth -= 1,
            ',' if depth == 0 => starts.push(at + 1),
            _ => {}
        }
    }
    starts
        .into_iter()
        .map(|at| first_word(group[at..].trim_start()))
        .filter(|name| !name.is_empty())
        .collect()
}

fn sources() -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut folders = vec![root.clone()];
    let mut sources = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).expect("the source is there") {
            let path = entry.expect("the source can be listed").path();
            if path.is_dir() {
                folders.push(path);
            } else if path != root.join("lib.rs") {
                let name = path.strip_prefix(&root).expect("it is under the root").to_string_lossy();
                let text = fs::read_to_string(&path).expect("the source is text");
                sources.push(Source::new(&name.replace('\\', "/"), &text));
            }
        }
    }
    for layer in LAYERS {
        assert!(sources.iter().any(|source| source.module == [layer]), "there is no layer {layer}");
    }
    sources
}

#[test]
fn a_layer_uses_only_those_before_it() {
    for source in sources() {
        let forbidden = source.forbidden_uses();
        assert!(
            forbidden.is_empty(),
            "{} uses {forbidden:?}, and may use only earlier layers",
            source.name()
        );
    }
}

#[test]
fn every_way_to_reach_a_later_layer_is_noticed() {
    for (code, expected) in [
        ("use crate::types::Order;", vec![]),
        ("use super::Admission;", vec![]),
        ("/// See [`Exchange`](crate::Exchange).", vec![]),
        ("use crate::matching::Matcher;", vec!["matching"]),
        ("fn f() { crate::lifecycle::bust() }", vec!["lifecycle"]),
        ("use super::super::view::Balance;", vec!["view"]),
        ("use crate::Exchange;", vec!["Exchange"]),
        ("use crate::{types::{Order, Side}, matching, reject};", vec!["matching"]),
        ("use crate::*;", vec![""]),
    ] {
        assert_eq!(Source::new("risk/funds.rs", code).forbidden_uses(), expected, "{code}");
    }
}

/// A method needs no import, so one added from a later layer could be called from an earlier one.
#[test]
fn a_type_gets_its_methods_in_its_own_layer() {
    let sources = sources();
    let mut types = BTreeMap::<&str, Vec<&str>>::new();
    for source in &sources {
        types.entry(&source.module[0]).or_default().extend(source.defined_types());
    }
    // A macro defines these.
    types.entry("types").or_default().push("WalletId");
    for source in &sources {
        for name in source.extended_types() {
            assert!(types[&*source.module[0]].contains(&name), "{} adds methods to {name}", source.name());
        }
    }
}

#[test]
fn the_parts_keep_their_fields_private() {
    let sources = sources();
    for part in PARTS {
        let header = format!("struct {part} {{");
        let (_, rest) = sources.iter().find_map(|source| source.code.split_once(&header)).unwrap();
        let (fields, _) = rest.split_once("\n}").unwrap();
        assert!(!fields.contains(" pub"), "{part} has a field that is not private");
    }
}

#[test]
fn only_the_list_of_mechanisms_reaches_into_one() {
    let sources = sources();
    let mechanisms: Vec<&Source> =
        sources.iter().filter(|source| source.code.contains("impl Mechanism for")).collect();
    assert!(!mechanisms.is_empty());
    for mechanism in mechanisms {
        let folder = &mechanism.module[..2];
        for source in &sources {
            let may_know = source.module.starts_with(folder) || source.module == ["mechanisms", "state"];
            if source.module[0] == "mechanisms" && !may_know {
                let path = format!("{}::", folder[1]);
                assert!(!source.code.contains(&path), "{} reaches into {}", source.name(), folder[1]);
            }
        }
    }
}
