//! Which FIX messages the venue speaks. Dispatch, `talar dictionary` and the manual's test all read this.

use fix_spec::MsgType::{self, *};
use fix_spec::{QuickFixXml, SOH};

/// What an application message asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Service {
    /// For trading sessions. It takes up a ClOrdID.
    OrderChange,
    /// For trading sessions.
    OrderStatus,
    /// For trading sessions: exercise, readiness for delivery, allocations, documents and submissions.
    Notice,
    /// A broker's own business, for its trading and drop-copy sessions.
    BrokerRecords,
    /// Public data, which is neither journalled nor resent.
    Feed,
    /// A change of password.
    User,
}

/// What a message of this type asks for. `None` if it is no application message that the venue takes.
#[inline]
pub fn service(msg_type: MsgType) -> Option<Service> {
    Some(match msg_type {
        NewOrderSingle | OrderCancelRequest | OrderCancelReplaceRequest | OrderMassCancelRequest => {
            Service::OrderChange
        }
        OrderStatusRequest => Service::OrderStatus,
        PositionMaintenanceRequest | AllocationInstruction | TradeCaptureReport | Email => Service::Notice,
        OrderMassStatusRequest | RequestForPositions | TradeCaptureReportRequest | CollateralInquiry => {
            Service::BrokerRecords
        }
        MarketDataRequest
        | SecurityListRequest
        | SecurityDefinitionRequest
        | SecurityStatusRequest
        | TradingSessionStatusRequest => Service::Feed,
        UserRequest => Service::User,
        _ => return None,
    })
}

/// Whether an encoded message is of a type that the venue sends. Debug builds check that of every message.
pub(crate) fn may_send(message: &[u8]) -> bool {
    let code = message.split(|&byte| byte == SOH).nth(2).and_then(|field| field.strip_prefix(b"35="));
    code.and_then(MsgType::from_code).is_some_and(is_sent)
}

/// Whether the venue ever sends messages of this type.
pub fn is_sent(msg_type: MsgType) -> bool {
    msg_type.is_session_level()
        || matches!(
            msg_type,
            ExecutionReport
                | OrderCancelReject
                | OrderMassCancelReport
                | BusinessMessageReject
                | News
                | MarketDataSnapshotFullRefresh
                | MarketDataIncrementalRefresh
                | MarketDataRequestReject
                | SecurityList
                | SecurityDefinition
                | SecurityStatus
                | TradingSessionStatus
                | TradeCaptureReportRequestAck
                | TradeCaptureReport
                | CollateralReport
                | CollateralInquiryAck
                | CollateralRequest
                | RequestForPositionsAck
                | PositionReport
                | PositionMaintenanceReport
                | AssignmentReport
                | AllocationInstructionAck
                | TradeCaptureReportAck
                | Quote
                | QuoteCancel
                | UserResponse
        )
}

/// Those that it takes or sends.
pub fn spoken() -> impl Iterator<Item = MsgType> {
    MsgType::all().filter(|&msg_type| is_sent(msg_type) || service(msg_type).is_some())
}

/// A QuickFIX data dictionary of the messages that it takes or sends.
pub fn quickfix_dictionary() -> String {
    QuickFixXml(&spoken().collect::<Vec<_>>()).to_string()
}
