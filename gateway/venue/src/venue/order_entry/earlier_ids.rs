//! The ids of earlier days, by which a repeated request is known after midnight.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::requests::Requests;
use crate::limits::EARLIER_IDS_KEPT;
use session::SessionId;

/// The ids of each session's last requests before today, oldest first. A PossResend repeats a request
/// that its sender has no answer to, so it is among the last.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct EarlierIds(BTreeMap<SessionId, Arc<VecDeque<ByteBuf>>>);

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
            for id in ids {
                push_bounded(kept, ByteBuf::from(id));
            }
        }
    }

    pub fn contains(&self, session: SessionId, id: &[u8]) -> bool {
        self.0.get(&session).is_some_and(|ids| ids.iter().any(|each| each == id))
    }
}

fn push_bounded<T>(ids: &mut VecDeque<T>, id: T) {
    if ids.len() == EARLIER_IDS_KEPT {
        ids.pop_front();
    }
    ids.push_back(id);
}
