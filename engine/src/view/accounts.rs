//! Reading contracts, accounts and statements.

use rust_decimal::Decimal;

use super::Balance;
use super::derivatives::{AccountView, ContractView, EntryView, HoldingView, Standing, Statement};
use crate::clearing::{Entry, Holding, SubAccount};
use crate::instruments::Life;
use crate::matching::Market;
use crate::time::Day;
use crate::types::{AccountId, AssetId, InstrumentId, Number};

pub(crate) fn contract_view(market: Market<'_>, id: InstrumentId) -> Option<ContractView> {
    let instrument = &market.instruments[id];
    let (contract, rules) = instrument.derivative()?;
    let coming =
        |(&date, &price): (_, &_)| (Day(date), Number(contract.margins_at(Some(price), rules).initial));
    Some(ContractView {
        kind: rules.kind,
        underlying: rules.underlying.clone(),
        size: Number(rules.size),
        right: contract.strike.map(|strike| strike.right),
        strike: contract.strike.map(|strike| Number(strike.price)),
        first_day: Day(rules.first_day),
        last_day: Day(rules.last_day),
        expired: contract.life != Life::Trading,
        deadlines: contract.life.deadlines(),
        spot_price: contract.spot.map(Number),
        prior_settlement_price: instrument
            .day
            .rebases
            .first()
            .map_or(instrument.reference(), |first| first.before)
            .map(Number),
        initial_margin: Number(contract.margins.initial),
        required_margin: Number(contract.margins.required),
        maintenance_margin: Number(contract.margins.maintenance),
        coming_initial_margins: contract.coming_margin_prices.range(..=rules.last_day).map(coming).collect(),
        delivery_standard: rules.delivery_standard.clone(),
    })
}

/// An account's money. It costs the same whatever the account holds.
pub(crate) fn standing(market: Market<'_>, account: AccountId) -> Standing {
    let client = &market.clearing.members().accounts[account];
    let [available, blocked] = market.clearing.cash(account);
    Standing {
        class: client.class,
        cash: Number(available + blocked),
        available: Number(available),
        blocked: Number(blocked),
        required_margin: Number(client.required),
        maintenance_margin: Number(client.maintenance),
        margin_call: market.clearing.call_now(account),
    }
}

#[inline]
pub(crate) fn holding(market: Market<'_>, account: AccountId, id: InstrumentId) -> Option<HoldingView> {
    Some(holding_view(market, account, id, market.clearing.holdings(id).by_account.get(&account)?))
}

/// An account's holdings: each has a position, an order, or something to show for today.
#[inline]
pub(crate) fn holdings(
    market: Market<'_>,
    account: AccountId,
) -> impl Iterator<Item = (InstrumentId, HoldingView)> {
    market.instruments.ids().filter_map(move |id| Some((id, holding(market, account, id)?)))
}

pub(crate) fn holders(
    market: Market<'_>,
    id: InstrumentId,
) -> impl Iterator<Item = (AccountId, HoldingView)> {
    let holdings = market.clearing.holdings(id).by_account.iter();
    holdings.map(move |(&account, holding)| (account, holding_view(market, account, id, holding)))
}

fn holding_view(market: Market<'_>, account: AccountId, id: InstrumentId, holding: &Holding) -> HoldingView {
    HoldingView {
        net: holding.exposure.net,
        working_buys: holding.exposure.working[0],
        working_sells: holding.exposure.working[1],
        limit: market.clearing.position_limit(market.instruments, account, id),
        margin: Number(holding.held.required),
        noticed: holding.noticed(),
        covered: holding.exposure.covered,
        today: holding.today,
    }
}

pub(crate) fn account_view(market: Market<'_>, account: AccountId) -> AccountView {
    let client = &market.clearing.members().accounts[account];
    let ledger = &market.clearing.members().ledger;
    let written = market.instruments.contracts().filter_map(|(id, contract, rules)| {
        Some(
            contract.strike?.price
                * rules.size
                * Decimal::from(
                    (-market.clearing.holdings(id).by_account.get(&account)?.exposure.net).max(0),
                ),
        )
    });
    let goods = (0..market.clearing.members().assets.len())
        .map(AssetId::at)
        .filter(|&asset| asset != market.clearing.cash_asset())
        .filter_map(|asset| {
            let [available, blocked] = [SubAccount::Available, SubAccount::Blocked]
                .map(|sub_account| Number(ledger.balance((client.wallet, sub_account), asset)));
            let name = market.clearing.members().assets.name(asset.index());
            (!(available.0 + blocked.0).is_zero()).then(|| (name.to_owned(), Balance { available, blocked }))
        });
    AccountView {
        id: market.clearing.account_name(account).to_owned(),
        broker: market.clearing.broker_name(client.broker).to_owned(),
        raised_limits: client.raised_limits,
        standing: standing(market, account),
        collateral_cap: Number(written.sum()),
        positions: holdings(market, account)
            .map(|(id, view)| (market.instruments.symbol(id).to_owned(), view))
            .collect(),
        goods: goods.collect(),
    }
}

/// Up to `most` of today's entries: the latest, or those that end with the row `through`.
pub(crate) fn statement(
    market: Market<'_>,
    account: AccountId,
    through: Option<u32>,
    most: usize,
) -> Statement {
    let own = |row: u32| market.clearing.entries().get(row as usize).filter(|entry| entry.account == account);
    let last = through.or(market.clearing.members().accounts[account].last_entry).and_then(own);
    let mut entries: Vec<_> =
        std::iter::successors(last, |entry| entry.previous.and_then(own)).take(most).collect();
    entries.reverse();
    let closing = last.map_or(market.clearing.cash(account).iter().sum(), |entry| entry.balance);
    let view = |entry: &&Entry| EntryView {
        time: entry.time,
        kind: entry.kind,
        symbol: entry.instrument.map(|id| market.instruments.symbol(id).to_owned()),
        trade: entry.trade,
        amount: Number(entry.amount),
        balance: Number(entry.balance),
    };
    Statement {
        opening: Number(entries.first().map_or(closing, |first| first.balance - first.amount)),
        entries: entries.iter().map(view).collect(),
        closing: Number(closing),
        earlier: entries.first().and_then(|first| first.previous),
    }
}
