//! Reading contracts, accounts and statements.

use rust_decimal::Decimal;

use crate::derivatives::{Holding, Life};
use crate::exchange::Exchange;
use crate::ids::AssetId;
use crate::money::Pocket;
use crate::rulebook::Number;
use crate::time::Day;
use crate::view::{AccountView, Balance, ContractView, EntryView, HoldingView, Standing, Statement};
use crate::{AccountId, BrokerId, InstrumentId, Order};

impl Exchange {
    pub fn accounts(&self) -> impl Iterator<Item = AccountId> {
        self.members.accounts.ids().filter(|&id| self.members.accounts[id].listed)
    }

    /// Whose order it is, in a future or an option.
    pub fn client_of(&self, order: &Order) -> Option<AccountId> {
        self.instruments[order.instrument.index()].contract.as_ref().map(|_| order.client())
    }

    pub fn account_name(&self, account: AccountId) -> &str {
        self.members.accounts.name(account)
    }

    pub fn broker_of(&self, account: AccountId) -> BrokerId {
        self.members.accounts[account].broker
    }

    pub fn contract_view(&self, id: InstrumentId) -> Option<ContractView> {
        let instrument = &self.instruments[id.index()];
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
            coming_initial_margins: contract
                .coming_margin_prices
                .range(..=rules.last_day)
                .map(coming)
                .collect(),
            delivery_standard: rules.delivery_standard.clone(),
        })
    }

    /// An account's money. It costs the same whatever the account holds.
    pub fn standing(&self, account: AccountId) -> Standing {
        let (client, [available, blocked]) = (&self.members.accounts[account], self.cash(account));
        Standing {
            class: client.class,
            cash: Number(available + blocked),
            available: Number(available),
            blocked: Number(blocked),
            required_margin: Number(client.required),
            maintenance_margin: Number(client.maintenance),
            margin_call: self.call_now(account),
        }
    }

    pub fn holding(&self, account: AccountId, id: InstrumentId) -> Option<HoldingView> {
        Some(self.holding_view(
            account,
            id,
            self.instruments[id.index()].contract.as_ref()?.holdings.get(&account)?,
        ))
    }

    /// Those with a position, an order, or anything to show for today.
    pub fn holdings(&self, account: AccountId) -> impl Iterator<Item = (InstrumentId, HoldingView)> {
        self.instrument_ids().filter_map(move |id| Some((id, self.holding(account, id)?)))
    }

    pub fn holders(&self, id: InstrumentId) -> impl Iterator<Item = (AccountId, HoldingView)> {
        let holdings = self.instruments[id.index()].contract.iter().flat_map(|contract| &contract.holdings);
        holdings.map(move |(&account, holding)| (account, self.holding_view(account, id, holding)))
    }

    fn holding_view(&self, account: AccountId, id: InstrumentId, holding: &Holding) -> HoldingView {
        HoldingView {
            net: holding.exposure.net,
            working_buys: holding.exposure.working[0],
            working_sells: holding.exposure.working[1],
            limit: self.position_limit(account, id),
            margin: Number(holding.held.required),
            noticed: holding.noticed(),
            covered: holding.exposure.covered,
            today: holding.today,
        }
    }

    pub fn account_view(&self, account: AccountId) -> AccountView {
        let (client, ledger) = (&self.members.accounts[account], &self.members.ledger);
        let written = self.contracts().filter_map(|(_, contract, rules)| {
            Some(
                contract.strike?.price
                    * rules.size
                    * Decimal::from((-contract.holdings.get(&account)?.exposure.net).max(0)),
            )
        });
        let goods = (0..self.members.assets.len())
            .map(AssetId::at)
            .filter(|&asset| asset != self.cash_asset())
            .filter_map(|asset| {
                let [available, blocked] = [Pocket::Available, Pocket::Blocked]
                    .map(|pocket| Number(ledger.balance((client.wallet, pocket), asset)));
                let name = self.members.assets.name(asset.index());
                (!(available.0 + blocked.0).is_zero())
                    .then(|| (name.to_owned(), Balance { available, blocked }))
            });
        AccountView {
            id: self.account_name(account).to_owned(),
            broker: self.broker_name(client.broker).to_owned(),
            raised_limits: client.raised_limits,
            standing: self.standing(account),
            collateral_cap: Number(written.sum()),
            positions: self.holdings(account).map(|(id, view)| (self.symbol(id).to_owned(), view)).collect(),
            goods: goods.collect(),
        }
    }

    /// Up to `most` of today's entries: the latest, or those that end with the row `through`.
    pub fn statement(&self, account: AccountId, through: Option<u32>, most: usize) -> Statement {
        let own = |row: u32| self.entries.get(row as usize).filter(|entry| entry.account == account);
        let last = through.or(self.members.accounts[account].last_entry).and_then(own);
        let mut entries: Vec<_> =
            std::iter::successors(last, |entry| entry.previous.and_then(own)).take(most).collect();
        entries.reverse();
        let closing = last.map_or(self.cash(account).iter().sum(), |entry| entry.balance);
        let view = |entry: &&crate::Entry| EntryView {
            time: entry.time,
            kind: entry.kind,
            symbol: entry.instrument.map(|id| self.symbol(id).to_owned()),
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
}
