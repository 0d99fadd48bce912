//! An engine with one broker and one instrument.

use engine::*;
use rust_decimal::Decimal;
use serde_json::json;

pub struct Market {
    pub exchange: Exchange,
    pub instrument: InstrumentId,
    broker: BrokerId,
}

impl Market {
    /// At midnight UTC, on the `continuous` rulebook with `overrides`.
    pub fn new(overrides: &str, reference_price: Option<u64>) -> Self {
        Self::on("continuous", overrides, reference_price)
    }

    pub fn on(rulebook: &str, overrides: &str, reference_price: Option<u64>) -> Self {
        let parameters = rulebook::built_in(rulebook).unwrap().overlaid(&toml::from_str(overrides).unwrap());
        let setup = json!({
            "time_zone": "UTC", "holidays": [], "brokers": [{ "id": "B" }], "accounts": [],
            "instruments": [{ "symbol": "X", "asset": "X", "reference_price": reference_price, "parameters": parameters }],
        });
        let exchange =
            Exchange::new(&serde_json::from_value(setup).unwrap(), "2026-12-20T00:00Z".parse().unwrap())
                .unwrap();
        Self {
            instrument: exchange.instrument_id("X").unwrap(),
            broker: exchange.broker_id("B").unwrap(),
            exchange,
        }
    }

    pub fn place(
        &mut self,
        side: Side,
        time_in_force: TimeInForce,
        price: impl Into<Decimal>,
        quantity: u64,
    ) -> Vec<Event> {
        self.enter(side, Ticket::limit(price.into(), quantity.into(), time_in_force))
    }

    pub fn enter(&mut self, side: Side, ticket: Ticket) -> Vec<Event> {
        let Self { broker, instrument, .. } = *self;
        let order = NewOrder { broker, instrument, origin: Origin::default(), side, account: &[], ticket };
        self.apply(Command::Place(&order)).unwrap()
    }

    pub fn cancel(&mut self, order: OrderId) -> Result<Vec<Event>, Refusal> {
        self.apply(Command::Cancel { broker: self.broker, order, request: 0 })
    }

    pub fn go(&mut self, time: &str) -> Vec<Event> {
        let mut events = Vec::new();
        while self.exchange.step(time.parse().unwrap(), &mut events) {}
        events
    }

    fn apply(&mut self, command: Command) -> Result<Vec<Event>, Refusal> {
        let mut events = Vec::new();
        self.exchange.apply(command, &mut events).map(|()| events)
    }
}
