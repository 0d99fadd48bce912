//! The table of commodity groups: the one that ships, or the operator's own.

use engine::Group;
use engine::rulebook::PHYSICAL_GROUPS;

use super::spreadsheet::Kind::{Number, Text};
use super::spreadsheet::{Fault, Layout, Row};
use super::{Error, Section, Source};

const LAYOUT: Layout = Layout {
    needed: &[
        ("row", Number),
        ("hall", Text),
        ("name", Text),
        ("name_fa", Text),
        ("unit", Text),
        ("lot", Number),
        ("min_offer", Number),
        ("min_for_price_discovery", Number),
        ("min_per_customer", Number),
        ("min_per_broker", Number),
        ("tolerance_pct", Number),
        ("tick_rial", Number),
    ],
    optional: &[],
};

pub(super) fn read(venue: &mut Section) -> Result<Vec<Group>, Error> {
    let Some(name) = venue.take::<String>("commodity_groups")? else { return Ok(built_in()) };
    let source = Source { path: venue.place.source.resolve(name), text: String::new() };
    parse(&source.read_bytes()?).map_err(|(line, cause)| source.error_on_line(line, cause))
}

/// The table of commodity groups that comes with the program.
pub fn built_in() -> Vec<Group> {
    parse(PHYSICAL_GROUPS.as_bytes()).expect("the built-in table is tested")
}

fn parse(bytes: &[u8]) -> Result<Vec<Group>, Fault> {
    let group = |Row { line, cells }| {
        let group: Group = serde_json::from_value(cells.into()).map_err(|error| (line, error.to_string()))?;
        group.check().map(|()| group).map_err(|error| (line, error.to_string()))
    };
    LAYOUT.read(bytes)?.into_iter().map(group).collect()
}
