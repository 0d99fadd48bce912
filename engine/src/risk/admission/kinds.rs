//! Which types, times in force and conditions go together, in which rulebook and phase.

use super::Admission;
use crate::instruments::{Instrument, Life};
use crate::reject;
use crate::types::{Condition, Conditions, Order, OrderType, Phase, Rejection, Ticket, TimeInForce};

impl Admission<'_> {
    #[inline(always)]
    pub fn admit_phase(&self) -> Result<(), Rejection> {
        match self.instrument.phase {
            Phase::Closed
                if self
                    .instrument
                    .derivative()
                    .is_some_and(|(contract, _)| contract.life != Life::Trading) =>
            {
                reject!(MarketClosed, "{} has expired", self.instrument.symbol)
            }
            Phase::Closed => reject!(MarketClosed, "{} is outside its trading hours", self.instrument.symbol),
            Phase::Halted => reject!(Halted, "{} is halted", self.instrument.symbol),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub(super) fn admit_kind(&self, ticket: &Ticket) -> Result<(), Rejection> {
        let Instrument { symbol, phase, .. } = self.instrument;
        let &Ticket { order_type, time_in_force, .. } = ticket;
        if !self.instrument.rules().order_types.contains(&order_type) {
            reject!(Unsupported, "{symbol} takes no {order_type} orders");
        }
        if !self.instrument.rules().time_in_force.contains(&time_in_force) {
            reject!(TimeInForce, "{symbol} takes no {time_in_force} orders");
        }
        self.admit_conditions(ticket)?;

        // A stop's instructions are for the moment that it is triggered.
        let cannot_trade_now = phase.is_call() && !order_type.is_stop();
        match time_in_force {
            TimeInForce::Ioc | TimeInForce::Fok if cannot_trade_now => {
                reject!(TimeInForce, "{symbol} is in {phase}, where no {time_in_force} order can trade")
            }
            TimeInForce::AtOpen | TimeInForce::AtClose if order_type.is_stop() => {
                reject!(TimeInForce, "a {order_type} order cannot be {time_in_force}")
            }
            TimeInForce::AtOpen if !matches!(phase, Phase::PreOpening | Phase::Reopening) => {
                reject!(TimeInForce, "{symbol} is past its opening auction, or has none")
            }
            TimeInForce::AtClose if !self.instrument.timetable.has_closing_trades() => {
                reject!(
                    TimeInForce,
                    "{symbol} has neither a closing auction nor trading at the closing price"
                )
            }
            _ => {}
        }
        if cannot_trade_now
            && let Some(condition) = ticket.conditions().find(|&each| each != Condition::Iceberg)
        {
            reject!(Unsupported, "{symbol} is in {phase}, which takes no {condition} orders");
        }
        if *phase == Phase::AtClosingPrice && !matches!(order_type, OrderType::Limit | OrderType::Market) {
            reject!(Unsupported, "{symbol} trades at its closing price, which takes no {order_type} orders");
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn admit_conditions(&self, ticket: &Ticket) -> Result<(), Rejection> {
        let &Ticket { order_type, time_in_force, .. } = ticket;
        if ticket.peak.is_some() || ticket.minimum.is_some() || ticket.post_only {
            self.admit_each_condition(ticket)?;
        }
        match (order_type.is_stop(), ticket.stop_price) {
            (true, None) => reject!(MissingField, "a {order_type} order needs a stop price"),
            (false, Some(_)) => reject!(Unsupported, "a {order_type} order has no stop price"),
            _ => {}
        }
        match (time_in_force, ticket.expiry) {
            (TimeInForce::Gtd, None) => reject!(MissingField, "a gtd order needs an expiry date or time"),
            (TimeInForce::Gtd, Some(_)) | (_, None) => Ok(()),
            (_, Some(_)) => {
                reject!(Unsupported, "only a gtd order has an expiry, and this one is {time_in_force}")
            }
        }
    }

    fn admit_each_condition(&self, ticket: &Ticket) -> Result<(), Rejection> {
        let &Ticket { order_type, time_in_force, .. } = ticket;
        for condition in ticket.conditions() {
            if !self.instrument.rules().order_conditions.contains(&condition) {
                reject!(Unsupported, "{} takes no {condition} orders", self.instrument.symbol);
            }
            let (fits_type, fits_time) = match condition {
                Condition::Iceberg => (order_type.states_a_limit(), !time_in_force.is_immediate()),
                Condition::MinimumQuantity => (!ticket.post_only, !time_in_force.is_for_one_auction()),
                Condition::PostOnly => (
                    order_type == OrderType::Limit,
                    !time_in_force.is_immediate() && !time_in_force.is_for_one_auction(),
                ),
            };
            if !(fits_type && fits_time) {
                let post_only =
                    if ticket.post_only && condition != Condition::PostOnly { "post-only " } else { "" };
                reject!(
                    Unsupported,
                    "{condition} does not go with {post_only}{time_in_force} {order_type} orders"
                );
            }
        }
        Ok(())
    }
}

/// An order that has come to rest as a limit order may be replaced as one, whatever it began as.
#[inline]
pub(super) fn admit_same_kind(old: &Order, before: Conditions, ticket: &Ticket) -> Result<(), Rejection> {
    let as_limit = old.has_limit && !(old.waiting && before.stop.is_some());
    if ticket.order_type != old.order_type && !(as_limit && ticket.order_type == OrderType::Limit) {
        reject!(OrderMismatch, "a replace cannot change the order type from {}", old.order_type);
    }
    if ticket.time_in_force != old.time_in_force {
        reject!(OrderMismatch, "a replace cannot change the time in force from {}", old.time_in_force);
    }
    Ok(())
}
