//! JUnit XML, with a suite for each market.

use std::collections::BTreeMap;
use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::{Outcome, Report, Verdict, seconds};

type Xml = Writer<Vec<u8>>;

impl Report {
    pub fn junit(&self) -> String {
        let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
        self.write_junit(&mut xml).expect("writing to memory cannot fail");
        String::from_utf8_lossy(&xml.into_inner()).into_owned()
    }

    fn write_junit(&self, xml: &mut Xml) -> io::Result<()> {
        let mut markets = BTreeMap::<&str, Vec<&Outcome>>::new();
        self.results.iter().for_each(|outcome| markets.entry(&outcome.market).or_default().push(outcome));
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        write_group(xml, "testsuites", self.title, &Vec::from_iter(&self.results), |xml| {
            markets.iter().try_for_each(|(market, outcomes)| {
                write_group(xml, "testsuite", market, outcomes, |xml| {
                    outcomes.iter().try_for_each(|outcome| write_case(xml, outcome))
                })
            })
        })
    }
}

fn write_group(
    xml: &mut Xml,
    element: &str,
    name: &str,
    outcomes: &[&Outcome],
    content: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    let count = |word| outcomes.iter().filter(|each| each.verdict.word() == word).count().to_string();
    let (tests, time) =
        (outcomes.len().to_string(), seconds(outcomes.iter().map(|each| each.milliseconds).sum()));
    let attributes = [
        ("name", name),
        ("tests", &tests),
        ("failures", &count("failed")),
        ("skipped", &count("skipped")),
        ("time", &time),
    ];
    xml.create_element(element).with_attributes(attributes).write_inner_content(content).map(drop)
}

fn write_case(xml: &mut Xml, outcome: &Outcome) -> io::Result<()> {
    let (line, time) = (outcome.line.to_string(), seconds(outcome.milliseconds));
    let attributes = [
        ("name", &outcome.name),
        ("classname", &outcome.market),
        ("file", &outcome.file),
        ("line", &line),
        ("time", &time),
    ];
    let case =
        xml.create_element("testcase").with_attributes(attributes.map(|(key, value)| (key, value.as_str())));
    let (element, message) = match &outcome.verdict {
        Verdict::Passed => return case.write_empty().map(drop),
        Verdict::Failed { failure } => ("failure", failure.problem.as_str()),
        Verdict::Skipped { reason } => ("skipped", reason.as_str()),
    };
    let text = outcome.explanation().unwrap_or_default();
    case.write_inner_content(|xml| {
        xml.create_element(element)
            .with_attribute(("message", message))
            .write_text_content(BytesText::new(&text))
            .map(drop)
    })
    .map(drop)
}
