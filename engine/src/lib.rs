//! An exchange as a pure state machine: [`Command`]s and time go in, [`Event`]s come out.
//!
//! It knows no protocol, socket, file or clock, so the same inputs always give the same state.
//! An order passes four rooms, once and in this order: admission (phase, tick, lot, band), risk
//! (open position, wallet), matching, and clearing. [`Exchange`] is the only door.

mod accounts;
mod admission;
mod announcement;
pub mod auction;
mod band;
pub mod book;
mod closing;
mod command;
mod conditions;
mod day_book;
mod derivatives;
mod event;
mod exchange;
mod ids;
mod instrument;
pub mod limits;
mod money;
mod negotiated;
mod operation;
mod order;
mod refusal;
mod register;
mod rows;
pub mod rulebook;
mod setup;
mod table;
mod ticket;
mod ticks;
pub mod time;
mod trade;
pub mod typed;
mod units;
pub mod view;
mod waiting;
mod words;

pub use accounts::{Entry, EntryKind, MarginCall};
pub use announcement::{Announcement, Notice};
pub use closing::{ClosingKind, ClosingPrice};
pub use command::{Command, DeliveryNotice, NewOrder, NoticeAction, Selection};
pub use conditions::Conditions;
pub use day_book::{DayBook, DayInstrument};
pub use derivatives::{Activity, ContractKind, Deadlines, Delivery, Outcome, Right};
pub use event::{CancelCause, Event, Restatement};
pub use exchange::{Exchange, Image};
pub use ids::{AccountId, BrokerId, InstrumentId, OrderId, TradeId};
pub use instrument::{Phase, Reopening};
pub use negotiated::{
    Allocation, Awaited, BySize, Deal, DealStatus, Group, GroupName, MechanismKind, NoticePeriod,
    Obligations, ProposalTerms, Settlement, SubContract,
};
pub use operation::{Decision, Ground, NewContract, Operation};
pub use order::{Order, OrderStatus, Origin, Side};
pub use refusal::{Code, Refusal};
use setup::check_text;
pub use setup::{
    Account, AccountClass, Broker, CASH, Listing, OrderLimits, Setup, check_name, in_persian_letters,
};
pub use ticket::{Condition, Expiry, OrderType, Ticket, TimeInForce};
pub use trade::{Trade, TradeKind, TradeStatus};
pub use units::{Grid, Price, Qty};
