//! Looking up time, instruments, members, orders and trades.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::Exchange;
use crate::messages::{Announcement, Deal, Event, ProposalTerms, Selection};
use crate::orders::BookChange;
use crate::rulebook::MechanismKind;
use crate::time::{Moment, Session};
use crate::types::{
    AccountId, BrokerId, Conditions, Grid, InstrumentId, Order, OrderId, Origin, Phase, Rejection, Trade,
    TradeId,
};

impl Exchange {
    /// The market's time.
    #[inline]
    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    /// The market's date, in the venue's time zone.
    #[inline]
    pub fn today(&self) -> Date {
        self.clock.today()
    }

    /// The instant that a moment stands for, in the venue's time zone.
    #[inline]
    pub fn instant(&self, moment: Moment) -> Timestamp {
        self.clock.instant(moment)
    }

    /// The venue's time zone.
    #[inline]
    pub fn time_zone(&self) -> &TimeZone {
        self.clock.time_zone()
    }

    /// The next instant at which [`step`](Self::step) has something to do.
    #[inline]
    pub fn next_due(&self) -> Timestamp {
        self.clock.next_due()
    }

    /// Finds a listed instrument by its symbol.
    #[inline]
    pub fn instrument_id(&self, symbol: &str) -> Result<InstrumentId, Rejection> {
        self.instruments.instrument_id(symbol)
    }

    /// Whether an id that comes from stored data is one of this exchange's.
    #[inline]
    pub fn has_instrument(&self, id: InstrumentId) -> bool {
        self.instruments.has_instrument(id)
    }

    /// An instrument's symbol.
    #[inline]
    pub fn symbol(&self, id: InstrumentId) -> &str {
        self.instruments.symbol(id)
    }

    /// The currency of an instrument's prices, if its rulebook names one.
    #[inline]
    pub fn priced_in(&self, id: InstrumentId) -> Option<&str> {
        self.instruments.priced_in(id)
    }

    /// Whether an instrument is a future or an option.
    #[inline]
    pub fn is_contract(&self, id: InstrumentId) -> bool {
        self.instruments.is_contract(id)
    }

    /// An instrument's tick and lot, which turn its prices and quantities into decimals.
    #[inline]
    pub fn grid(&self, id: InstrumentId) -> &Grid {
        self.instruments.grid(id)
    }

    /// The instruments that are listed.
    #[inline]
    pub fn listed(&self) -> impl Iterator<Item = InstrumentId> {
        self.instruments.listed()
    }

    /// The name of an instrument's market.
    #[inline]
    pub fn market(&self, id: InstrumentId) -> &str {
        self.instruments.market(id)
    }

    /// An instrument's trading phase.
    #[inline]
    pub fn phase(&self, id: InstrumentId) -> Phase {
        self.instruments.phase(id)
    }

    /// An instrument's session today. None on a day off.
    #[inline]
    pub fn session_today(&self, id: InstrumentId) -> Option<Session> {
        self.instruments.session_today(id)
    }

    /// Whether subscribers who are not brokers pay for this instrument's data.
    #[inline]
    pub fn charges_for_data(&self, id: InstrumentId) -> bool {
        self.instruments.charges_for_data(id)
    }

    /// The latest announcements, oldest first.
    #[inline]
    pub fn announcements(&self) -> impl Iterator<Item = &Announcement> {
        self.instruments.announcements()
    }

    /// Whether an instrument is still listed.
    #[inline]
    pub fn is_listed(&self, id: InstrumentId) -> bool {
        self.instruments.is_listed(id)
    }

    /// The client account of an order in a future or an option.
    #[inline]
    pub fn client_of(&self, order: &Order) -> Option<AccountId> {
        self.instruments.client_of(order)
    }

    /// An instrument's mechanism. None for a continuous order book.
    #[inline]
    pub fn mechanism_of(&self, id: InstrumentId) -> Option<MechanismKind> {
        self.instruments.mechanism_of(id)
    }

    /// The account that an instrument's offer notice sells from.
    #[inline]
    pub fn seller_account(&self, id: InstrumentId) -> Option<&str> {
        self.instruments.seller_account(id)
    }

    /// An order that is live, or was at some time today.
    #[inline]
    pub fn order(&self, id: OrderId) -> Option<&Order> {
        self.orders.order(id)
    }

    /// An order's present conditions, even if `order` is an older copy from an event.
    #[inline]
    pub fn conditions(&self, order: &Order) -> Conditions {
        self.orders.conditions(order)
    }

    /// Every live order, instrument by instrument.
    #[inline]
    pub fn live_orders(&self) -> impl Iterator<Item = &Order> {
        self.orders.live_orders()
    }

    /// The live orders that a selection picks, oldest first. It changes no state, but prunes an index.
    #[inline]
    pub fn selected_orders(&mut self, selection: &Selection) -> Vec<OrderId> {
        self.orders.selected_orders(selection)
    }

    /// Today's orders with a higher id, in order.
    #[inline]
    pub fn orders_after(&self, id: OrderId) -> impl Iterator<Item = &Order> {
        self.orders.orders_after(id)
    }

    /// Today's orders, the latest first.
    #[inline]
    pub fn latest_orders(&self) -> impl Iterator<Item = &Order> {
        self.orders.latest_orders()
    }

    /// Gives every live order a new [`Origin::request`](crate::Origin::request), oldest first.
    #[inline]
    pub fn relabel(&mut self, request_of: impl FnMut(&Order) -> u32) {
        self.orders.relabel(&self.instruments, request_of)
    }

    /// Starts or stops noting changes to a book. It is no part of the exchange's state.
    #[inline]
    pub fn watch_book(&mut self, id: InstrumentId, watched: bool) {
        self.orders.watch_book(id, watched)
    }

    /// Replaces `changes` with those of a watched book since the last call, oldest first.
    #[inline]
    pub fn take_book_changes(&mut self, id: InstrumentId, changes: &mut Vec<BookChange>) {
        self.orders.take_book_changes(&self.instruments, id, changes)
    }

    /// Gives the caller's own labels to an order from [`Origin::VENUE`], in the `events` on it too.
    #[inline]
    pub fn adopt(&mut self, id: OrderId, origin: Origin, events: &mut [Event]) {
        self.orders.adopt(&mut self.clock, id, origin, events)
    }

    /// Finds a broker by its name.
    #[inline]
    pub fn broker_id(&self, name: &str) -> Result<BrokerId, Rejection> {
        self.clearing.broker_id(name)
    }

    /// The broker of a client account that is open.
    #[inline]
    pub fn account_broker(&self, account: &str) -> Option<BrokerId> {
        self.clearing.account_broker(account)
    }

    /// What a buyer of the instrument receives.
    #[inline]
    pub fn asset_of(&self, id: InstrumentId) -> &str {
        self.clearing.asset_of(&self.instruments, id)
    }

    /// A broker's name.
    #[inline]
    pub fn broker_name(&self, id: BrokerId) -> &str {
        self.clearing.broker_name(id)
    }

    /// Every broker that a setup has ever named.
    #[inline]
    pub fn brokers(&self) -> impl Iterator<Item = BrokerId> {
        self.clearing.brokers()
    }

    /// Today's trades with a higher id, in order.
    #[inline]
    pub fn trades_after(&self, id: TradeId) -> impl Iterator<Item = &Trade> {
        self.clearing.trades_after(id)
    }

    /// Today's trades, in one instrument or in all, the latest first.
    #[inline]
    pub fn latest_trades(&self, of: Option<InstrumentId>) -> impl Iterator<Item = &Trade> {
        self.clearing.latest_trades(&self.instruments, of)
    }

    /// A broker's trades of today from `since` on, in order.
    #[inline]
    pub fn trades_of(&self, broker: BrokerId, since: Timestamp) -> impl Iterator<Item = &Trade> {
        self.clearing.trades_of(broker, since)
    }

    /// Finds an open client account by its name.
    #[inline]
    pub fn account_id(&self, name: &str) -> Result<AccountId, Rejection> {
        self.clearing.account_id(name)
    }

    /// Finds a broker's client account. Another broker's is as unknown as one that does not exist.
    #[inline]
    pub fn account_of(&self, broker: BrokerId, name: &[u8]) -> Result<AccountId, Rejection> {
        self.clearing.account_of(broker, name)
    }

    /// The client accounts that are open.
    #[inline]
    pub fn accounts(&self) -> impl Iterator<Item = AccountId> {
        self.clearing.accounts()
    }

    /// A client account's name.
    #[inline]
    pub fn account_name(&self, account: AccountId) -> &str {
        self.clearing.account_name(account)
    }

    /// The broker that a client account belongs to.
    #[inline]
    pub fn broker_of(&self, account: AccountId) -> BrokerId {
        self.clearing.broker_of(account)
    }

    /// Finds a deal that is open, or was at some time today.
    #[inline]
    pub fn deal(&self, trade: TradeId) -> Result<&Deal, Rejection> {
        self.mechanisms.deals().deal(trade)
    }

    /// Whether a deal's deadline or a competition's window could run out if the clock moved on.
    pub fn has_deals_running(&self) -> bool {
        self.mechanisms.has_deals_running(self.parts())
    }

    /// The deals after `trade` that are open, or were at some time today.
    #[inline]
    pub fn deals_after(&self, trade: TradeId) -> impl Iterator<Item = &Deal> {
        self.mechanisms.deals().deals_after(trade)
    }

    /// The terms of a block proposal or acceptance. None for any other order.
    #[inline]
    pub fn proposal_terms(&self, order: &Order) -> Option<ProposalTerms> {
        self.mechanisms.proposal_terms(order)
    }

    /// When a proposal or an acceptance would settle off-clearing: on the day that the acceptance names,
    /// or else on the proposal's, or else today.
    #[inline]
    pub fn settlement_date(&self, order: &Order) -> Date {
        self.mechanisms.settlement_date(&self.clock, order)
    }

    /// Notes the day that a proposal or an acceptance names for settling off-clearing. The brokers keep
    /// to it between themselves, so it changes nothing in the ledger.
    #[inline]
    pub fn name_settlement_date(&mut self, id: OrderId, date: Date) {
        self.mechanisms.name_settlement_date(&self.orders, id, date)
    }
}
