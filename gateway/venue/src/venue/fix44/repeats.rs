//! Requests that come a second time after a reset or midnight. None is carried out.

use engine::{Code, Rejection};
use fix_spec::{Message, MsgType, Tag, tag};

use super::{Translator, decode};
use crate::venue::sessions::quote;
use session::{SessionId, Stale};

pub fn too_late(Stale { first_sent, boundary }: Stale) -> Rejection {
    Code::TooLate.because(format_args!(
        "first sent at {first_sent:.3}, before the session's reset or day's end at {boundary:.3}. \
         This copy is not carried out, and whatever came of the first stands"
    ))
}

impl Translator<'_> {
    /// Whether the message's ClOrdID is taken.
    #[inline]
    pub fn has_seen(&self, id: SessionId, message: &Message) -> bool {
        self.order_entry.has_seen(
            id,
            self.sessions[id].session.epoch(),
            message.get(tag::CL_ORD_ID).unwrap_or_default(),
        )
    }

    /// Does `work` unless the id in `named_by` has been taken today. None for a PossResend of such.
    pub fn once(
        &mut self,
        session: SessionId,
        request: &Message,
        named_by: Tag,
        work: impl FnOnce(&mut Self) -> Result<(), Rejection>,
    ) -> Option<Result<(), Rejection>> {
        let given = request.get(named_by).unwrap_or_default();
        let key = once_key(request, named_by);
        if self.order_entry.find(session, &key).is_some() {
            let duplicate = || {
                Code::DuplicateId.because(format_args!("{named_by} {} was already used today", quote(given)))
            };
            return if request.flag(tag::POSS_RESEND) { None } else { Some(Err(duplicate())) };
        }
        let result = decode::id(request, named_by)
            .and_then(|_| self.order_entry.check_room())
            .and_then(|()| work(self));
        if result.is_ok() {
            self.order_entry.remember_key(session, &key);
        }
        Some(result)
    }

    /// Refuses a possible repeat that may have been carried out on an earlier day. One whose id was used
    /// today passes, to be answered as any such repeat is.
    #[cold]
    pub fn check_resend(&self, id: SessionId, msg_type: MsgType, message: &Message) -> Result<(), Rejection> {
        let key = match msg_type {
            MsgType::PositionMaintenanceRequest => once_key(message, tag::POS_REQ_ID),
            MsgType::AllocationInstruction => once_key(message, tag::ALLOC_ID),
            MsgType::TradeCaptureReport => once_key(message, tag::TRADE_REPORT_ID),
            MsgType::Email => once_key(message, tag::EMAIL_THREAD_ID),
            _ => message.get(tag::CL_ORD_ID).unwrap_or_default().to_vec(),
        };
        if self.order_entry.find(id, &key).is_some() {
            return Ok(());
        }
        let is_resend = message.flag(tag::POSS_RESEND);
        let was_used_before = || self.order_entry.earlier_ids().contains(id, &key);
        match self.sessions[id].session.before_today(message) {
            // A PossDup that fills a gap across midnight is new to the venue, unless its id says otherwise.
            Some(stale) if is_resend || was_used_before() => Err(too_late(stale)),
            None if is_resend && was_used_before() => Err(Code::TooLate.because(
                "its id was used before today. This copy is not carried out, and whatever came of the first stands",
            )),
            _ => Ok(()),
        }
    }
}

/// The id in `named_by` as it is kept among the ClOrdIDs: behind a byte that none of those can have.
fn once_key(request: &Message, named_by: Tag) -> Vec<u8> {
    [&[fix_spec::SOH][..], &named_by.0.to_le_bytes(), request.get(named_by).unwrap_or_default()].concat()
}
