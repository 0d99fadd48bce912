//! Restating a contract's accounts after a bust or a corrected price, and telling whoever it affects.

use rust_decimal::Decimal;

use super::assignment::{announce_exercises, assign_positions, is_assigned, undo_assignment};
use super::deadlines::announce_deadlines;
use super::extensions::reopen_deadline;
use super::pairing::excuse_counterparts;
use super::settlement::reschedule_futures_margins;
use crate::instruments::Life;
use crate::matching::{Market, Matcher};
use crate::messages::{Event, Ground};
use crate::reject;
use crate::supervision::AlertKind;
use crate::types::{AccountId, InstrumentId, Number, Rejection, Trade};

/// What a restatement can change for one account.
#[derive(Clone, Copy, PartialEq)]
struct Figures {
    net: i64,
    noticed: i64,
    covered: i64,
    equity: Decimal,
    required: Decimal,
}

impl Figures {
    fn of(market: Market<'_>, id: InstrumentId, account: AccountId) -> Self {
        let holding = market.clearing.holdings(id).by_account.get(&account);
        Self {
            net: holding.map_or(0, |holding| holding.exposure.net),
            noticed: holding.map_or(0, |holding| holding.noticed()),
            covered: holding.map_or(0, |holding| holding.exposure.covered),
            equity: market.clearing.equity(account),
            required: market.clearing.members().accounts[account].required,
        }
    }
}

/// How some of a contract's accounts stood before it was restated.
pub(super) struct Restatement {
    id: InstrumentId,
    before: Vec<(AccountId, Figures)>,
}

impl Restatement {
    fn of(matcher: &Matcher, id: InstrumentId, accounts: Vec<AccountId>) -> Self {
        let before =
            accounts.into_iter().map(|account| (account, Figures::of(matcher.market(), id, account)));
        Self { id, before: before.collect() }
    }

    pub fn of_all(matcher: &Matcher, id: InstrumentId) -> Self {
        Self::of(matcher, id, matcher.clearing.holders(id))
    }

    /// Whether an account is now shorter than it was, and than it has covered.
    fn has_new_uncovered_short(&self, market: Market<'_>) -> bool {
        self.before.iter().any(|&(account, was)| {
            let is = Figures::of(market, self.id, account);
            is.net < was.net && is.covered < -is.net
        })
    }

    /// For each account that has changed: restates its margin call, cancels the orders that no longer
    /// fit, and tells its broker.
    pub fn report(self, matcher: &mut Matcher, cause: &str) {
        let id = self.id;
        let closed = matcher.instruments[id].is_cleared_today().then_some(id);
        let mut weakened = Vec::new();
        for (account, was) in self.before {
            let is = Figures::of(matcher.market(), id, account);
            if is == was {
                continue;
            }
            if closed.is_some() && is.net < 0 && is.net != was.net && is_assigned(matcher, id) {
                matcher.events.push(Event::Assigned { account, instrument: id });
            } else if closed.is_some() {
                matcher.events.push(Event::PositionReviewed { account, instrument: id });
            }
            matcher.clearing.restate_call(
                matcher.clock,
                matcher.instruments,
                account,
                closed,
                matcher.events,
            );
            advise(matcher, id, account, is, cause);
            if is.net.abs() > was.net.abs() || is.net.signum() != was.net.signum() {
                matcher.report_position_over_limit(account, id, cause);
            }
            if is.net != was.net || is.equity - is.required < was.equity - was.required {
                weakened.push(account);
            }
        }
        matcher.clearing.reschedule_calls(matcher.clock, matcher.instruments, matcher.events);
        matcher.shed_orders_of_accounts(&weakened);
    }
}

fn advise(matcher: &mut Matcher, id: InstrumentId, account: AccountId, figures: Figures, cause: &str) {
    let Figures { net, noticed, covered, equity, required } = figures;
    let text = format!(
        "{} is restated in {}, because {cause}: position {net}, noticed {noticed}, covered {covered}, cash {}, \
         required margin {}",
        matcher.clearing.account_name(account),
        matcher.instruments.symbol(id),
        Number(equity),
        Number(required),
    );
    matcher.supervision.advise(matcher.clearing.broker_of(account), Some(id), text);
}

/// Rejects a restatement of a contract whose goods or penalties have changed hands.
pub(crate) fn check_not_delivered(market: Market<'_>, id: InstrumentId) -> Result<(), Rejection> {
    let (contract, _) = market.instruments.contract(id);
    if contract.is_delivered() {
        reject!(TooLate, "delivery in {} has taken place", market.instruments.symbol(id));
    }
    Ok(())
}

/// The accounts of a trade's two sides. There is one if it traded with itself.
fn parties_of(market: Market<'_>, trade: &Trade) -> Vec<AccountId> {
    let mut parties =
        market.orders.register().sides_of(trade).map(|row| market.orders[row].client()).to_vec();
    parties.dedup();
    parties
}

pub(crate) fn check_can_bust(market: Market<'_>, trade: &Trade) -> Result<(), Rejection> {
    let id = trade.instrument;
    check_not_delivered(market, id)?;
    if !market.instruments.is_listed(id) {
        reject!(TooLate, "{} is delisted, and can have no position", market.instruments.symbol(id));
    }
    let parties = parties_of(market, trade);
    let can_replay = |&account| market.clearing.can_replay_without(&market.instruments[id], account, trade);
    // An account's trade with itself has moved no position.
    if parties.len() > 1 && !parties.iter().all(can_replay) {
        reject!(TooLate, "trade {} was settled by an earlier release, and cannot be restated", trade.id);
    }
    Ok(())
}

/// Busts a trade in a future or an option, and leaves every account as if it had never been made.
pub(crate) fn bust_trade(matcher: &mut Matcher, trade: Trade, ground: Ground) {
    let id = trade.instrument;
    let parties = parties_of(matcher.market(), &trade);
    let is_closed = matcher.instruments[id].is_cleared_today();
    let restatement = if is_closed {
        Restatement::of_all(matcher, id)
    } else {
        Restatement::of(matcher, id, parties.clone())
    };
    let was_assigned = is_assigned(matcher, id);
    let exercised = matcher.clearing.holdings(id).open_interest;
    let nets: Vec<i64> =
        parties.iter().map(|&account| Figures::of(matcher.market(), id, account).net).collect();
    if was_assigned {
        undo_assignment(matcher, id);
    }
    let surpluses: Vec<Decimal> = parties.iter().map(|&account| matcher.clearing.surplus(account)).collect();
    matcher.reverse_trade(trade.id, Some(ground));
    for (&account, before) in parties.iter().zip(surpluses) {
        let relief = before - matcher.clearing.surplus(account);
        matcher.clearing.withdraw_relief(account, trade.id, relief);
    }
    let has_regained = parties.iter().zip(nets).any(|(&account, was)| {
        let is = Figures::of(matcher.market(), id, account);
        is.net.abs() > is.noticed && is.net != was
    });
    if is_closed {
        restate_close(matcher, id);
    }
    if was_assigned {
        assign_positions(matcher, id);
        if matcher.clearing.holdings(id).open_interest != exercised {
            announce_exercises(matcher, id);
        }
    }
    let has_new_writer = was_assigned && restatement.has_new_uncovered_short(matcher.market());
    restatement.report(matcher, &format!("trade {} was busted", trade.id));
    let (contract, _) = matcher.instruments.contract(id);
    let is_option = contract.strike.is_some();
    let cause = format!("had passed when the bust of trade {} changed who must meet it", trade.id);
    match contract.life {
        // Nobody defaults on a duty that it got only after the deadline.
        Life::AwaitingDelivery(deadlines) if has_new_writer => {
            reopen_deadline(matcher, id, Life::Assigned(deadlines), &cause)
        }
        Life::AwaitingDelivery(deadlines) if has_regained && !is_option => {
            reopen_deadline(matcher, id, Life::TakingNotices(deadlines), &cause)
        }
        Life::AwaitingDelivery(_) => excuse_counterparts(matcher, id),
        _ => {}
    }
    if has_regained && was_assigned {
        let symbol = matcher.instruments.symbol(id);
        let text = format!(
            "{symbol}: the bust of trade {} has changed a position after the deadline for notices. Extend \
             the deadlines today if its holder should have more time",
            trade.id
        );
        matcher.supervision.raise(matcher.clock, AlertKind::Deadline, symbol, text);
    }
}

/// Restates a contract whose closing price the operator has just corrected.
pub(crate) fn follow_corrected_price(matcher: &mut Matcher, id: InstrumentId) {
    let restatement = Restatement::of_all(matcher, id);
    restate_close(matcher, id);
    restatement.report(matcher, "its settlement price was corrected");
}

/// Posts what today's close would have posted with the closing price as it is now, less what it did post.
fn restate_close(matcher: &mut Matcher, id: InstrumentId) {
    let price = matcher.instruments.contract(id).0.settlement_price;
    matcher.clearing.mark_to_market(matcher.clock, matcher.instruments, id);
    if matcher.instruments.contract(id).0.settlement_price != price {
        reschedule_futures_margins(matcher, id);
        announce_deadlines(matcher, id);
    }
}
