//! Reading the exchange.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use super::Exchange;
use super::configure::CASH;
use crate::ids::{AssetId, WalletId};
use crate::money::Pocket;
use crate::rulebook::Number;
use crate::view::*;
use crate::{
    Announcement, BrokerId, Code, Grid, InstrumentId, Order, OrderId, Refusal, Side, Trade, TradeId,
};

impl Exchange {
    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub fn today(&self) -> Date {
        self.today
    }

    pub fn time_zone(&self) -> &TimeZone {
        &self.calendar.zone
    }

    /// The next instant at which [`step`](Self::step) has something to do.
    pub fn next_due(&self) -> Timestamp {
        self.next_due
    }

    pub fn instrument_id(&self, symbol: &str) -> Result<InstrumentId, Refusal> {
        let index = self.symbols.find(symbol).filter(|&index| self.instruments[index].listed);
        index
            .map(InstrumentId::at)
            .ok_or_else(|| Code::UnknownSymbol.because(format_args!("{symbol} is not listed")))
    }

    pub fn broker_id(&self, name: &str) -> Result<BrokerId, Refusal> {
        let id = self.members.broker_names.find(name).map(BrokerId::at);
        id.ok_or_else(|| Code::UnknownBroker.because(format_args!("there is no broker {name}")))
    }

    /// The broker of a client account that a setup has listed.
    pub fn account_broker(&self, account: &str) -> Option<BrokerId> {
        self.members.accounts.get(account).filter(|client| client.listed).map(|client| client.broker)
    }

    pub fn symbol(&self, id: InstrumentId) -> &str {
        &self.instruments[id.index()].symbol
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

    /// One of today's orders, live or not.
    pub fn order(&self, id: OrderId) -> Option<&Order> {
        self.orders.get(usize::try_from(id.0.checked_sub(self.first_order.0)?).ok()?)
    }

    /// Every order in a book.
    pub fn resting(&self) -> impl Iterator<Item = &Order> {
        let books = self.instruments.iter().map(|instrument| &instrument.book);
        let resting = books.flat_map(|book| book.orders(Side::Buy).chain(book.orders(Side::Sell)));
        resting.map(|resting| &self.orders[resting.order.index()])
    }

    /// Today's orders with a higher id, in order.
    pub fn orders_after(&self, id: OrderId) -> impl Iterator<Item = &Order> {
        self.orders.iter_from(self.orders.partition_point(|order| order.id <= id))
    }

    /// Today's trades with a higher id, in order.
    pub fn trades_after(&self, id: TradeId) -> impl Iterator<Item = &Trade> {
        self.trades.iter_from(self.trades.partition_point(|trade| trade.id <= id))
    }

    /// The latest ones, oldest first.
    pub fn announcements(&self) -> impl Iterator<Item = &Announcement> {
        self.announcements.iter()
    }

    /// One side of the book as the market may see it, best price first: empty in a blind pre-opening.
    pub fn public_levels(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = LevelView> {
        let visible = !self.instruments[id.index()].is_book_hidden();
        self.operator_levels(id, side).take_while(move |_| visible)
    }

    /// One side of the book, hidden or not. No feed may use it.
    pub fn operator_levels(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = LevelView> {
        let grid = self.grid(id);
        self.instruments[id.index()].book.levels(side).map(|level| LevelView {
            price: Number(grid.price(level.price)),
            quantity: Number(grid.quantity(level.quantity)),
            orders: level.orders,
        })
    }

    pub fn instrument_view(&self, id: InstrumentId) -> InstrumentView {
        let instrument = &self.instruments[id.index()];
        let (rules, stats) = (instrument.rules(), &instrument.day.stats);
        let price = |price| Number(rules.grid.price(price));
        let marked_up =
            |(price, percent): (Decimal, Decimal)| Number(price + price * percent / Decimal::ONE_HUNDRED);
        let closing_price = instrument.closing.map(|closing| closing.price);
        InstrumentView {
            symbol: instrument.symbol.clone(),
            phase: instrument.phase,
            halted: instrument.halted,
            hours_today: instrument.terms.hours_on(self.today, &self.calendar),
            tick: Number(rules.grid.tick),
            lot: Number(rules.grid.lot),
            reference_price: instrument.reference().map(Number),
            lower_limit: instrument.band.map(|band| price(band.lower)),
            upper_limit: instrument.band.map(|band| price(band.upper)),
            closing_price: closing_price.map(Number),
            closing_price_kind: instrument.closing.map(|closing| closing.kind),
            retail_ceiling: closing_price.zip(rules.retail_markup_percent).map(marked_up),
            settlement_price: None,
            initial_margin: None,
            open: stats.prices.map(|day| price(day.open)),
            high: stats.prices.map(|day| price(day.high)),
            low: stats.prices.map(|day| price(day.low)),
            last: stats.prices.map(|day| price(day.last)),
            last_quantity: stats.prices.map(|day| Number(rules.grid.quantity(day.last_quantity))),
            vwap: stats.prices.map(|_| Number(rules.grid.average(stats.value, stats.volume))),
            volume: Number(rules.grid.quantity(stats.volume)),
            value: Number(rules.grid.money(stats.value)),
        }
    }

    pub fn broker_view(&self, id: BrokerId) -> BrokerView {
        let (member, members) = (&self.members.brokers[id.index()], &self.members);
        let balance = |wallet, pocket, asset| Number(members.ledger.balance((wallet, pocket), asset));
        let own = |pocket, asset| balance(member.wallet, pocket, asset);
        let clients = members.accounts.iter().filter(|(_, client)| client.broker == id);
        let cash = |wallet| {
            members.assets.find(CASH).map(|cash| balance(wallet, Pocket::Available, AssetId::at(cash)))
        };
        BrokerView {
            id: self.broker_name(id).to_owned(),
            wallet: self.by_asset(|asset| Balance {
                available: own(Pocket::Available, asset),
                blocked: own(Pocket::Blocked, asset),
            }),
            receivable: self.by_asset(|asset| own(Pocket::Receivable, asset)),
            positions: self.position_views(id),
            fee_discount_percent: Number((Decimal::ONE - member.fee_share) * Decimal::ONE_HUNDRED),
            accounts: clients
                .map(|(name, client)| {
                    (
                        name.clone(),
                        AccountView { class: client.class, cash: cash(client.wallet).unwrap_or_default() },
                    )
                })
                .collect(),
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
        let grid = self.grid(order.instrument);
        OrderView {
            id: order.id,
            symbol: self.symbol(order.instrument).to_owned(),
            broker: self.broker_name(order.broker).to_owned(),
            side: order.side,
            time_in_force: order.time_in_force,
            status: order.status,
            price: Number(grid.price(order.price)),
            quantity: Number(grid.quantity(order.quantity)),
            filled: Number(grid.quantity(order.filled)),
            leaves: Number(grid.quantity(order.leaves())),
        }
    }

    /// `trade` must be one of today's.
    pub fn trade_view(&self, trade: &Trade) -> TradeView {
        let [buyer, seller] = self.sides_of(trade).map(|row| {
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
            status: trade.status,
            price: Number(self.grid(trade.instrument).price(trade.price)),
            quantity: Number(self.grid(trade.instrument).quantity(trade.quantity)),
            buyer,
            seller,
        }
    }
}
