//! Where each [`Action`] goes.

mod clearing;
mod deal;
mod supervision;

use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::Action;
use crate::types::Rejection;

pub(crate) fn act(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    action: &Action,
) -> Result<(), Rejection> {
    match action {
        Action::Clearing(action) => clearing::act(matcher, mechanisms, action),
        Action::Deal(action) => deal::act(matcher, mechanisms, action),
        Action::Supervision(action) => supervision::act(matcher, mechanisms, action),
    }
}
