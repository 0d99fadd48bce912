//! Checks against data made by other people. `TALAR_REFERENCE_DATA` names its folder.
#![allow(clippy::unwrap_used)]

mod auctions;
mod flash1;
mod lobster;
mod market;
mod option_margins;
mod tehran;

use std::path::PathBuf;

fn data(name: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("TALAR_REFERENCE_DATA").expect("TALAR_REFERENCE_DATA must name the data folder"),
    )
    .join(name)
}
