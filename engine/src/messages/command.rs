//! What goes into the engine.

use rust_decimal::Decimal;

use super::deal::Allocation;
use super::operation::Operation;
use super::proposal::Settlement;
use crate::rulebook::Setup;
use crate::types::{AccountId, BrokerId, InstrumentId, Order, OrderId, Origin, Side, Ticket, TradeId};

/// One request to the exchange.
#[derive(Clone, Copy, Debug)]
pub enum Command<'a> {
    /// Places a new order.
    Place(&'a NewOrder<'a>),
    /// Cancels a live order. `request` becomes its [`Origin::request`].
    Cancel {
        /// The broker that asks.
        broker: BrokerId,
        /// The order.
        order: OrderId,
        /// The caller's label for this request.
        request: u32,
    },
    /// Changes the terms of a live order.
    Replace {
        /// The broker that asks.
        broker: BrokerId,
        /// The order.
        order: OrderId,
        /// The caller's label for this request.
        request: u32,
        /// The order's new terms.
        ticket: &'a Ticket,
    },
    /// Posts a block proposal; or, with `accepts`, takes one up.
    Propose {
        /// The proposal or the acceptance.
        order: &'a NewOrder<'a>,
        /// The proposal that it accepts, if it is an acceptance.
        accepts: Option<OrderId>,
        /// How the trade is to be settled.
        settlement: Settlement,
    },
    /// Replaces a proposal, with its settlement. Once it awaits its seller, this is the answer.
    ReplaceProposal {
        /// The broker that asks.
        broker: BrokerId,
        /// The order.
        order: OrderId,
        /// The caller's label for this request.
        request: u32,
        /// The order's new terms.
        ticket: &'a Ticket,
        /// How the trade is to be settled.
        settlement: Settlement,
    },
    /// Divides a purchase of goods among a broker's customers.
    Allocate(&'a Allocation),
    /// Files the off-clearing document of a conditional major trade.
    FileDocument {
        /// The broker that asks.
        broker: BrokerId,
        /// The trade.
        trade: TradeId,
        /// The reference of the document.
        reference: &'a str,
    },
    /// Cancels the selected orders, but for those that bind their broker.
    MassCancel(Selection),
    /// Cancels the live orders of an [`Origin::channel`] that has gone, but for those that bind their broker.
    CancelChannel(u32),
    /// Gives, changes or withdraws a notice of exercise or delivery.
    GiveNotice(DeliveryNotice),
    /// Carries out an action of the market's operator.
    Operate(&'a Operation),
    /// Moves to a new setup, keeping all state. Brokers and instruments are matched by name.
    Configure(&'a Setup),
}

/// A broker's request for a new order.
#[derive(Clone, Copy, Debug)]
pub struct NewOrder<'a> {
    /// The broker.
    pub broker: BrokerId,
    /// The instrument.
    pub instrument: InstrumentId,
    /// The caller's own labels for the order.
    pub origin: Origin,
    /// Whether it buys or sells.
    pub side: Side,
    /// Whose order it is, among the broker's clients. Empty if the broker does not say.
    pub account: &'a [u8],
    /// The order's terms.
    pub ticket: Ticket,
}

/// Some of one [`Origin::channel`]'s live orders.
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    /// The channel that the orders came from.
    pub channel: u32,
    /// Only the orders in this instrument, if given.
    pub instrument: Option<InstrumentId>,
    /// Only the orders on this side, if given.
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
    /// The client account.
    pub account: AccountId,
    /// The future or the option.
    pub instrument: InstrumentId,
    /// What it does to the account's earlier notices.
    pub action: NoticeAction,
    /// The number of contracts.
    pub quantity: Decimal,
}

/// What a [`DeliveryNotice`] does to an account's earlier notices in the same contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoticeAction {
    /// Adds to the account's earlier notices.
    Add,
    /// Takes the place of all the account's earlier notices.
    Set,
    /// Withdraws all the account's earlier notices.
    Withdraw,
}
