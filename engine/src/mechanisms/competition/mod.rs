//! A major trade: brokers outbid each other for one stake, until its seller takes the best bid.

mod bids;
mod notice_period;
mod opening;
mod sale;
mod tick;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::deals::Deals;
use super::mechanism::{Change, Mechanism, MechanismStatus, PublicTerms};
use super::orders::{admit_order, admit_replace, carry_bids, change_order, queue_order, sell_order};
use crate::matching::{Market, Matcher};
use crate::messages::{NewOrder, NoticeAmendment};
use crate::reject;
use crate::rulebook::{CompetitionRules, Instalment, MechanismRules};
use crate::types::{InstrumentId, Order, OrderId, Phase, Price, Rejection, Side};
use bids::check_bid;
use notice_period::NoticeDays;
use opening::Opening;

/// The state of one competition. It is stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Competition {
    /// The best bid, and since when it has stood in an open market.
    leader: Option<(OrderId, Price, Timestamp)>,
    is_over: bool,
    #[serde(default)]
    opening: Opening,
    #[serde(default)]
    has_had_bids: bool,
    #[serde(default)]
    notice_days: Option<NoticeDays>,
    /// The notice's own schedule, or the venue's as it was at the first bid.
    #[serde(default)]
    instalments: Vec<Instalment>,
}

impl Mechanism for Competition {
    fn place(&mut self, matcher: &mut Matcher, deals: &mut Deals, new: &NewOrder) -> Result<(), Rejection> {
        self.check_competition_is_open(matcher.market(), new.instrument)?;
        let order = admit_order(matcher.market(), new, self.binding_price())?;
        if order.side == Side::Sell {
            self.check_sale(matcher.market(), &order)?;
            return self.sell_to_best_bid(matcher, deals, order);
        }
        let name = matcher.clearing.broker_name(order.broker);
        let rules = competition_rules(matcher.market(), order.instrument);
        if name == rules.sale.seller {
            reject!(BothSides, "{name} is the seller's broker, and no broker may be on both sides");
        }
        if let Some((_, own)) =
            matcher.orders.bids(order.instrument).find(|(_, bid)| bid.broker == order.broker)
        {
            reject!(
                OneBid,
                "{name} has the bid {} already, and a broker competes with one: replace it",
                own.id
            );
        }
        deals.check_room_for_deals()?;
        check_bid(matcher.market(), &order)?;
        queue_order(matcher, order)?;
        self.has_had_bids = true;
        self.instalments = self.schedule(&matcher.policy.deals).to_vec();
        Ok(())
    }

    fn replace(&mut self, matcher: &mut Matcher, _deals: &Deals, change: &Change) -> Result<(), Rejection> {
        self.check_competition_is_open(matcher.market(), matcher.orders[change.row].instrument)?;
        let [old, new] = admit_replace(matcher.market(), change, self.binding_price())?;
        if new.price < old.price {
            let [old, new] =
                [old, new].map(|order| matcher.instruments.grid(order.instrument).price(order.price));
            reject!(Binding, "a bid cannot be lowered, and {new} is below its {old}");
        }
        check_bid(matcher.market(), &new)?;
        change_order(matcher, change.row, new)
    }

    fn check_cancel(&self, market: Market<'_>, order: &Order) -> Result<(), Rejection> {
        if market.orders.bids(order.instrument).next().is_none_or(|(_, best)| best.price <= order.price) {
            let price = market.instruments.grid(order.instrument).price(order.price);
            reject!(
                Binding,
                "a bid can be cancelled only while a higher one exists, and none is above {price}"
            );
        }
        Ok(())
    }

    fn follow(&mut self, matcher: &mut Matcher, deals: &mut Deals, id: InstrumentId) {
        let now = matcher.clock.now();
        self.follow_notice_period(matcher.market(), id);
        self.follow_opening(matcher.market(), id);
        let phase = self.competition_phase(matcher.market(), id);
        let best = match matcher.orders.bids(id).next() {
            Some((_, bid)) if phase == Phase::Competition => Some((bid.id, bid.price)),
            _ => None,
        };
        let rules = competition_rules(matcher.market(), id);
        let leader = best.map(|(bid, price)| {
            self.leader.filter(|old| (old.0, old.1) == (bid, price)).unwrap_or((bid, price, now))
        });
        let sale = leader
            .zip(rules.automatic_sale_minutes)
            .filter(|&((.., since), minutes)| after(since, minutes) <= now);
        let sale = sale.map(|((_, price, _), _)| sell_order(matcher.market(), id, &rules.sale, price));
        self.leader = leader;
        // If the seller is suspended, or lacks the shares, this is tried again at the next change.
        if let Some(Ok(order)) = sale {
            let _ = self.sell_to_best_bid(matcher, deals, order);
        }
        if phase == Phase::Closed {
            carry_bids(matcher, id);
        }
    }

    fn status(&self, market: Market<'_>, id: InstrumentId) -> MechanismStatus {
        let rules = competition_rules(market, id);
        let stood = |minutes| self.leader.map(|(.., since)| after(since, minutes));
        let opens = Some(rules.sale.opens.instant(market.clock.calendar()))
            .filter(|&opens| opens > market.clock.now() && !self.is_over);
        MechanismStatus {
            phase: self.competition_phase(market, id),
            until: opens.or(stood(rules.standing_minutes)),
            wake: rules.automatic_sale_minutes.and_then(stood),
        }
    }

    fn terms(&self, market: Market<'_>, id: InstrumentId, terms: &mut PublicTerms) {
        let rules = competition_rules(market, id);
        terms.add("standing_minutes", rules.standing_minutes);
        terms.add_some("automatic_sale_minutes", rules.automatic_sale_minutes);
        terms.add("deposit", rules.deposit);
        terms.add("cash_percent", rules.cash_percent);
    }

    fn begin_day(&mut self) {
        self.opening = Opening::Awaited;
    }

    fn has_had_bids(&self) -> bool {
        self.has_had_bids
    }

    fn amend(
        &mut self,
        _matcher: &mut Matcher,
        _id: InstrumentId,
        amendment: &NoticeAmendment,
        is_moved: bool,
    ) {
        if is_moved {
            self.opening = Opening::Awaited;
        }
        if let Some(instalments) = &amendment.instalments {
            self.instalments.clone_from(instalments);
        }
    }

    fn is_over(&self) -> bool {
        self.is_over
    }

    fn binding_price(&self) -> Option<Price> {
        self.leader.map(|(_, price, _)| price)
    }

    fn withdraw_offer(&mut self, _matcher: &mut Matcher, _id: InstrumentId) -> Result<(), Rejection> {
        self.leader = None;
        self.is_over = true;
        Ok(())
    }
}

fn after(since: Timestamp, minutes: u16) -> Timestamp {
    since + SignedDuration::from_mins(minutes.into())
}

fn competition_rules(market: Market<'_>, id: InstrumentId) -> &CompetitionRules {
    match &market.instruments[id].rules().mechanism {
        Some(MechanismRules::Competition(rules)) => rules,
        _ => unreachable!("a mechanism's state is of the kind that its rules name"),
    }
}
