//! An exchange as a pure state machine: [`Command`]s and time go in, [`Event`]s come out.
//!
//! It knows no protocol, socket, file or clock, so the same inputs always give the same state.
//!
//! ```
//! use engine::{Broker, Command, Event, Exchange, Listing, NewOrder, Origin, Setup, Side, Ticket, TimeInForce};
//!
//! let broker = |id: &str| Broker {
//!     id: id.to_owned(),
//!     wallet: Default::default(),
//!     max_order_qty: None,
//!     max_order_value: None,
//! };
//! let setup = Setup {
//!     time_zone: "Asia/Tehran".to_owned(),
//!     holidays: Default::default(),
//!     brokers: vec![broker("ALPHA"), broker("BETA")],
//!     accounts: Vec::new(),
//!     instruments: vec![Listing {
//!         symbol: "ACME".to_owned(),
//!         asset: "ACME".to_owned(),
//!         reference_price: None,
//!         parameters: engine::rulebook::built_in("continuous").ok_or("no such rulebook")?,
//!     }],
//!     groups: Vec::new(),
//! };
//! let mut exchange = Exchange::new(&setup, "2026-12-20T10:00:00+03:30".parse()?)?;
//! let acme = exchange.instrument_id("ACME")?;
//!
//! // ALPHA offers 100 at 25, and BETA bids 26 for 40.
//! let mut events = Vec::new();
//! for (name, side, quantity, price) in [("ALPHA", Side::Sell, 100, 25), ("BETA", Side::Buy, 40, 26)] {
//!     let order = NewOrder {
//!         broker: exchange.broker_id(name)?,
//!         instrument: acme,
//!         origin: Origin::default(),
//!         side,
//!         account: b"",
//!         ticket: Ticket::limit(price.into(), quantity.into(), TimeInForce::Day),
//!     };
//!     exchange.apply(Command::Place(&order), &mut events)?;
//! }
//!
//! // They trade at the resting order's price.
//! let Some(Event::Traded { trade, .. }) = events.last() else { panic!("no trade") };
//! assert_eq!(exchange.grid(acme).price(trade.price), 25.into());
//! assert_eq!(exchange.grid(acme).quantity(trade.quantity), 40.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Layers
//!
//! Each module may use only those above it in this table, and a test holds that.
//!
//! | Layer | What is there |
//! |---|---|
//! | `limits` | Every bound of the engine |
//! | `types` | Ids, units, orders, trades and phases |
//! | `time` | Calendars, trading hours, and the `Clock` |
//! | `rulebook` | Every parameter with its checks, and the [`Setup`] |
//! | `messages` | [`Command`], [`Operation`], [`Event`] and [`Announcement`] |
//! | `supervision` | `Supervision`: alerts, brokers' submissions, and advices to single brokers |
//! | `instruments` | `Instruments`: symbols, terms, bands, timetables, contracts and the day's figures |
//! | `orders` | `OrderStore`: order rows, books, waiting stops and expiries |
//! | `clearing` | `ClearingHouse`: members, the ledger, trades, holds, positions and margin |
//! | `risk` | Pre-trade checks: admission, broker limits, funds, positions and margin |
//! | `matching` | `Matcher`: continuous trading, stops, uncrossing and trade reversal |
//! | `derivatives` | Settlement prices, expiry, delivery and liquidation |
//! | `mechanisms` | `Mechanisms`: block trades, competitions, staged offers, and their deals |
//! | `lifecycle` | Phases, auctions, halts, listings, busts, midnight and the operator's actions |
//! | `view` | Read models |
//! | `exchange` | [`Exchange`], which only delegates, and its [`Snapshot`] |

#![warn(missing_docs)]

mod clearing;
mod derivatives;
mod exchange;
mod instruments;
mod lifecycle;
pub mod limits;
mod matching;
mod mechanisms;
mod messages;
mod orders;
mod risk;
pub mod rulebook;
mod supervision;
pub mod time;
mod types;
pub mod view;

pub use clearing::{Activity, Delivery, Entry, EntryKind, Outcome};
pub use exchange::{Exchange, Snapshot};
pub use instruments::{Deadlines, Wait};
pub use matching::auction;
pub use messages::{Action, ClearingAction, DealAction, NewDeadlines, SupervisionAction};
pub use messages::{
    Allocation, Announcement, Awaited, CancelCause, Command, Deal, DealStatus, Decision, DeliveryNotice,
    Event, Ground, MarginCall, NewContract, NewOrder, Notice, NoticeAction, Obligations, Operation,
    ProposalTerms, Restatement, Selection, Settlement, SubContract,
};
pub use messages::{Duty, NoticeAmendment};
pub use messages::{NewSubmission, SubmissionKind};
pub use orders::book;
pub use rulebook::{
    Account, AccountClass, Broker, BySize, CASH, ContractKind, Group, GroupName, Listing, MechanismKind,
    NoticePeriod, OrderLimits, Right, Setup, check_name, in_persian_letters,
};
pub use supervision::{Advice, Alert, AlertKind, AlertStatus, Submission, SubmissionStatus};
pub use types::typed;
pub use types::{
    AccountId, BrokerId, ClosingKind, ClosingPrice, Code, Condition, Conditions, Expiry, Grid, InstrumentId,
    Order, OrderId, OrderStatus, OrderType, Origin, Phase, Price, Qty, Rejection, Reopening, Side, Ticket,
    TimeInForce, Trade, TradeId, TradeKind, TradeStatus,
};
pub use view::{DayBook, DayInstrument};

/// Another name for [`Rejection`].
pub type Refusal = Rejection;

/// Another name for [`Snapshot`].
pub type Image = Snapshot;

/// Another name for [`reject!`].
pub use reject as refuse;
