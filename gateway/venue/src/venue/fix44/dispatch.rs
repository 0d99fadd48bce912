//! Hands each application message to its service, if the session may use it.

use engine::{Code, Rejection};
use fix_spec::codes::business_reject_reason;
use fix_spec::{Message, MsgType, tag};

use super::{Deferred, Translator, repeats};
use crate::protocol::{self, Service};
use crate::release::FIRST_RELEASE;
use crate::settings::Role;
use session::{Accepted, Output, SessionId};

impl Translator<'_> {
    #[inline]
    pub fn dispatch(&mut self, id: SessionId, accepted: Accepted, message: &Message, out: &mut dyn Output) {
        let Accepted { msg_type, throttled, stale } = accepted;
        let state = &self.sessions[id];
        let is_too_new = msg_type == MsgType::Email && self.release == FIRST_RELEASE;
        let service = if is_too_new { None } else { protocol::service(msg_type) };
        let is_resend = message.flag(tag::POSS_RESEND);
        if is_resend && service == Some(Service::OrderChange) && self.has_seen(id, message) {
            return;
        }
        let repeat = match (stale, service) {
            (Some(stale), _) => Err(repeats::too_late(stale)),
            (None, Some(Service::OrderChange | Service::Notice))
                if is_resend || message.flag(tag::POSS_DUP_FLAG) =>
            {
                self.check_resend(id, msg_type, message)
            }
            (None, _) => Ok(()),
        };
        // An order's own reject would report as dead what the first copy may have left alive.
        if let Err(rejection) = repeat {
            return self.reject_business(id, message, business_reject_reason::OTHER, &rejection, out);
        }
        if throttled {
            let rejection = Code::Throttled
                .because(format_args!("the limit is {} messages a second", state.session.settings.throttle));
            return self.reject_business(id, message, business_reject_reason::OTHER, &rejection, out);
        }
        match (service, state.session.settings.role, state.broker) {
            (Some(Service::OrderChange), Role::Trading, Some(broker)) => {
                self.change_order(id, broker, msg_type, message, out)
            }
            (Some(Service::OrderStatus), Role::Trading, Some(broker)) => {
                self.report_status(id, broker, message, out)
            }
            (Some(Service::Notice), Role::Trading, Some(broker)) => match msg_type {
                MsgType::AllocationInstruction => self.take_allocation(id, broker, message, out),
                MsgType::TradeCaptureReport => self.take_document(id, broker, message, out),
                MsgType::Email => self.take_submission(id, broker, message, out),
                _ => self.take_notice(id, broker, message, out),
            },
            (Some(Service::BrokerRecords), Role::Trading | Role::DropCopy, Some(broker)) => match msg_type {
                MsgType::OrderMassStatusRequest => self.mass_status(id, broker, message, out),
                MsgType::TradeCaptureReportRequest => self.capture_trades(id, broker, message, out),
                MsgType::RequestForPositions => self.report_positions(id, broker, message, out),
                _ => self.report_collateral(id, broker, message, out),
            },
            (Some(Service::OrderChange | Service::OrderStatus | Service::Notice), ..) => self.forbid(
                id,
                msg_type,
                message,
                &Code::NotAuthorized.because("only a trading session handles orders and notices"),
                out,
            ),
            (Some(Service::BrokerRecords), ..) => {
                let rejection = Code::NotAuthorized
                    .because("only a trading or drop-copy session reads a broker's records");
                self.forbid(id, msg_type, message, &rejection, out);
            }
            (Some(Service::Feed), ..) => {
                self.deferred.push(Deferred::Feed { session: id, request: message.bytes().to_vec() })
            }
            (Some(Service::User), ..) => self.user_request(id, message, out),
            (None, ..) => {
                let (tag, code) = (tag::MSG_TYPE.0, msg_type.code());
                let rejection = Code::Unsupported
                    .because(format_args!("the venue does not take {msg_type:?} ({tag}={code})"));
                self.reject_business(
                    id,
                    message,
                    business_reject_reason::UNSUPPORTED_MESSAGE_TYPE,
                    &rejection,
                    out,
                );
            }
        }
    }

    /// In the request's own answer, where that has a value for it.
    fn forbid(
        &mut self,
        id: SessionId,
        msg_type: MsgType,
        message: &Message,
        rejection: &Rejection,
        out: &mut dyn Output,
    ) {
        match msg_type {
            MsgType::TradeCaptureReportRequest => {
                self.acknowledge_trade_request(id, message, Err(rejection), out)
            }
            MsgType::RequestForPositions => self.acknowledge_positions(id, message, Err(rejection), out),
            MsgType::CollateralInquiry => self.acknowledge_inquiry(id, message, Some(rejection), out),
            _ => self.reject_business(id, message, business_reject_reason::NOT_AUTHORIZED, rejection, out),
        }
    }
}
