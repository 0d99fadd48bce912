//! Brokers, their accounts and their sessions.

use std::collections::{BTreeMap, BTreeSet};

use engine::time::check_time_zone;
use engine::{Account, Broker, check_name};
use session::Reset;
use venue::{Role, Settings, password};

use super::section::{Place, suggestion};
use super::{Error, Node, Section};
use crate::limits::MAX_SESSIONS;

/// Names that must each appear once.
#[derive(Default)]
pub(super) struct Unique(BTreeSet<String>);

impl Unique {
    pub fn add(&mut self, name: &str, place: &Place, key: &str) -> Result<(), Error> {
        if self.0.insert(name.to_owned()) {
            Ok(())
        } else {
            Err(place.error(key, format_args!("{name} appears twice")))
        }
    }
}

pub(super) fn brokers(tables: Vec<Section>) -> Result<Vec<Broker>, Error> {
    let mut ids = Unique::default();
    let read = |table: Section| {
        let (broker, place) = table.rest::<Broker>()?;
        broker.check().map_err(|error| place.rule_error(error))?;
        ids.add(&broker.id, &place, "id").map(|()| broker)
    };
    tables.into_iter().map(read).collect()
}

/// `customers` gains each account that names one.
pub(super) fn accounts(
    tables: Vec<Section>,
    brokers: &[Broker],
    customers: &mut BTreeMap<String, String>,
) -> Result<Vec<Account>, Error> {
    let mut ids = Unique::default();
    let read = |mut table: Section| {
        let customer = table.checked("customer", |name: &String| check_name(name))?;
        let (account, place) = table.rest::<Account>()?;
        account.check().map_err(|error| place.rule_error(error))?;
        check_broker(&account.broker, brokers, &place)?;
        customers.extend(customer.map(|customer| (account.id.clone(), customer)));
        ids.add(&account.id, &place, "id").map(|()| account)
    };
    tables.into_iter().map(read).collect()
}

pub(super) fn sessions(
    tables: Vec<Section>,
    brokers: &[Broker],
    node: &Node,
) -> Result<Vec<Settings>, Error> {
    if let Some(extra) = tables.get(MAX_SESSIONS) {
        return Err(extra
            .place
            .error("[[session]]", format_args!("a venue has at most {MAX_SESSIONS} sessions")));
    }
    let mut ids = Unique::default();
    let read = |table: Section| {
        let (session, place) = table.rest::<Settings>()?;
        check_name(&session.comp_id).map_err(|cause| place.error("comp_id", cause))?;
        match &session.broker {
            Some(broker) => check_broker(broker, brokers, &place)?,
            None if session.role == Role::MarketData => {}
            None => return Err(place.error("broker", "is needed, unless the role is \"market-data\"")),
        }
        check_schedule(&session, &place)?;
        check_authentication(&session, node, &place)?;
        ids.add(&session.comp_id, &place, "comp_id").map(|()| session)
    };
    tables.into_iter().map(read).collect()
}

fn check_broker(name: &str, brokers: &[Broker], place: &Place) -> Result<(), Error> {
    let ids = || brokers.iter().map(|broker| broker.id.as_str());
    if ids().any(|id| id == name) {
        return Ok(());
    }
    Err(place.error(
        "broker",
        format_args!("there is no [[broker]] with the id {name:?}{}", suggestion(name, ids())),
    ))
}

fn check_schedule(session: &Settings, place: &Place) -> Result<(), Error> {
    match (session.reset, session.reset_day) {
        (Reset::Weekly, None) => return Err(place.error("reset", "needs a reset_day, such as \"fri\"")),
        (Reset::Weekly, Some(_)) | (_, None) => {}
        (_, Some(_)) => return Err(place.error("reset_day", "needs reset = \"weekly\"")),
    }
    let given = [
        ("reset_time", session.reset_time.is_some()),
        ("reset_time_zone", session.reset_time_zone.is_some()),
    ];
    for (key, is_given) in given {
        if is_given && !matches!(session.reset, Reset::Daily | Reset::Weekly) {
            return Err(place.error(key, "needs reset = \"daily\" or \"weekly\""));
        }
    }
    match &session.reset_time_zone {
        Some(zone) => check_time_zone(zone).map_err(|cause| place.error("reset_time_zone", cause)),
        None => Ok(()),
    }
}

fn check_authentication(session: &Settings, node: &Node, place: &Place) -> Result<(), Error> {
    if session.password_hash.as_deref().is_some_and(|hash| !password::is_hash(hash)) {
        return Err(place.error("password_hash", "is not a hash from `talar password`"));
    }
    if session.client_certificate && node.tls.as_ref().is_none_or(|tls| tls.client_ca.is_none()) {
        return Err(place.error("client_certificate", "needs client_ca under [tls]"));
    }
    if session.allow.as_ref().is_some_and(Vec::is_empty) {
        return Err(place.error("allow", "is empty: leave it out to allow every address"));
    }
    if !session.is_authenticated() && !node.fix.ip().is_loopback() {
        let (name, fix) = (&session.comp_id, node.fix);
        let cause = format_args!(
            "{name} needs a password_hash or a client_certificate, because {fix} is not a loopback address"
        );
        return Err(place.error("comp_id", cause));
    }
    Ok(())
}
