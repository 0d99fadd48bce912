//! Reading the exchange.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use super::Exchange;
use crate::ids::{AssetId, WalletId};
use crate::money::Pocket;
use crate::rulebook::Number;
use crate::time::{Moment, Session};
use crate::view::*;
use crate::{
    Announcement, BrokerId, Code, Conditions, Grid, InstrumentId, Order, OrderId, Phase, Refusal, Selection,
    Side, Trade, TradeId,
};

impl Exchange {
    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub fn today(&self) -> Date {
        self.today
    }

    pub fn instant(&self, moment: Moment) -> Timestamp {
        moment.instant(&self.calendar)
    }

    pub fn time_zone(&self) -> &TimeZone {
        &self.calendar.zone
    }

    /// The next instant at which [`step`](Self::step) has something to do.
    pub fn next_due(&self) -> Timestamp {
        self.next_due
    }

    pub fn instrument_id(&self, symbol: &str) -> Result<InstrumentId, Refusal> {
        let index = self.symbols.find(symbol).or_else(|| self.find_in_other_letters(symbol));
        index
            .filter(|&index| self.instruments[index].listed)
            .map(InstrumentId::at)
            .ok_or_else(|| Code::UnknownSymbol.because(format_args!("{symbol} is not listed")))
    }

    /// Keyboards and code pages disagree about two letters of Persian.
    #[cold]
    fn find_in_other_letters(&self, symbol: &str) -> Option<usize> {
        let arabic = || symbol.replace('ی', "ي").replace('ک', "ك");
        self.symbols.find(&crate::in_persian_letters(symbol)).or_else(|| self.symbols.find(&arabic()))
    }

    pub fn broker_id(&self, name: &str) -> Result<BrokerId, Refusal> {
        let id = self.members.broker_names.find(name).map(BrokerId::at);
        id.ok_or_else(|| Code::UnknownBroker.because(format_args!("there is no broker {name}")))
    }

    /// The broker of a client account that is open.
    pub fn account_broker(&self, account: &str) -> Option<BrokerId> {
        let id = self.members.accounts.find(account)?;
        Some(&self.members.accounts[id]).filter(|client| client.listed).map(|client| client.broker)
    }

    /// Whether an id that comes from stored data is one of this exchange's.
    pub fn has_instrument(&self, id: InstrumentId) -> bool {
        id.index() < self.instruments.len()
    }

    pub fn symbol(&self, id: InstrumentId) -> &str {
        &self.instruments[id.index()].symbol
    }

    /// What a buyer of the instrument receives.
    pub fn asset_of(&self, id: InstrumentId) -> &str {
        self.members.assets.name(self.instruments[id.index()].asset.index())
    }

    /// The currency of its prices, if its rulebook names one.
    pub fn priced_in(&self, id: InstrumentId) -> Option<&str> {
        self.instruments[id.index()].rules().currency.as_deref()
    }

    /// Whether it is a future or an option.
    pub fn is_contract(&self, id: InstrumentId) -> bool {
        self.instruments[id.index()].contract.is_some()
    }

    pub fn broker_name(&self, id: BrokerId) -> &str {
        self.members.broker_names.name(id.index())
    }

    pub fn grid(&self, id: InstrumentId) -> &Grid {
        &self.instruments[id.index()].rules().grid
    }

    pub fn listed(&self) -> impl Iterator<Item = InstrumentId> {
        self.instrument_ids().filter(|id| self.instruments[id.index()].listed)
    }

    pub fn brokers(&self) -> impl Iterator<Item = BrokerId> {
        (0..self.members.brokers.len()).map(BrokerId::at)
    }

    pub fn market(&self, id: InstrumentId) -> &str {
        &self.instruments[id.index()].rules().market
    }

    pub fn phase(&self, id: InstrumentId) -> Phase {
        self.instruments[id.index()].phase
    }

    /// None on a day off.
    pub fn session_today(&self, id: InstrumentId) -> Option<Session> {
        self.instruments[id.index()].timetable.session()
    }

    /// Whether subscribers who are not brokers pay for this instrument's data.
    pub fn charges_for_data(&self, id: InstrumentId) -> bool {
        !self.instruments[id.index()].rules().data_cell_fee.is_zero()
    }

    /// Whether the day has had an order, a trade, a statement's entry, an open deal, or the close of an open contract.
    pub fn was_active_today(&self) -> bool {
        let mut contracts = self.instruments.iter().filter_map(|instrument| instrument.contract.as_ref());
        self.orders.next_id() > self.orders.first
            || self.trades.next_id() > self.trades.first
            || self.entries.len() > 0
            || !self.deals.is_empty()
            || contracts.any(|contract| {
                contract.has_closed_today && contract.open_interest > 0 || !contract.deliveries.is_empty()
            })
    }

    /// An order that is live, or was at some time today.
    pub fn order(&self, id: OrderId) -> Option<&Order> {
        self.orders.row(id).map(|row| &self.orders[row])
    }

    /// They are the order's present ones, also for a copy of it in an event.
    #[inline]
    pub fn conditions(&self, order: &Order) -> Conditions {
        self.orders.conditions(order)
    }

    pub fn live_orders(&self) -> impl Iterator<Item = &Order> {
        self.instruments.iter().flat_map(|instrument| instrument.live_rows()).map(|row| &self.orders[row])
    }

    /// Oldest first. It changes no state, but tidies an index.
    pub fn selected_orders(&mut self, selection: &Selection) -> Vec<OrderId> {
        self.selected_rows(selection).into_iter().map(|row| self.orders[row].id).collect()
    }

    /// Today's orders with a higher id, in order.
    pub fn orders_after(&self, id: OrderId) -> impl Iterator<Item = &Order> {
        self.orders.rows.iter_from(self.orders.rows.partition_point(|order| order.id <= id))
    }

    /// Today's trades with a higher id, in order.
    pub fn trades_after(&self, id: TradeId) -> impl Iterator<Item = &Trade> {
        self.trades.rows.iter_from(self.trades.rows.partition_point(|trade| trade.id <= id))
    }

    pub fn latest_orders(&self) -> impl Iterator<Item = &Order> {
        self.orders.rows.last_first()
    }

    /// Today's, of one instrument or of all, the latest first.
    pub fn latest_trades(&self, of: Option<InstrumentId>) -> impl Iterator<Item = &Trade> {
        let own = of
            .into_iter()
            .flat_map(|id| self.instruments[id.index()].day.trades.iter().rev())
            .map(|&id| &self.trades[id]);
        own.chain(of.is_none().then(|| self.trades.rows.last_first()).into_iter().flatten())
    }

    /// A broker's trades of today from `since` on, in order.
    pub fn trades_of(&self, broker: BrokerId, since: Timestamp) -> impl Iterator<Item = &Trade> {
        let ids = self.trades_by_broker.get(broker.index()).map_or(&[][..], Vec::as_slice);
        ids[ids.partition_point(|&id| self.trades[id].time < since)..].iter().map(|&id| &self.trades[id])
    }

    /// The latest ones, oldest first.
    pub fn announcements(&self) -> impl Iterator<Item = &Announcement> {
        self.announcements.iter()
    }

    /// One side of the book, hidden or not. No feed may use it.
    pub fn operator_levels(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = LevelView> {
        let grid = self.grid(id);
        self.instruments[id.index()].book.levels(side).map(move |level| LevelView {
            price: (level.price != side.any_price()).then(|| Number(grid.price(level.price))),
            quantity: Number(grid.quantity(level.quantity + level.hidden)),
            hidden: (level.hidden.0 > 0).then(|| Number(grid.quantity(level.hidden))),
            orders: level.orders,
        })
    }

    pub fn broker_view(&self, id: BrokerId) -> BrokerView {
        let clients = self.members.accounts.ids().filter(|&account| self.broker_of(account) == id);
        let accounts = clients.map(|account| (self.account_name(account).to_owned(), self.standing(account)));
        BrokerView { accounts: accounts.collect(), ..self.broker_view_alone(id) }
    }

    /// Without its accounts, which can be many.
    pub fn broker_view_alone(&self, id: BrokerId) -> BrokerView {
        let (member, members) = (&self.members.brokers[id.index()], &self.members);
        let balance = |wallet, pocket, asset| Number(members.ledger.balance((wallet, pocket), asset));
        let own = |pocket, asset| balance(member.wallet, pocket, asset);
        BrokerView {
            id: self.broker_name(id).to_owned(),
            wallet: self.by_asset(|asset| Balance {
                available: own(Pocket::Available, asset),
                blocked: own(Pocket::Blocked, asset),
            }),
            receivable: self.by_asset(|asset| own(Pocket::Receivable, asset)),
            positions: self.position_views(id),
            fee_discount_percent: Number((Decimal::ONE - member.fee_share) * Decimal::ONE_HUNDRED),
            limits: member.limits,
            suspended: member.suspended,
            accounts: BTreeMap::new(),
        }
    }

    fn position_views(&self, broker: BrokerId) -> BTreeMap<String, PositionView> {
        let view = |asset: AssetId| {
            let position = self.positions.get(broker, asset).map(|position| PositionView {
                carried: Number(position.carried),
                bought: Number(position.bought),
                sold: Number(position.sold),
                open_buys: Number(position.open_buys),
                open: Number(position.open()),
                sana_sales: Number(position.sana_sales),
                overdue: Number(position.overdue()),
                to_carry: Number(position.to_carry()),
            });
            (self.members.assets.name(asset.index()).to_owned(), position.unwrap_or_default())
        };
        self.position_leads().into_keys().map(view).collect()
    }

    pub fn trial_balance(&self) -> BTreeMap<String, TrialBalance> {
        let ledger = &self.members.ledger;
        self.by_asset(|asset| {
            let [available, blocked, receivable] =
                Pocket::ALL.map(|pocket| Number(ledger.members_total(pocket, asset)));
            let [clearing, fees, outside] = [WalletId::CLEARING, WalletId::FEES, WalletId::OUTSIDE]
                .map(|wallet| Number(ledger.balance((wallet, Pocket::Available), asset)));
            TrialBalance { available, blocked, receivable, clearing, fees, outside }
        })
    }

    /// A figure for each asset that wallets hold or a prefunded instrument trades.
    fn by_asset<T>(&self, figure: impl Fn(AssetId) -> T) -> BTreeMap<String, T> {
        let traded = self
            .instruments
            .iter()
            .filter_map(|each| each.funding)
            .flat_map(|funding| [funding.asset, funding.currency]);
        let deposited = (0..self.members.assets.len()).map(AssetId::at).filter(|&asset| {
            !self.members.ledger.balance((WalletId::OUTSIDE, Pocket::Available), asset).is_zero()
        });
        traded
            .chain(deposited)
            .map(|asset| (self.members.assets.name(asset.index()).to_owned(), figure(asset)))
            .collect()
    }

    pub fn order_view(&self, order: &Order) -> OrderView {
        let (grid, conditions) = (self.grid(order.instrument), self.conditions(order));
        OrderView {
            id: order.id,
            symbol: self.symbol(order.instrument).to_owned(),
            broker: self.broker_name(order.broker).to_owned(),
            side: order.side,
            time_in_force: order.time_in_force,
            status: order.status,
            order_type: order.order_type,
            waiting: order.waiting,
            price: order.limit().map(|limit| Number(grid.price(limit))),
            stop_price: conditions.stop.map(|stop| Number(grid.price(stop))),
            peak: conditions.peak.map(|peak| Number(grid.quantity(peak))),
            expiry: conditions.expiry,
            quantity: Number(grid.quantity(order.quantity)),
            filled: Number(grid.quantity(order.filled)),
            leaves: Number(grid.quantity(order.leaves())),
        }
    }

    /// `trade` must be one of today's.
    pub fn trade_view(&self, trade: &Trade) -> TradeView {
        let [buyer, seller] = self.orders.sides_of(trade).map(|row| {
            let order = &self.orders[row];
            Party {
                broker: self.broker_name(order.broker).to_owned(),
                order: order.id,
                fee: Number(trade.fee(order.side)),
            }
        });
        TradeView {
            id: trade.id,
            time: trade.time,
            symbol: self.symbol(trade.instrument).to_owned(),
            kind: trade.kind,
            status: trade.status,
            price: Number(self.grid(trade.instrument).price(trade.price)),
            quantity: Number(self.grid(trade.instrument).quantity(trade.quantity)),
            buyer,
            seller,
        }
    }
}
