//! From a route to its subcommand, and from that subcommand's arguments to a request.

use std::path::Path;

use anyhow::Context;
use certs::in_a_path;
use clap::builder::PossibleValuesParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command};
use engine::typed::plain_number;
use serde_json::{Value, json};
use server::admin::route::{Field, Kind, Route};
use server::admin::routes;
use server::config::Source;

pub struct Request {
    route: Route,
    given: ArgMatches,
}

impl clap::Subcommand for Request {
    fn augment_subcommands(command: Command) -> Command {
        command.subcommands(routes().iter().map(subcommand))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        routes().iter().any(|route| route.name == name)
    }
}

impl clap::FromArgMatches for Request {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let found = matches.subcommand().and_then(|(name, given)| {
            Some(Self { route: routes().into_iter().find(|route| route.name == name)?, given: given.clone() })
        });
        found.ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|request| *self = request)
    }
}

/// The path's parameters and a list of symbols stand alone. Every other field is an option.
fn subcommand(route: &Route) -> Command {
    let parameters =
        route.parameters().map(|name| Arg::new(name).value_name(name.to_uppercase()).required(true));
    Command::new(route.name).about(route.summary).args(parameters).args(route.fields().map(argument))
}

fn argument(field: &Field) -> Arg {
    let name = field.name.rsplit('.').next().unwrap_or(field.name);
    let plain = Arg::new(field.name)
        .value_name(name.to_uppercase())
        .required(field.is_needed)
        .help(field.help().unwrap_or_default());
    let option = plain.clone().long(name.replace('_', "-"));
    match &field.kind {
        Kind::List => plain.num_args(1..),
        Kind::Csv => plain,
        Kind::Flag => option
            .value_name("true|false")
            .value_parser(["true", "false"])
            .hide_possible_values(true)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        Kind::Choice(words) => option.value_parser(PossibleValuesParser::new(words.clone())),
        Kind::Text | Kind::Decimal | Kind::Integer | Kind::Json => option,
    }
}

impl Request {
    pub fn columns(&self) -> &'static str {
        self.route.columns
    }

    /// The path, and for an action the body.
    pub fn to_http(&self) -> anyhow::Result<(String, Option<String>)> {
        let text = |name| self.given.get_one::<String>(name);
        let path = self.route.parameters().fold(self.route.path.to_owned(), |path, name| {
            path.replace(&format!("{{{name}}}"), &in_a_path(text(name).map_or("", String::as_str)))
        });
        let given = self.route.fields().filter_map(|field| Some((field, text(field.name)?)));
        let given = given.map(|(field, typed)| match field.kind {
            Kind::Decimal | Kind::Integer => (field, plain_number(typed)),
            _ => (field, typed.clone()),
        });
        if !self.route.is_action {
            let query: Vec<_> =
                given.map(|(field, value)| format!("{}={}", field.name, in_a_path(&value))).collect();
            return Ok((if query.is_empty() { path } else { format!("{path}?{}", query.join("&")) }, None));
        }
        // A change with nothing in it is refused in better words than one that is missing.
        let objects =
            self.route.fields().filter_map(|field| Some((field.name.split_once('.')?.0, json!({}))));
        let mut body: Value = objects.collect();
        for (field, value) in given {
            *field.name.split('.').fold(&mut body, |object, key| &mut object[key]) = match field.kind {
                Kind::Csv => return Ok((path, Some(Source::read(Path::new(&value))?.text))),
                Kind::List => {
                    self.given.get_many::<String>(field.name).into_iter().flatten().cloned().collect()
                }
                Kind::Integer | Kind::Flag | Kind::Json => value
                    .parse::<Value>()
                    .with_context(|| format!("{}: cannot read {value:?}", field.name))?,
                Kind::Text | Kind::Decimal | Kind::Choice(_) => value.as_str().into(),
            };
        }
        Ok((path, Some(body.to_string())))
    }
}
