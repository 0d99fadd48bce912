//! What goes into the engine.

use rust_decimal::Decimal;

use super::deal::Allocation;
use super::operation::Operation;
use super::proposal::Settlement;
use crate::rulebook::Setup;
use crate::types::{AccountId, BrokerId, InstrumentId, Order, OrderId, Origin, Side, Ticket, TradeId};

#[derive(Clone, Copy, Debug)]
pub enum Command<'a> {
    Place(&'a NewOrder<'a>),
    /// `request` becomes the order's [`Origin::request`].
    Cancel {
        broker: BrokerId,
        order: OrderId,
        request: u32,
    },
    Replace {
        broker: BrokerId,
        order: OrderId,
        request: u32,
        ticket: &'a Ticket,
    },
    /// Posts a block proposal; or, with `accepts`, takes one up.
    Propose {
        order: &'a NewOrder<'a>,
        accepts: Option<OrderId>,
        settlement: Settlement,
    },
    /// Replaces a proposal, with its settlement. Once it awaits its seller, this is the answer.
    ReplaceProposal {
        broker: BrokerId,
        order: OrderId,
        request: u32,
        ticket: &'a Ticket,
        settlement: Settlement,
    },
    Allocate(&'a Allocation),
    /// The off-clearing document of a conditional major trade.
    FileDocument {
        broker: BrokerId,
        trade: TradeId,
        reference: &'a str,
    },
    /// It passes over the orders that bind their broker, as does the next.
    MassCancel(Selection),
    /// Cancels every live order of one [`Origin::channel`], because it has gone.
    CancelChannel(u32),
    GiveNotice(DeliveryNotice),
    Operate(&'a Operation),
    /// Moves to a new setup, keeping all state. Brokers and instruments are matched by name.
    Configure(&'a Setup),
}

#[derive(Clone, Copy, Debug)]
pub struct NewOrder<'a> {
    pub broker: BrokerId,
    pub instrument: InstrumentId,
    pub origin: Origin,
    pub side: Side,
    /// Whose order it is, among the broker's clients. Empty if the broker does not say.
    pub account: &'a [u8],
    pub ticket: Ticket,
}

/// Some of one [`Origin::channel`]'s live orders.
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    pub channel: u32,
    pub instrument: Option<InstrumentId>,
    pub side: Option<Side>,
}

impl Selection {
    pub(crate) fn includes(&self, order: &Order) -> bool {
        self.instrument.is_none_or(|id| order.instrument == id)
            && self.side.is_none_or(|side| order.side == side)
    }
}

/// A request to exercise an option, or a notice of readiness for a future's delivery.
#[derive(Clone, Copy, Debug)]
pub struct DeliveryNotice {
    pub account: AccountId,
    pub instrument: InstrumentId,
    pub action: NoticeAction,
    /// In contracts.
    pub quantity: Decimal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoticeAction {
    Add,
    /// Takes the place of all the account's earlier notices.
    Set,
    Withdraw,
}
