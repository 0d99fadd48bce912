//! Where each action on accounts, prices and deliveries goes.

use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::ClearingAction;
use crate::types::Rejection;

pub(super) fn act(
    _matcher: &mut Matcher,
    _mechanisms: &mut Mechanisms,
    action: &ClearingAction,
) -> Result<(), Rejection> {
    match *action {}
}
