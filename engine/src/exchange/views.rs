//! Read-only pictures of the exchange.

use std::collections::BTreeMap;

use super::Exchange;
use crate::lifecycle;
use crate::messages::Deal;
use crate::rulebook::Setup;
use crate::types::{
    AccountId, BrokerId, InstrumentId, Number, Order, Price, Qty, Rejection, Side, Trade, TradeId,
};
use crate::view::{
    self, AccountView, BrokerView, ContractView, DayBook, DealView, Definition, HoldingView, InstrumentView,
    LevelView, OrderView, Pending, Proposal, PublicLevel, Standing, Statement, TradeView, TrialBalance,
};

impl Exchange {
    /// Rejects a change from the setup `current` to `next` that would put cash, goods or a position out
    /// of sight.
    ///
    /// Ask before [`Command::Configure`](crate::Command::Configure), which does not: stored history has
    /// such changes, and must replay.
    pub fn check_departures(&self, current: &Setup, next: &Setup) -> Result<(), Rejection> {
        lifecycle::check_departures(self.parts(), current, next)
    }

    /// In words, the brokers and accounts that `setup` leaves out although they hold something.
    pub fn holders_left_out(&self, setup: &Setup) -> Option<String> {
        lifecycle::holders_left_out(self.parts(), setup)
    }

    /// Whether the day has had an order, a trade, a statement's entry, an open deal, or the close of an
    /// open contract.
    pub fn was_active_today(&self) -> bool {
        view::was_active_today(self.parts(), &self.mechanisms)
    }

    /// One side of the book, hidden or not. No feed may use it.
    pub fn operator_levels(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = LevelView> {
        view::operator_levels(self.parts(), id, side)
    }

    /// A broker's wallet, positions, limits and client accounts.
    pub fn broker_view(&self, id: BrokerId) -> BrokerView {
        view::broker_view(self.parts(), id)
    }

    /// A broker's wallet, positions and limits, without its client accounts, which can be many.
    pub fn broker_view_alone(&self, id: BrokerId) -> BrokerView {
        view::broker_view_alone(self.parts(), id)
    }

    /// The totals of the ledger, by asset.
    pub fn trial_balance(&self) -> BTreeMap<String, TrialBalance> {
        view::trial_balance(self.parts())
    }

    /// An order, in decimals and names.
    pub fn order_view(&self, order: &Order) -> OrderView {
        view::order_view(self.parts(), order)
    }

    /// One of today's trades, in decimals and names.
    pub fn trade_view(&self, trade: &Trade) -> TradeView {
        view::trade_view(self.parts(), trade)
    }

    /// Freezes what the day's files are written from. It shares rows as a snapshot does.
    pub fn day_book(&mut self) -> DayBook {
        view::day_book(&self.clock, &self.instruments, &mut self.orders, &mut self.clearing, &self.mechanisms)
    }

    /// Whether a feed may show an instrument's book now. A blind call hides it.
    pub fn is_book_public(&self, id: InstrumentId) -> bool {
        view::is_book_public(self.parts(), id)
    }

    /// The levels of one side that are worse than `price`, best first. Market orders have no level.
    pub fn public_levels_after(
        &self,
        id: InstrumentId,
        side: Side,
        price: Option<Price>,
    ) -> impl Iterator<Item = PublicLevel> {
        view::public_levels_after(self.parts(), id, side, price)
    }

    /// What the orders at one price show, if the book is public.
    pub fn public_level(&self, id: InstrumentId, side: Side, price: Price) -> Option<PublicLevel> {
        view::public_level(self.parts(), id, side, price)
    }

    /// The queue at one price: each entry's number and what it shows. Numbers ascend, and an
    /// iceberg gets a new one with every peak.
    pub fn public_queue(
        &self,
        id: InstrumentId,
        side: Side,
        price: Price,
    ) -> impl Iterator<Item = (u64, Qty)> {
        view::public_queue(self.parts(), id, side, price)
    }

    /// An instrument's phase, limits, and prices of the day.
    pub fn instrument_view(&self, id: InstrumentId) -> InstrumentView {
        view::instrument_view(self.parts(), &self.mechanisms, id)
    }

    /// The rules that an order must meet today.
    pub fn definition(&self, id: InstrumentId) -> Definition {
        view::definition(self.parts(), &self.mechanisms, &self.policy.deals, id)
    }

    /// Why an instrument is halted, if that is among the announcements kept.
    pub fn halt_reason(&self, id: InstrumentId) -> Option<&str> {
        view::halt_reason(self.parts(), id)
    }

    /// The terms and margins of a future or an option. None for any other instrument.
    pub fn contract_view(&self, id: InstrumentId) -> Option<ContractView> {
        view::contract_view(self.parts(), id)
    }

    /// An account's money. It costs the same whatever the account holds.
    pub fn standing(&self, account: AccountId) -> Standing {
        view::standing(self.parts(), account)
    }

    /// An account's holding in one contract, if it has one.
    pub fn holding(&self, account: AccountId, id: InstrumentId) -> Option<HoldingView> {
        view::holding(self.parts(), account, id)
    }

    /// An account's holdings: each has a position, an order, or something to show for today.
    pub fn holdings(&self, account: AccountId) -> impl Iterator<Item = (InstrumentId, HoldingView)> {
        view::holdings(self.parts(), account)
    }

    /// Each account's holding in one contract.
    pub fn holders(&self, id: InstrumentId) -> impl Iterator<Item = (AccountId, HoldingView)> {
        view::holders(self.parts(), id)
    }

    /// A client account's money, positions and goods.
    pub fn account_view(&self, account: AccountId) -> AccountView {
        view::account_view(self.parts(), account)
    }

    /// The person behind a client account, which by default has the account's own name.
    pub fn customer_name(&self, account: AccountId) -> &str {
        self.clearing.customer_name(account)
    }

    /// The part of an account's gains that it cannot use until others' shortfalls are covered.
    pub fn withheld(&self, account: AccountId) -> Number {
        Number(self.clearing.withheld(account))
    }

    /// The guarantee fund, and what accounts owe.
    pub fn guarantee_view(&self) -> view::GuaranteeView {
        view::guarantee(self.parts())
    }

    /// When and where a future or an option is delivered.
    pub fn delivery_view(&self, id: InstrumentId) -> Option<view::DeliveryView> {
        view::delivery(self.parts(), id)
    }

    /// Up to `most` of today's entries: the latest, or those that end with the row `through`.
    pub fn statement(&self, account: AccountId, through: Option<u32>, most: usize) -> Statement {
        view::statement(self.parts(), account, through, most)
    }

    /// The block proposals that can be accepted now, oldest first. They name no broker.
    pub fn open_proposals(&self, id: InstrumentId) -> Vec<Proposal> {
        view::open_proposals(self.parts(), &self.mechanisms, id)
    }

    /// All that awaits the supervisor's decision.
    pub fn supervision(&self) -> Vec<Pending> {
        view::supervision(self.parts(), &self.mechanisms)
    }

    /// A deal, with names in place of ids.
    pub fn deal_view(&self, deal: &Deal) -> DealView {
        view::deal_view(self.parts(), deal)
    }

    /// A deal's deadlines, instalments, breaches and penalty.
    pub fn deal_progress(&self, trade: TradeId) -> Result<view::DealProgress, Rejection> {
        view::deal_progress(self.mechanisms.deals(), trade)
    }
}
