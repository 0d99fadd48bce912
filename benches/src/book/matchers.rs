//! Three matchers behind one trait.

use engine::book::{Book, Handle, Resting};
use engine::{
    BrokerId, Command, Event, Exchange, InstrumentId, NewOrder, OrderId, Origin, Price, Qty, Side, Ticket,
    TimeInForce,
};
use matchcore as peer;
use serde_json::json;

use super::Step;

pub trait Matcher: Default {
    /// Returns the quantity traded.
    fn take(&mut self, step: Step) -> u64;
    fn resting(&self) -> usize;
}

/// The engine's book under the least matching loop: no admission, no record of orders and trades, no events.
#[derive(Default)]
pub struct BookAlone {
    pub book: Book<u32>,
    /// By order.
    pub places: Vec<Option<(Side, Handle)>>,
}

impl BookAlone {
    fn enter(&mut self, order: u32, side: Side, price: u32, quantity: u32, may_rest: bool) -> u64 {
        let (price, mut left, other) = (Price(price.into()), Qty(quantity.into()), side.opposite());
        while left > Qty::ZERO
            && let Some(maker) =
                self.book.front(other).filter(|maker| side.rank(price) <= side.rank(maker.price))
        {
            match self.places[maker.order as usize] {
                Some((_, handle)) if maker.shown > left => {
                    self.book.resize(other, handle, maker.shown - left, Qty::ZERO)
                }
                _ => _ = self.lift(maker.order),
            }
            left -= left.min(maker.shown);
        }
        if may_rest && left > Qty::ZERO {
            let handle = self.book.insert(side, Resting { order, price, shown: left, hidden: Qty::ZERO });
            self.places[order as usize] = Some((side, handle));
        }
        u64::from(quantity) - left.0
    }

    fn lift(&mut self, order: u32) -> Option<Side> {
        let (side, handle) = self.places[order as usize].take()?;
        self.book.remove(side, handle);
        Some(side)
    }
}

impl Matcher for BookAlone {
    fn take(&mut self, step: Step) -> u64 {
        match step {
            Step::Add { side, price, quantity, is_ioc } => {
                self.places.push(None);
                self.enter(self.places.len() as u32 - 1, side, price, quantity, !is_ioc)
            }
            Step::Cancel { order } => self.lift(order).map_or(0, |_| 0),
            Step::Move { order, price, quantity, .. } => {
                self.lift(order).map_or(0, |side| self.enter(order, side, price, quantity, true))
            }
        }
    }

    fn resting(&self) -> usize {
        self.places.iter().flatten().count()
    }
}

/// As the gateway drives it.
pub struct WholeEngine {
    exchange: Exchange,
    broker: BrokerId,
    instrument: InstrumentId,
    events: Vec<Event>,
}

impl Default for WholeEngine {
    fn default() -> Self {
        let parameters =
            engine::rulebook::built_in("continuous").unwrap().overlaid(&toml::from_str("tick = 1").unwrap());
        let setup = json!({
            "time_zone": "UTC", "holidays": [], "brokers": [{ "id": "B" }], "accounts": [],
            "instruments": [{ "symbol": "X", "asset": "X", "parameters": parameters }],
        });
        let exchange =
            Exchange::new(&serde_json::from_value(setup).unwrap(), support::tehran("11:00").parse().unwrap())
                .unwrap();
        Self {
            broker: exchange.broker_id("B").unwrap(),
            instrument: exchange.instrument_id("X").unwrap(),
            exchange,
            events: Vec::new(),
        }
    }
}

impl Matcher for WholeEngine {
    fn take(&mut self, step: Step) -> u64 {
        let Self { ref mut exchange, ref mut events, broker, instrument } = *self;
        let id = |order| OrderId(u64::from(order) + 1);
        events.clear();
        // Only the cancel of an order that has gone is refused, or the outcome would differ.
        let _ = match step {
            Step::Add { side, price, quantity, is_ioc } => {
                let ticket = Ticket::limit(
                    price.into(),
                    quantity.into(),
                    if is_ioc { TimeInForce::Ioc } else { TimeInForce::Day },
                );
                exchange.apply(
                    Command::Place(&NewOrder {
                        broker,
                        instrument,
                        origin: Origin::default(),
                        side,
                        account: &[],
                        ticket,
                    }),
                    events,
                )
            }
            Step::Cancel { order } => {
                exchange.apply(Command::Cancel { broker, order: id(order), request: 0 }, events)
            }
            Step::Move { order, price, quantity, filled } => {
                let ticket = &Ticket::limit(price.into(), (quantity + filled).into(), TimeInForce::Day);
                exchange.apply(Command::Replace { broker, order: id(order), request: 0, ticket }, events)
            }
        };
        events
            .iter()
            .map(|event| if let Event::Traded { trade, .. } = event { trade.quantity.0 } else { 0 })
            .sum()
    }

    fn resting(&self) -> usize {
        self.exchange.live_orders().count()
    }
}

pub struct Matchcore {
    book: peer::OrderBook,
    commands: u64,
    /// By order. Its id is the number of the command that added it.
    ids: Vec<u32>,
}

impl Default for Matchcore {
    fn default() -> Self {
        Self { book: peer::OrderBook::new("X"), commands: 0, ids: Vec::new() }
    }
}

impl Matcher for Matchcore {
    fn take(&mut self, step: Step) -> u64 {
        let plain =
            |quantity: u32| peer::QuantityPolicy::Standard { quantity: peer::Quantity(quantity.into()) };
        let id = |order: u32| peer::OrderId(self.ids[order as usize].into());
        let kind = match step {
            Step::Add { side, price, quantity, is_ioc } => {
                self.ids.push(self.commands as u32);
                let side = if side == Side::Buy { peer::Side::Buy } else { peer::Side::Sell };
                let flags = peer::OrderFlags::new(
                    side,
                    false,
                    if is_ioc { peer::TimeInForce::Ioc } else { peer::TimeInForce::Gtc },
                );
                let order = peer::LimitOrder::new(peer::Price(price.into()), plain(quantity), flags);
                peer::CommandKind::Submit(peer::SubmitCmd { order: peer::NewOrder::Limit(order) })
            }
            Step::Cancel { order } => peer::CommandKind::Cancel(peer::CancelCmd {
                order_id: id(order),
                order_kind: peer::OrderKind::Limit,
            }),
            Step::Move { order, price, quantity, .. } => {
                let patch = peer::LimitOrderPatch::new()
                    .with_price(peer::Price(price.into()))
                    .with_quantity_policy(plain(quantity));
                peer::CommandKind::Amend(peer::AmendCmd {
                    order_id: id(order),
                    patch: peer::AmendPatch::Limit(patch),
                })
            }
        };
        let meta = peer::CommandMeta {
            sequence_number: peer::SequenceNumber(self.commands),
            timestamp: peer::Timestamp(0),
        };
        self.commands += 1;
        match self.book.execute(&peer::Command { meta, kind }) {
            peer::CommandOutcome::Applied(
                peer::CommandReport::Submit(effects) | peer::CommandReport::Amend(effects),
            ) => effects.target_order().match_result().map_or(0, |result| result.executed_quantity().0),
            _ => 0,
        }
    }

    fn resting(&self) -> usize {
        self.book.limit().orders().len()
    }
}
