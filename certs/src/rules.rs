//! The catalogue of rules, and which scenarios prove each.

use serde::Serialize;

use crate::Scenario;

#[derive(Clone, Debug, Serialize)]
pub struct Rule {
    /// As `fx/5/band`: the rulebook, its article, and a topic.
    pub id: &'static str,
    pub text: &'static str,
    /// By name.
    pub scenarios: Vec<String>,
}

/// Each id, and its text.
pub fn catalogue() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("../rules.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_once(' '))
}

pub fn coverage(scenarios: &[Scenario]) -> Vec<Rule> {
    let rule = |(id, text): (&'static str, &'static str)| {
        let proofs = scenarios.iter().filter(|each| each.proves.iter().any(|named| named == id));
        Rule { id, text: text.trim(), scenarios: proofs.map(|each| each.name.clone()).collect() }
    };
    catalogue().map(rule).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_rule_has_a_scenario_and_every_scenario_a_rule_and_a_name_of_its_own() {
        let scenarios = crate::scenarios();
        let rules = coverage(&scenarios);
        assert_eq!(
            Vec::from_iter(rules.iter().filter(|rule| rule.scenarios.is_empty()).map(|rule| rule.id)),
            [""; 0]
        );
        for scenario in &scenarios {
            assert!(!scenario.proves.is_empty(), "{}", scenario.name);
            scenario.proves.iter().for_each(|id| assert!(rules.iter().any(|rule| rule.id == id), "{id}"));
        }
        assert_eq!(BTreeSet::from_iter(scenarios.iter().map(|each| &each.name)).len(), scenarios.len());
        assert!(scenarios.len() >= 150);
    }
}
