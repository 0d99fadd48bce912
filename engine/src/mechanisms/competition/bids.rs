//! Which bids and sales a competition takes.

use super::{Competition, after, competition_rules};
use crate::matching::Market;
use crate::reject;
use crate::time::Day;
use crate::types::{AccountKey, InstrumentId, Order, Phase, Rejection};

impl Competition {
    pub(super) fn check_competition_is_open(
        &self,
        market: Market<'_>,
        id: InstrumentId,
    ) -> Result<(), Rejection> {
        let symbol = market.instruments.symbol(id);
        let rules = competition_rules(market, id);
        let opens = rules.sale.opens.instant(market.clock.calendar());
        if self.is_over {
            reject!(MarketClosed, "the competition for {symbol} is over");
        }
        if market.clock.now() < opens {
            reject!(MarketClosed, "{symbol} opens at {}", market.clock.local(opens));
        }
        if let Some(day) = self.notice_ends(market, id) {
            reject!(MarketClosed, "a closed day has put {symbol}'s notice period off until {}", Day(day));
        }
        match market.instruments.phase(id) {
            Phase::Halted if !market.instruments[id].halted => {
                reject!(Halted, "{symbol} trades only while {} is open", rules.parent)
            }
            Phase::Halted => Ok(()),
            _ => self.missed_opening(market, id).map_or(Ok(()), |(latest, rule)| {
                let latest = market.clock.local(latest);
                reject!(
                    MarketClosed,
                    "{symbol} had to open {rule}, by {latest}, so it waits for the next working day"
                )
            }),
        }
    }

    pub(super) fn check_sale(&self, market: Market<'_>, order: &Order) -> Result<(), Rejection> {
        let shown = |price| market.instruments.grid(order.instrument).price(price);
        let rules = competition_rules(market, order.instrument);
        let symbol = market.instruments.symbol(order.instrument);
        let sale = &rules.sale;
        if market.clearing.broker_name(order.broker) != sale.seller {
            reject!(NotSeller, "only {} sells {symbol}", sale.seller);
        }
        if let Some(code) =
            sale.seller_account.as_ref().filter(|code| AccountKey::of(code.as_bytes()) != order.account)
        {
            reject!(NotSeller, "{symbol} is sold from the one account {code}");
        }
        check_whole_stake(market, order)?;
        let Some((_, best, since)) = self.leader else {
            reject!(NoLiquidity, "{symbol} has no bid to sell to")
        };
        if order.price != best {
            reject!(
                BidPrice,
                "the seller sells at the best bid {}, and not at {}",
                shown(best),
                shown(order.price)
            );
        }
        let minutes = rules.standing_minutes;
        let allowed = after(since, rules.standing_minutes);
        if market.clock.now() < allowed {
            reject!(
                TooEarly,
                "the best bid must stand {minutes} minutes, which is until {}",
                market.clock.local(allowed)
            );
        }
        Ok(())
    }
}

fn check_whole_stake(market: Market<'_>, order: &Order) -> Result<(), Rejection> {
    let grid = market.instruments.grid(order.instrument);
    let rules = competition_rules(market, order.instrument);
    if order.quantity != rules.sale.quantity {
        let [given, offered] = [order.quantity, rules.sale.quantity].map(|quantity| grid.quantity(quantity));
        reject!(WholeQuantity, "every order is for exactly the {offered} offered, and this is for {given}");
    }
    Ok(())
}

pub(super) fn check_bid(market: Market<'_>, bid: &Order) -> Result<(), Rejection> {
    check_whole_stake(market, bid)?;
    let shown = |price| market.instruments.grid(bid.instrument).price(price);
    let rules = competition_rules(market, bid.instrument);
    let best = market.orders.bids(bid.instrument).next().map(|(_, best)| ("best bid", best.price));
    let least =
        [("base price", rules.sale.base_price)].into_iter().chain(best).find(|(_, least)| bid.price < *least);
    least.map_or(Ok(()), |(rule, least)| {
        reject!(BidPrice, "{} is below the {rule} {}", shown(bid.price), shown(least))
    })
}
