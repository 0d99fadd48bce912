//! Holiday lists: one date a line, in either calendar. Other words are a comment.

use std::collections::BTreeSet;

use engine::time::{Day, built_in_holidays};
use engine::typed::ascii_digit;
use jiff::civil::Date;

use super::{Error, Section, Source};

pub(super) fn read(venue: &mut Section) -> Result<BTreeSet<Date>, Error> {
    let name = venue.take::<String>("holidays")?.unwrap_or_else(|| "iran".to_owned());
    let path = venue.place.source.resolve(&name);
    match built_in_holidays(&name) {
        Some(text) => parse(&Source { path: name.into(), text: text.to_owned() }),
        None if path.is_file() => {
            let source = Source::read(&path)?;
            let dates = Some(parse(&source)?).filter(|dates| !dates.is_empty());
            dates.ok_or_else(|| source.error("no line has a date"))
        }
        None => Err(venue
            .place
            .error("holidays", format_args!("{name:?} is neither a file, \"iran\" nor \"none\""))),
    }
}

fn parse(source: &Source) -> Result<BTreeSet<Date>, Error> {
    let (mut dates, mut offset) = (BTreeSet::new(), 0);
    for line in source.text.split_inclusive('\n') {
        let content = line.split('#').next().unwrap_or_default();
        let mut words = content
            .split(|each: char| !ascii_digit(each).is_ascii_digit() && !"/-.".contains(each))
            .map(|word| word.trim_matches(['/', '-', '.']))
            .filter(|word| word.split(['/', '-', '.']).count() > 2);
        let first = words.next();
        // Only headings, above the first date, may do without one.
        if first.is_none() && !dates.is_empty() && content.contains(char::is_alphanumeric) {
            return Err(
                source.error_at(offset, "there is no date such as 1405/09/29 or 2026-12-20 on this line")
            );
        }
        if let Some(first) = first {
            let day: Day = first.parse().map_err(|cause| source.error_at(offset, cause))?;
            // The same day in the other calendar is fine. A list or a range would be cut short.
            if let Some(other) = words.filter_map(|word| word.parse::<Day>().ok()).find(|&other| other != day)
            {
                return Err(source.error_at(
                    offset,
                    format_args!("{other} is a second date: give each a line of its own"),
                ));
            }
            dates.insert(day.0);
        }
        offset += line.len();
    }
    Ok(dates)
}
