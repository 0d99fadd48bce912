//! News (B) for one broker alone.

use engine::Advice;
use fix_spec::codes::urgency;
use fix_spec::{MsgType, tag};

use super::Translator;
use session::Output;

impl Translator<'_> {
    /// A session that is away gets it when it returns. Urgency (61) tells it from public News.
    pub fn send_advice(&mut self, advice: &Advice, out: &mut dyn Output) {
        let symbol = advice.instrument.map(|id| self.exchange.symbol(id));
        let (time, text) = (self.transact_time, advice.text.as_str());
        self.sessions.send_to_broker(advice.broker, MsgType::News, out, |body| {
            body.field(tag::ORIG_TIME, time)
                .field(tag::URGENCY, urgency::FLASH)
                .field(tag::HEADLINE, text)
                .optional(tag::NO_RELATED_SYM, symbol.map(|_| 1_u64))
                .optional(tag::SYMBOL, symbol)
                .field(tag::NO_LINES_OF_TEXT, 1_u64)
                .field(tag::TEXT, text)
        });
    }
}
