//! What the operator sees of books, brokers, orders and trades.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::accounts::standing;
use super::{Balance, BrokerView, LevelView, OrderView, Party, PositionView, TradeView, TrialBalance};
use crate::clearing::SubAccount;
use crate::matching::Market;
use crate::mechanisms::Mechanisms;
use crate::types::{AssetId, BrokerId, InstrumentId, Number, Order, Side, Trade, WalletId};

/// Whether the day has had an order, a trade, a statement's entry, an open deal, or the close of an
/// open contract.
pub(crate) fn was_active_today(market: Market<'_>, mechanisms: &Mechanisms) -> bool {
    let has_cleared = |id: InstrumentId| {
        let holdings = market.clearing.holdings(id);
        let has_closed =
            market.instruments[id].contract.as_ref().is_some_and(|contract| contract.has_closed_today);
        (has_closed && holdings.open_interest > 0) || !holdings.deliveries.is_empty()
    };
    market.orders.register().next_id() > market.orders.register().first
        || market.clearing.trades().next_id() > market.clearing.trades().first
        || market.clearing.entries().len() > 0
        || mechanisms.deals().iter().next().is_some()
        || market.instruments.ids().any(has_cleared)
}

/// One side of the book, hidden or not. No feed may use it.
pub(crate) fn operator_levels(
    market: Market<'_>,
    id: InstrumentId,
    side: Side,
) -> impl Iterator<Item = LevelView> {
    let grid = market.instruments.grid(id);
    market.orders.book(id).levels(side).map(move |level| LevelView {
        price: (level.price != side.any_price()).then(|| Number(grid.price(level.price))),
        quantity: Number(grid.quantity(level.quantity + level.hidden)),
        hidden: (level.hidden.0 > 0).then(|| Number(grid.quantity(level.hidden))),
        orders: level.orders,
    })
}

pub(crate) fn broker_view(market: Market<'_>, id: BrokerId) -> BrokerView {
    let clients =
        market.clearing.members().accounts.ids().filter(|&account| market.clearing.broker_of(account) == id);
    let accounts =
        clients.map(|account| (market.clearing.account_name(account).to_owned(), standing(market, account)));
    BrokerView { accounts: accounts.collect(), ..broker_view_alone(market, id) }
}

/// A broker's wallet, positions and limits, without its client accounts, which can be many.
pub(crate) fn broker_view_alone(market: Market<'_>, id: BrokerId) -> BrokerView {
    let member = &market.clearing.members().brokers[id.index()];
    let members = market.clearing.members();
    let balance = |wallet, sub_account, asset| Number(members.ledger.balance((wallet, sub_account), asset));
    let own = |sub_account, asset| balance(member.wallet, sub_account, asset);
    BrokerView {
        id: market.clearing.broker_name(id).to_owned(),
        wallet: by_asset(market, |asset| Balance {
            available: own(SubAccount::Available, asset),
            blocked: own(SubAccount::Blocked, asset),
        }),
        receivable: by_asset(market, |asset| own(SubAccount::Receivable, asset)),
        positions: position_views(market, id),
        fee_discount_percent: Number((Decimal::ONE - member.fee_share) * Decimal::ONE_HUNDRED),
        limits: member.limits,
        suspended: member.suspended,
        accounts: BTreeMap::new(),
    }
}

fn position_views(market: Market<'_>, broker: BrokerId) -> BTreeMap<String, PositionView> {
    let view = |asset: AssetId| {
        let position = market.clearing.positions().get(broker, asset).map(|position| PositionView {
            carried: Number(position.carried),
            bought: Number(position.bought),
            sold: Number(position.sold),
            open_buys: Number(position.open_buys),
            open: Number(position.open()),
            sana_sales: Number(position.sana_sales),
            overdue: Number(position.overdue()),
            to_carry: Number(position.to_carry()),
        });
        (market.clearing.members().assets.name(asset.index()).to_owned(), position.unwrap_or_default())
    };
    market.instruments.position_leads().into_keys().map(view).collect()
}

pub(crate) fn trial_balance(market: Market<'_>) -> BTreeMap<String, TrialBalance> {
    let ledger = &market.clearing.members().ledger;
    by_asset(market, |asset| {
        let [available, blocked, receivable] =
            SubAccount::ALL.map(|sub_account| Number(ledger.members_total(sub_account, asset)));
        let [clearing, fees, outside] = [WalletId::CLEARING, WalletId::FEES, WalletId::OUTSIDE]
            .map(|wallet| Number(ledger.balance((wallet, SubAccount::Available), asset)));
        TrialBalance { available, blocked, receivable, clearing, fees, outside }
    })
}

/// A figure for each asset that wallets hold or a prefunded instrument trades.
fn by_asset<T>(market: Market<'_>, figure: impl Fn(AssetId) -> T) -> BTreeMap<String, T> {
    let traded = market
        .instruments
        .iter()
        .filter_map(|each| each.funding)
        .flat_map(|funding| [funding.asset, funding.currency]);
    let deposited = (0..market.clearing.members().assets.len()).map(AssetId::at).filter(|&asset| {
        !market.clearing.members().ledger.balance((WalletId::OUTSIDE, SubAccount::Available), asset).is_zero()
    });
    traded
        .chain(deposited)
        .map(|asset| (market.clearing.members().assets.name(asset.index()).to_owned(), figure(asset)))
        .collect()
}

pub(crate) fn order_view(market: Market<'_>, order: &Order) -> OrderView {
    let grid = market.instruments.grid(order.instrument);
    let conditions = market.orders.conditions(order);
    OrderView {
        id: order.id,
        symbol: market.instruments.symbol(order.instrument).to_owned(),
        broker: market.clearing.broker_name(order.broker).to_owned(),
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

/// One of today's trades, in decimals and names.
pub(crate) fn trade_view(market: Market<'_>, trade: &Trade) -> TradeView {
    let [buyer, seller] = market.orders.register().sides_of(trade).map(|row| {
        let order = &market.orders[row];
        Party {
            broker: market.clearing.broker_name(order.broker).to_owned(),
            order: order.id,
            fee: Number(trade.fee(order.side)),
        }
    });
    TradeView {
        id: trade.id,
        time: trade.time,
        symbol: market.instruments.symbol(trade.instrument).to_owned(),
        kind: trade.kind,
        status: trade.status,
        price: Number(market.instruments.grid(trade.instrument).price(trade.price)),
        quantity: Number(market.instruments.grid(trade.instrument).quantity(trade.quantity)),
        buyer,
        seller,
    }
}
