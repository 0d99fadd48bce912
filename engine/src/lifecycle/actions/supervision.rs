//! Where each action on alerts, and on what brokers have submitted, goes.

use crate::lifecycle::submissions::{accept, refuse, submit};
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::SupervisionAction;
use crate::types::Rejection;

pub(super) fn act(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    action: &SupervisionAction,
) -> Result<(), Rejection> {
    match action {
        SupervisionAction::AcknowledgeAlert { alert, note, operator } => {
            matcher.supervision.acknowledge(matcher.clock, *alert, operator, note)
        }
        SupervisionAction::Submit(new) => submit(matcher, mechanisms, new),
        SupervisionAction::AcceptSubmission { submission, reason, operator } => {
            accept(matcher, mechanisms, *submission, operator, reason.as_deref())
        }
        SupervisionAction::RefuseSubmission { submission, reason, operator } => {
            refuse(matcher, *submission, operator, reason)
        }
    }
}
