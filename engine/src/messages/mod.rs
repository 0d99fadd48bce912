//! What goes into the engine and what comes out: commands, operations, events and announcements.

mod action;
mod announcement;
mod command;
mod deal;
mod event;
mod margin_call;
mod operation;
mod proposal;
mod submission;

pub use action::{
    Action, ClearingAction, DealAction, Duty, NewDeadlines, NoticeAmendment, SupervisionAction,
};
pub use announcement::{Announcement, Notice};
pub use command::{Command, DeliveryNotice, NewOrder, NoticeAction, Selection};
pub use deal::{Allocation, Deal, DealStatus, Obligations, SubContract};
pub use event::{CancelCause, Event, Restatement};
pub use margin_call::MarginCall;
pub use operation::{Decision, Ground, NewContract, Operation};
pub use proposal::{Awaited, ProposalTerms, Settlement};
pub use submission::{NewSubmission, SubmissionKind};
