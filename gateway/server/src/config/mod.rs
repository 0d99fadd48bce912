//! The venue file, and the rulebook and holiday files that it names.

mod accounts;
pub mod groups;
mod holidays;
mod members;
mod node;
mod normalize;
mod policy;
mod replication;
mod rulebooks;
mod section;
mod source;
pub mod spreadsheet;
mod warnings;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

pub use ::replication::{Duty, Replication};
use engine::time::{Day, check_time_zone};
use engine::{Exchange, Setup, check_name};
use jiff::Timestamp;
pub use node::{ADMIN, JournalSettings, Node, Operator};
use section::Section;
pub use section::{in_plain_words, unknown_key};
pub use source::{Error, Source};
use venue::Config;

/// A venue file that has been read and checked.
#[derive(Clone)]
pub struct VenueFile {
    /// What concerns this process alone.
    pub node: Node,
    /// What shapes the venue's behaviour, and so is journalled.
    pub config: Config,
    /// What is allowed but probably not meant.
    pub warnings: Vec<String>,
    /// No file can set it.
    pub is_demo: bool,
    /// The accounts whose row in the spreadsheet gives no `cash`.
    without_cash: BTreeSet<String>,
}

impl VenueFile {
    /// Reads the file at `path`, and those that it names.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(Source::read_toml(path)?)
    }

    /// Reads a file's text, and the files that it names.
    pub fn parse(source: Source) -> Result<Self, Error> {
        let source = Rc::new(source);
        let mut file = Section::root(&source)?;
        let (venue, journal, tls) = (file.table("venue")?, file.table("journal")?, file.table("tls")?);
        let (brokers, accounts) = (file.tables("broker")?, file.tables("account")?);
        let (sessions, instruments) = (file.tables("session")?, file.tables("instrument")?);
        let (operators, replication) = (file.tables("operator")?, file.table("replication")?);
        let mut venue = venue.unwrap_or_else(|| file.empty());
        let mut policy = policy::read(&mut file)?;
        file.finish()?;

        let node = Node::read(&mut venue, journal, tls, replication, operators)?;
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
        policy.strict_amendments = venue.take("strict_amendments")?.unwrap_or(false);
        let groups = groups::read(&mut venue)?;
        let brokers = members::brokers(brokers)?;
        let mut accounts = members::accounts(accounts, &brokers, &mut policy.customers)?;
        let without_cash = accounts::read(&mut venue, &brokers, &mut accounts, &mut policy.customers)?;
        policy.check().map_err(|error| source.error(error.to_string()))?;
        venue.finish()?;

        let sessions = members::sessions(sessions, &brokers, &node)?;
        let mut market = Setup { time_zone, holidays, brokers, accounts, instruments: Vec::new(), groups };
        let mut doubts = normalize::doubts(&source).collect();
        let places = rulebooks::list(instruments, &mut market, &mut doubts)?;
        // What is left to find is between entries. It has a line if it starts with a symbol and a key.
        Exchange::new(&market, Timestamp::now()).map_err(|rejection| {
            let located = market.instruments.iter().zip(&places).find_map(|(listing, place)| {
                let (key, cause) =
                    rejection.detail.strip_prefix(&listing.symbol)?.strip_prefix(": ")?.split_once(": ")?;
                place.has(key).then(|| place.error(key, cause))
            });
            located.unwrap_or_else(|| source.error(&rejection.detail))
        })?;
        let warnings =
            [Vec::from_iter(doubts), warnings::of_market(&market), warnings::of_node(&node, &sessions)]
                .concat();
        Ok(Self {
            node,
            config: Config { comp_id, timestamp_digits, sessions, market, policy },
            warnings,
            is_demo: false,
            without_cash,
        })
    }

    /// A lost column or a blanked cell reads as 0, and would withdraw what the `stored` file deposited.
    pub fn check_keeps_cash(&self, stored: &Config) -> anyhow::Result<()> {
        let mut funded = stored.market.accounts.iter().filter(|account| !account.cash.0.is_zero());
        if let Some(account) = funded.find(|account| self.without_cash.contains(&account.id)) {
            anyhow::bail!(
                "account {} has an opening deposit of {}, and its row in the spreadsheet now gives no cash. \
                 Put the amount back, or write 0 to withdraw it",
                account.id,
                account.cash
            );
        }
        Ok(())
    }
}

fn check_digits(digits: &u8) -> Result<(), String> {
    if [3, 6, 9].contains(digits) { Ok(()) } else { Err("must be 3, 6 or 9".to_owned()) }
}

#[cfg(test)]
mod tests;
