//! What goes into the engine.

use rust_decimal::Decimal;

use crate::{BrokerId, InstrumentId, Operation, OrderId, Origin, Setup, Side, TimeInForce};

#[derive(Clone, Copy, Debug)]
pub enum Command<'a> {
    Place(NewOrder),
    /// `request` becomes the order's [`Origin::request`].
    Cancel {
        broker: BrokerId,
        order: OrderId,
        request: u32,
    },
    /// `quantity` is the new total. At or below what is already filled, the order ends.
    Replace {
        broker: BrokerId,
        order: OrderId,
        request: u32,
        price: Decimal,
        quantity: Decimal,
    },
    /// Cancels every resting order of one [`Origin::channel`].
    CancelChannel(u32),
    Operate(&'a Operation),
    /// Moves to a new setup, keeping all state. Brokers and instruments are matched by name.
    Configure(&'a Setup),
}

/// A limit order, as its owner wrote it.
#[derive(Clone, Copy, Debug)]
pub struct NewOrder {
    pub broker: BrokerId,
    pub instrument: InstrumentId,
    pub origin: Origin,
    pub side: Side,
    pub time_in_force: TimeInForce,
    pub price: Decimal,
    pub quantity: Decimal,
}
