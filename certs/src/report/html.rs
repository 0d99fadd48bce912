//! One page that needs nothing else: no script, and nothing from outside.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Entry, Outcome, Report, Verdict};

impl Report {
    pub fn html(&self) -> String {
        let mut results: Vec<&Outcome> = self.results.iter().collect();
        results.sort_by_key(|each| !matches!(each.verdict, Verdict::Failed { .. }));
        let verdict_of = |name: &String| {
            self.results.iter().find(|each| each.name == *name).map_or("skipped", |each| each.verdict.word())
        };
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    title { "Talar: " (self.title) }
                    style { (PreEscaped(include_str!("report.css"))) }
                }
                body {
                    h1 { (self.title) }
                    p.summary.(if self.is_success() { "passed" } else { "failed" }) { (self.summary()) }
                    @for outcome in results { (result(outcome)) }
                    @if !self.coverage.is_empty() {
                        h2 { "Coverage" }
                        table {
                            tr { th { "Rule" } th { "It says" } th { "Proved by" } }
                            @for rule in &self.coverage {
                                tr {
                                    td { code { (rule.id) } }
                                    td { (rule.text) }
                                    td { @for name in &rule.scenarios { div.(verdict_of(name)) { (name) } } }
                                }
                            }
                        }
                    }
                }
            }
        };
        page.into_string()
    }
}

fn result(outcome: &Outcome) -> Markup {
    html! {
        details.result open[matches!(outcome.verdict, Verdict::Failed { .. })] {
            summary { b.(outcome.verdict.word()) { (outcome.verdict.word()) } span.market { (outcome.market) } (outcome.name) }
            p.source { (outcome.file) ":" (outcome.line) @for rule in &outcome.proves { " · " code { (rule) } } }
            @if let Some(explanation) = outcome.explanation() { pre { (explanation) } }
            @for each in &outcome.log { (entry(each)) }
        }
    }
}

fn entry(entry: &Entry) -> Markup {
    html! {
        @match entry {
            Entry::Note { note } => p.note { bdi { (note) } },
            Entry::Message { session, to_venue, name, remark, fields } => details.message {
                summary {
                    span.session { (session) (if *to_venue { " →" } else { " ←" }) }
                    b { (name) }
                    @if let Some(remark) = remark { " " i { (remark) } }
                    " " code { @for field in fields { (field.tag) "=" bdi { (field.value) } " " } }
                }
                table { @for field in fields {
                    tr { td { (field.tag) } td { (field.name.unwrap_or_default()) } td { bdi { (field.value) } } td { (field.meaning.as_deref().unwrap_or_default()) } }
                } }
            },
        }
    }
}
