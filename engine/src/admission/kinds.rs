//! Which types, times in force and conditions go together, in which rulebook and phase.

use crate::derivatives::Life;
use crate::instrument::Instrument;
use crate::{Condition, Conditions, Order, OrderType, Phase, Refusal, Ticket, TimeInForce, refuse};

impl Instrument {
    #[inline(always)]
    pub fn admit_phase(&self) -> Result<(), Refusal> {
        match self.phase {
            Phase::Closed
                if self.derivative().is_some_and(|(contract, _)| contract.life != Life::Trading) =>
            {
                refuse!(MarketClosed, "{} has expired", self.symbol)
            }
            Phase::Closed => refuse!(MarketClosed, "{} is outside its trading hours", self.symbol),
            Phase::Halted => refuse!(Halted, "{} is halted", self.symbol),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub(super) fn admit_kind(&self, ticket: &Ticket) -> Result<(), Refusal> {
        let (Self { symbol, phase, .. }, &Ticket { order_type, time_in_force, .. }) = (self, ticket);
        if !self.rules().order_types.contains(&order_type) {
            refuse!(Unsupported, "{symbol} takes no {order_type} orders");
        }
        if !self.rules().time_in_force.contains(&time_in_force) {
            refuse!(TimeInForce, "{symbol} takes no {time_in_force} orders");
        }
        self.admit_conditions(ticket)?;

        // A stop's instructions are for the moment that it is triggered.
        let cannot_trade_now = phase.is_call() && !order_type.is_stop();
        match time_in_force {
            TimeInForce::Ioc | TimeInForce::Fok if cannot_trade_now => {
                refuse!(TimeInForce, "{symbol} is in {phase}, where no {time_in_force} order can trade")
            }
            TimeInForce::AtOpen | TimeInForce::AtClose if order_type.is_stop() => {
                refuse!(TimeInForce, "a {order_type} order cannot be {time_in_force}")
            }
            TimeInForce::AtOpen if !matches!(phase, Phase::PreOpening | Phase::Reopening) => {
                refuse!(TimeInForce, "{symbol} is past its opening auction, or has none")
            }
            TimeInForce::AtClose if !self.timetable.has_closing_trades() => {
                refuse!(
                    TimeInForce,
                    "{symbol} has neither a closing auction nor trading at the closing price"
                )
            }
            _ => {}
        }
        if cannot_trade_now
            && let Some(condition) = ticket.conditions().find(|&each| each != Condition::Iceberg)
        {
            refuse!(Unsupported, "{symbol} is in {phase}, which takes no {condition} orders");
        }
        if *phase == Phase::AtClosingPrice && !matches!(order_type, OrderType::Limit | OrderType::Market) {
            refuse!(Unsupported, "{symbol} trades at its closing price, which takes no {order_type} orders");
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn admit_conditions(&self, ticket: &Ticket) -> Result<(), Refusal> {
        let &Ticket { order_type, time_in_force, .. } = ticket;
        if ticket.peak.is_some() || ticket.minimum.is_some() || ticket.post_only {
            self.admit_each_condition(ticket)?;
        }
        match (order_type.is_stop(), ticket.stop_price) {
            (true, None) => refuse!(MissingField, "a {order_type} order needs a stop price"),
            (false, Some(_)) => refuse!(Unsupported, "a {order_type} order has no stop price"),
            _ => {}
        }
        match (time_in_force, ticket.expiry) {
            (TimeInForce::Gtd, None) => refuse!(MissingField, "a gtd order needs an expiry date or time"),
            (TimeInForce::Gtd, Some(_)) | (_, None) => Ok(()),
            (_, Some(_)) => {
                refuse!(Unsupported, "only a gtd order has an expiry, and this one is {time_in_force}")
            }
        }
    }

    fn admit_each_condition(&self, ticket: &Ticket) -> Result<(), Refusal> {
        let &Ticket { order_type, time_in_force, .. } = ticket;
        for condition in ticket.conditions() {
            if !self.rules().order_conditions.contains(&condition) {
                refuse!(Unsupported, "{} takes no {condition} orders", self.symbol);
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
                refuse!(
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
pub(super) fn admit_same_kind(old: &Order, before: Conditions, ticket: &Ticket) -> Result<(), Refusal> {
    let as_limit = old.has_limit && !(old.waiting && before.stop.is_some());
    if ticket.order_type != old.order_type && !(as_limit && ticket.order_type == OrderType::Limit) {
        refuse!(OrderMismatch, "a replace cannot change the order type from {}", old.order_type);
    }
    if ticket.time_in_force != old.time_in_force {
        refuse!(OrderMismatch, "a replace cannot change the time in force from {}", old.time_in_force);
    }
    Ok(())
}
