//! Where each action on offers and their deals goes.

use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::DealAction;
use crate::types::Rejection;

pub(super) fn act(
    _matcher: &mut Matcher,
    _mechanisms: &mut Mechanisms,
    action: &DealAction,
) -> Result<(), Rejection> {
    match *action {}
}
