//! A session's orders by their labels, so that a script can say `cancel a`.

use std::collections::BTreeMap;

use fix_spec::{MsgType, Tag, tag};

use crate::message::Message;
use crate::pattern::Pattern;
use crate::script::{Request, Verb};

/// What a replace states again, unless the script changes it.
const TERMS: [Tag; 12] = [
    tag::SYMBOL,
    tag::SIDE,
    tag::ACCOUNT,
    tag::ORD_TYPE,
    tag::TIME_IN_FORCE,
    tag::EXPIRE_DATE,
    tag::EXPIRE_TIME,
    tag::STOP_PX,
    tag::MAX_FLOOR,
    tag::EXEC_INST,
    tag::SETTL_TYPE,
    tag::HANDL_INST,
];

#[derive(Default)]
pub struct Orders {
    /// Each with the latest ClOrdID that the venue has taken.
    labelled: BTreeMap<String, Message>,
    /// The fields that every order of the session has.
    pub defaults: Pattern,
}

impl Orders {
    /// All that a request must have, but for a new ClOrdID.
    pub fn complete(&self, request: &Request) -> Pattern {
        let known = request.label.as_ref().and_then(|label| self.labelled.get(label));
        let copied = |tags: &[Tag], id: Tag| {
            let fields = tags.iter().filter_map(|&tag| Some((tag, known?.get(tag)?)));
            let named = known.and_then(|order| order.get(tag::CL_ORD_ID)).map(|latest| (id, latest));
            named
                .into_iter()
                .chain(fields)
                .fold(Pattern::default(), |pattern, (tag, value)| pattern.with(tag, value))
        };
        let base = match request.verb {
            Verb::Order => self.defaults.clone(),
            Verb::Replace => copied(&TERMS, tag::ORIG_CL_ORD_ID),
            Verb::Cancel => copied(&TERMS[..2], tag::ORIG_CL_ORD_ID),
            Verb::Status => copied(&TERMS[..2], tag::CL_ORD_ID),
            Verb::Send | Verb::Subscribe => Pattern::default(),
        };
        base.overlaid(&request.fields)
    }

    pub fn sent(&mut self, request: &Request, message: &Message) {
        if let Some(label) = request.label.as_ref().filter(|_| request.verb == Verb::Order) {
            self.labelled.insert(label.clone(), message.clone());
        }
    }

    /// For an order that the venue placed.
    pub fn adopt(&mut self, label: &str, report: &Message) {
        self.labelled.insert(label.to_owned(), report.clone());
    }

    pub fn received(&mut self, report: &Message) {
        let is_replace = report.is(MsgType::ExecutionReport) && report.get(tag::EXEC_TYPE) == Some("5");
        let replaced = self
            .labelled
            .values_mut()
            .find(|order| is_replace && order.get(tag::CL_ORD_ID) == report.get(tag::ORIG_CL_ORD_ID));
        if let Some((order, id)) = replaced.zip(report.get(tag::CL_ORD_ID)) {
            *order = std::mem::take(order).with(tag::CL_ORD_ID, id);
        }
    }
}
