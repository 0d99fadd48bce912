//! CollateralInquiry (BB): a broker's wallet, or the cash of one of its accounts.

use engine::{BrokerId, Code, Rejection, reject};
use fix_spec::codes::{coll_inquiry_result, coll_inquiry_status, coll_status};
use fix_spec::{Encoder, Message, MsgType, Text, tag};

use crate::venue::fix44::{Translator, decode, rejects};
use crate::venue::post_trade::{Collateral, find_collateral};
use crate::venue::sessions::Interest;
use session::{Output, Route, SessionId};

impl Translator<'_> {
    /// Sends one CollateralReport (BA) for each asset, or a CollateralInquiryAck (BG) if there is none.
    pub fn report_collateral(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let holdings = match self.holdings(id, broker, request) {
            Ok(holdings) if !holdings.is_empty() => holdings,
            other => return self.acknowledge_inquiry(id, request, other.err().as_ref(), out),
        };
        for (index, holding) in (1..).zip(&holdings) {
            let number = self.order_entry.take_exec_id();
            self.sessions.send(id, MsgType::CollateralReport, Route::ReplyTo(request), out, |body| {
                write_collateral(body, holding, number)
                    .optional(tag::COLL_INQUIRY_ID, request.get(tag::COLL_INQUIRY_ID))
                    .field(tag::TOT_NUM_REPORTS, holdings.len())
                    .field(tag::LAST_RPT_REQUESTED, index == holdings.len())
                    .optional(tag::ACCOUNT, request.get(tag::ACCOUNT))
            });
        }
    }

    fn holdings(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<Vec<Collateral>, Rejection> {
        decode::id(request, tag::COLL_INQUIRY_ID)?;
        if decode::interest(request) != Interest::Snapshot {
            reject!(Unsupported, "a wallet is reported on request alone (263=0)");
        }
        let throttle = self.sessions.admit_query(id)?;
        let account = decode::id(request, tag::ACCOUNT)?;
        find_collateral(broker, account, request.get(tag::CURRENCY), throttle, self.exchange)
    }

    pub fn acknowledge_inquiry(
        &mut self,
        id: SessionId,
        request: &Message,
        rejection: Option<&Rejection>,
        out: &mut dyn Output,
    ) {
        let (status, result) = match rejection.map(|rejection| rejection.code) {
            None => (coll_inquiry_status::COMPLETED, coll_inquiry_result::SUCCESSFUL),
            Some(Code::UnknownAccount) => {
                (coll_inquiry_status::REJECTED, coll_inquiry_result::INVALID_PARTIES)
            }
            Some(Code::Unsupported) => {
                (coll_inquiry_status::REJECTED, coll_inquiry_result::COLLATERAL_INQUIRY_TYPE_NOT_SUPPORTED)
            }
            Some(Code::NotAuthorized) => {
                (coll_inquiry_status::REJECTED, coll_inquiry_result::UNAUTHORIZED_FOR_COLLATERAL_INQUIRY)
            }
            Some(_) => (coll_inquiry_status::REJECTED, coll_inquiry_result::OTHER),
        };
        if let Some(rejection) = rejection {
            rejects::count(rejection);
        }
        self.sessions.send(id, MsgType::CollateralInquiryAck, Route::ReplyTo(request), out, |body| {
            body.field(tag::COLL_INQUIRY_ID, request.get(tag::COLL_INQUIRY_ID).unwrap_or(b"NONE"))
                .field(tag::COLL_INQUIRY_STATUS, status)
                .field(tag::COLL_INQUIRY_RESULT, result)
                .field(tag::TOT_NUM_REPORTS, 0_u64)
                .optional(tag::TEXT, rejection.map(Text))
        });
    }
}

/// What every CollateralReport (BA) has.
pub fn write_collateral<'e, 'b>(
    body: &'e mut Encoder<'b>,
    collateral: &Collateral,
    number: u64,
) -> &'e mut Encoder<'b> {
    body.field(tag::COLL_RPT_ID, number)
        .field(tag::COLL_STATUS, coll_status::ASSIGNED)
        .field(tag::CURRENCY, collateral.asset.as_str())
        .field(tag::MARGIN_EXCESS, collateral.available)
        .field(tag::TOTAL_NET_VALUE, collateral.available + collateral.blocked)
        .field(tag::CASH_OUTSTANDING, collateral.outstanding)
}
