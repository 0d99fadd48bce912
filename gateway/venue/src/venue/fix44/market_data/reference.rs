//! Requests for reference data and status (x, c, e, g), and their rejects.

use engine::{Code, Rejection, reject};
use fix_spec::codes::{
    security_list_request_type, security_request_result, security_request_type, security_response_type,
    security_trading_status, trad_ses_status, trad_ses_status_rej_reason,
};
use fix_spec::{Message, MsgType, Tag, tag};

use super::definitions;
use super::publisher::{Publisher, address_of};
use crate::venue::fix44::codes::NO_SYMBOL;
use crate::venue::fix44::decode;
use crate::venue::market_data::{Address, MarketData, PublicView, ReferenceKind, Scope, Sink};
use crate::venue::sessions::{Interest, quote};
use session::SessionId;

pub fn answer(
    session: SessionId,
    request: &Message,
    allowed: Result<(), Rejection>,
    market_data: &mut MarketData,
    public: &PublicView,
    publisher: &mut Publisher,
) {
    let (kind, id) = match request.msg_type() {
        Some(MsgType::SecurityListRequest) => (ReferenceKind::List, tag::SECURITY_REQ_ID),
        Some(MsgType::SecurityDefinitionRequest) => (ReferenceKind::Definition, tag::SECURITY_REQ_ID),
        Some(MsgType::SecurityStatusRequest) => (ReferenceKind::Status, tag::SECURITY_STATUS_REQ_ID),
        _ => (ReferenceKind::Market, tag::TRAD_SES_REQ_ID),
    };
    let to = address_of(session, request, id);
    let served = decode::id(request, id).and_then(|_| match decode::interest(request) {
        Interest::Unsubscribe => market_data.unsubscribe_reference(kind, &to),
        interest => {
            allowed?;
            let scope = scope(kind, request, public)?;
            let sink: &mut Sink = &mut |update, public| publisher.publish(update, public);
            market_data.request_reference(&to, interest, kind, &scope, public, sink)
        }
    });
    if let Err(rejection) = served {
        reject(kind, &to, request, &rejection, publisher);
    }
}

fn reject(
    kind: ReferenceKind,
    to: &Address,
    request: &Message,
    rejection: &Rejection,
    publisher: &mut Publisher,
) {
    let is_unknown = rejection.code == Code::UnknownSymbol;
    let echo = |tag: Tag| request.get(tag).unwrap_or(NO_SYMBOL);
    match kind {
        ReferenceKind::List => {
            let number = publisher.take_response_id(to);
            let result = if is_unknown {
                security_request_result::NO_INSTRUMENTS_FOUND_THAT_MATCH_SELECTION_CRITERIA
            } else {
                security_request_result::INVALID_OR_UNSUPPORTED_REQUEST
            };
            publisher.refuse(to, MsgType::SecurityList, rejection, |body| {
                // Text has a place only inside an entry.
                definitions::write_ids(body, to, number)
                    .field(tag::SECURITY_REQUEST_RESULT, result)
                    .field(tag::TOT_NO_RELATED_SYM, 0_u64)
                    .field(tag::NO_RELATED_SYM, 1_u64)
                    .field(tag::SYMBOL, NO_SYMBOL)
            })
        }
        ReferenceKind::Definition => {
            let number = publisher.take_response_id(to);
            let result = if is_unknown {
                security_response_type::CAN_NOT_MATCH_SELECTION_CRITERIA
            } else {
                security_response_type::REJECT_SECURITY_PROPOSAL
            };
            publisher.refuse(to, MsgType::SecurityDefinition, rejection, |body| {
                definitions::write_ids(body, to, number)
                    .field(tag::SECURITY_RESPONSE_TYPE, result)
                    .field(tag::SYMBOL, echo(tag::SYMBOL))
            })
        }
        ReferenceKind::Status => publisher.refuse(to, MsgType::SecurityStatus, rejection, |body| {
            body.field(tag::SECURITY_STATUS_REQ_ID, &to.request_id[..])
                .field(tag::SYMBOL, echo(tag::SYMBOL))
                .field(tag::SECURITY_TRADING_STATUS, security_trading_status::UNKNOWN_OR_INVALID)
        }),
        ReferenceKind::Market => publisher.refuse(to, MsgType::TradingSessionStatus, rejection, |body| {
            body.field(tag::TRAD_SES_REQ_ID, &to.request_id[..])
                .field(tag::TRADING_SESSION_ID, echo(tag::TRADING_SESSION_ID))
                .field(tag::TRAD_SES_STATUS, trad_ses_status::REQUEST_REJECTED)
                .optional(
                    tag::TRAD_SES_STATUS_REJ_REASON,
                    is_unknown.then_some(trad_ses_status_rej_reason::UNKNOWN_OR_INVALID_TRADINGSESSIONID),
                )
        }),
    }
}

/// A Symbol narrows a request to one instrument, and a TradingSessionID to one market.
fn scope(kind: ReferenceKind, request: &Message, public: &PublicView) -> Result<Scope, Rejection> {
    let (list_type, definition_type) = (tag::SECURITY_LIST_REQUEST_TYPE, tag::SECURITY_REQUEST_TYPE);
    match (request.unsigned(list_type), request.unsigned(definition_type)) {
        (
            Some(
                security_list_request_type::SECURITYTYPE_AND_OR_CFICODE | security_list_request_type::PRODUCT,
            ),
            _,
        ) => reject!(Unsupported, "{list_type} must be 0, 3 or 4"),
        (_, Some(security_request_type::REQUEST_LIST_SECURITY_TYPES)) => {
            reject!(Unsupported, "{definition_type} must be 0, 1 or 3")
        }
        (Some(security_list_request_type::ALL_SECURITIES), _) => {}
        _ if kind == ReferenceKind::Market => {}
        _ => {
            if let Some(symbol) = decode::optional_symbol(request) {
                return public.instrument_id(decode::symbol_text(symbol)?).map(Scope::Instrument);
            }
        }
    }
    let wanted = request.get(tag::TRADING_SESSION_ID);
    let mut markets = public.listed().map(|id| public.market(id));
    match (wanted, markets.find(|name| wanted.is_none_or(|wanted| wanted == name.as_bytes()))) {
        (None, Some(_)) => Ok(Scope::All),
        (Some(_), Some(name)) => Ok(Scope::Market(name.to_owned())),
        (Some(wanted), None) => {
            reject!(UnknownSymbol, "nothing is listed in a market named {}", quote(wanted))
        }
        (None, None) => reject!(UnknownSymbol, "nothing is listed"),
    }
}
