//! What a holding remembers of today, so that its day can be run again without a busted trade.
//!
//! Money adds up in any order, and is simply posted back. Notices, the margin that applies, blocked
//! losses and the queue for assignment all depend on what came first, and so are replayed.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use super::cover::Cover;
use super::holding::Holding;
use crate::instruments::{Instrument, Instruments};
use crate::orders::OrderStore;
use crate::types::{AccountId, InstrumentId, Side, Trade, TradeStatus};

/// Stored by field name. Trades are counted by their place among the instrument's trades of today.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct History {
    opening: Holding,
    /// The trades that `opening` has in its position, and those that it has in its lots.
    traded: usize,
    settled: usize,
    /// The place after the holding's latest trade.
    after_last_trade: usize,
    notices: Vec<GivenNotice>,
    /// The most that it has covered, and how. What it then ceased to owe, it may come to owe again.
    pub most_covered: Option<(Cover, i64)>,
}

/// The notices between two trades of a holding, taken together.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct GivenNotice {
    before_trade: usize,
    /// Whether it adds to the earlier ones, or takes their place.
    adds: bool,
    /// Negative for a short position.
    contracts: i64,
}

/// One account's side of a trade with another.
#[derive(Clone, Copy)]
struct Fill {
    place: usize,
    trade: Trade,
    change: i64,
    cost: Option<Decimal>,
}

impl Holding {
    /// Its history, which begins now if it has none. `traded` of the instrument's trades are in its position.
    fn history_at(&mut self, traded: usize, instrument: &Instrument) -> &mut History {
        let history = self.history.take().unwrap_or_else(|| {
            Box::new(History {
                opening: self.clone(),
                traded,
                settled: instrument.day.settled,
                after_last_trade: traded,
                notices: Vec::new(),
                most_covered: self.cover(),
            })
        });
        self.history.insert(history)
    }

    pub(super) fn history(&mut self, instrument: &Instrument) -> &mut History {
        self.history_at(instrument.day.trades.len(), instrument)
    }

    /// To be called before the instrument's latest trade moves the position.
    pub(super) fn note_trade(&mut self, instrument: &Instrument) {
        let count = instrument.day.trades.len();
        self.history_at(count - 1, instrument).after_last_trade = count;
    }

    fn take_notice(&mut self, notice: GivenNotice) {
        let side = self.exposure.net.signum();
        let earlier = if notice.adds { self.notice } else { 0 };
        // Without a busted trade, the position may be smaller than the notice, or on the other side.
        if notice.contracts.signum() != -side {
            self.notice = earlier + notice.contracts;
            self.notice = self.noticed() * side;
        }
    }
}

impl History {
    /// The holding after those of its `fills` that stand. `close` is the day's latest, if it has had
    /// one: how many trades it settled, and what a future was then worth.
    fn replay(&self, fills: &[Fill], close: Option<(usize, Option<Decimal>)>) -> Holding {
        let mut holding = self.opening.clone();
        let mut notices = self.notices.iter().copied().peekable();
        let mut close = close;
        let mut catch_up = |holding: &mut Holding, place: usize| {
            while let Some(notice) = notices.next_if(|notice| notice.before_trade <= place) {
                holding.take_notice(notice);
            }
            if let Some((_, value)) = close.take_if(|(settled, _)| *settled <= place) {
                holding.mark(value);
            }
        };
        for fill in fills {
            if fill.place >= self.traded {
                catch_up(&mut holding, fill.place);
                if fill.trade.status != TradeStatus::Busted {
                    holding.take_trade(fill.change, fill.cost);
                }
            }
            if fill.place >= self.settled && fill.trade.status == TradeStatus::Settled {
                holding.book_lot(fill.trade.id, fill.change);
            }
        }
        catch_up(&mut holding, usize::MAX);
        holding
    }
}

impl ClearingHouse {
    /// Records a notice of exercise or delivery for `contracts`, which are negative for a short position.
    pub fn give_notice(
        &mut self,
        instrument: &Instrument,
        id: InstrumentId,
        account: AccountId,
        adds: bool,
        contracts: i64,
    ) {
        let holding = self.holdings[id].of_mut(account);
        let history = holding.history(instrument);
        let notice = GivenNotice { before_trade: history.after_last_trade, adds, contracts };
        match history.notices.last_mut() {
            Some(last) if last.before_trade == notice.before_trade && adds => last.contracts += contracts,
            Some(last) if last.before_trade == notice.before_trade => *last = notice,
            _ => history.notices.push(notice),
        }
        holding.take_notice(notice);
    }

    /// Has every holding of a contract remember how it stands, before assignment changes it.
    pub fn remember_holdings(&mut self, instrument: &Instrument, id: InstrumentId) {
        for holding in self.holdings[id].by_account.values_mut() {
            holding.history(instrument);
        }
    }

    /// Whether an account's day can be run again without a trade. A snapshot of release 0.1.0 has no
    /// histories, so what was settled before it was taken stays settled.
    pub fn can_replay_without(&self, instrument: &Instrument, account: AccountId, trade: &Trade) -> bool {
        let holding = self.holdings[trade.instrument].by_account.get(&account);
        let settled = holding.and_then(|holding| holding.history.as_ref()).map(|history| history.settled);
        place_of(instrument, trade) >= settled.unwrap_or(instrument.day.settled)
    }

    /// Takes a busted trade out of the opening of a history that began after it.
    pub(super) fn forget_trade(
        &mut self,
        instrument: &Instrument,
        account: AccountId,
        trade: &Trade,
        side: Side,
    ) {
        let history = self.holdings[trade.instrument].of_mut(account).history(instrument);
        if place_of(instrument, trade) < history.traded {
            let (change, cost) = change_and_cost(instrument, trade, side);
            history.opening.take_trade(-change, cost.map(|cost| -cost));
        }
    }

    /// Runs today again for the chosen holdings of a contract, with the trades that stand and before
    /// any assignment.
    pub fn replay_holdings(
        &mut self,
        instruments: &Instruments,
        orders: &OrderStore,
        id: InstrumentId,
        accounts: &[AccountId],
    ) {
        let instrument = &instruments[id];
        let mut fills: BTreeMap<_, Vec<Fill>> = accounts.iter().map(|&each| (each, Vec::new())).collect();
        for (place, &trade) in instrument.day.trades.iter().enumerate() {
            let trade = self.trades[trade];
            let sides = orders.register().sides_of(&trade).map(|row| &orders[row]);
            if sides[0].client() == sides[1].client() {
                continue;
            }
            for order in sides {
                if let Some(own) = fills.get_mut(&order.client()) {
                    let (change, cost) = change_and_cost(instrument, &trade, order.side);
                    own.push(Fill { place, trade, change, cost });
                }
            }
        }
        let (contract, rules) = instruments.contract(id);
        let close = contract.has_closed_today.then(|| (instrument.day.settled, contract.marked_value(rules)));
        for (account, fills) in fills {
            let holding = self.holdings[id].of_mut(account);
            let Some(history) = &holding.history else { continue };
            let replayed = history.replay(&fills, close);
            let change = replayed.exposure.net - holding.exposure.net;
            let holding = self.holdings[id].shift(account, change);
            holding.notice = replayed.notice;
            holding.lots = replayed.lots;
            holding.exposure.loss = replayed.exposure.loss;
            holding.exposure.short_at_close = replayed.exposure.short_at_close;
            self.fit_cover(instruments, id, account);
        }
    }
}

fn place_of(instrument: &Instrument, trade: &Trade) -> usize {
    instrument.day.trades.partition_point(|&id| id < trade.id)
}

/// What one side of a trade adds to a position, and in a future to its basis.
pub(super) fn change_and_cost(instrument: &Instrument, trade: &Trade, side: Side) -> (i64, Option<Decimal>) {
    let is_future = instrument.contract.as_ref().is_some_and(|contract| contract.strike.is_none());
    let cost = || instrument.rules().grid.value(trade.price, trade.quantity) * Decimal::from(side.sign());
    (side.sign() * trade.quantity.0 as i64, is_future.then(cost))
}
