//! Keeps the manual from drifting away from the code. Its walkthroughs run in `tests/interop`.

mod examples;
mod form;
mod reference;

use std::path::{Path, PathBuf};

struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    /// Its file's name, without `.md`.
    fn name(&self) -> &str {
        self.path.file_stem().unwrap().to_str().unwrap()
    }

    /// All but its code blocks.
    fn prose(&self) -> String {
        self.text.split("```").step_by(2).collect()
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Every page, and the READMEs.
fn manual() -> Vec<Page> {
    let readmes = ["README.md", "README.fa.md"].map(|name| root().join(name));
    let paths = files_under(&root().join("docs")).into_iter().chain(readmes);
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| Page { text: std::fs::read_to_string(&path).unwrap(), path }).collect()
}

/// The text of some pages, one after another.
fn pages(names: &[&str]) -> String {
    let manual = manual();
    names.iter().map(|name| &*manual.iter().find(|page| page.name() == *name).unwrap().text).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}
