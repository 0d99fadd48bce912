//! The exchange at one instant, frozen so that another thread can write it out.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::Exchange;
use crate::clearing::{ClearingHouse, Delivery, Entry, Holding, Holdings, Members, Positions, Trades};
use crate::instruments::{
    Call, Contract, ExpiryState, Funding, Instrument, Instruments, Issue, Life, Margins, Mean, Rebase,
    Source, Stage,
};
use crate::lifecycle::find_next_due;
use crate::matching::Matcher;
use crate::mechanisms::{DealRecords, Deals, MechanismState, Mechanisms};
use crate::messages::{Announcement, Deal};
use crate::orders::{OrderRegister, OrderStore};
use crate::rulebook::{Group, Layers, Policy, Strike, Terms};
use crate::supervision::Supervision;
use crate::time::{Calendar, Clock};
use crate::types::{
    AccountId, AssetId, ClosingPrice, Conditions, InstrumentId, Order, OrderId, Reopening, Table, Trade,
    TradeId,
};

/// A future or an option together with its holdings, as they are stored.
#[derive(Serialize, Deserialize)]
struct ContractSnapshot {
    stem: String,
    strike: Option<Strike>,
    life: Life,
    awaits_price: bool,
    is_stalled: bool,
    has_closed_today: bool,
    spot: Option<Decimal>,
    spot_range: Option<[Decimal; 2]>,
    fallback_price: Option<Decimal>,
    settlement_price: Option<Decimal>,
    margin_price: Option<Mean>,
    coming_margin_prices: BTreeMap<Date, Mean>,
    holdings: BTreeMap<AccountId, Holding>,
    open_interest: i64,
    deliveries: Vec<Delivery>,
    #[serde(default)]
    closed_at: Option<Timestamp>,
    #[serde(default)]
    listed_at_close_of: Option<Date>,
    #[serde(default)]
    expiry: ExpiryState,
}

impl ContractSnapshot {
    fn of(contract: &Contract, holdings: &Holdings) -> Self {
        Self {
            stem: contract.stem.clone(),
            strike: contract.strike,
            life: contract.life,
            awaits_price: contract.awaits_price,
            is_stalled: contract.is_stalled,
            has_closed_today: contract.has_closed_today,
            spot: contract.spot,
            spot_range: contract.spot_range,
            fallback_price: contract.fallback_price,
            settlement_price: contract.settlement_price,
            margin_price: contract.margin_price,
            coming_margin_prices: contract.coming_margin_prices.clone(),
            holdings: holdings.by_account.clone(),
            open_interest: holdings.open_interest,
            deliveries: holdings.deliveries.clone(),
            closed_at: contract.closed_at,
            listed_at_close_of: contract.listed_at_close_of,
            expiry: contract.expiry.clone(),
        }
    }

    /// The contract's margins are left to be worked out from its rules.
    fn restore(self) -> (Contract, Holdings) {
        let contract = Contract {
            stem: self.stem,
            strike: self.strike,
            life: self.life,
            awaits_price: self.awaits_price,
            is_stalled: self.is_stalled,
            has_closed_today: self.has_closed_today,
            closed_at: self.closed_at,
            listed_at_close_of: self.listed_at_close_of,
            expiry: self.expiry,
            spot: self.spot,
            spot_range: self.spot_range,
            fallback_price: self.fallback_price,
            settlement_price: self.settlement_price,
            margin_price: self.margin_price,
            coming_margin_prices: self.coming_margin_prices,
            margins: Margins::default(),
        };
        (
            contract,
            Holdings {
                by_account: self.holdings,
                open_interest: self.open_interest,
                deliveries: self.deliveries,
            },
        )
    }
}

impl Exchange {
    /// Freezes the state. Orders and trades are shared, not copied, so this is quick at any size.
    pub fn snapshot(&mut self) -> Snapshot {
        let orders = self.orders.share();
        let (entries, trades) = self.clearing.share_day();
        Snapshot {
            now: self.clock.now(),
            time_zone: self.clock.calendar().zone_name().to_owned(),
            holidays: self.clock.calendar().holidays.clone(),
            instruments: self.instruments.ids().map(|id| InstrumentSnapshot::of(self, id)).collect(),
            members: self.clearing.members().clone(),
            positions: self.clearing.positions().clone(),
            orders: orders.rows,
            first_order: orders.first,
            trades: trades.rows,
            first_trade: trades.first,
            next_priority: self.orders.next_priority(),
            announcements: self.instruments.announcements().cloned().collect(),
            conditions: orders.conditions,
            entries,
            spot_prices: self.instruments.spot_prices().clone(),
            groups: self.mechanisms.groups().to_vec(),
            deals: self.mechanisms.deals().iter().map(|deal| (deal.trade, deal.clone())).collect(),
            deal_records: self.mechanisms.deals().records().clone(),
            supervision: self.supervision.clone(),
            policy: self.policy.clone(),
        }
    }

    /// Another name for [`snapshot`](Self::snapshot).
    pub fn image(&mut self) -> Snapshot {
        self.snapshot()
    }

    /// Rebuilds the exchange that [`snapshot`](Self::snapshot) froze.
    pub fn restore(snapshot: Snapshot) -> Result<Self, String> {
        let mut clock = Clock::new(Calendar::new(&snapshot.time_zone, snapshot.holidays)?, snapshot.now);
        let mut all = Vec::new();
        let mut holdings = Vec::new();
        let mut states = Vec::new();
        let mut next_entries = Vec::new();
        for mut stored in snapshot.instruments {
            states.push(stored.mechanism.take());
            next_entries.push(stored.next_entry.unwrap_or(snapshot.next_priority));
            let (instrument, held) = stored.restore(clock.now(), clock.calendar())?;
            all.push(instrument);
            holdings.push(held);
        }
        let mut instruments = Instruments::restore(all, snapshot.announcements, snapshot.spot_prices);

        let register = OrderRegister::new(snapshot.orders, snapshot.conditions, snapshot.first_order);
        for order in register.rows.iter_from(0) {
            let day = &mut instruments[order.instrument].day;
            if order.id < register.first {
                day.has_carried_orders = true;
            } else {
                day.has_orders = true;
            }
        }
        let mut orders = OrderStore::new(register, snapshot.next_priority, &next_entries);
        orders.rebuild_queues(&mut clock);

        let trades = Trades { rows: snapshot.trades, first: snapshot.first_trade };
        let mut clearing =
            ClearingHouse::restore(snapshot.members, snapshot.positions, holdings, trades, snapshot.entries);
        clearing.index_trades(&mut instruments, &orders);

        // The phases that are derived now were reported before the snapshot was taken.
        let events = &mut Vec::new();
        let mut supervision = snapshot.supervision;
        let policy = snapshot.policy;
        let mut matcher = Matcher {
            clock: &mut clock,
            instruments: &mut instruments,
            orders: &mut orders,
            clearing: &mut clearing,
            supervision: &mut supervision,
            policy: &policy,
            events,
        };
        let deals = Deals::restore(matcher.market(), snapshot.deals, snapshot.deal_records);
        let mechanisms = Mechanisms::restore(&mut matcher, states, snapshot.groups, deals);
        find_next_due(&mut matcher);
        matcher.prepare_surveillance();
        Ok(Self { clock, instruments, orders, clearing, mechanisms, supervision, policy })
    }
}

/// All state that cannot be derived. Books, indexes, bands and timetables are rebuilt from it.
///
/// It is stored by field name, down to the last nested type: none may be renamed, and a new one
/// needs a default.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    now: Timestamp,
    time_zone: String,
    holidays: BTreeSet<Date>,
    instruments: Vec<InstrumentSnapshot>,
    members: Members,
    positions: Positions,
    orders: Table<Order>,
    first_order: OrderId,
    trades: Table<Trade>,
    first_trade: TradeId,
    next_priority: u64,
    announcements: VecDeque<Announcement>,
    #[serde(default)]
    conditions: Table<Conditions>,
    #[serde(default)]
    entries: Table<Entry>,
    #[serde(default)]
    spot_prices: BTreeMap<String, Decimal>,
    #[serde(default)]
    groups: Vec<Group>,
    #[serde(default)]
    deals: BTreeMap<TradeId, Deal>,
    #[serde(default)]
    deal_records: DealRecords,
    #[serde(default)]
    supervision: Supervision,
    #[serde(default)]
    policy: Policy,
}

#[derive(Serialize, Deserialize)]
struct InstrumentSnapshot {
    symbol: String,
    listed: bool,
    layers: Layers,
    asset: AssetId,
    funding: Option<Funding>,
    listed_reference: Option<Decimal>,
    own_reference: Option<Decimal>,
    closing: Option<ClosingPrice>,
    stage: Stage,
    halted: bool,
    auction_pending: bool,
    settled: usize,
    #[serde(default)]
    call: Option<Call>,
    #[serde(default)]
    reopening: Option<Reopening>,
    #[serde(default)]
    rebases: Vec<Rebase>,
    #[serde(default)]
    corrected_close: Option<Decimal>,
    #[serde(default)]
    source: Source,
    #[serde(default)]
    in_setup: Option<Issue>,
    #[serde(default)]
    contract: Option<Box<ContractSnapshot>>,
    #[serde(default)]
    #[serde(rename = "negotiation")]
    mechanism: Option<MechanismState>,
    /// Without it, the book took its numbers from `next_priority`.
    #[serde(default)]
    next_entry: Option<u64>,
}

impl InstrumentSnapshot {
    fn of(exchange: &Exchange, id: InstrumentId) -> Self {
        let instrument = &exchange.instruments[id];
        let holdings = exchange.clearing.holdings(id);
        Self {
            symbol: instrument.symbol.clone(),
            listed: instrument.listed,
            layers: instrument.terms.layers().clone(),
            asset: instrument.asset,
            funding: instrument.funding,
            listed_reference: instrument.listed_reference,
            own_reference: instrument.own_reference,
            closing: instrument.closing,
            stage: instrument.stage,
            halted: instrument.halted,
            auction_pending: instrument.auction_pending,
            settled: instrument.day.settled,
            call: instrument.call,
            reopening: instrument.reopening,
            rebases: instrument.day.rebases.clone(),
            corrected_close: instrument.day.corrected_close,
            source: instrument.source,
            in_setup: instrument.in_setup,
            contract: instrument
                .contract
                .as_ref()
                .map(|contract| Box::new(ContractSnapshot::of(contract, holdings))),
            mechanism: exchange.mechanisms.state(id).cloned(),
            next_entry: Some(exchange.orders.next_entry(id)),
        }
    }

    fn restore(self, now: Timestamp, calendar: &Calendar) -> Result<(Instrument, Holdings), String> {
        let (contract, holdings) = self.contract.map(|stored| stored.restore()).unzip();
        let terms = Terms::new(self.layers).map_err(|error| format!("{}: {error}", self.symbol))?;
        let mut instrument = Instrument {
            listed: self.listed,
            funding: self.funding,
            listed_reference: self.listed_reference,
            own_reference: self.own_reference,
            closing: self.closing,
            stage: self.stage,
            halted: self.halted,
            auction_pending: self.auction_pending,
            call: self.call,
            reopening: self.reopening,
            source: self.source,
            in_setup: self.in_setup,
            contract: contract.map(Box::new),
            ..Instrument::new(self.symbol, terms, self.asset)
        };
        instrument.day.settled = self.settled;
        instrument.day.rebases = self.rebases;
        instrument.day.corrected_close = self.corrected_close;
        if let Some((contract, rules)) = instrument.derivative_mut() {
            contract.margins = contract.margins_at(contract.margin_price, rules);
        }
        instrument.phase = instrument.current_phase();
        instrument.plan_day(calendar.date_of(now), calendar);
        instrument.find_next_due(now);
        Ok((instrument, holdings.unwrap_or_default()))
    }
}
