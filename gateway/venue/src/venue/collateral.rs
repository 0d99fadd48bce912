//! CollateralInquiry (BB): a broker's wallet, or the cash of one of its accounts.

use engine::view::Standing;
use engine::{BrokerId, CASH, Code, Refusal, refuse};
use fix_spec::{Encoder, Message, MsgType, Text, tag};
use rust_decimal::Decimal;

use super::decode::{self, Interest};
use super::{Venue, rejects};
use crate::session::{Output, Route, SessionId};

/// CollStatus (910).
const ASSIGNED: u8 = b'3';

/// One asset of a wallet.
pub(super) struct Holding {
    asset: String,
    available: Decimal,
    blocked: Decimal,
    /// Negative if its owner owes it.
    outstanding: Decimal,
}

impl Holding {
    pub fn of_account(standing: &Standing) -> Self {
        let outstanding =
            standing.margin_call.map_or(Decimal::ZERO, |_| standing.cash.0 - standing.required_margin.0);
        Self {
            asset: CASH.to_owned(),
            available: standing.available.0,
            blocked: standing.blocked.0,
            outstanding,
        }
    }

    /// What every CollateralReport (BA) has.
    pub fn write<'e, 'b>(&self, body: &'e mut Encoder<'b>, number: u64) -> &'e mut Encoder<'b> {
        body.field(tag::COLL_RPT_ID, number)
            .field(tag::COLL_STATUS, ASSIGNED)
            .field(tag::CURRENCY, self.asset.as_str())
            .field(tag::MARGIN_EXCESS, self.available)
            .field(tag::TOTAL_NET_VALUE, self.available + self.blocked)
            .field(tag::CASH_OUTSTANDING, self.outstanding)
    }
}

impl Venue {
    /// Sends one CollateralReport (BA) for each asset, or a CollateralInquiryAck (BG) if there is none.
    pub(super) fn report_collateral(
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
            let number = self.take_exec_id();
            self.send(id, MsgType::CollateralReport, Route::ReplyTo(request), out, |body| {
                holding
                    .write(body, number)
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
    ) -> Result<Vec<Holding>, Refusal> {
        decode::id(request, tag::COLL_INQUIRY_ID)?;
        if decode::interest(request) != Interest::Snapshot {
            refuse!(Unsupported, "a wallet is reported on request alone (263=0)");
        }
        let allowance = &mut self.seats[id.index()].allowance;
        allowance.check(self.post.wall())?;
        let mut holdings = match decode::id(request, tag::ACCOUNT)? {
            [] => {
                let view = self.exchange.broker_view_alone(broker);
                Vec::from_iter(view.wallet.into_iter().map(|(asset, balance)| Holding {
                    available: balance.available.0,
                    blocked: balance.blocked.0,
                    outstanding: view.receivable[&asset].0,
                    asset,
                }))
            }
            name => {
                vec![Holding::of_account(&self.exchange.standing(self.exchange.account_of(broker, name)?))]
            }
        };
        holdings.retain(|each| request.get(tag::CURRENCY).is_none_or(|asset| asset == each.asset.as_bytes()));
        allowance.spend_on_reports(holdings.len()).map(|()| holdings)
    }

    pub(super) fn acknowledge_inquiry(
        &mut self,
        id: SessionId,
        request: &Message,
        refusal: Option<&Refusal>,
        out: &mut dyn Output,
    ) {
        // CollInquiryStatus (945) and CollInquiryResult (946).
        let (status, result): (u32, u32) = match refusal.map(|refusal| refusal.code) {
            None => (2, 0),
            Some(Code::UnknownAccount) => (4, 3),
            Some(Code::Unsupported) => (4, 8),
            Some(Code::NotAuthorized) => (4, 9),
            Some(_) => (4, 99),
        };
        refusal.inspect(|refusal| rejects::count(refusal));
        self.send(id, MsgType::CollateralInquiryAck, Route::ReplyTo(request), out, |body| {
            body.field(tag::COLL_INQUIRY_ID, request.get(tag::COLL_INQUIRY_ID).unwrap_or(b"NONE"))
                .field(tag::COLL_INQUIRY_STATUS, status)
                .field(tag::COLL_INQUIRY_RESULT, result)
                .field(tag::TOT_NUM_REPORTS, b'0')
                .optional(tag::TEXT, refusal.map(Text))
        });
    }
}
