//! Email (C): a broker's claim, document, receipt or payment, for the supervisor.

use engine::rulebook::Number;
use engine::{
    BrokerId, Code, NewSubmission, OrderId, Rejection, SubmissionKind, SupervisionAction, TradeId, reject,
};
use fix_spec::codes::{business_reject_reason, email_type};
use fix_spec::{Message, tag, value};
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

use super::{Translator, decode};
use crate::limits::MAX_SUBJECT_BYTES;
use crate::text;
use crate::venue::sessions::quote;
use session::{Output, SessionId};

impl Translator<'_> {
    /// One that is queued is answered by the exchange's advice.
    pub fn take_submission(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        email: &Message,
        out: &mut dyn Output,
    ) {
        if let Some(Err(rejection)) =
            self.once(id, email, tag::EMAIL_THREAD_ID, |this| this.submit(broker, email))
        {
            let reason = match rejection.code {
                Code::UnknownSymbol => business_reject_reason::UNKNOWN_SECURITY,
                _ => business_reject_reason::OTHER,
            };
            self.reject_business(id, email, reason, &rejection, out);
        }
    }

    fn submit(&mut self, broker: BrokerId, email: &Message) -> Result<(), Rejection> {
        if email.get(tag::EMAIL_TYPE) != Some(&[email_type::NEW]) {
            reject!(Unsupported, "{} must be 0: each submission is a new thread", tag::EMAIL_TYPE);
        }
        if email.has(tag::RAW_DATA) {
            reject!(Unsupported, "{} is not kept: give the document's reference", tag::RAW_DATA);
        }
        let subject = decode::required(email, tag::SUBJECT)?;
        if subject.len() > MAX_SUBJECT_BYTES {
            reject!(
                InvalidValue,
                "{} has {} bytes, and may have {MAX_SUBJECT_BYTES}",
                tag::SUBJECT,
                subject.len()
            );
        }
        let subject = text::decode(subject);
        let mut words = subject.splitn(3, ' ');
        let kind =
            SubmissionKind::deserialize(StrDeserializer::<Error>::new(words.next().unwrap_or_default()))
                .map_err(|cause| Code::InvalidValue.because(format_args!("{}: {cause}", tag::SUBJECT)))?;
        let name = self.exchange.broker_name(broker).to_owned();
        let reference = text::decode(decode::required(email, tag::EMAIL_THREAD_ID)?).into_owned();
        let mut new = NewSubmission::new(name, kind, reference, lines_of(email));

        // Email has no field for a trade, a quantity or an account, so they follow the kind.
        if let Some(word) = words.next() {
            let unreadable =
                || Code::InvalidValue.because(format_args!("{}: {word:?} is no number", tag::SUBJECT));
            if matches!(
                kind,
                SubmissionKind::TradeError
                    | SubmissionKind::OffClearingDocument
                    | SubmissionKind::DealPayment
            ) {
                new.trade = Some(TradeId(word.parse().map_err(|_| unreadable())?));
            } else {
                new.quantity = Some(Number(value::decimal(word.as_bytes()).ok_or_else(unreadable)?));
            }
        }
        new.account = words.next().map(str::to_owned);
        if let (SubmissionKind::OrderError, Some(given)) = (kind, email.get(tag::ORDER_ID)) {
            let unknown = || Code::UnknownOrder.because(format_args!("there is no order {}", quote(given)));
            new.order = Some(OrderId(email.unsigned(tag::ORDER_ID).ok_or_else(unknown)?));
        }
        new.symbol = self.symbol_of(email)?;
        self.exchange.act(&SupervisionAction::Submit(new).into())?;
        tracing::info!(broker = self.exchange.broker_name(broker), %kind, "took a submission");
        Ok(())
    }

    fn symbol_of(&self, email: &Message) -> Result<Option<String>, Rejection> {
        let mut symbols = email.group(tag::NO_RELATED_SYM).filter_map(|entry| entry.get(tag::SYMBOL));
        let first = symbols.next().map(|symbol| decode::symbol(symbol, self.exchange)).transpose()?;
        if symbols.next().is_some() {
            reject!(InvalidValue, "a submission is about one symbol");
        }
        Ok(first.map(|id| self.exchange.symbol(id).to_owned()))
    }
}

/// Its lines as one.
fn lines_of(email: &Message) -> String {
    let lines = email
        .group(tag::NO_LINES_OF_TEXT)
        .filter_map(|line| line.get(tag::ENCODED_TEXT).or(line.get(tag::TEXT)));
    lines.map(text::decode).collect::<Vec<_>>().join(" ")
}
