//! Turns QuickFIX's FIX 4.4 dictionary into the static tables that `src/dictionary.rs` includes.

mod codes;
mod fields;
mod layouts;

use std::path::PathBuf;
use std::{env, fs, io};

use hotfix_dictionary::Dictionary;

fn main() -> io::Result<()> {
    let dictionary = Dictionary::fix44();
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("tags.rs"), fields::tag_constants(&dictionary))?;
    fs::write(out.join("codes.rs"), codes::modules(&dictionary))?;
    fs::write(out.join("fields.rs"), fields::table(&dictionary))?;
    fs::write(out.join("descriptions.rs"), fields::descriptions(&dictionary))?;
    fs::write(out.join("messages.rs"), layouts::tables(&dictionary))?;
    println!("cargo::rerun-if-changed=build");
    Ok(())
}
