//! The venue file, and the rulebook and holiday files that it names.

mod accounts;
pub mod groups;
mod holidays;
mod members;
mod node;
mod rulebooks;
mod section;
mod source;
pub mod spreadsheet;
mod tidy;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use engine::time::{Day, check_time_zone};
use engine::{Exchange, Setup, check_name};
use jiff::Timestamp;
pub use node::{ADMIN, JournalSettings, Node, Operator};
use section::Section;
pub use section::{in_plain_words, unknown_key};
pub use source::{Error, Source};

use crate::session::Settings;
use crate::venue::Config;

pub struct VenueFile {
    pub node: Node,
    pub config: Config,
    /// What is allowed but probably not meant.
    pub warnings: Vec<String>,
    /// No file can set it.
    pub is_demo: bool,
}

impl VenueFile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(Source::read_toml(path)?)
    }

    pub fn parse(source: Source) -> Result<Self, Error> {
        let source = Rc::new(source);
        let mut file = Section::root(&source)?;
        let (venue, journal, tls) = (file.table("venue")?, file.table("journal")?, file.table("tls")?);
        let (brokers, accounts) = (file.tables("broker")?, file.tables("account")?);
        let (sessions, instruments) = (file.tables("session")?, file.tables("instrument")?);
        let operators = file.tables("operator")?;
        let mut venue = venue.unwrap_or_else(|| file.empty());
        file.finish()?;

        let node = Node::read(&mut venue, journal, tls, operators)?;
        let comp_id =
            venue.checked("comp_id", |name: &String| check_name(name))?.unwrap_or_else(|| "TALAR".to_owned());
        let time_zone = venue
            .checked("time_zone", |zone: &String| check_time_zone(zone))?
            .unwrap_or_else(|| "Asia/Tehran".to_owned());
        let timestamp_digits = venue.checked("timestamp_digits", check_digits)?.unwrap_or(3);
        let mut holidays = holidays::read(&mut venue)?;
        holidays.extend(venue.take::<Vec<Day>>("add_holidays")?.into_iter().flatten().map(|day| day.0));
        venue
            .take::<Vec<Day>>("remove_holidays")?
            .into_iter()
            .flatten()
            .for_each(|day| _ = holidays.remove(&day.0));
        let groups = groups::read(&mut venue)?;
        let brokers = members::brokers(brokers)?;
        let mut accounts = members::accounts(accounts, &brokers)?;
        accounts::read(&mut venue, &brokers, &mut accounts)?;
        venue.finish()?;

        let sessions = members::sessions(sessions, &brokers, &node)?;
        let mut market = Setup { time_zone, holidays, brokers, accounts, instruments: Vec::new(), groups };
        let places = rulebooks::list(instruments, &mut market)?;
        // What is left to find is between entries. It has a line if it starts with a symbol and a key.
        Exchange::new(&market, Timestamp::now()).map_err(|refusal| {
            let located = market.instruments.iter().zip(&places).find_map(|(listing, place)| {
                let (key, cause) =
                    refusal.detail.strip_prefix(&listing.symbol)?.strip_prefix(": ")?.split_once(": ")?;
                place.has(key).then(|| place.error(key, cause))
            });
            located.unwrap_or_else(|| source.error(&refusal.detail))
        })?;
        let warnings = [market_warnings(&market), node_warnings(&node, &sessions)].concat();
        Ok(Self {
            node,
            config: Config { comp_id, timestamp_digits, sessions, market },
            warnings,
            is_demo: false,
        })
    }
}

fn check_digits(digits: &u8) -> Result<(), String> {
    if [3, 6, 9].contains(digits) { Ok(()) } else { Err("must be 3, 6 or 9".to_owned()) }
}

fn market_warnings(market: &Setup) -> Vec<String> {
    let mut warnings = Vec::new();
    let limited = || {
        market
            .instruments
            .iter()
            .filter(|each| each.parameters.position_limit.is_some_and(|limit| limit.0.is_some()))
    };
    let mut units = limited().filter_map(|each| each.parameters.position_limit_asset.as_ref());
    if let Some(unit) = units.find(|&unit| limited().all(|each| each.asset != *unit)) {
        warnings.push(format!(
            "the open-position limit is in {unit}, which is not listed and so has no price: \
             it counts in the currency being bought"
        ));
    }
    let observes_holidays =
        market.instruments.iter().any(|each| each.parameters.observe_holidays == Some(true));
    let this_year = jiff::tz::Offset::UTC.to_datetime(Timestamp::now()).year();
    if let Some(&last) = market.holidays.last().filter(|last| observes_holidays && last.year() <= this_year) {
        warnings.push(format!("the holiday list ends on {}: add the days after it", Day(last)));
    }
    for listing in &market.instruments {
        let symbol = &listing.symbol;
        warnings.extend(
            listing.expected_stem().map(|stem| format!("{symbol}'s last_day is in the month of {stem}")),
        );
    }
    let symbols = market.instruments.iter().map(|listing| &listing.symbol);
    let names = symbols.chain(market.brokers.iter().map(|broker| &broker.id));
    for name in names.filter(|&name| engine::in_persian_letters(name) != *name) {
        warnings
            .push(format!("{name} has an Arabic ي or ك, where a spreadsheet's name has the Persian ی or ک"));
    }
    let traded: BTreeSet<&String> = market
        .instruments
        .iter()
        .flat_map(|each| each.parameters.currency.iter().chain([&each.asset]))
        .collect();
    let held: BTreeSet<&String> = market.brokers.iter().flat_map(|broker| broker.wallet.keys()).collect();
    for asset in
        held.difference(&traded).filter(|asset| traded.iter().any(|other| other.eq_ignore_ascii_case(asset)))
    {
        warnings
            .push(format!("a wallet holds {asset:?}, which no instrument trades: names are case-sensitive"));
    }
    warnings
}

fn node_warnings(node: &Node, sessions: &[Settings]) -> Vec<String> {
    let mut warnings = Vec::new();
    if sessions.is_empty() {
        warnings.push("there is no [[session]], so nobody can log on".to_owned());
    }
    if !node.fix.ip().is_loopback() && node.tls.is_none() {
        warnings.push(format!(
            "FIX listens on {} without [tls], so passwords cross the network in the clear",
            node.fix
        ));
    }
    if !node.admin.ip().is_loopback() {
        warnings
            .push(format!("the admin API on {} is plain HTTP: put a TLS proxy in front of it", node.admin));
    }
    warnings
}

#[cfg(test)]
mod tests;
