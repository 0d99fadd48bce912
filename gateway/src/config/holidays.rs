//! Holiday lists: one date a line, in either calendar, with anything after it ignored.

use std::collections::BTreeSet;

use engine::time::{Day, built_in_holidays};
use jiff::civil::Date;

use super::{Error, Section, Source};

pub(super) fn read(venue: &mut Section) -> Result<BTreeSet<Date>, Error> {
    let name = venue.take::<String>("holidays")?.unwrap_or_else(|| "iran".to_owned());
    let path = venue.place.source.resolve(&name);
    match built_in_holidays(&name) {
        Some(text) => parse(&Source { path: name.into(), text: text.to_owned() }),
        None if path.is_file() => parse(&Source::read(&path)?),
        None => Err(venue
            .place
            .error("holidays", format_args!("{name:?} is neither a file, \"iran\" nor \"none\""))),
    }
}

fn parse(source: &Source) -> Result<BTreeSet<Date>, Error> {
    let (mut dates, mut offset, mut has_heading) = (BTreeSet::new(), 0, false);
    for line in source.text.split_inclusive('\n') {
        let first =
            line.trim().trim_start_matches('"').split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
        let is_blank = line.chars().all(|character| character.is_whitespace() || ",;\"".contains(character));
        if is_blank || first.starts_with('#') {
            // Nothing to read.
        } else if dates.is_empty() && !first.is_empty() && !first.contains(char::is_numeric) {
            has_heading = true;
        } else {
            dates.insert(first.parse::<Day>().map_err(|cause| source.error_at(offset, cause))?.0);
        }
        offset += line.len();
    }
    if has_heading && dates.is_empty() {
        return Err(source.error("no line starts with a date: dates go in the first column"));
    }
    Ok(dates)
}
