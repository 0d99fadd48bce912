//! Requests that come a second time after a reset or midnight. None is carried out.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use engine::{Code, Refusal};
use fix_spec::{Message, MsgType, tag};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::Venue;
use super::orders::once_key;
use super::requests::Requests;
use crate::limits::EARLIER_IDS_KEPT;
use crate::session::{SessionId, Stale};

/// The ids of each session's last requests before today, oldest first. A PossResend repeats a request
/// that its sender has no answer to, so it is among the last.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct EarlierIds(BTreeMap<SessionId, Arc<VecDeque<ByteBuf>>>);

impl EarlierIds {
    /// Adds those of a day that has ended.
    pub fn add(&mut self, day: &Requests, session_count: usize) {
        let mut latest = vec![VecDeque::new(); session_count];
        for request in day.iter() {
            // An order that the venue placed may have no session.
            if let Some(ids) = latest.get_mut(request.session.index()) {
                push_bounded(ids, request.cl_ord_id);
            }
        }
        for (index, ids) in (0..).zip(latest).filter(|(_, ids)| !ids.is_empty()) {
            let kept = Arc::make_mut(self.0.entry(SessionId(index)).or_default());
            ids.into_iter().for_each(|id| push_bounded(kept, ByteBuf::from(id)));
        }
    }

    fn contains(&self, session: SessionId, id: &[u8]) -> bool {
        self.0.get(&session).is_some_and(|ids| ids.iter().any(|each| each == id))
    }
}

fn push_bounded<T>(ids: &mut VecDeque<T>, id: T) {
    if ids.len() == EARLIER_IDS_KEPT {
        ids.pop_front();
    }
    ids.push_back(id);
}

pub(super) fn too_late(Stale { first_sent, boundary }: Stale) -> Refusal {
    Code::TooLate.because(format_args!(
        "first sent at {first_sent:.3}, before the session's reset or day's end at {boundary:.3}. \
         This copy is not carried out, and whatever came of the first stands"
    ))
}

impl Venue {
    /// Refuses a possible repeat that may have been carried out on an earlier day. One whose id was used
    /// today passes, to be answered as any such repeat is.
    #[cold]
    pub(super) fn check_resend(
        &self,
        id: SessionId,
        msg_type: MsgType,
        message: &Message,
    ) -> Result<(), Refusal> {
        let key = match msg_type {
            MsgType::PositionMaintenanceRequest => once_key(message, tag::POS_REQ_ID),
            MsgType::AllocationInstruction => once_key(message, tag::ALLOC_ID),
            MsgType::TradeCaptureReport => once_key(message, tag::TRADE_REPORT_ID),
            _ => message.get(tag::CL_ORD_ID).unwrap_or_default().to_vec(),
        };
        if self.requests.find(id, &key).is_some() {
            return Ok(());
        }
        let before_today = self.seats[id.index()].session.before_today(message);
        let is_resend = message.flag(tag::POSS_RESEND);
        match before_today {
            // A PossDup that fills a gap across midnight is new to the venue, unless its id says otherwise.
            Some(stale) if is_resend || self.earlier_ids.contains(id, &key) => Err(too_late(stale)),
            None if is_resend && self.earlier_ids.contains(id, &key) => Err(Code::TooLate.because(
                "its id was used before today. This copy is not carried out, and whatever came of the first stands",
            )),
            _ => Ok(()),
        }
    }
}
