//! What follows a major trade: payment, and the off-clearing document.

use rust_decimal::Decimal;

use super::deadline::WorkingDays;
use super::overdue::Hold;
use super::{Deals, wallet_of};
use crate::matching::{Market, Matcher};
use crate::mechanisms::party::Party;
use crate::messages::{Deal, DealStatus, Event, Notice, Obligations};
use crate::reject;
use crate::rulebook::require_text;
use crate::types::{BrokerId, Rejection, Side, TradeId};

impl Deals {
    /// The shares that `seller` cannot have: all that are sold and not yet final, and those of sales that became
    /// final today which were its own or went through its broker. An account's name may be spelt in many ways.
    pub fn shares_sold(
        &self,
        market: Market<'_>,
        share: &str,
        seller: Option<&(BrokerId, Party)>,
    ) -> Decimal {
        let counts = |deal: &&Deal| {
            let record = self.record(deal.trade);
            let sold_through = deal.brokers[Side::Sell as usize];
            let is_own = |(broker, party): &(BrokerId, Party)| {
                *broker == sold_through
                    || *party == Party::of(market, sold_through, record.seller_account.as_deref())
            };
            record.share.as_deref() == Some(share)
                && match deal.status {
                    DealStatus::Open => true,
                    DealStatus::Complete => {
                        record.ended == Some(market.clock.today()) && seller.is_some_and(is_own)
                    }
                    DealStatus::Void => false,
                }
        };
        self.iter().filter(counts).map(|deal| deal.quantity.0).sum()
    }

    pub fn record_payment(&mut self, matcher: &mut Matcher, trade: TradeId) -> Result<(), Rejection> {
        match &mut self.open_deal_mut(trade)?.obligations {
            Obligations::Shares { is_paid: true, .. } => {
                reject!(DuplicateId, "trade {trade} has no cash outstanding")
            }
            Obligations::Shares { is_paid, .. } => *is_paid = true,
            Obligations::Goods { .. } => return self.pay_for_goods(matcher, trade),
        }
        self.review_deal(matcher, trade);
        Ok(())
    }

    /// `by` is the broker that files it, unless the operator does.
    pub fn file_document(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        by: Option<BrokerId>,
        reference: &str,
    ) -> Result<(), Rejection> {
        by.map_or(Ok(()), |broker| self.check_party(matcher.market(), trade, broker, Side::Sell))?;
        require_text("a document's reference", reference)?;
        if by.is_some() && self.record(trade).hold == Some(Hold::Submission) {
            reject!(TooLate, "the time for trade {trade} has run out, so only the supervisor can file now");
        }
        match &mut self.open_deal_mut(trade)?.obligations {
            Obligations::Shares { needs_document: true, is_paid: true, document, .. } => {
                *document = Some(reference.to_owned())
            }
            Obligations::Shares { needs_document: true, cash_due, .. } => {
                reject!(
                    TooEarly,
                    "the document makes trade {trade} final, and its cash portion of {cash_due} is not paid"
                )
            }
            _ => reject!(Unsupported, "trade {trade} is not conditional, so it has no off-clearing document"),
        }
        self.review_deal(matcher, trade);
        Ok(())
    }

    /// With the minister's consent, which `consent` refers to.
    pub fn extend_deal(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        consent: &str,
    ) -> Result<(), Rejection> {
        require_text("the consent's reference", consent)?;
        let deal = self.open_deal_mut(trade)?;
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        match &mut deal.obligations {
            Obligations::Shares {
                due,
                latest_due: Some(latest),
                working_days_left: left,
                extension_days: Some(more @ 1..),
                ..
            } => {
                if latest.0 < matcher.clock.today() {
                    reject!(TooLate, "trade {trade} could be extended to {latest}, which has passed");
                }
                // The days for which a deadline was held are part of the extension.
                let is_past = due.0 < matcher.clock.today();
                *left = if is_past { days.count_to(latest.0) } else { left.saturating_add(*more) };
                *due = *latest;
                *more = 0;
            }
            Obligations::Shares { due, latest_due: Some(_), .. } => {
                reject!(DuplicateId, "trade {trade} is extended already, to {due}")
            }
            _ => reject!(
                Unsupported,
                "only a conditional sale by the Privatisation Organisation can be extended, and trade {trade} is none"
            ),
        }
        self.resolve_if_in_time(matcher, trade);
        self.review_deal(matcher, trade);
        Ok(())
    }

    /// Completes a trade in shares that lacks nothing, and tells its brokers where it stands.
    fn review_deal(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let deal = &self.by_trade[&trade];
        if matches!(&deal.obligations, Obligations::Shares { is_paid: true, needs_document, document, .. } if *needs_document == document.is_some())
        {
            let id = deal.instrument;
            let buyer = wallet_of(matcher.market(), deal, Side::Buy);
            self.close_deal(matcher, trade, DealStatus::Complete, buyer);
            matcher.instruments.announce(matcher.clock, id, Notice::Final { trade }, matcher.events);
        } else {
            matcher.events.push(Event::DealChanged(Box::new(deal.clone())));
        }
    }
}
