//! Where each action on offers and their deals goes.

use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::DealAction;
use crate::types::Rejection;

pub(super) fn act(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    action: &DealAction,
) -> Result<(), Rejection> {
    match action {
        DealAction::AmendNotice(amendment) => mechanisms.amend_notice(matcher, amendment),
        DealAction::ScheduleInstalments { trade, instalments } => {
            mechanisms.deals_mut().schedule_instalments(matcher, *trade, instalments)
        }
        DealAction::RecordInstalment { trade, number } => {
            mechanisms.deals_mut().record_instalment(matcher, *trade, *number)
        }
        DealAction::ExtendDeadline { trade, deadline, date, reason } => {
            mechanisms.deals_mut().extend_deadline(matcher, *trade, *deadline, date.0, reason)
        }
        DealAction::EnforceDeadline { trade } => mechanisms.deals_mut().enforce_deadline(matcher, *trade),
        DealAction::RecordBreach { trade, side, reason } => {
            mechanisms.deals_mut().record_breach(matcher, *trade, *side, reason)
        }
        DealAction::DeclareDefault { trade, side, reason } => {
            mechanisms.deals_mut().declare_default(matcher, *trade, *side, reason)
        }
    }
}
