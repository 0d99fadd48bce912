//! Where each action on alerts, and on what brokers have submitted goes.

use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::SupervisionAction;
use crate::types::Rejection;

pub(super) fn act(
    _matcher: &mut Matcher,
    _mechanisms: &mut Mechanisms,
    action: &SupervisionAction,
) -> Result<(), Rejection> {
    match *action {}
}
